//! The filter for one state and one series, where the time goes in waiting for a division.
//!
//! The variance is kept as a fraction, in units of the observation noise. Its recursion is then
//! linear, and the denominator is the product of the prediction variances.

use super::state::State;
use crate::LinearGaussian;

/// Ratios of variances up to this cannot overflow the fraction between two rescalings.
const LARGEST: f64 = 1e50;

pub(super) fn suits(model: &LinearGaussian) -> bool {
    (model.states(), model.dimension(), model.steps(), model.square_root) == (1, 1, None, false)
}

/// Takes in all the `values` and returns true, or changes nothing and returns false.
pub(super) fn try_run(model: &LinearGaussian, state: &mut State, values: &[f64]) -> bool {
    let (transition, drift) = (model.transition.at(0)[0], model.state_intercept.at(0)[0]);
    let (loading, intercept) = (model.design.at(0)[0], model.observation_intercept.at(0)[0]);
    let noise = model.observation_covariance.at(0)[0];
    let (decay, weight) = (transition * transition, loading * loading);
    let (step_variance, variance) =
        (model.state_covariance.at(0)[0] / noise, state.covariance[0][0] / noise);
    let in_range =
        [decay, weight, step_variance, variance].iter().all(|x| (0.0..LARGEST).contains(x));
    if state.steps == 0 || state.diffuse() > 0 || !in_range {
        return false;
    }

    let (mut mean, mut numerator, mut denominator) = (state.mean[0], variance, 1.0f64);
    let (mut squares, mut ln_variances, mut count) = (0.0, 0.0, 0usize);
    for value in values {
        mean = transition * mean + drift;
        numerator = decay * numerator + step_variance * denominator;
        if value.is_nan() {
            continue;
        }
        let next = weight * numerator + denominator;
        let (inverse, innovation) = (next.recip(), (value - intercept) - loading * mean);
        mean += loading * numerator * inverse * innovation;
        squares += innovation * (denominator * inverse) * innovation;
        (denominator, count) = (next, count + 1);
        if denominator > LARGEST {
            ln_variances += denominator.ln();
            (numerator, denominator) = (numerator * inverse, 1.0);
        }
    }
    (state.mean[0], state.covariance[0][0]) = (mean, numerator / denominator * noise);
    state.totals.add_ln_variance(ln_variances + denominator.ln() + count as f64 * noise.ln());
    state.totals.squares += squares / noise;
    state.totals.predicted = state.totals.predicted.saturating_add(count);
    state.steps = state.steps.saturating_add(values.len());
    true
}
