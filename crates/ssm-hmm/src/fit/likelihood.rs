//! A model as a list of parameters, and the gradient of its log-likelihood.
//!
//! The gradient is the expected gradient of the complete-data log-likelihood, so it costs one
//! E step.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, aview1};
use ssm_core::internal::allocate;
use ssm_core::{Domain, Parameter, Result};

use super::ChainKind;
use super::expectation::Expectation;
use crate::emission::Estimable;
use crate::{Hmm, chain};

/// The parameters of the emissions, state by state, and then those of the chain.
pub(super) struct Layout<E> {
    kind: ChainKind,
    emissions: Vec<E>,
    /// Where each emission's parameters are in the list, and the directions they move along.
    blocks: Vec<(Range<usize>, Option<Array2<f64>>)>,
    /// The parameters as a user sees them.
    pub(super) natural: Vec<Parameter>,
    /// The same, but with distances along an emission's directions where it has them.
    pub(super) parameters: Vec<Parameter>,
}

impl<E: Estimable> Layout<E> {
    /// An emission that `is_held` has no parameters.
    pub(super) fn new(
        model: &Hmm<E>,
        kind: ChainKind,
        occupancy: &Array1<f64>,
        is_held: &dyn Fn(&E) -> bool,
    ) -> Self {
        let mut list = ParameterList::default();
        let mut blocks = Vec::new();
        for (state, emission) in model.emissions.iter().enumerate() {
            let parameters =
                if is_held(emission) { Vec::new() } else { parameters_of(emission, state) };
            let (start, size) = (list.parameters.len(), parameters.len());
            blocks.push((
                start..start + size,
                emission.directions().filter(|matrix| matrix.dim() == (size, size)),
            ));
            list.push(parameters, occupancy[state]);
        }
        if model.states() > 1 {
            if kind != ChainKind::Independent {
                list.push_transition(&model.transition, occupancy);
            }
            match kind {
                ChainKind::Stationary => {}
                ChainKind::FreeInitial => list.push_simplex("initial[", model.initial(), 1.0),
                ChainKind::Independent => {
                    list.push_simplex("weight[", model.initial(), occupancy.sum())
                }
            }
        }
        let mut parameters = list.parameters.clone();
        for (block, _) in blocks.iter().filter(|(_, directions)| directions.is_some()) {
            for parameter in &mut parameters[block.clone()] {
                (parameter.value, parameter.domain) = (0.0, Domain::Real { scale: 1.0 });
            }
        }
        Self {
            kind,
            emissions: model.emissions.clone(),
            blocks,
            natural: list.parameters,
            parameters,
        }
    }

    /// The natural parameters' values, given those of `parameters`.
    pub(super) fn to_natural(&self, values: &[f64]) -> Vec<f64> {
        let mut natural = values.to_vec();
        for (block, directions) in &self.blocks {
            let changes =
                directions.iter().flat_map(|matrix| matrix.dot(&aview1(&values[block.clone()])));
            block
                .clone()
                .zip(changes)
                .for_each(|(i, change)| natural[i] = self.natural[i].value + change);
        }
        natural
    }

    /// The model with these values for `parameters`.
    pub(super) fn model(&self, values: &[f64]) -> Result<Hmm<E>> {
        let (natural, mut emissions) = (self.to_natural(values), Vec::new());
        let mut values = &natural[..];
        for (emission, (block, _)) in self.emissions.iter().zip(&self.blocks) {
            let own = &natural[block.clone()];
            emissions.push(if own.is_empty() {
                emission.clone()
            } else {
                emission.with_parameters(own)?
            });
            values = &natural[block.end..];
        }
        let states = emissions.len();
        let transition = || allocate::matrix(values[..states * states].to_vec(), states);
        match self.kind {
            _ if states == 1 => Hmm::independent([1.0], emissions),
            ChainKind::Stationary => Hmm::stationary(transition()?, emissions),
            ChainKind::FreeInitial => {
                Hmm::new(values[states * states..].to_vec(), transition()?, emissions)
            }
            ChainKind::Independent => Hmm::independent(values.to_vec(), emissions),
        }
    }

    /// The model at `values`, with its `expectation` and the `gradient` of its log-likelihood.
    /// `None` where there is no such model, or the data are impossible under it.
    pub(super) fn evaluate(
        &self,
        values: &[f64],
        mut gradient: &mut [f64],
        expectation: &mut Expectation,
    ) -> Option<Hmm<E>> {
        let model = self.model(values).ok()?;
        expectation.update(&model).ok()?;
        gradient.fill(0.0);
        for (state, (emission, (block, directions))) in
            model.emissions.iter().zip(&self.blocks).enumerate()
        {
            let slopes = gradient.split_off_mut(..block.len())?;
            if let Some(data) = expectation.weighted(state).filter(|_| !block.is_empty()) {
                emission.score(data, slopes);
            }
            if let Some(directions) = directions {
                let along = aview1(slopes).dot(directions);
                ndarray::aview_mut1(slopes).assign(&along);
            }
        }
        let Expectation { first, expected_transitions, occupancy, .. } = &*expectation;
        let by_chain: Vec<f64> = match self.kind {
            ChainKind::Stationary => {
                stationary_score(&model.transition, &model.initial, expected_transitions, first)?
                    .into_iter()
                    .collect()
            }
            ChainKind::FreeInitial => score(expected_transitions, &model.transition)
                .into_iter()
                .chain(score(first, &model.initial))
                .collect(),
            ChainKind::Independent => score(occupancy, &model.initial).to_vec(),
        };
        gradient.iter_mut().zip(by_chain).for_each(|(slope, value)| *slope = value);
        Some(model)
    }
}

/// An emission's parameters, with its `state` first among the indices in their names.
pub(super) fn parameters_of(emission: &impl Estimable, state: usize) -> Vec<Parameter> {
    let mut parameters = emission.parameters();
    for parameter in &mut parameters {
        parameter.name = match parameter.name.split_once('[') {
            Some((name, indices)) => format!("{name}[{state}, {indices}"),
            None => format!("{}[{state}]", parameter.name),
        };
    }
    parameters
}

/// The gradient of the sum of count × ln(probability).
fn score<D: ndarray::Dimension>(
    counts: &ndarray::Array<f64, D>,
    probabilities: &ndarray::Array<f64, D>,
) -> ndarray::Array<f64, D> {
    let slope = |&count: &f64, &p: &f64| if p > 0.0 { count / p } else { 0.0 };
    ndarray::Zip::from(counts).and(probabilities).map_collect(slope)
}

/// The gradient for the transitions of a stationary chain, which also decide its first state.
pub(super) fn stationary_score(
    transition: &Array2<f64>,
    stationary: &Array1<f64>,
    expected_transitions: &Array2<f64>,
    first: &Array1<f64>,
) -> Option<Array2<f64>> {
    let through_start =
        chain::pull_back_stationary(transition, stationary, &score(first, stationary))?;
    Some(score(expected_transitions, transition) + through_start)
}

/// Joins lists of parameters, keeping their sets of probabilities apart.
#[derive(Default)]
pub(super) struct ParameterList {
    pub(super) parameters: Vec<Parameter>,
}

impl ParameterList {
    fn push(&mut self, parameters: impl IntoIterator<Item = Parameter>, observations: f64) {
        let (mut previous, mut run_start) = (None, 0);
        for mut parameter in parameters {
            if previous.replace(parameter.domain) != Some(parameter.domain) {
                run_start = self.parameters.len();
            }
            if let Domain::Probability { group } = &mut parameter.domain {
                *group = run_start;
            }
            parameter.observations *= observations.max(1.0);
            self.parameters.push(parameter);
        }
    }

    fn push_simplex(&mut self, prefix: &str, probabilities: ArrayView1<f64>, observations: f64) {
        let domain = Domain::Probability { group: 0 };
        let parameter = |(j, &p)| Parameter::new(format!("{prefix}{j}]"), p, domain);
        self.push(probabilities.iter().enumerate().map(parameter), observations);
    }

    pub(super) fn push_transition(&mut self, transition: &Array2<f64>, occupancy: &Array1<f64>) {
        for (i, row) in transition.rows().into_iter().enumerate() {
            self.push_simplex(&format!("transition[{i}, "), row, occupancy[i]);
        }
    }
}
