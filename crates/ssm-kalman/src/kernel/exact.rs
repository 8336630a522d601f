//! Observations with no noise, after which rounding must not pass for variance.

use super::matrix::Matrix;
use super::sparse::{Sparse, Terms};
use super::square_root;
use super::state::State;
use crate::covariance;

/// A variance this small beside those it was computed from is rounding error.
pub(super) const CANCELLED: f64 = 8.0 * f64::EPSILON;

/// The variance that z'x would have if the states were perfectly correlated.
pub(super) fn largest_variance(loadings: &Terms, covariance: &Matrix) -> f64 {
    let sds = loadings.iter().map(|&(i, loading)| loading.abs() * covariance[i][i].max(0.0).sqrt());
    sds.sum::<f64>().powi(2)
}

/// A state that an exact observation has fixed must keep no variance from rounding.
pub(super) fn clear_known_states(state: &mut State, gain: &[f64], cross: &[f64]) {
    let size = state.covariance.size();
    for i in 0..size {
        let removed = gain[i] * cross[i];
        if let Some(factor) = &mut state.factor {
            if factor[i].iter().map(|x| x * x).sum::<f64>() <= CANCELLED * CANCELLED * removed {
                factor[i].fill(0.0);
            }
        } else if removed > 0.0 && state.covariance[i][i] <= CANCELLED * removed {
            state.covariance[i].fill(0.0);
            (0..size).for_each(|j| state.covariance[j][i] = 0.0);
        }
    }
}

/// The scale of the rounding that an update of this `variance` will leave, for each state.
pub(super) fn rounding_sds(state: &State, loadings: &Terms, variance: f64) -> Vec<f64> {
    let growth = 100.0 * (largest_variance(loadings, &state.covariance) / variance).max(1.0);
    state.covariance.diagonal().map(|variance| (growth * variance.max(0.0)).sqrt()).collect()
}

/// The same for a move through `transition`, which can cancel a variance too.
pub(super) fn moved_sds(transition: &Sparse, covariance: &Matrix) -> Vec<f64> {
    (0..covariance.size())
        .map(|i| (100.0 * largest_variance(transition.row(i), covariance)).sqrt())
        .collect()
}

/// Removes every direction that is only rounding, so that a later value which depends on such
/// directions alone is seen to be known.
pub(super) fn clear_known_directions(state: &mut State, sds: &[f64]) {
    let current = match &state.factor {
        Some(factor) => factor.to_array().dot(&factor.to_array().t()),
        None => state.covariance.to_array(),
    };
    let sds: Vec<f64> = sds
        .iter()
        .zip(current.diag())
        .map(|(sd, variance)| sd.max(variance.max(0.0).sqrt()))
        .collect();
    let values: Vec<f64> = covariance::repaired(&current, &sds).into_iter().collect();
    state.covariance.load(&values);
    if let Some(factor) = &mut state.factor {
        *factor = square_root::factor_of(&values, sds.len());
    }
}
