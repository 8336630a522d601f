//! The recursions on log-probabilities, which no zero transition or outlier can upset.

use ndarray::{Array2, ArrayView2};
use ssm_core::internal::allocate;
use ssm_core::special::ln_add_exp;
use ssm_core::{Error, Result};

use super::{Forward, Problem, add_log_likelihood};

/// Steps whose emissions are evaluated together.
const BLOCK: usize = 64;

/// Sets `output` to ln(exp(`ln_weights`) `matrix`), for weights that sum to 1.
pub(crate) fn propagate(ln_weights: &[f64], matrix: ArrayView2<f64>, output: &mut [f64]) {
    output.fill(0.0);
    for (ln_weight, row) in ln_weights.iter().zip(matrix.rows()) {
        let weight = ln_weight.exp();
        output.iter_mut().zip(row).for_each(|(sum, entry)| *sum += weight * entry);
    }
    for (sum, column) in output.iter_mut().zip(matrix.columns()) {
        // A sum this small may have lost terms to underflow, so it is redone in logarithms.
        *sum = if *sum > 1e-250 {
            sum.ln()
        } else {
            let terms = ln_weights.iter().zip(column).filter(|(_, entry)| **entry > 0.0);
            terms
                .map(|(ln_weight, entry)| ln_weight + entry.ln())
                .fold(f64::NEG_INFINITY, ln_add_exp)
        };
    }
}

/// Multiplies the likelihoods in `ln_values` by `ln_prior` and normalises them. Returns the log
/// of the normaliser, which is minus infinity if every product is zero.
pub(crate) fn combine(ln_values: &mut [f64], ln_prior: &[f64]) -> f64 {
    // Centring first keeps a huge log-likelihood from rounding the prior away.
    let possible = ln_values.iter().zip(ln_prior).filter(|(_, prior)| prior.is_finite());
    let centre = possible.fold(f64::NEG_INFINITY, |peak, (value, _)| peak.max(*value));
    if centre == f64::NEG_INFINITY {
        return centre;
    }
    ln_values.iter_mut().zip(ln_prior).for_each(|(value, prior)| *value = *value - centre + prior);
    let peak = ln_values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let ln_sum = ln_values.iter().map(|value| (value - peak).exp()).sum::<f64>().ln();
    ln_values.iter_mut().for_each(|value| *value = *value - peak - ln_sum);
    centre + peak + ln_sum
}

/// Bayes' rule for step `index`: log-likelihoods in, log-posterior out, in `ln_values`.
/// Returns the log predictive density.
pub(crate) fn condition(ln_values: &mut [f64], ln_predicted: &[f64], index: usize) -> Result<f64> {
    if let Some(&value) = ln_values.iter().find(|x| x.is_nan() || **x == f64::INFINITY) {
        return Err(Error::density(index, value));
    }
    Some(combine(ln_values, ln_predicted)).filter(|x| x.is_finite()).ok_or(Error::impossible(index))
}

/// What the forward pass knows at one step.
pub(crate) struct Step<'a> {
    pub(crate) ln_predicted: &'a [f64],
    pub(crate) ln_likelihoods: &'a [f64],
    pub(crate) ln_filtered: &'a [f64],
}

/// Runs forward, showing each step to `visit`.
pub(crate) fn forward(problem: &Problem, mut visit: impl FnMut(Step)) -> Result<Forward> {
    let states = problem.states();
    let mut block = vec![0.0; states * BLOCK];
    let mut ln_predicted = problem.ln_initial.clone();
    let (mut ln_likelihoods, mut ln_filtered) = (vec![0.0; states], vec![0.0; states]);
    let mut log_likelihood = 0.0;
    for step in 0..problem.steps {
        for (state, column) in block.chunks_exact_mut(BLOCK).enumerate() {
            if step % BLOCK == 0 {
                let end = problem.steps.min(step + BLOCK);
                (problem.densities)(state, step..end, &mut column[..end - step]);
            }
            ln_likelihoods[state] = column[step % BLOCK];
        }
        ln_filtered.copy_from_slice(&ln_likelihoods);
        let index = problem.first_index.saturating_add(step);
        let ln_density = condition(&mut ln_filtered, &ln_predicted, index)?;
        log_likelihood = add_log_likelihood(log_likelihood, ln_density)?;
        visit(Step {
            ln_predicted: &ln_predicted,
            ln_likelihoods: &ln_likelihoods,
            ln_filtered: &ln_filtered,
        });
        propagate(&ln_filtered, problem.transition.view(), &mut ln_predicted);
    }
    Ok(Forward { log_likelihood, ln_last: ln_filtered })
}

/// What the past, the present and the future each say about the state at every step.
pub(crate) struct Lattice {
    states: usize,
    pub(crate) log_likelihood: f64,
    ln_predicted: Vec<f64>,
    ln_likelihoods: Vec<f64>,
    /// ln β_t, each step on its own scale.
    ln_future: Vec<f64>,
}

impl Lattice {
    pub(crate) fn new(problem: &Problem) -> Result<Self> {
        let states = problem.states();
        let room = || allocate::room("the number of steps", problem.steps, states);
        let (mut ln_predicted, mut ln_likelihoods, mut ln_future) = (room()?, room()?, room()?);
        let Forward { log_likelihood, .. } = forward(problem, |step| {
            ln_predicted.extend_from_slice(step.ln_predicted);
            ln_likelihoods.extend_from_slice(step.ln_likelihoods);
        })?;
        ln_future.resize(problem.steps * states, 0.0);

        let mut lattice = Self { states, log_likelihood, ln_predicted, ln_likelihoods, ln_future };
        let mut message = vec![0.0; states];
        for step in (1..problem.steps).rev() {
            lattice.message(step, &mut message);
            let earlier = lattice.span(step - 1);
            propagate(&message, problem.transition.t(), &mut lattice.ln_future[earlier]);
        }
        Ok(lattice)
    }

    fn span(&self, step: usize) -> std::ops::Range<usize> {
        step * self.states..(step + 1) * self.states
    }

    /// What the observations from `step` on say about its state, normalised.
    fn message(&self, step: usize, output: &mut [f64]) {
        output.copy_from_slice(&self.ln_likelihoods[self.span(step)]);
        combine(output, &self.ln_future[self.span(step)]);
    }

    /// The log-probability of each state at `step`, given every observation but that step's.
    pub(crate) fn leave_one_out(&self, step: usize, output: &mut [f64]) {
        output.copy_from_slice(&self.ln_future[self.span(step)]);
        combine(output, &self.ln_predicted[self.span(step)]);
    }

    /// As [`Problem::smooth`].
    pub(super) fn smooth(
        &self,
        transition: &Array2<f64>,
        output: &mut Vec<f64>,
        mut expected_transitions: Option<&mut Array2<f64>>,
    ) -> f64 {
        let ln_transition = transition.mapv(f64::ln);
        let [mut message, mut ln_smoothed] = [(); 2].map(|()| vec![0.0; self.states]);
        for step in 0..self.ln_future.len() / self.states {
            self.message(step, &mut message);
            if let Some(expected_transitions) = expected_transitions.as_mut().filter(|_| step > 0) {
                // `ln_smoothed` still describes the step before.
                let ln_future = &self.ln_future[self.span(step - 1)];
                for ((i, j), count) in expected_transitions.indexed_iter_mut() {
                    if ln_smoothed[i].is_finite() && transition[[i, j]] > 0.0 {
                        let ln_move = message[j] - ln_future[i] + ln_transition[[i, j]];
                        *count += (ln_smoothed[i] + ln_move).exp();
                    }
                }
            }
            ln_smoothed.copy_from_slice(&message);
            combine(&mut ln_smoothed, &self.ln_predicted[self.span(step)]);
            output.extend(ln_smoothed.iter().map(|x| x.exp()));
        }
        self.log_likelihood
    }
}
