//! Tests of the public interface, in one binary to keep linking quick.

mod arima;
mod awkward;
mod conditioning;
mod fast_paths;
mod fitting;
mod gaps_and_exactness;
mod hard_cases;
mod joint;
mod nonlinear;
mod reference;
mod refusals;
mod scant;
#[cfg(feature = "serde")]
mod stored;
mod textbook;
#[cfg(feature = "serde")]
mod traits;

use ndarray::Array1;
use ssm_kalman::{Arima, Fit, LinearGaussian, Structural};
use ssm_testing::{assert_says, fixture, seeded};

const NAN: f64 = f64::NAN;
const SHORT: [f64; 12] = [3.0, 5.0, 4.0, 7.0, 6.0, 9.0, 7.0, 10.0, 12.0, 11.0, 13.0, 12.0];

fn column(name: &str, index: usize) -> Array1<f64> {
    ssm_testing::column(name, index).into()
}

fn nile() -> Array1<f64> {
    column("nile.csv", 1)
}

fn log_passengers() -> Array1<f64> {
    column("air_passengers.csv", 1).ln()
}

fn airline() -> Arima {
    Arima::new(0, 1, 1).seasonal(0, 1, 1, 12)
}

fn local_level(observation_variance: f64, level_variance: f64) -> Structural {
    Structural::level()
        .fix("observation_variance", observation_variance)
        .fix("level_variance", level_variance)
}

fn unit_level() -> LinearGaussian {
    local_level(1.0, 1.0).model().unwrap()
}

/// An estimate and its standard error, which is NaN if it has none.
fn estimate<D>(fit: &Fit<D>, name: &str) -> (f64, f64) {
    let estimate = fit.summary().estimate(name).unwrap();
    (estimate.value, estimate.standard_error.unwrap_or(NAN))
}
