//! The E step: what a model expects the hidden states to have done.

use ndarray::{Array1, Array2, Axis};
use ssm_core::Result;
use ssm_core::internal::simd::passes::sum;

use super::data::Data;
use crate::Hmm;
use crate::emission::{Emission, Weighted};
use crate::kernel::Columns;

/// A state with less weight than this has no data to be estimated from.
const EMPTY: f64 = 1e-100;

/// Expected counts given the data. One value is refilled pass after pass, to reuse its memory.
pub(super) struct Expectation<'a> {
    pub(super) data: &'a Data<'a>,
    pub(super) log_likelihood: f64,
    /// The number of sequences that begin in each state.
    pub(super) first: Array1<f64>,
    /// The number of moves from each state to each state.
    pub(super) expected_transitions: Array2<f64>,
    /// The number of observations from each state.
    pub(super) occupancy: Array1<f64>,
    /// The weight of each observation under each state.
    weights: Columns,
}

impl<'a> Expectation<'a> {
    pub(super) fn new(data: &'a Data<'a>, states: usize) -> Result<Self> {
        Ok(Self {
            data,
            log_likelihood: f64::NEG_INFINITY,
            first: Array1::zeros(states),
            expected_transitions: Array2::zeros((states, states)),
            occupancy: Array1::zeros(states),
            weights: Columns::new(data.sequences.steps(), states)?,
        })
    }

    pub(super) fn update(&mut self, model: &Hmm<impl Emission>) -> Result<()> {
        let Self { first, expected_transitions, weights, .. } = self;
        first.fill(0.0);
        expected_transitions.fill(0.0);
        self.log_likelihood = model.total(self.data.sequences, &mut |problem, _| {
            let (log_likelihood, start) =
                (problem.expect(weights, expected_transitions)?, problem.first_index);
            first.indexed_iter_mut().for_each(|(state, count)| *count += weights.of(state)[start]);
            Ok(log_likelihood)
        })?;
        if self.data.observations() < self.data.sequences.steps() {
            self.drop_missing_steps();
        } else {
            // Each step is a first one or the end of a move, so the weights need not be read again.
            self.occupancy = self.expected_transitions.sum_axis(Axis(0)) + &self.first;
        }
        Ok(())
    }

    /// The observations as weighted for `state`, if it has any.
    pub(super) fn weighted(&self, state: usize) -> Option<Weighted<'_>> {
        let weights = &self.weights.of(state)[..self.data.observations()];
        (self.occupancy[state] > EMPTY).then(|| self.data.weighted(weights))
    }

    fn drop_missing_steps(&mut self) {
        for (state, occupancy) in self.occupancy.iter_mut().enumerate() {
            let weights = self.weights.of_mut(state);
            for (index, &step) in self.data.steps.iter().enumerate() {
                weights[index] = weights[step];
            }
            *occupancy = sum(&weights[..self.data.observations()]);
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use ndarray::array;
    use ssm_core::Series;
    use ssm_core::distribution::Normal;

    use super::*;
    use crate::Sequences;

    #[test]
    fn weights_are_the_smoothed_probabilities_of_the_observed_steps() {
        let emissions = [0.0, 1.0].map(|mean| Normal::new(mean, 1.0).unwrap()).to_vec();
        // The second chain cannot reach its first state, so it goes through logarithms.
        for transition in [array![[0.9, 0.1], [0.3, 0.7]], array![[0.0, 1.0], [0.0, 1.0]]] {
            let model = Hmm::new([0.6, 0.4], transition, emissions.clone()).unwrap();
            for gaps in [&[][..], &[0, 12, 13, 30]] {
                let mut values: Vec<f64> = (0..31).map(|t| f64::from(t).sin()).collect();
                gaps.iter().for_each(|&step| values[step] = f64::NAN);
                let parts = [0..3, 3..3, 3..20, 20..31].map(|steps| Series::from(&values[steps]));
                let sequences = Sequences::new(parts);
                let data = Data::new(&sequences, &emissions[0], 2).unwrap();
                let mut expectation = Expectation::new(&data, 2).unwrap();
                expectation.update(&model).unwrap();

                let smoothed = model.smooth(sequences.clone()).unwrap().states.probabilities;
                let total = |steps: &[usize]| smoothed.select(Axis(0), steps).sum_axis(Axis(0));
                assert_abs_diff_eq!(expectation.first, total(&[0, 3, 20]), epsilon = 1e-14);
                assert_abs_diff_eq!(expectation.occupancy, total(&data.steps), epsilon = 1e-13);
                for state in 0..2 {
                    let expected = data.steps.iter().map(|&step| smoothed[[step, state]]);
                    assert!(expected.zip(expectation.weights.of(state)).all(|(p, &q)| p == q));
                }
            }
        }
    }
}
