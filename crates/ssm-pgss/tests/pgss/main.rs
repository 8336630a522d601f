//! Tests of the public API, in one binary.

mod awkward;
mod fitting;
mod forecasts;
mod hard_cases;
mod memory;
mod negative_binomial;
mod posterior;
mod reference;
mod refusals;
mod smoothing;
mod stored;
mod traits;

use ssm_pgss::Model;
use ssm_pgss::distribution::Gamma;

const NAN: f64 = f64::NAN;

fn proper(discount: f64, shape: f64, rate: f64) -> Model {
    Model::new(discount).unwrap().with_prior(Gamma::new(shape, rate).unwrap())
}

fn earthquakes() -> Vec<f64> {
    ssm_testing::column("earthquakes.csv", 1)
}

/// The van drivers killed each month, and whether the seat-belt law was in force.
fn vans() -> (Vec<f64>, Vec<f64>) {
    (ssm_testing::column("seatbelts.csv", 4), ssm_testing::column("seatbelts.csv", 6))
}

/// Checks that the mean of independent `draws` is within five standard errors of `expected`.
#[track_caller]
fn assert_mean(draws: impl IntoIterator<Item = f64>, expected: f64) {
    let draws: ssm_pgss::ndarray::Array1<f64> = draws.into_iter().collect();
    let (mean, error) = (draws.mean().unwrap(), draws.std(1.0) / (draws.len() as f64).sqrt());
    assert!((mean - expected).abs() <= 5.0 * error, "{mean} ± {error}, against {expected}");
}
