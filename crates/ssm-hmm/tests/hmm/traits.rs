//! The traits that all families share, and saved fits.

use approx::assert_relative_eq;
use ssm_hmm::{Fit, Hmm, Resumable, emission::Poisson};
use ssm_testing::column;
use ssm_testing::conformance::{assert_online, kept, reopened};

use crate::NAN;

fn data() -> Vec<f64> {
    column("earthquakes.csv", 1)
}

#[test]
fn a_fit_resumes_as_an_online_filter_and_saves_whole() {
    let fit = Hmm::poisson(2).fit(data()).unwrap();
    assert_eq!(reopened(&fit).forecast(3), fit.forecast(3));
    let [filter, twin] = &mut [fit.clone(), fit].map(Resumable::into_filter);
    assert_online(filter, twin, &[12.0, NAN, 31.0, 20.0], 1e-12);
}

#[test]
fn a_version_1_fit_opens_whole() {
    let fit: Fit<Poisson> = kept(include_str!("stored_v1/fit.json"));
    assert_relative_eq!(
        fit.model().log_likelihood(data()).unwrap(),
        fit.log_likelihood(),
        max_relative = 1e-9
    );
    assert!(fit.summary().estimates[0].standard_error.is_some());
}
