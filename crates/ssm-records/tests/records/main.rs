//! Tests of the public interface, in one binary to keep linking quick.

mod awkward;
mod hard_cases;
mod likelihood;
mod posterior;
mod quadrature;
mod reference;
#[cfg(feature = "serde")]
mod stored;
#[cfg(feature = "serde")]
mod traits;

use ndarray::Array1;
use ssm_records::{Direction, Prior, Records};

const NAN: f64 = f64::NAN;
const PRIORS: [Prior; 3] = [Prior::Matching, Prior::Jeffreys, Prior::Reference];

fn summary(count: usize, last: f64, spread: f64) -> Records {
    Records::of_summary(count, last, spread, Direction::Lower).unwrap()
}

fn world_records() -> Array1<f64> {
    ssm_testing::column("women_3000m_records.csv", 1).into()
}

/// Checks that independent `draws` have this mean, within four and a half standard errors.
#[track_caller]
fn assert_mean(draws: impl IntoIterator<Item = f64>, expected: f64) {
    let draws = Array1::from_iter(draws);
    let (mean, error) = (draws.mean().unwrap(), draws.std(1.0) / (draws.len() as f64).sqrt());
    assert!((mean - expected).abs() <= 4.5 * error, "{mean} ± {error} is not {expected}");
}
