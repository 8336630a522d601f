//! The linear Gaussian case, against the Kalman filter.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use ndarray::{Array1, array};
use ssm_grid::distribution::{Distribution, Normal};
use ssm_grid::{Dependence, Grid, Measurement, Model, Result, Transition, random::stream};
use ssm_kalman::{LinearGaussian, Start};

use crate::{NAN, normal, trend};

/// An autoregression from x₀ ~ N(0, 1).
pub(crate) fn exact(persistence: f64, variance: f64, observation_variance: f64) -> LinearGaussian {
    let first = Start::known(array![0.0], array![[persistence * persistence + variance]]);
    let builder = LinearGaussian::builder().transition(persistence).state_covariance(variance);
    builder.design(1.0).observation_covariance(observation_variance).start(first).build().unwrap()
}

fn gappy(variance: f64, steps: usize) -> Array1<f64> {
    let mut data =
        trend(normal(0.0, variance), 1.0).simulate(steps, &mut stream(1, 0)).unwrap().values;
    for gap in [0..2, 20..31, steps - 3..steps] {
        data.slice_mut(ndarray::s![gap]).fill(NAN);
    }
    data
}

/// The largest errors in the log-likelihood, and in any filtered or smoothed mean or variance,
/// relative to the exact standard deviation or variance.
fn errors<T: Transition>(model: &Model<T>, exact: &LinearGaussian, data: &Array1<f64>) -> [f64; 3] {
    let smoothed = model.smooth(data).unwrap();
    let mut errors =
        [(smoothed.log_likelihood - exact.log_likelihood(data).unwrap()).abs(), 0.0, 0.0];
    let found = [model.filter(data).unwrap().states, smoothed.states];
    for (found, exact) in
        found.iter().zip([exact.filter(data).unwrap().states, exact.smooth(data).unwrap().states])
    {
        let (means, variances) = (found.mean(), found.variance());
        for step in 0..data.len() {
            let (mean, variance) = (exact.means[[step, 0]], exact.covariances[[step, 0, 0]]);
            errors[1] = errors[1].max((means[step] - mean).abs() / variance.sqrt());
            errors[2] = errors[2].max((variances[step] / variance - 1.0).abs());
        }
    }
    errors
}

/// What a default grid must achieve.
fn is_close([log_likelihood, mean, variance]: [f64; 3]) -> bool {
    log_likelihood < 0.02 && mean < 0.01 && variance < 0.01
}

#[test]
fn plain_cells_converge_with_the_square_of_their_width() {
    let (data, exact) = (gappy(0.1, 80), exact(1.0, 0.1, 1.0));
    let at = |width: f64| {
        let grid = Grid::automatic().cell_width(width).plain_cells();
        errors(&trend(normal(0.0, 0.1), 1.0).with_grid(grid).unwrap(), &exact, &data)
    };
    for pair in [0.08, 0.04, 0.02, 0.01].map(at).windows(2) {
        for (coarse, fine) in pair[0].iter().zip(pair[1]) {
            assert_abs_diff_eq!(coarse / fine, 4.0, epsilon = 0.1);
        }
    }
}

#[test]
fn the_default_grid_is_close_for_noise_of_any_size_and_converges() {
    for variance in [0.0, 1e-8, 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 1.0, 16.0] {
        let (data, exact) = (gappy(variance + 1e-20, 100), exact(1.0, variance, 1.0));
        let model = trend(normal(0.0, variance + 1e-20), 1.0);
        let default = errors(&model, &exact, &data);
        assert!(is_close(default), "{default:?} at {variance}");
        let width = model.cell_width() / 8.0;
        let fine =
            errors(&model.with_grid(Grid::automatic().cell_width(width)).unwrap(), &exact, &data);
        assert!(fine.iter().all(|&error| error < 1e-3), "{fine:?} at {variance}");
    }
}

#[test]
fn noise_narrower_than_a_cell_still_moves_the_state() {
    let variance = 1e-5;
    let (data, exact) = (gappy(variance, 3000), exact(1.0, variance, 1.0));
    let on = |grid: Grid| {
        let model = trend(normal(0.0, variance), 1.0).with_grid(grid.cell_width(0.025)).unwrap();
        (errors(&model, &exact, &data)[0], model.discretization_error(&data).unwrap())
    };
    assert!(on(Grid::automatic()).0 < 0.05);
    let (error, estimate) = on(Grid::automatic().plain_cells());
    assert!(error > 1.0 && estimate > error, "plain cells lose such noise, and refinement says so");
}

#[derive(Clone)]
struct Autoregression(f64);

impl Transition for Autoregression {
    type Noise = Normal;

    fn centre(&self, _: usize, previous: f64) -> f64 {
        0.8 * previous
    }

    fn noise(&self, _: usize, _: f64) -> Result<Normal> {
        Normal::from_variance(0.0, self.0)
    }

    fn dependence(&self) -> Dependence {
        Dependence::State
    }
}

#[test]
fn a_transition_of_ones_own_agrees_too() {
    let model = |variance| {
        Model::new(normal(0.0, 1.0), Autoregression(variance), Measurement::gaussian(1.0).unwrap())
            .unwrap()
    };
    let data = gappy(0.01, 60);
    let found = errors(&model(0.5), &exact(0.8, 0.5, 1.0), &data);
    assert!(is_close(found), "{found:?}");

    // With no noise to speak of, the state must still decay, by less than a cell at each step.
    let smoothed =
        model(1e-20).with_grid(Grid::automatic().cell_width(0.01)).unwrap().smooth(&data).unwrap();
    let exact = exact(0.8, 1e-20, 1.0).smooth(&data).unwrap();
    assert_abs_diff_eq!(smoothed.log_likelihood, exact.log_likelihood, epsilon = 0.01);
    assert_abs_diff_eq!(smoothed.states.mean(), exact.states.means.column(0), epsilon = 1e-3);
}

#[test]
fn quantiles_forecasts_residuals_and_jumps_are_the_gaussian_ones() {
    let (data, exact, model) = (gappy(0.3, 60), exact(1.0, 0.3, 1.0), trend(normal(0.0, 0.3), 1.0));
    let model = model.with_grid(Grid::automatic().cell_width(0.01)).unwrap();

    let (smoothed, states) = (model.smooth(&data).unwrap(), exact.smooth(&data).unwrap().states);
    let (lower, upper) = smoothed.states.interval(0.9).unwrap();
    let far = smoothed.states.quantile(1e-12).unwrap();
    for step in 0..data.len() {
        let law = normal(states.means[[step, 0]], states.covariances[[step, 0, 0]]);
        assert_abs_diff_eq!(lower[step], law.quantile(0.05).unwrap(), epsilon = 1e-4);
        assert_abs_diff_eq!(upper[step], law.quantile(0.95).unwrap(), epsilon = 1e-4);
        assert_abs_diff_eq!(far[step], law.quantile(1e-12).unwrap(), epsilon = 1e-3);
    }

    let (found, expected) =
        (model.forecast(&data, 12).unwrap(), exact.forecast(&data, 12).unwrap());
    assert_abs_diff_eq!(found.mean().unwrap(), expected.mean().unwrap(), epsilon = 1e-4);
    assert_relative_eq!(
        found.variance().unwrap(),
        expected.variance().unwrap(),
        max_relative = 1e-4
    );
    assert_abs_diff_eq!(
        found.interval(0.99).unwrap().1,
        expected.interval(0.99).unwrap().1,
        epsilon = 1e-3
    );
    assert_abs_diff_eq!(
        found.quantile(0.1).unwrap(),
        expected.quantile(0.1).unwrap(),
        epsilon = 1e-3
    );

    let residuals = model.forecast_residuals(&data).unwrap().normal();
    for step in 3..data.len() {
        let forecast =
            exact.forecast(data.slice(ndarray::s![..step]), 1).unwrap().distribution(0).unwrap();
        let expected = (data[step] - forecast.location()) / forecast.sd();
        assert!(
            (residuals[step] - expected).abs() < 1e-3
                || residuals[step].is_nan() && data[step].is_nan()
        );
    }

    let (moves, jumps) = (
        exact.smooth_disturbances(&data).unwrap().state_noise,
        smoothed.jump_probabilities(0.5).unwrap(),
    );
    for step in 1..data.len() {
        let law = normal(moves.means[[step, 0]], moves.covariances[[step, 0, 0]]);
        assert_abs_diff_eq!(jumps[step], law.cdf(-0.5) + law.survival(0.5), epsilon = 1e-3);
    }
}
