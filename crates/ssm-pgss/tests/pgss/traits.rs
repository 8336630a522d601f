//! The traits that all families share, and saved fits.

use approx::assert_relative_eq;
use ssm_pgss::{
    Counts, DiscountPosterior, Fit, Horizon, Model, OnlineFilter, PoissonGamma, Resumable, Steps,
};
use ssm_testing::column;
use ssm_testing::conformance::{assert_online, kept, reopened};

use crate::NAN;

fn data() -> Vec<f64> {
    column("coal_disasters.csv", 1)
}

#[test]
fn a_fit_resumes_as_an_online_filter_and_saves_whole() {
    let fit = PoissonGamma::new().fit(data()).unwrap();
    assert_eq!(reopened(&fit).forecast(3), fit.forecast(3));
    let [filter, twin] = &mut [fit.clone(), fit].map(Resumable::into_filter);
    assert_online(filter, twin, &[2.0, NAN, 0.0, 5.0], 1e-9);
}

#[test]
fn the_posterior_of_the_discount_is_an_online_filter() {
    let mut posterior =
        DiscountPosterior::new(Model::new(0.9).unwrap(), &[0.7, 0.9], &[0.5, 0.5]).unwrap();
    posterior.update_all(data()).unwrap();
    assert_online(&mut posterior.clone(), &mut posterior, &[2.0, NAN, 0.0, 5.0], 1e-9);
}

#[test]
fn covariates_go_through_the_trait() {
    let model = Model::new(0.9).unwrap().with_coefficient(ssm_pgss::Coefficient::new("x", 0.5));
    let (counts, exposure, x) = ([4.0, 9.0, 3.0], [1.0, 2.0, 0.5], [0.0, 1.0, -1.0]);
    let steps =
        Steps::new(&counts).with_exposure(&exposure).unwrap().with_regressor("x", &x).unwrap();
    let own = Counts::new(&counts).exposure(&exposure).regressor("x", &x);
    let mut filter = model.unwrap().into_filter();
    let residuals = OnlineFilter::monitor(&mut filter, &steps).unwrap();
    assert_eq!(residuals[1..], filter.model().forecast_residuals(&own).unwrap()[1..]);
    let ahead = Horizon::new(3).exposure(&exposure).regressor("x", &x);
    assert_eq!(
        OnlineFilter::forecast(&filter, &steps).unwrap().mean(),
        filter.forecast(ahead).unwrap().mean()
    );
}

#[test]
fn a_version_1_fit_opens_whole() {
    let fit: Fit = kept(include_str!("stored_v1/fit.json"));
    assert_relative_eq!(
        fit.model().log_likelihood(data()).unwrap(),
        fit.log_likelihood(),
        max_relative = 1e-9
    );
    assert!(fit.summary().estimates[0].standard_error.is_some());
}
