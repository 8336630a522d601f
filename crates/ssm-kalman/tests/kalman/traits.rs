//! The traits that all families share, and saved fits.

use approx::assert_relative_eq;
use ssm_kalman::{
    Arima, Fit, LinearGaussian, OnlineFilter, Parameter, Specification, Steps, Structural,
};
use ssm_testing::awkward::damage;
use ssm_testing::column;
use ssm_testing::conformance::{assert_online, kept, reopened};

use crate::NAN;

const PRICE: [f64; 12] = [1.0, 0.0, 2.0, 0.0, 1.0, 3.0, 0.0, 1.0, 0.0, 2.0, 1.0, 0.0];

fn sales() -> Vec<f64> {
    column("nile.csv", 1)[22..34].to_vec()
}

#[test]
fn a_fit_resumes_as_an_online_filter() {
    let fit = Structural::level().fit(column("nile.csv", 1)).unwrap();
    let [filter, twin] = &mut [fit.clone(), fit].map(ssm_kalman::Resumable::into_filter);
    assert_online(filter, twin, &[700.0, NAN, 1250.0, 810.0], 1e-9);
}

#[test]
fn a_value_that_is_known_exactly_is_a_point_mass() {
    let fixed = Structural::level().fix("observation_variance", 0.0).fix("level_variance", 0.0);
    let mut filter = fixed.model().unwrap().into_filter();
    filter.update(3.0).unwrap();
    let forecast = OnlineFilter::forecast(&filter, &Steps::ahead(1)).unwrap();
    assert_eq!(forecast.distribution(0).unwrap().support(), (3.0, 3.0));
}

#[test]
fn a_saved_fit_keeps_its_errors_and_its_methods() {
    let future = [("price", &[2.0, 1.0])];
    let fit = Structural::level().regressor("price", &PRICE).fit(sales()).unwrap();
    let copy = reopened(&fit);
    assert_eq!(copy.forecast_with(future), fit.forecast_with(future));
    assert_eq!(copy.components(sales()), fit.components(sales()));
    damage(&fit, |fit, _| drop((fit.forecast_with(future), fit.components(sales()))));

    let fit = Arima::new(1, 0, 0).regressor("price", &PRICE).fit(sales()).unwrap();
    let copy = reopened(&fit);
    assert_eq!(
        (copy.forecast_with(future), copy.intercept()),
        (fit.forecast_with(future), fit.intercept())
    );
    damage(&fit, |fit, _| drop((fit.forecast_with(future), fit.intercept())));

    let level = |values: &[f64]| {
        let builder = LinearGaussian::builder().transition(1.0).design(1.0);
        builder.state_covariance(values[0]).observation_covariance(1e4).build()
    };
    let fit = Specification::new([Parameter::variance("level", 1e3)], level).fit(sales()).unwrap();
    assert_eq!(reopened(&fit).forecast(2), fit.forecast(2));
}

#[test]
fn version_1_fits_open_whole() {
    let structural: Fit<Structural> = kept(include_str!("stored_v1/structural_fit.json"));
    let arima: Fit<Arima> = kept(include_str!("stored_v1/arima_fit.json"));
    let general: Fit = kept(include_str!("stored_v1/fit.json"));
    let price = structural.summary().estimate("price").unwrap();
    let state_variance = structural.clone().into_filter().covariance()[[1, 1]];
    assert_relative_eq!(
        price.standard_error.unwrap().powi(2),
        state_variance,
        max_relative = 1e-12
    );
    assert_eq!(arima.specification().order(), (1, 0, 0));
    assert_relative_eq!(
        general.model().log_likelihood(sales()).unwrap(),
        general.log_likelihood(),
        max_relative = 1e-12
    );
}
