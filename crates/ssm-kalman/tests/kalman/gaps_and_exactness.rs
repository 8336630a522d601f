//! Where the filter knows almost nothing, or everything.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use ndarray::{Array1, Array2, array, s};
use ssm_kalman::rand::Rng;
use ssm_kalman::{Arima, LinearGaussian, Start, Structural, random::stream};

use crate::{NAN, airline, assert_says, estimate, log_passengers};

fn with_gap(at: usize, length: usize) -> Vec<f64> {
    let mut data = log_passengers().to_vec();
    data.splice(at..at, vec![NAN; length]);
    data
}

fn autoregression(root: f64) -> LinearGaussian {
    let builder = LinearGaussian::builder().transition(root).state_covariance(1.0).design(1.0);
    builder.observation_covariance(1.0).start(Start::diffuse()).build().unwrap()
}

/// A smooth trend runs the same way backward, so the easy start of a gap checks its hard end.
#[test]
fn a_long_gap_is_smoothed_the_same_from_either_side() {
    let model = Structural::smooth_trend()
        .fix("observation_variance", 1.0)
        .fix("slope_variance", 1.0)
        .model()
        .unwrap();
    for (at, length) in [(72, 100), (72, 1000), (72, 3000), (0, 1000)] {
        let data = Array1::from(with_gap(at, length));
        let backward = model.smooth_marginals(data.slice(s![..;-1])).unwrap();
        for model in [model.clone(), model.clone().square_root()] {
            for variances in [
                model.smooth_marginals(&data).unwrap().variances,
                model.smooth(&data).unwrap().states.variances(),
            ] {
                assert_relative_eq!(
                    variances.column(0),
                    backward.variances.slice(s![..;-1, 0]),
                    max_relative = 1e-5
                );
            }
        }
    }
}

#[test]
fn leading_gaps_change_nothing_after_them_whatever_the_root() {
    for (root, length) in [(0.5, 400), (1.05, 500), (1.5, 60)] {
        let model = autoregression(root);
        let (late, plain) = (
            model.smooth_marginals(with_gap(0, length)).unwrap(),
            model.smooth_marginals(log_passengers()).unwrap(),
        );
        assert_abs_diff_eq!(
            late.log_likelihood + length as f64 * root.ln(),
            plain.log_likelihood,
            epsilon = 1e-7
        );
        assert_abs_diff_eq!(late.means.slice(s![length.., ..]), plain.means, epsilon = 1e-7);
        assert_abs_diff_eq!(
            late.variances.slice(s![length.., ..]),
            plain.variances,
            epsilon = 1e-7
        );
    }
    assert_says(autoregression(0.5).log_likelihood(with_gap(0, 600)), "overflow");
    assert_says(
        autoregression(1.05).sample_paths(vec![1.0; 1000], 1, &mut stream(1, 0)),
        "explosive",
    );
}

#[test]
fn a_season_that_is_never_observed_is_no_obstacle() {
    let mut data = log_passengers();
    data.slice_mut(s![7..;12]).fill(NAN);
    let fit = airline().fit(&data).unwrap();
    // From arima in R 4.2.2.
    assert_abs_diff_eq!(estimate(&fit, "ma[1]").0, -0.409, epsilon = 1e-3);
    assert_abs_diff_eq!(estimate(&fit, "seasonal_ma[1]").0, -0.567, epsilon = 1e-3);
    let structural = Structural::linear_growth().seasonal(12).starts(1).fit(&data).unwrap();
    for forecast in [fit.forecast(12), structural.forecast(12)] {
        assert!(
            forecast
                .unwrap()
                .mean()
                .unwrap()
                .iter()
                .enumerate()
                .all(|(month, mean)| mean.is_nan() == (month == 7))
        );
    }
    assert_says(structural.components(&data), "\"level\"");
}

#[test]
fn gaps_do_not_hide_a_season_from_the_search() {
    let mut data = log_passengers();
    data.slice_mut(s![5..;11]).fill(NAN);
    let search = Arima::auto().period(12).max_orders(1, 1, 0, 1);
    assert_eq!(search.fit(&data).unwrap().chosen().specification().seasonal_order().1, 1);
    assert!(
        search
            .fit(data.slice(s![..14]))
            .unwrap()
            .chosen()
            .to_string()
            .contains("too few values to test")
    );
}

/// With no noise at all, the first few values fix the state and the rest add nothing.
#[test]
fn values_that_the_past_fixes_add_nothing() {
    for task in 0..300 {
        let rng = &mut stream(1, task);
        let size = rng.random_range(2..=3);
        let mut eighths = |rows| {
            Array2::from_shape_simple_fn((rows, size), || {
                f64::from(rng.random_range(1..8) * [-1, 1][rng.random_range(0..2)]) / 8.0
            })
        };
        let builder = LinearGaussian::builder().transition(eighths(size)).design(eighths(1));
        let model =
            builder.start(Start::known(vec![0.0; size], Array2::eye(size))).build().unwrap();
        let data = model.simulate(8, rng).unwrap().values;
        let first = model.log_likelihood(data.slice(s![..size, ..])).unwrap();
        for model in [model.clone().square_root(), model] {
            assert_abs_diff_eq!(model.log_likelihood(&data).unwrap(), first, epsilon = 1e-6);
        }
    }
    let builder = LinearGaussian::builder()
        .transition(array![[0.125, 0.5], [-0.125, 0.75]])
        .design(array![[0.25, -0.875]]);
    let model = builder.start(Start::known([0.0; 2], Array2::eye(2))).build().unwrap();
    assert_eq!(model.log_likelihood(&[1.0, 1.0, 1.0]), Err(ssm_kalman::Error::impossible(2)));
}

#[test]
fn residuals_and_intervals_of_a_level_by_hand() {
    // After 3, the level is N(3, 1). Two steps on, the next value is N(3, 4).
    let (data, z) = ([3.0, NAN, 7.0], 1.959_963_984_540_054);
    let batch = crate::unit_level().forecast_residuals(&data).unwrap();
    let mut live = crate::unit_level().into_filter();
    let streamed = data.map(|value| live.monitor(value).unwrap());
    for residuals in [&batch[..], &streamed] {
        assert!(residuals[0].is_missing() && residuals[1].is_missing());
        approx::assert_relative_eq!(residuals[2].normal(), 2.0, max_relative = 1e-12);
    }
    // The level is now N(6, 3/4), and asking for a residual does not move it.
    approx::assert_relative_eq!(
        live.residual(5.0).unwrap().normal(),
        -2.75f64.powf(-0.5),
        max_relative = 1e-12
    );
    let smoothed = crate::unit_level().smooth(&data).unwrap().states;
    let marginals = crate::unit_level().smooth_marginals(&data).unwrap();
    let ends =
        [smoothed.interval(0, 0.95), marginals.interval(0, 0.95)].map(|ends| ends.unwrap().1);
    for upper in ends.into_iter().chain(smoothed.quantile(0, 0.975)) {
        approx::assert_relative_eq!(
            upper[2],
            live.mean()[0] + z * 0.75f64.sqrt(),
            max_relative = 1e-12
        );
    }
}
