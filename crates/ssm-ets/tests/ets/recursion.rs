//! The recursion against the book's other form, and against a dense normal law.

use std::f64::consts::TAU;

use approx::assert_relative_eq;
use nalgebra::{DMatrix, DVector};
use ssm_ets::{Effect, Predictive};

use crate::{NAN, multiplicative, quarterly};

const VALUES: [f64; 10] = [47.0, 55.0, 58.0, 50.0, 49.0, 57.0, 63.0, 52.0, 51.0, 60.0];

#[test]
fn a_multiplicative_model_is_that_of_relative_errors() {
    let (mut level, mut slope, mut seasons, mut expected) = (50.0, 1.0, [0.8, 1.1, 1.2, 0.9], 0.0);
    let filtered = multiplicative().filter(&VALUES).unwrap();
    for (step, value) in VALUES.into_iter().enumerate() {
        let trend: f64 = level + 0.9 * slope;
        let mean = trend * seasons[step % 4];
        let error = value / mean - 1.0;
        (level, slope) = (trend * (1.0 + 0.4 * error), 0.9 * slope + 0.1 * trend * error);
        seasons[step % 4] *= 1.0 + 0.2 * error;
        expected -= 0.5 * (TAU.ln() + (error / 0.08).powi(2)) + (0.08 * mean).ln();
        let found = [
            filtered.means[step],
            filtered.level[step],
            filtered.slope[step],
            filtered.season[step],
        ];
        assert_relative_eq!(
            found[..],
            [mean, level, slope, seasons[step % 4]],
            max_relative = 1e-12
        );
    }
    assert_relative_eq!(filtered.log_likelihood, expected, max_relative = 1e-12);
}

/// The mean and the covariance of the first values of `quarterly(Additive)`, from its matrices.
fn dense(steps: usize) -> (DVector<f64>, DMatrix<f64>) {
    // The level, the slope, and the seasons from the next one on.
    let mut transition = DMatrix::zeros(6, 6);
    for (row, column, entry) in
        [(0, 0, 1.0), (0, 1, 0.9), (1, 1, 0.9), (2, 3, 1.0), (3, 4, 1.0), (4, 5, 1.0), (5, 2, 1.0)]
    {
        transition[(row, column)] = entry;
    }
    let seen = |state: [f64; 6], steps: usize| {
        DVector::from(vec![1.0, 0.9, 1.0, 0.0, 0.0, 0.0])
            .dot(&(transition.pow(steps as u32) * DVector::from(state.to_vec())))
    };
    let loadings = DMatrix::from_fn(steps, steps, |t, s| match t.checked_sub(s) {
        None => 0.0,
        Some(0) => 1.5,
        Some(lag) => 1.5 * seen([0.4, 0.1, 0.0, 0.0, 0.0, 0.2], lag - 1),
    });
    (
        DVector::from_fn(steps, |t, _| seen([50.0, 1.0, -3.0, 1.0, 4.0, -2.0], t)),
        &loadings * loadings.transpose(),
    )
}

/// The mean and the variance of the value at `step`, given those that are not missing.
fn conditional(values: &[f64], step: usize) -> (f64, f64) {
    let (mean, covariance) = dense(step + 1);
    let seen: Vec<usize> = (0..values.len()).filter(|&t| !values[t].is_nan()).collect();
    let across = DVector::from_fn(seen.len(), |k, _| covariance[(step, seen[k])]);
    let weights =
        covariance.select_rows(&seen).select_columns(&seen).cholesky().unwrap().solve(&across);
    let errors = DVector::from_fn(seen.len(), |k, _| values[seen[k]] - mean[seen[k]]);
    (mean[step] + weights.dot(&errors), covariance[(step, step)] - weights.dot(&across))
}

#[test]
fn an_additive_forecast_is_the_conditional_normal_law() {
    for values in [&VALUES[..], &[47.0, 55.0, 58.0, NAN, NAN]] {
        let mut live = quarterly(Effect::Additive).into_filter();
        live.update_all(values).unwrap();
        let forecast = live.forecast(9).unwrap();
        for ahead in 0..9 {
            let (mean, variance) = conditional(values, values.len() + ahead);
            assert_relative_eq!(forecast.mean().unwrap()[ahead], mean, max_relative = 1e-10);
            assert_relative_eq!(
                forecast.variance().unwrap()[ahead],
                variance,
                max_relative = 1e-10
            );
        }
    }
}

#[test]
fn the_value_after_a_gap_corrects_the_state_by_its_regression() {
    // The step after it is in a season that the gap did not touch, and then four steps on in its own.
    let values = [47.0, 55.0, NAN, NAN, 58.0];
    let mut live = quarterly(Effect::Additive).into_filter();
    live.update_all(&values).unwrap();
    let point = live.forecast(4).unwrap().point().clone();
    assert_relative_eq!(point[0], conditional(&values, 5).0, max_relative = 1e-10);
    assert_relative_eq!(point[3], conditional(&values, 8).0, max_relative = 1e-10);
}
