//! Tests of the public interface, in one binary to keep linking quick.

mod awkward;
mod brute_force;
mod closed_forms;
mod fitting;
mod hard_cases;
mod kalman;
mod memory;
mod nonlinear;
mod reference;
mod refusals;
#[cfg(feature = "serde")]
mod stored;
mod textbook;
#[cfg(feature = "serde")]
mod traits;

use ssm_grid::distribution::{Cauchy, Distribution, Normal};
use ssm_grid::{Measurement, Model, RandomWalk, random::stream};

const NAN: f64 = f64::NAN;

fn normal(mean: f64, variance: f64) -> Normal {
    Normal::from_variance(mean, variance).unwrap()
}

/// A trend from x₀ ~ N(0, 1), seen through Gaussian noise.
fn trend<D>(noise: D, observation_variance: f64) -> Model<RandomWalk<D>>
where
    D: Distribution + Clone + Send + Sync + 'static,
{
    let observation = Measurement::gaussian(observation_variance).unwrap();
    Model::random_walk(normal(0.0, 1.0), noise, observation).unwrap()
}

fn cauchy_trend(scale: f64) -> Model<RandomWalk<Cauchy>> {
    trend(Cauchy::new(0.0, scale).unwrap(), 1.0)
}

/// Unit Gaussian noise about each of `levels` in turn, for `length` steps each.
fn jumping(levels: &[f64], length: usize) -> Vec<f64> {
    let rng = &mut stream(1, 0);
    let means = levels.iter().flat_map(|&level| std::iter::repeat_n(level, length));
    means.map(|mean| normal(mean, 1.0).sample(rng)).collect()
}

fn nile() -> Vec<f64> {
    ssm_testing::column("nile.csv", 1)
}

/// The default x₀ of a fit.
fn like(data: &[f64]) -> Normal {
    let data = ndarray::aview1(data);
    normal(data.mean().unwrap(), data.var(0.0))
}
