//! The M step: the model that best fits the expected counts.

use ndarray::{Array1, Array2, Axis};
use ssm_core::internal::allocate;
use ssm_core::internal::estimate::{self, Limits};

use super::ChainKind;
use super::expectation::Expectation;
use super::likelihood::{ParameterList, stationary_score};
use crate::emission::Estimable;
use crate::{Hmm, chain};

/// Updates each emission that has data and is no point mass. Returns a state whose emission has no maximum, if any;
/// that emission is left as it was.
pub(super) fn update_emissions<E: Estimable>(
    emissions: &mut [E],
    expectation: &Expectation,
) -> Option<usize> {
    let mut collapsed = None;
    for (state, emission) in emissions.iter_mut().enumerate() {
        let is_free = expectation.data.repeats.held(emission).is_none();
        match expectation.weighted(state).filter(|_| is_free).map(|data| emission.reestimate(data))
        {
            Some(Some(better)) => *emission = better,
            Some(None) => collapsed = Some(state),
            None => {}
        }
    }
    collapsed
}

/// Updates the chain. Unless `exact`, a stationary chain's update ignores the first states,
/// which is quick and close but need not raise the likelihood.
pub(super) fn update_chain<E>(
    model: &mut Hmm<E>,
    kind: ChainKind,
    expectation: &Expectation,
    exact: bool,
) {
    let Expectation { first, expected_transitions, occupancy, .. } = expectation;
    match kind {
        ChainKind::Independent => {
            model.initial = occupancy / occupancy.sum();
            model.transition.assign(&model.initial);
        }
        ChainKind::FreeInitial => {
            model.initial = first / first.sum();
            model.transition = proportions(expected_transitions, &model.transition);
        }
        ChainKind::Stationary => {
            let guess = proportions(expected_transitions, &model.transition);
            let counts = Counts { first, expected_transitions };
            let next = if exact { counts.maximize(guess, &model.transition) } else { Some(guess) };
            if let Some(next) = next.and_then(|next| Some((counts.value(&next)?.1, next))) {
                (model.initial, model.transition) = next;
            }
        }
    }
}

/// Each row of `expected_transitions` over its sum. A state that is never left keeps its `current` row.
fn proportions(expected_transitions: &Array2<f64>, current: &Array2<f64>) -> Array2<f64> {
    let sums = expected_transitions.sum_axis(Axis(1));
    Array2::from_shape_fn(expected_transitions.raw_dim(), |(i, j)| {
        if sums[i] > f64::MIN_POSITIVE {
            expected_transitions[[i, j]] / sums[i]
        } else {
            current[[i, j]]
        }
    })
}

/// The chain's share of the expected complete-data log-likelihood, for a stationary chain.
struct Counts<'a> {
    first: &'a Array1<f64>,
    expected_transitions: &'a Array2<f64>,
}

impl Counts<'_> {
    /// Its value and the stationary distribution, if both are defined.
    fn value(&self, transition: &Array2<f64>) -> Option<(f64, Array1<f64>)> {
        let stationary = chain::stationary(transition).ok()?;
        let pairs = self
            .expected_transitions
            .iter()
            .zip(transition)
            .chain(self.first.iter().zip(&stationary));
        let value: f64 =
            pairs.filter(|(count, _)| **count > 1e-200).map(|(count, p)| count * p.ln()).sum();
        value.is_finite().then_some((value, stationary))
    }

    /// Climbs from the better of `guess` and `current`, so that EM never goes downhill.
    fn maximize(&self, guess: Array2<f64>, current: &Array2<f64>) -> Option<Array2<f64>> {
        let states = current.nrows();
        let height = |transition| self.value(transition).map(|(value, _)| value);
        let start = if height(&guess) > height(current) { &guess } else { current };
        let mut list = ParameterList::default();
        list.push_transition(start, &self.expected_transitions.sum_axis(Axis(1)));

        let evaluate = |values: &[f64], gradient: &mut [f64]| {
            let transition = allocate::matrix(values.to_vec(), states).ok()?;
            let (value, stationary) = self.value(&transition)?;
            let slopes =
                stationary_score(&transition, &stationary, self.expected_transitions, self.first)?;
            gradient.iter_mut().zip(slopes).for_each(|(entry, slope)| *entry = slope);
            Some(value)
        };
        let limits = Limits { gain: 1e-14 * self.expected_transitions.sum(), iterations: 50 };
        let found = estimate::maximize(&list.parameters, &mut |x, g| Ok(evaluate(x, g)), limits);
        allocate::matrix(found.ok()?.point, states).ok()
    }
}
