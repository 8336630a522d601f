//! What each state emits.
//!
//! [`Poisson`], [`NegativeBinomial`], [`Normal`], [`Gamma`], [`Categorical`] and
//! [`MultivariateNormal`] are supplied. A type of your own gains abilities trait by trait:
//!
//! | Implement | To get |
//! |---|---|
//! | [`Emission`] | Likelihood, filtering, smoothing, decoding, simulation |
//! | and [`Estimable`] | Fitting, standard errors, model selection |
//! | and [`Distribution`](crate::distribution::Distribution) | Forecast intervals, pseudo-residuals, the autocorrelation function |
//!
//! ```
#![doc = include_str!("../../examples/custom_emission.rs")]
//! ```

mod categorical;
mod count_cache;
mod gamma;
mod multivariate;
mod negative_binomial;
mod normal;
mod poisson;
mod support;

pub(crate) use multivariate::MAX_DIMENSION;
pub use multivariate::MultivariateNormal;
pub use ssm_core::distribution::{Categorical, Gamma, NegativeBinomial, Normal, Poisson};
pub use support::Support;

use count_cache::CountCache;
use ssm_core::rand::RngCore;
use ssm_core::{Parameter, Result, Series};

/// The distribution of an observation in one state.
pub trait Emission: Clone + Send + Sync {
    /// The values that an observation may hold. Others are refused before any method sees them.
    fn support(&self) -> Support;

    /// The number of values in one observation.
    fn dimension(&self) -> usize {
        1
    }

    /// The log-density, or log-probability, of one observation.
    ///
    /// It is never called with a wholly missing observation. With more than one dimension, some
    /// values may be NaN: return the density of the rest, or NaN to refuse.
    fn log_likelihood(&self, observation: &[f64]) -> f64;

    /// [`log_likelihood`](Self::log_likelihood) for each row of `observations`, and 0 for a
    /// missing one. Override it only to go faster.
    fn log_likelihoods(&self, observations: &[f64], output: &mut [f64]) {
        for (row, output) in observations.chunks_exact(self.dimension()).zip(output) {
            *output = if Series::is_missing(row) { 0.0 } else { self.log_likelihood(row) };
        }
    }

    /// Fills `observation` with a random draw.
    fn draw(&self, rng: &mut dyn RngCore, observation: &mut [f64]);
}

/// An emission whose parameters can be fitted.
pub trait Estimable: Emission {
    /// The family's name in summaries, such as "Poisson".
    fn family(&self) -> String;

    /// A number by which fitted states are sorted, usually the mean.
    fn order(&self) -> f64;

    /// The parameters and their current values, always in the same order.
    fn parameters(&self) -> Vec<Parameter>;

    /// The member of the family with these values for its [`parameters`](Self::parameters).
    ///
    /// # Errors
    /// If there is none. The optimiser then tries a shorter step.
    fn with_parameters(&self, values: &[f64]) -> Result<Self>;

    /// The gradient of the weighted sum of log-likelihoods with respect to the parameters.
    fn score(&self, data: Weighted, gradient: &mut [f64]);

    /// The maximiser of that sum, or at least an improvement on `self`: the M step of EM.
    ///
    /// `None` if the sum has no maximum, as when a variance would be zero.
    fn reestimate(&self, data: Weighted) -> Option<Self>;

    /// For parameters that are all [`Real`](ssm_core::Domain::Real) and whose estimates are
    /// strongly correlated: a square matrix whose columns are uncorrelated changes to them, each
    /// about as large as one observation can detect. The optimiser then moves along those.
    fn directions(&self) -> Option<ndarray::Array2<f64>> {
        None
    }

    /// The member of the family with this mean and this small standard deviation. It stands for a
    /// state that always emits `value`. By default there is none, and such a state is degenerate.
    fn concentrated(&self, value: f64, sd: f64) -> Option<Self> {
        _ = (value, sd);
        None
    }

    /// A first estimate from all the data. Override it if [`reestimate`](Self::reestimate)
    /// needs `self` to be in the data's units already.
    fn initialize(&self, data: Weighted) -> Option<Self> {
        self.reestimate(data)
    }
}

/// Observations, each weighted by the probability that it came from one state.
///
/// No row is wholly missing, and the weights have a positive sum.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Weighted<'a> {
    /// The observations, row after row.
    pub values: &'a [f64],
    /// One weight for each row.
    pub weights: &'a [f64],
}

impl<'a> Weighted<'a> {
    /// Rows of `values` with their `weights`.
    pub fn new(values: &'a [f64], weights: &'a [f64]) -> Self {
        Self { values, weights }
    }

    /// Each row with its weight, skipping those of weight zero.
    pub fn rows(self) -> impl Iterator<Item = (&'a [f64], f64)> {
        let dimension = self.values.len() / self.weights.len().max(1);
        let rows = self.values.chunks_exact(dimension.max(1)).zip(self.weights.iter().copied());
        rows.filter(|(_, weight)| *weight > 0.0)
    }

    /// The sum of the weights, and the weighted mean of one-dimensional observations.
    pub fn total_and_mean(self) -> (f64, f64) {
        let [total, sum, _] = self.moments(0.0, 1.0);
        (total, sum / total)
    }

    /// The weighted sums of 1, z and z², where z = (x - `centre`) / `scale`.
    fn moments(self, centre: f64, scale: f64) -> [f64; 3] {
        ssm_core::internal::simd::weighted_moments(self.values, self.weights, centre, scale)
    }
}

/// The methods of [`Emission`] that a univariate `Distribution` already answers.
macro_rules! from_distribution {
    () => {
        #[inline]
        fn log_likelihood(&self, observation: &[f64]) -> f64 {
            observation.first().map_or(0.0, |&value| self.ln_density(value))
        }

        fn draw(&self, rng: &mut dyn ssm_core::rand::RngCore, observation: &mut [f64]) {
            observation.fill(self.sample(rng));
        }
    };
}
use from_distribution;

/// `values` as an array, if there are `N`.
fn exactly<const N: usize>(values: &[f64]) -> Result<[f64; N]> {
    values
        .try_into()
        .map_err(|_| ssm_core::Error::size("the number of parameters", N, values.len()))
}
