//! The E step: what a model expects the hidden states to have done.

use ndarray::{Array1, Array2};
use ssm_core::Result;
use ssm_core::internal::simd::passes::sum;

use super::data::Data;
use crate::Hmm;
use crate::emission::{Emission, Weighted};

/// A state with less weight than this has no data to be estimated from.
const EMPTY: f64 = 1e-100;

/// Expected counts given the data. One value is refilled pass after pass, to reuse its memory.
pub(super) struct Expectation<'a> {
    data: &'a Data<'a>,
    pub(super) log_likelihood: f64,
    /// The number of sequences that begin in each state.
    pub(super) first: Array1<f64>,
    /// The number of moves from each state to each state.
    pub(super) moves: Array2<f64>,
    /// The number of observations from each state.
    pub(super) occupancy: Array1<f64>,
    /// The weight of each observation, state after state.
    weights: Vec<f64>,
    smoothed: Vec<f64>,
}

impl<'a> Expectation<'a> {
    pub(super) fn new(data: &'a Data<'a>, states: usize) -> Result<Self> {
        let count = data.observations();
        let mut weights = ssm_core::internal::allocate::room("the number of steps", count, states)?;
        weights.resize(count * states, 0.0);
        Ok(Self {
            data,
            log_likelihood: f64::NEG_INFINITY,
            first: Array1::zeros(states),
            moves: Array2::zeros((states, states)),
            occupancy: Array1::zeros(states),
            weights,
            smoothed: Vec::new(),
        })
    }

    pub(super) fn update(&mut self, model: &Hmm<impl Emission>) -> Result<()> {
        let Self { first, moves, smoothed, .. } = self;
        first.fill(0.0);
        moves.fill(0.0);
        smoothed.clear();
        self.log_likelihood = model.total(self.data.sequences, |problem, _| {
            let start = smoothed.len();
            let log_likelihood = problem.smooth(smoothed, Some(moves))?;
            first.iter_mut().zip(&smoothed[start..]).for_each(|(count, p)| *count += p);
            Ok(log_likelihood)
        })?;
        self.gather_weights();
        Ok(())
    }

    /// The observations as weighted for `state`, if it has any.
    pub(super) fn weighted(&self, state: usize) -> Option<Weighted<'_>> {
        let count = self.data.observations();
        let weights = &self.weights[state * count..][..count];
        (self.occupancy[state] > EMPTY).then(|| self.data.weighted(weights))
    }

    /// Transposes the smoothed probabilities of the observed steps, a cacheful at a time.
    fn gather_weights(&mut self) {
        const RUN: usize = 256;
        let (states, count) = (self.first.len(), self.data.observations());
        self.occupancy.fill(0.0);
        for (run, steps) in self.data.steps.chunks(RUN).enumerate() {
            for state in 0..states {
                let weights = &mut self.weights[state * count + run * RUN..][..steps.len()];
                if steps[steps.len() - 1] - steps[0] < steps.len() {
                    // With no gap, there is no index to look up or to check.
                    let rows = self.smoothed[steps[0] * states..].chunks_exact(states);
                    weights.iter_mut().zip(rows).for_each(|(weight, row)| *weight = row[state]);
                } else {
                    let pairs = weights.iter_mut().zip(steps);
                    pairs.for_each(|(weight, step)| *weight = self.smoothed[step * states + state]);
                }
            }
            for (state, occupancy) in self.occupancy.iter_mut().enumerate() {
                *occupancy += sum(&self.weights[state * count + run * RUN..][..steps.len()]);
            }
        }
    }
}
