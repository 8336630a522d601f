//! Weighted particles at one step.

use ndarray::{Array1, Array2};
use ssm_core::internal::simd::passes::vectorized;
use ssm_core::internal::{check, simd};
use ssm_core::statistics::WeightedSample;
use ssm_core::{Error, Result};

use crate::kernel::BLOCK;
use crate::kernel::weights::{self, Totals};
use crate::state::components;
use crate::{Model, State, batch};

/// Weighted particles that stand for the distribution of the state at one step.
#[derive(Clone, Debug, PartialEq)]
pub struct Cloud<S> {
    pub(crate) states: Vec<S>,
    /// They sum to 1.
    pub(crate) weights: Vec<f64>,
    pub(crate) effective_size: f64,
    /// The variance of each component about the mean that the particles hold for it. It is zero
    /// for one that was drawn, and NaN where even that mean is not to be had.
    pub(crate) hidden: Option<S>,
}

impl<S: State> Cloud<S> {
    pub(crate) fn empty() -> Self {
        Self { states: Vec::new(), weights: Vec::new(), effective_size: 0.0, hidden: None }
    }

    /// The same states with other weights, of any scale.
    pub(crate) fn reweighted(&self, mut weights: Vec<f64>) -> Self {
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        let effective_size = weights.iter().map(|weight| weight * weight).sum::<f64>().recip();
        Self { states: self.states.clone(), weights, effective_size, hidden: self.hidden }
    }

    /// Sets the weights from their logarithms.
    pub(crate) fn weigh(&mut self, step: usize, ln_weights: &[f64]) -> Result<Totals> {
        self.weights.resize(ln_weights.len(), 0.0);
        let totals = usable(step, weights::exponentiate_into(ln_weights, &mut self.weights))?;
        let (scale, weights) = (totals.sum.recip(), &mut self.weights);
        vectorized(
            #[inline(always)]
            || weights.iter_mut().for_each(|weight| *weight *= scale),
        );
        self.effective_size = totals.effective_size();
        Ok(totals)
    }

    /// Adds the log-density of `value` to `ln_weights`, and checks that the states are finite.
    pub(crate) fn observe<M: Model<State = S>>(
        &self,
        model: &M,
        step: usize,
        value: Option<&[f64]>,
        ln_weights: &mut [f64],
    ) -> Result<()> {
        let mut ln_densities = [0.0; BLOCK];
        for (states, ln_weights) in self.states.chunks(BLOCK).zip(ln_weights.chunks_mut(BLOCK)) {
            let is_finite = |state: &S| components(*state).fold(true, |all, x| all & x.is_finite());
            if !vectorized(
                #[inline(always)]
                || states.iter().fold(true, |all, state| all & is_finite(state)),
            ) {
                let state = states.iter().find(|state| !is_finite(state)).unwrap_or(&states[0]);
                return Err(Error::undefined(
                    format!("the state at step {step}"),
                    format!("a particle is {state:?}"),
                ));
            }
            if let Some(value) = value {
                model.ln_observation_all(step, states, value, &mut ln_densities[..states.len()]);
                batch::update(ln_weights, &ln_densities, |sum, ln| sum + ln);
            }
        }
        Ok(())
    }

    pub(crate) fn select(&self, indices: &[u32]) -> Vec<S> {
        indices.iter().map(|&index| self.states[index as usize]).collect()
    }

    pub(crate) fn ln_weights(&self) -> Vec<f64> {
        let mut ln_weights = self.weights.clone();
        simd::ln(&mut ln_weights);
        ln_weights
    }

    /// The particles.
    pub fn states(&self) -> &[S] {
        &self.states
    }

    /// Their weights, which sum to 1.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// One over the sum of the squared weights: from 1, if one particle has them all, to the
    /// number of particles. It cannot show what earlier steps have lost.
    pub fn effective_size(&self) -> f64 {
        self.effective_size
    }

    /// The weighted average of any `quantity`. Particles of no weight are left out.
    pub fn expectation(&self, quantity: impl Fn(S) -> f64) -> f64 {
        let terms = self.states.iter().zip(&self.weights);
        terms
            .map(|(&state, &weight)| if weight > 0.0 { weight * quantity(state) } else { 0.0 })
            .sum()
    }

    /// The mean and the variance of one component.
    ///
    /// # Errors
    /// If there is no such component, or a Rao-Blackwellised model has not kept track of it.
    pub fn moments(&self, component: usize) -> Result<(f64, f64)> {
        let hidden = self.hidden_variance(component)?;
        if hidden.is_nan() {
            return Err(not_drawn(component));
        }
        // Measuring from a likely particle keeps a large offset out of the squares.
        let origin = self.states[simd::passes::peak(&self.weights)].component(component);
        let (mut values, mut sums) = ([0.0; BLOCK], [0.0; 3]);
        for (states, weights) in self.states.chunks(BLOCK).zip(self.weights.chunks(BLOCK)) {
            batch::update(&mut values, states, |_, state| state.component(component));
            let parts = simd::weighted_moments(&values[..states.len()], weights, origin, 1.0);
            sums = std::array::from_fn(|power| sums[power] + parts[power]);
        }
        Ok((origin + sums[1], (sums[2] - sums[1] * sums[1]).max(0.0) + hidden))
    }

    /// One component, for its quantiles and intervals.
    ///
    /// # Errors
    /// If there is no such component, or a Rao-Blackwellised model does not draw it.
    pub fn marginal(&self, component: usize) -> Result<WeightedSample> {
        if self.hidden_variance(component)? != 0.0 {
            return Err(not_drawn(component));
        }
        let values: Vec<f64> = self.states.iter().map(|state| state.component(component)).collect();
        WeightedSample::new(values, &self.weights)
    }

    fn hidden_variance(&self, component: usize) -> Result<f64> {
        check::count("component", component, 0, S::DIMENSION.saturating_sub(1))?;
        Ok(self.hidden.map_or(0.0, |hidden| hidden.component(component)))
    }

    /// The mean and the covariance of the values that the particles hold.
    pub(crate) fn spread(&self) -> (Array1<f64>, Array2<f64>) {
        let mean =
            Array1::from_shape_fn(S::DIMENSION, |i| self.expectation(|state| state.component(i)));
        let product = |i: usize, j: usize| {
            let centre = (mean[i], mean[j]);
            self.expectation(|state| {
                (state.component(i) - centre.0) * (state.component(j) - centre.1)
            })
        };
        let covariance = Array2::from_shape_fn((S::DIMENSION, S::DIMENSION), |(i, j)| {
            product(i.min(j), i.max(j))
        });
        (mean, covariance)
    }
}

/// The totals, unless the weights are all zero or one is not a number.
pub(crate) fn usable(step: usize, totals: Totals) -> Result<Totals> {
    match totals.ln_sum() {
        f64::NEG_INFINITY => Err(Error::impossible(step)),
        ln_sum if ln_sum.is_finite() => Ok(totals),
        ln_sum => Err(Error::density(step, ln_sum)),
    }
}

fn not_drawn(component: usize) -> Error {
    let reason = "Rao-Blackwellisation has integrated it out; use the model without that";
    Error::undefined(format!("this summary of component {component}"), reason)
}
