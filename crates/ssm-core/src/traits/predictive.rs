//! A predictive distribution.

use ndarray::Array1;

use crate::distribution::Distribution;
use crate::internal::parallel;
use crate::{Error, Result};

/// The predictive distribution of one series at each of the next steps. Index 0 is one step ahead.
///
/// The `Forecast` of every model crate is one, and so is a `Vec` of any [`Distribution`].
/// Two methods define it; override another only to save time or to give a better error.
///
/// ```
/// use ssm_core::distribution::{Distribution, Mixture, Normal, Poisson};
/// use ssm_core::{Predictive, Result};
///
/// /// The equally weighted linear pool of forecasts from any models.
/// struct Pool(Vec<Box<dyn Predictive>>);
///
/// impl Predictive for Pool {
///     fn horizon(&self) -> usize {
///         self.0.iter().map(|forecast| forecast.horizon()).min().unwrap_or(0)
///     }
///
///     fn distribution(&self, index: usize) -> Result<Box<dyn Distribution + '_>> {
///         let parts = self.0.iter().map(|forecast| forecast.distribution(index));
///         let weights = vec![1.0 / self.0.len() as f64; self.0.len()];
///         Ok(Box::new(Mixture::new(weights, parts.collect::<Result<_>>()?)?))
///     }
/// }
///
/// let pool = Pool(vec![Box::new(vec![Normal::new(2.0, 1.0)?]), Box::new(vec![Poisson::new(6.0)?])]);
/// assert_eq!(pool.mean()?[0], 4.0);
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[doc(alias = "forecast")]
pub trait Predictive: Send + Sync {
    /// The number of steps.
    fn horizon(&self) -> usize;

    /// The distribution of the observation `index + 1` steps ahead.
    ///
    /// # Errors
    /// If `index` is not below the horizon, or the data so far do not determine that step.
    fn distribution(&self, index: usize) -> Result<Box<dyn Distribution + '_>>;

    /// The mean at each step.
    ///
    /// # Errors
    /// If a step has none.
    fn mean(&self) -> Result<Array1<f64>> {
        each_step(self, &|law| law.mean().ok_or_else(|| no_moment("mean")))
    }

    /// The variance at each step.
    ///
    /// # Errors
    /// If a step has none.
    fn variance(&self) -> Result<Array1<f64>> {
        each_step(self, &|law| law.variance().ok_or_else(|| no_moment("variance")))
    }

    /// The quantile `p` at each step.
    ///
    /// # Errors
    /// If `p` is not from 0 to 1.
    fn quantile(&self, p: f64) -> Result<Array1<f64>> {
        each_step(self, &|law| law.quantile(p))
    }

    /// The lower and the upper ends of the equal-tailed prediction interval at each step. For
    /// counts it covers at least `level`.
    ///
    /// # Errors
    /// If `level` is not strictly between 0 and 1.
    fn interval(&self, level: f64) -> Result<(Array1<f64>, Array1<f64>)> {
        let ends = each_step(self, &|law| law.interval(level))?;
        Ok((ends.mapv(|ends| ends.0), ends.mapv(|ends| ends.1)))
    }

    /// Reasons not to trust the intervals at `level`, in plain words. By default there are none.
    ///
    /// # Errors
    /// If they cannot be worked out at that level.
    fn warnings(&self, level: f64) -> Result<Vec<String>> {
        _ = level;
        Ok(Vec::new())
    }
}

impl<D: Distribution + Send + Sync> Predictive for Vec<D> {
    fn horizon(&self) -> usize {
        self.len()
    }

    fn distribution(&self, index: usize) -> Result<Box<dyn Distribution + '_>> {
        let beyond = || Error::parameter("index", index as f64, format!("below {}", self.len()));
        Ok(Box::new(self.get(index).ok_or_else(beyond)?))
    }
}

fn each_step<T: Send>(
    forecast: &(impl Predictive + ?Sized),
    summary: &(dyn Fn(&dyn Distribution) -> Result<T> + Sync),
) -> Result<Array1<T>> {
    let at = |index| summary(&*forecast.distribution(index)?);
    parallel::map((0..forecast.horizon()).collect(), at).into_iter().collect()
}

fn no_moment(moment: &str) -> Error {
    Error::undefined(
        format!("the {moment}"),
        "the forecast's tails are too heavy; use its quantiles",
    )
}
