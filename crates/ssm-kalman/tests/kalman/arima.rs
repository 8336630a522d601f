//! ARIMA models against their definition, closed forms and simulation.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use nalgebra::{DMatrix, DVector};
use ndarray::{Array1, s};
use ssm_kalman::{Arima, Criterion, FitStatus, random::stream};

use crate::{NAN, airline, column, estimate, log_passengers, nile};

/// The covariance comes from the noise's effect at each later step, found by running the equation.
#[test]
fn the_likelihood_is_that_of_the_differenced_series() {
    let (ar, ma, seasonal_ar, seasonal_ma, variance) = (0.5, 0.3, -0.4, 0.6, 2e4);
    let mut response = vec![0.0; 600];
    for t in 5..600 {
        let noise = |lag: usize| f64::from(t == 5 + lag);
        let moving = noise(0) + ma * noise(1) + seasonal_ma * (noise(4) + ma * noise(5));
        response[t] =
            ar * response[t - 1] + seasonal_ar * (response[t - 4] - ar * response[t - 5]) + moving;
    }
    let data = nile();
    let differences = DVector::from_fn(99, |t, _| data[t + 1] - data[t] + 3.0);
    let covariance = DMatrix::from_fn(99, 99, |i, j| {
        response.iter().zip(&response[i.abs_diff(j)..]).map(|(a, b)| variance * a * b).sum::<f64>()
    });
    let factor = covariance.cholesky().unwrap();
    let exact = -(99.0 * std::f64::consts::TAU.ln()
        + factor.ln_determinant()
        + differences.dot(&factor.solve(&differences)))
        / 2.0;

    let model = Arima::new(1, 1, 1).seasonal(1, 0, 1, 4).drift().model(&[
        ar,
        ma,
        seasonal_ar,
        seasonal_ma,
        -3.0,
        variance,
    ]);
    assert_relative_eq!(model.unwrap().log_likelihood(&data).unwrap(), exact, max_relative = 1e-12);
}

#[test]
fn recovers_a_seasonal_regression_with_and_without_gaps() {
    let wave = Array1::linspace(0.0, 300.0, 800).sin();
    let specification = Arima::new(2, 0, 1).seasonal(0, 1, 1, 4).drift().regressor("wave", &wave);
    let truth = [0.9, -0.4, 0.5, -0.6, 0.25, 3.0, 2.0];
    let mut data =
        specification.model(&truth).unwrap().simulate(800, &mut stream(1, 0)).unwrap().values;
    for _ in 0..2 {
        let fit = specification.fit(&data).unwrap();
        assert_eq!(fit.status(), FitStatus::Converged);
        assert_relative_eq!(
            fit.model().log_likelihood(&data).unwrap(),
            fit.log_likelihood(),
            max_relative = 1e-11
        );
        for (estimate, value) in fit.summary().estimates.iter().zip(truth) {
            assert_abs_diff_eq!(
                estimate.value,
                value,
                epsilon = 4.0 * estimate.standard_error.unwrap()
            );
        }
        data.slice_mut(s![2..;11, ..]).fill(NAN);
    }
}

#[test]
fn mean_intercept_and_drift_are_three_things() {
    let data = nile();
    let white = Arima::new(0, 0, 0).fit(&data).unwrap();
    assert_relative_eq!(estimate(&white, "mean").0, data.mean().unwrap(), max_relative = 1e-13);
    assert_relative_eq!(estimate(&white, "mean").1, data.std(0.0) / 10.0, max_relative = 1e-13);

    let fit = Arima::new(1, 0, 0).fit(&data).unwrap();
    let (intercept, ar, forecast) = (
        fit.intercept().unwrap(),
        estimate(&fit, "ar[1]").0,
        fit.forecast(200).unwrap().mean().unwrap(),
    );
    assert_relative_eq!(forecast[0], intercept + ar * data[99], max_relative = 1e-13);
    assert_relative_eq!(forecast[199], estimate(&fit, "mean").0, max_relative = 1e-13);

    let walk = Arima::new(0, 1, 0).drift().fit(&data).unwrap();
    let drift = (data[99] - data[0]) / 99.0;
    assert_relative_eq!(estimate(&walk, "drift").0, drift, max_relative = 1e-12);
    assert_relative_eq!(
        walk.forecast(7).unwrap().mean().unwrap()[6],
        data[99] + 7.0 * drift,
        max_relative = 1e-13
    );
    assert!(
        walk.summary().estimate("mean").is_none()
            && Arima::new(0, 1, 0).fit(&data).unwrap().intercept().is_err()
    );
}

#[test]
fn forecasts_use_future_regressors() {
    let (data, law) = (column("seatbelts.csv", 1).ln(), column("seatbelts.csv", 6));
    let fit = airline().regressor("law", &law).fit(&data).unwrap();
    let mean = |value| fit.forecast_with([("law", &[value; 3])]).unwrap().mean().unwrap();
    assert_abs_diff_eq!(
        mean(1.0) - mean(0.0),
        Array1::from_elem(3, estimate(&fit, "law").0),
        epsilon = 1e-12
    );
    let adjusted = &data - &law * estimate(&fit, "law").0;
    assert_abs_diff_eq!(
        mean(0.0),
        airline().fit(&adjusted).unwrap().forecast(3).unwrap().mean().unwrap(),
        epsilon = 1e-5
    );
}

#[test]
fn an_overdifferenced_series_ends_on_the_edge_of_invertibility() {
    let fit = Arima::new(0, 2, 1).fit(nile()).unwrap();
    let ma = fit.summary().estimate("ma[1]").unwrap();
    assert_eq!(
        (fit.status(), ma.value, ma.on_boundary, ma.standard_error),
        (FitStatus::Boundary, -1.0, true, None)
    );
    assert!(fit.to_string().contains("one difference fewer"));
}

#[test]
fn an_explosive_series_still_gets_a_stationary_model() {
    let data = Array1::from_shape_fn(60, |t| 1.1f64.powi(t as i32) + (t as f64).sin());
    assert!(estimate(&Arima::new(1, 0, 0).fit(&data).unwrap(), "ar[1]").0 < 1.0);
}

#[test]
fn the_search_explains_its_differences_and_its_rejections() {
    let selection = Arima::auto().period(12).fit(log_passengers()).unwrap();
    let tests: Vec<_> =
        selection.differencing_tests().iter().map(|test| (test.name, test.rejects())).collect();
    assert_eq!(tests, [("seasonal strength", true), ("KPSS", true), ("KPSS", false)]);
    assert_eq!(
        selection.comparison().best(Criterion::Aicc).unwrap().model,
        selection.chosen().summary().model
    );
    assert_abs_diff_eq!(
        selection.chosen().summary().aicc().unwrap(),
        -2.0 * 244.6964868 + 6.0 + 24.0 / 127.0,
        epsilon = 1e-5
    );

    let overdifferenced = Arima::auto().differences(2).fit(nile()).unwrap();
    assert!(
        overdifferenced.to_string().contains("the ma polynomial has a root within 1%"),
        "{overdifferenced}"
    );
}

#[test]
fn default_starts_find_what_many_more_do() {
    for arima in [Arima::new(2, 1, 2), Arima::new(0, 2, 2), Arima::new(1, 1, 1)] {
        let (default, many) = (
            arima.fit(log_passengers()).unwrap(),
            arima.starts(200).seed(1).fit(log_passengers()).unwrap(),
        );
        assert_abs_diff_eq!(default.log_likelihood(), many.log_likelihood(), epsilon = 1e-4);
    }
}

#[test]
fn a_series_that_an_autoregression_repeats_is_exact() {
    let fit = Arima::new(1, 0, 0).fit([0.0, 1.0].repeat(10)).unwrap();
    assert_eq!((fit.status(), fit.aic()), (FitStatus::Exact, None));
}

#[test]
fn no_point_of_a_lattice_beats_a_mixed_model_of_white_noise() {
    let specification = Arima::new(1, 0, 1).no_constant().standard_errors(false);
    let noise = specification.model(&[0.0, 0.0, 1.0]).unwrap();
    // The points crowd toward ±1, where the roots that nearly cancel lie.
    let lattice = ndarray::Array1::<f64>::linspace(-1.55, 1.55, 24).sin();
    for task in 0..20 {
        let data = noise.simulate(100, &mut ssm_kalman::random::stream(1, task)).unwrap().values;
        let fit = specification.fit(&data).unwrap();
        let variance = crate::estimate(&fit, "variance").0;
        for (&ar, &ma) in lattice.iter().flat_map(|ar| lattice.iter().map(move |ma| (ar, ma))) {
            let rival = specification.model(&[ar, ma, variance]).unwrap().log_likelihood(&data);
            assert!(rival.unwrap() <= fit.log_likelihood() + 1e-6, "{ar} and {ma} beat {fit}");
        }
    }
}

#[test]
fn future_regressors_are_matched_by_name() {
    let [data, petrol, law] = [1, 5, 6].map(|index| column("seatbelts.csv", index));
    let fit =
        Arima::new(0, 0, 0).regressor("law", law).regressor("petrol", petrol).fit(&data).unwrap();
    let [mean, law, petrol] = ["mean", "law", "petrol"].map(|name| crate::estimate(&fit, name).0);
    let found = fit.forecast_with([("petrol", &[0.11]), ("law", &[1.0])]).unwrap().mean().unwrap();
    approx::assert_relative_eq!(found[0], mean + law + 0.11 * petrol, max_relative = 1e-12);
    crate::assert_says(
        fit.forecast_with([("law", &[1.0]), ("oil", &[0.11])]),
        "\"petrol\" has no values",
    );
}
