//! Estimates, and the choice of a form.

use std::ops::ControlFlow;

use approx::assert_relative_eq;
use ssm_ets::random::stream;
use ssm_ets::{Effect, Error, Ets, FitStatus, Model, Predictive};
use ssm_testing::{assert_says, column};

use crate::{NAN, multiplicative, quarterly};

fn given(form: &str) -> Ets {
    Ets::new(form.parse().unwrap())
}

/// The maxima of `ets` in R's forecast package, with the constants that it leaves out.
#[test]
fn the_maxima_are_no_lower_than_those_of_r() {
    let nile = given("ANN").fit(column("nile.csv", 1)).unwrap();
    assert!((-638.0265..-638.02).contains(&nile.log_likelihood()), "{nile}");
    assert_eq!(nile.summary().free_parameters, 3);
    let passengers = given("MAdM").seasonal(12).fit(column("air_passengers.csv", 1)).unwrap();
    assert!(passengers.log_likelihood() >= -526.084, "{passengers}");
    assert_eq!(passengers.summary().free_parameters, 18);
}

#[test]
fn simple_smoothing_matches_a_search_by_brute_force() {
    let nile = column("nile.csv", 1);
    let squares = |&(alpha, start): &(f64, f64)| {
        nile.iter()
            .fold((start, 0.0), |(level, sum), y| {
                (level + alpha * (y - level), sum + (y - level).powi(2))
            })
            .1
    };
    let grid = (0..=200)
        .flat_map(|a| (1000..1200).map(move |level| (f64::from(a) / 200.0, f64::from(level))));
    let best = grid.min_by(|a, b| squares(a).total_cmp(&squares(b))).unwrap();
    let fit = given("ANN").fit(&nile).unwrap();
    assert_relative_eq!(fit.model().alpha(), best.0, epsilon = 0.005);
    assert_relative_eq!(
        fit.summary().estimate("initial_level").unwrap().value,
        best.1,
        epsilon = 1.0
    );
    assert_relative_eq!(fit.model().sigma(), (squares(&best) / 100.0).sqrt(), max_relative = 1e-5);
}

#[test]
fn the_standard_error_of_alpha_is_that_of_a_moving_average() {
    let values = Model::new(0.4, 0.0, 2.0).unwrap().simulate(5000, &mut stream(0, 0)).unwrap();
    let fit = given("ANN").fit(&values).unwrap();
    let error = |name| fit.summary().estimate(name).unwrap().standard_error.unwrap();
    // The observed information differs from its expectation by a few per cent at this length.
    assert_relative_eq!(
        error("alpha"),
        ((1.0 - (1.0 - fit.model().alpha()).powi(2)) / 5000.0).sqrt(),
        max_relative = 0.1
    );
    assert_relative_eq!(error("sigma"), fit.model().sigma() / 100.0, max_relative = 1e-3);
}

#[test]
fn the_true_weights_are_within_four_standard_errors_despite_gaps() {
    for model in [quarterly(Effect::Additive), multiplicative()] {
        let mut values = model.simulate(400, &mut stream(3, 0)).unwrap().to_vec();
        (0..400).filter(|step| step % 23 < 2).for_each(|step| values[step] = NAN);
        let fit = Ets::new(model.form()).seasonal(4).fit(&values).unwrap();
        assert!(fit.log_likelihood() > model.log_likelihood(&values).unwrap());
        assert_eq!(fit.log_likelihood(), fit.model().log_likelihood(&values).unwrap());
        for (name, truth) in
            [("alpha", 0.4), ("beta", 0.1), ("gamma", 0.2), ("phi", 0.9), ("sigma", model.sigma())]
        {
            let estimate = fit.summary().estimate(name).unwrap();
            assert!(
                (estimate.value - truth).abs() < 4.0 * estimate.standard_error.unwrap(),
                "{fit}"
            );
        }
    }
}

#[test]
fn the_passengers_multiply_in_any_units_and_after_any_opening_gap() {
    let passengers = column("air_passengers.csv", 1);
    let selection = Ets::auto().seasonal(12).select(&passengers).unwrap();
    assert_eq!(selection.comparison().candidates().len(), 15);
    assert_eq!(selection.chosen().model().form().season, Some(Effect::Multiplicative));
    let expected = selection.chosen().forecast(12).unwrap();
    let other: Vec<f64> =
        [NAN; 5].into_iter().chain(passengers.iter().map(|value| value * 1e150)).collect();
    let found = Ets::auto().seasonal(12).fit(&other).unwrap().forecast(12).unwrap();
    (0..12).for_each(|k| {
        assert_relative_eq!(found.point()[k] / 1e150, expected.point()[k], max_relative = 1e-4)
    });

    let changes: Vec<f64> = passengers.windows(2).map(|pair| pair[1] - pair[0]).collect();
    assert_eq!(
        Ets::auto().seasonal(12).select(&changes).unwrap().comparison().candidates().len(),
        6
    );
}

/// The forecast of Hyndman and Billah (2003), from plain smoothing of the values themselves.
#[test]
fn theta_is_simple_smoothing_with_half_the_slope() {
    let nile = column("nile.csv", 1);
    let fit = Ets::theta().fit(&nile).unwrap();
    let slope = nile.iter().zip(0..).map(|(y, t)| (f64::from(t) - 49.5) * y).sum::<f64>()
        / (100.0 * 9999.0 / 12.0);
    let (alpha, start) =
        (fit.model().alpha(), fit.summary().estimate("initial_level").unwrap().value + slope / 2.0);
    let level = nile.iter().fold(start, |level, y| level + alpha * (y - level));
    for (ahead, found) in fit.forecast(3).unwrap().point().iter().enumerate() {
        let drift = ahead as f64 + (1.0 - (1.0 - alpha).powi(100)) / alpha;
        assert_relative_eq!(*found, level + slope / 2.0 * drift, max_relative = 1e-12);
    }
    let season =
        |name| Ets::theta().seasonal(12).fit(column(name, 1)).unwrap().model().form().season;
    assert_eq!(
        (season("air_passengers.csv"), season("nile.csv")),
        (Some(Effect::Multiplicative), None)
    );
}

#[test]
fn exact_and_short_series_get_an_answer() {
    let line: Vec<f64> = (0..12).map(|t| 40.0 + 5.0 * f64::from(t)).collect();
    let season: Vec<f64> = (0..16).map(|t| [3.0, -1.0, 8.0, 2.0][t % 4] + t as f64).collect();
    for (ets, values, status, next) in [
        (Ets::auto(), &[7.0; 9][..], FitStatus::Exact, 7.0),
        (Ets::theta(), &[0.0, NAN, 0.0], FitStatus::Exact, 0.0),
        (Ets::auto(), &line, FitStatus::Exact, 100.0),
        (Ets::auto().seasonal(4), &season, FitStatus::Exact, 19.0),
        (Ets::auto(), &[5.0], FitStatus::TooLittleData, 5.0),
        (Ets::auto().seasonal(12), &[5.0, NAN, 9.0, 4.0], FitStatus::TooLittleData, 6.0),
        (given("ANA").seasonal(12), &[5.0, 9.0, 4.0, 8.0, 4.0, 6.0], FitStatus::TooLittleData, 6.0),
    ] {
        let fit = ets.fit(values).unwrap();
        assert_eq!(fit.status(), status, "{fit}");
        assert_relative_eq!(fit.forecast(1).unwrap().mean().unwrap()[0], next, epsilon = 1e-5);
    }
    let warnings = Ets::auto()
        .seasonal(12)
        .fit(&column("nile.csv", 1)[..20])
        .unwrap()
        .summary()
        .warnings
        .join("");
    assert!(warnings.contains("needs two cycles"));
}

#[test]
fn bad_input_names_its_cause() {
    assert_says(given("MNN").fit(&[1.0, 0.0, 2.0]), "index 1 must be above zero for ETS(M,N,N)");
    assert_says(given("ANA").fit(&[1.0; 30]), "the steps in a season must be from 2");
    assert_says(Ets::auto().fit(&[1.0, f64::INFINITY]), "index 1 must be finite");
    assert_says(Ets::auto().fit(&[NAN]), "too few observations");
    assert_says("AMN".parse::<ssm_ets::Form>(), "the trend as N, A or Ad");
    assert_says(Model::new(1.5, 0.0, 1.0), "alpha must be from 0 to 1");
    assert_says(
        Model::new(0.5, 1.0, 1.0).unwrap().seasonal(Effect::Multiplicative, 0.1, [1.0, 0.0]),
        "a seasonal factor",
    );
    let cancelled = Ets::auto().progress(|_| ControlFlow::Break(())).fit(column("nile.csv", 1));
    assert_eq!(cancelled.unwrap_err(), Error::Cancelled);
}
