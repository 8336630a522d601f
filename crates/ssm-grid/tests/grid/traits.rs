//! The traits that all families share, and saved fits.

use approx::assert_relative_eq;
use ssm_grid::{Fit, Resumable, Trend};
use ssm_testing::column;
use ssm_testing::conformance::{assert_online, kept, reopened};

use crate::NAN;

fn data() -> Vec<f64> {
    column("nile.csv", 1)[..50].to_vec()
}

#[test]
fn a_fit_resumes_as_an_online_filter_and_saves_whole() {
    let fit = Trend::new(ssm_grid::NoiseFamily::Gaussian).fit(data()).unwrap();
    let copy = reopened(&fit);
    assert_eq!(copy.forecast(3).unwrap().interval(0.9), fit.forecast(3).unwrap().interval(0.9));
    assert_eq!(copy.discretization_error(), fit.discretization_error());
    let [filter, twin] = &mut [fit.clone(), fit].map(Resumable::into_filter);
    assert_online(filter, twin, &[700.0, NAN, 1050.0, 810.0], 1e-3);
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
