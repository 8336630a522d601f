//! Structural and user-defined fits against simulation and closed forms.

use std::ops::ControlFlow;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use nalgebra::{DMatrix, DVector};
use ndarray::{Array1, Array2, array, s};
use ssm_kalman::{
    Arima, Domain, Error, FitStatus, LinearGaussian, Parameter, Specification, Structural,
    random::stream,
};

use crate::{NAN, column, estimate, local_level, nile};

/// Simulates, knocks out some values, and refits with no start values.
fn check_recovery(parts: Structural, truth: &[(&str, f64)]) {
    let model = truth
        .iter()
        .fold(parts.clone(), |parts, &(name, value)| parts.fix(name, value))
        .model()
        .unwrap();
    let mut data = model.simulate(1200, &mut stream(1, 0)).unwrap().values;
    data.slice_mut(s![5..;13, ..]).fill(NAN);
    let fit = parts.fit(&data).unwrap();
    assert_eq!(fit.status(), FitStatus::Converged, "{fit}");
    assert!(fit.log_likelihood() > model.log_likelihood(&data).unwrap());
    for &(name, value) in truth {
        let (found, error) = estimate(&fit, name);
        assert_abs_diff_eq!(found, value, epsilon = 4.0 * error);
    }
}

#[test]
fn recovers_growth_and_a_dummy_seasonal() {
    let truth = [
        ("observation_variance", 1.0),
        ("level_variance", 0.5),
        ("slope_variance", 0.01),
        ("seasonal_variance", 0.2),
    ];
    check_recovery(Structural::linear_growth().seasonal(4), &truth);
}

#[test]
fn recovers_a_smooth_trend_and_two_seasonals() {
    let truth = [
        ("observation_variance", 1.0),
        ("slope_variance", 1e-3),
        ("seasonal_variance", 0.05),
        ("seasonal_2_variance", 0.02),
    ];
    check_recovery(Structural::smooth_trend().trigonometric(4.0, 2).trigonometric(30.4, 1), &truth);
}

#[test]
fn recovers_a_cycle() {
    let truth = [
        ("observation_variance", 1.0),
        ("level_variance", 0.02),
        ("cycle_variance", 4.0),
        ("cycle_damping", 0.95),
        ("cycle_period", 11.0),
    ];
    check_recovery(Structural::level().cycle(8.0), &truth);
}

#[test]
fn recovers_an_autoregression() {
    let truth = [
        ("observation_variance", 0.5),
        ("level_variance", 0.01),
        ("ar_variance", 1.0),
        ("ar[1]", 1.2),
        ("ar[2]", -0.6),
    ];
    check_recovery(Structural::level().autoregressive(2), &truth);
}

#[test]
fn the_smooth_trend_is_the_hodrick_prescott_filter() {
    let data = nile();
    let fit = Structural::smooth_trend()
        .fix("observation_variance", 1600.0)
        .fix("slope_variance", 1.0)
        .fit(&data)
        .unwrap();
    let second = DMatrix::from_fn(98, 100, |i, j| {
        j.checked_sub(i).and_then(|k| [1.0, -2.0, 1.0].get(k).copied()).unwrap_or(0.0)
    });
    let trend = (DMatrix::identity(100, 100) + second.tr_mul(&second) * 1600.0)
        .lu()
        .solve(&DVector::from(data.to_vec()))
        .unwrap();
    let level = fit.components(&data).unwrap().get("level").unwrap().mean.to_vec();
    assert_relative_eq!(level[..], trend.as_slice(), max_relative = 1e-10);
}

#[test]
fn the_integrated_random_walk_smooths_to_a_cubic_spline() {
    let data = nile();
    let fit = Structural::integrated_random_walk()
        .fix("observation_variance", 50.0)
        .fix("slope_variance", 1.0)
        .fit(&data)
        .unwrap();
    let components = fit.components(&data).unwrap();
    let (level, slope) =
        (&components.get("level").unwrap().mean, &components.get("slope").unwrap().mean);
    // Cubic pieces with these values and slopes also have matching second derivatives.
    for t in 1..99 {
        assert_abs_diff_eq!(
            slope[t - 1] + 4.0 * slope[t] + slope[t + 1],
            3.0 * (level[t + 1] - level[t - 1]),
            epsilon = 1e-8
        );
    }
}

#[test]
fn the_two_seasonals_agree_when_they_are_fixed() {
    let data = column("seatbelts.csv", 1).ln();
    let seasonal = |parts: Structural| {
        let fit = parts.fix("seasonal_variance", 0.0).fit(&data).unwrap();
        fit.components(&data).unwrap().get("seasonal").unwrap().clone()
    };
    let (dummy, waves) = (
        seasonal(local_level(0.004, 0.001).seasonal(12)),
        seasonal(local_level(0.004, 0.001).trigonometric(12.0, 6)),
    );
    assert_abs_diff_eq!(dummy.mean, waves.mean, epsilon = 1e-11);
    assert_relative_eq!(dummy.variance, waves.variance, max_relative = 1e-9);
}

#[test]
fn components_add_up_and_forecasts_use_future_regressors() {
    let (data, petrol) = (column("seatbelts.csv", 1).ln(), column("seatbelts.csv", 5));
    let parts = |petrol| {
        local_level(0.004, 0.001)
            .seasonal(12)
            .fix("seasonal_variance", 1e-6)
            .regressor("petrol", petrol)
    };
    let (past, future) = (data.slice(s![..180]), petrol.slice(s![180..]));
    let fit = parts(petrol.slice(s![..180])).fit(past).unwrap();
    let components = fit.components(past).unwrap();
    assert!(components.iter().map(|component| &component.name).eq([
        "level",
        "seasonal",
        "petrol",
        "irregular"
    ]));
    assert_abs_diff_eq!(
        components.iter().fold(Array1::<f64>::zeros(180), |sum, component| sum + &component.mean),
        past,
        epsilon = 1e-12
    );
    let noise = fit.model().smooth_disturbances(past).unwrap().observation_noise;
    assert_abs_diff_eq!(
        components.get("irregular").unwrap().variance,
        noise.variances().column(0),
        epsilon = 1e-12
    );

    let whole = parts(petrol.view()).model().unwrap();
    assert_eq!(fit.forecast_with([("petrol", future)]).unwrap(), whole.forecast(past, 12).unwrap());
    crate::assert_says(fit.forecast(1), "regressors are given for 180 steps");
    let next = fit.future_model([("petrol", future)]).unwrap();
    let mut live = fit.into_filter();
    live.continue_with(next).unwrap();
    live.update_all(data.slice(s![180..])).unwrap();
    assert_relative_eq!(
        live.log_likelihood(),
        whole.log_likelihood(&data).unwrap(),
        max_relative = 1e-13
    );
}

#[test]
fn a_local_level_is_an_integrated_moving_average() {
    let (level, arima) =
        (Structural::level().fit(nile()).unwrap(), Arima::new(0, 1, 1).fit(nile()).unwrap());
    assert_abs_diff_eq!(level.log_likelihood(), arima.log_likelihood(), epsilon = 1e-8);
    assert_abs_diff_eq!(level.bic().unwrap(), arima.bic().unwrap(), epsilon = 1e-7);
    let intervals = [level.forecast(5), arima.forecast(5)]
        .map(|forecast| forecast.unwrap().interval(0.9).unwrap());
    assert_relative_eq!(intervals[0].0, intervals[1].0, max_relative = 1e-5);
}

#[test]
fn standard_errors_match_the_curvature_of_the_likelihood() {
    let (fit, names) =
        (Structural::level().fit(nile()).unwrap(), ["observation_variance", "level_variance"]);
    let at = names.map(|name| estimate(&fit, name).0);
    let moved = |(i, a): (usize, f64), (j, b): (usize, f64)| {
        let mut x = at;
        x[i] += a * 1e-3 * at[i];
        x[j] += b * 1e-3 * at[j];
        a * b * local_level(x[0], x[1]).model().unwrap().log_likelihood(nile()).unwrap()
    };
    let information = DMatrix::from_fn(2, 2, |i, j| {
        let corners = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)]
            .map(|(a, b)| moved((i, a), (j, b)));
        -corners.iter().sum::<f64>() / (4e-6 * at[i] * at[j])
    });
    let covariance = information.try_inverse().unwrap();
    for (i, name) in names.into_iter().enumerate() {
        assert_relative_eq!(estimate(&fit, name).1, covariance[(i, i)].sqrt(), max_relative = 1e-4);
    }
}

#[test]
fn a_model_of_one_s_own_is_fitted_from_starts_in_the_wrong_units() {
    let build = |x: &[f64]| {
        let noise = array![[x[2], x[3] * x[2]], [x[3] * x[2], x[2]]];
        LinearGaussian::builder()
            .transition(1.0)
            .state_covariance(x[1])
            .design(array![[1.0], [x[0]]])
            .observation_covariance(noise)
            .build()
    };
    let truth = [0.7, 1e-14, 3e-14, -0.5];
    let data: Array2<f64> =
        build(&truth).unwrap().simulate(1000, &mut stream(1, 0)).unwrap().values;
    let parameters = [
        Parameter::new("loading", 1.0, Domain::Real { scale: 1.0 }),
        Parameter::variance("signal", 1.0),
        Parameter::variance("noise", 1.0),
        Parameter::new("correlation", 0.0, Domain::Interval { lower: -1.0, upper: 1.0 }),
    ];
    let fit = Specification::new(parameters, build).fit(&data).unwrap();
    assert_eq!(fit.status(), FitStatus::Converged);
    for (estimate, value) in fit.summary().estimates.iter().zip(truth) {
        assert_abs_diff_eq!(
            estimate.value,
            value,
            epsilon = 4.0 * estimate.standard_error.unwrap()
        );
    }
}

#[test]
fn a_callback_can_cancel() {
    let stop = |_| ControlFlow::Break(());
    assert_eq!(Structural::level().progress(stop).fit(nile()).err(), Some(Error::Cancelled));
    assert_eq!(Arima::auto().progress(stop).fit(nile()).err(), Some(Error::Cancelled));
}

#[test]
fn declared_scales_need_not_suit_the_data() {
    let build = |x: &[f64]| {
        let builder = LinearGaussian::builder().transition(x[0]).state_covariance(x[1]).design(1.0);
        builder.observation_covariance(x[2]).observation_intercept(x[3]).build()
    };
    let persistence =
        Parameter::new("persistence", 0.5, Domain::Interval { lower: -1.0, upper: 1.0 });
    let mean = Parameter::new("mean", 0.0, Domain::Real { scale: 1.0 });
    let specification = Specification::new(
        [persistence, Parameter::variance("signal", 1.0), Parameter::variance("noise", 1.0), mean],
        build,
    );
    // An AR(1) seen through noise is an ARMA(1, 1).
    let best = Arima::new(1, 0, 1).fit(nile()).unwrap().log_likelihood();
    for (scale, shift) in [(1.0, 0.0), (1e9, 0.0), (1e-9, 0.0), (1.0, 1e9)] {
        let fit = specification.fit(&(nile() * scale + shift)).unwrap();
        assert_abs_diff_eq!(fit.log_likelihood() + 100.0 * f64::ln(scale), best, epsilon = 1e-4);
    }

    let sds = ["noise", "level"].map(|name| Parameter::new(name, 1.0, Domain::Positive));
    let fit = Specification::new(sds, |x| local_level(x[0] * x[0], x[1] * x[1]).model())
        .fit(nile())
        .unwrap();
    assert_abs_diff_eq!(fit.log_likelihood(), -632.5456251, epsilon = 1e-6);
}

#[test]
fn the_signal_is_the_data_less_the_irregular() {
    let data = crate::log_passengers();
    let fit = Structural::linear_growth().seasonal(12).starts(1).fit(&data).unwrap();
    let parts = fit.components(&data).unwrap();
    let irregular = parts.get("irregular").unwrap();
    approx::assert_abs_diff_eq!(parts.signal().mean, &data - &irregular.mean, epsilon = 1e-10);
    approx::assert_relative_eq!(parts.signal().variance, irregular.variance, max_relative = 1e-7);
}
