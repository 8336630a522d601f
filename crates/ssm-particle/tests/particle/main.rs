//! Tests of the public interface, in one binary to keep linking quick.
//!
//! A Monte Carlo result is run with many seeds, and its average must lie within a multiple of its
//! standard error of the truth.

mod awkward;
mod estimation;
mod extremes;
mod filters;
mod hard_cases;
mod memory;
mod refusals;
mod resampling;
mod smoothers;
#[cfg(feature = "serde")]
mod stored;
mod textbook;
#[cfg(feature = "serde")]
mod traits;
mod walk;

use ndarray::{Array1, Array2, Axis};
use ssm_core::internal::parallel;
use ssm_kalman::LinearGaussian;
use ssm_particle::State;
use ssm_particle::linear::{Gaussian, Linear, LinearState};

const NAN: f64 = f64::NAN;

/// Thousands of averages are compared, each with a t law of 30 or more degrees of freedom.
const STANDARD_ERRORS: f64 = 5.0;

/// A row of results for each seed.
fn replicate(seeds: u64, run: impl Fn(u64) -> Vec<f64> + Sync + Send) -> Array2<f64> {
    let rows: Vec<Vec<f64>> = parallel::map((0..seeds).collect(), run);
    Array2::from_shape_vec((rows.len(), rows[0].len()), rows.concat()).unwrap()
}

/// How many standard errors the average of each column is from its `truth`.
fn distances(results: &Array2<f64>, truth: &[f64]) -> Array1<f64> {
    let errors = results.std_axis(Axis(0), 1.0) / (results.nrows() as f64).sqrt();
    // An exact result has only rounding in its error.
    (results.mean_axis(Axis(0)).unwrap() - ndarray::aview1(truth)).abs() / (errors + 1e-10)
}

#[track_caller]
fn assert_centred(name: &str, results: &Array2<f64>, truth: &[f64]) {
    let distances = distances(results, truth);
    assert!(distances.iter().all(|&distance| distance < STANDARD_ERRORS), "{name}: {distances:.1}");
}

/// The same model for the Kalman filter.
fn exact<const D: usize, S: State, K>(model: &Linear<D, Gaussian<S>, K>) -> LinearGaussian {
    let (state, design) = (model.state(), model.density().design());
    let square = |rows: [[f64; D]; D]| Array2::from_shape_fn((D, D), |(i, j)| rows[i][j]);
    let design = Array2::from_shape_fn((design.nrows(), D), |index| {
        design.get(index).copied().unwrap_or(0.0)
    });
    LinearGaussian::builder()
        .transition(square(state.transition()))
        .state_intercept(Array1::from(state.intercept().to_vec()))
        .state_covariance(square(state.covariance()))
        .design(design)
        .observation_covariance(model.density().covariance().clone())
        .start(ssm_kalman::Start::known(state.start().mean, square(state.start().covariance)))
        .build()
        .unwrap()
}

/// x₁ ~ N(0, 1), unit steps, and unit observation noise.
fn unit_walk() -> Linear<1, Gaussian> {
    let state = LinearState::new([[1.0]], [[1.0]], ([0.0], [[1.0]])).unwrap();
    Linear::new(state, Gaussian::scalar(1.0).unwrap()).unwrap()
}

/// The model of section 4 of Fearnhead, Wyncoll and Tawn (2008).
fn integrated_walk() -> Linear<2, Gaussian> {
    let state = LinearState::integrated_random_walk(1.0, ([0.5, -0.3], [[2.0, 0.6], [0.6, 1.0]]));
    Linear::new(state.unwrap(), Gaussian::scalar(1.0).unwrap()).unwrap()
}
