//! The traits that all families share, and saved fits.

use approx::assert_abs_diff_eq;
use ssm_particle::linear::{Gaussian, Linear, LinearState};
use ssm_particle::{Fit, OnlineFilter, Parameter, Particles, Specification, Steps};
use ssm_testing::conformance::{kept, reopened};

use crate::{NAN, assert_centred, exact, replicate, unit_walk};

const DATA: [f64; 8] = [0.5, -0.8, NAN, 1.9, 3.2, 0.4, 2.6, 4.4];

#[test]
fn the_residuals_of_any_generative_model_are_those_of_the_exact_filter() {
    let uniform = |filter: &mut dyn OnlineFilter| {
        let residuals = filter.monitor(&Steps::new(&DATA)).unwrap().uniform();
        residuals.into_iter().filter(|u| !u.is_nan()).collect::<Vec<_>>()
    };
    let truth = uniform(&mut exact(&unit_walk()).into_filter());
    assert_eq!(truth.len(), 7);
    let results = replicate(40, |seed| {
        uniform(&mut Particles::new(4000).seed(seed).into_filter(unit_walk()).unwrap())
    });
    assert_centred("residuals", &results, &truth);
}

#[test]
fn a_fit_saves_whole() {
    let walk = |values: &[f64]| {
        Linear::new(
            LinearState::new([[1.0]], [[1.0]], ([0.0], [[1.0]]))?,
            Gaussian::scalar(values[0])?,
        )
    };
    let specification = Specification::new([Parameter::variance("noise", 1.0)], walk);
    let fit = specification.max_iterations(3).em(Particles::new(200), &DATA).unwrap();
    let copy = reopened(&fit);
    assert_eq!((copy.trace(), copy.monte_carlo_error()), (fit.trace(), fit.monte_carlo_error()));

    let fit: Fit<Linear<1, Gaussian>> = kept(include_str!("stored_v1/fit.json"));
    assert_eq!(fit.trace().dim(), (3, 1));
    assert_abs_diff_eq!(
        fit.model().density().covariance()[[0, 0]],
        fit.summary().estimates[0].value
    );
}
