//! Summaries of the rate.

use ndarray::Array1;
use ssm_core::Result;
use ssm_core::distribution::{Distribution, Gamma};
use ssm_core::internal::{check, parallel};

const STEPS_PER_TASK: usize = 256;

/// The rate at each step: the mean count for one unit of exposure, with no seasonal or regression
/// effect.
///
/// It is NaN at any steps that open a diffuse start with a missing count or a mean of zero, since
/// the data do not determine it there.
#[derive(Clone, Debug, PartialEq)]
pub struct Posterior {
    pub(crate) means: Vec<f64>,
    pub(crate) variances: Vec<f64>,
}

impl Posterior {
    /// The number of steps.
    pub fn steps(&self) -> usize {
        self.means.len()
    }

    /// The mean at each step.
    pub fn mean(&self) -> Array1<f64> {
        self.means.clone().into()
    }

    /// The variance at each step. It is infinite deep in a gap of hundreds of half-lives.
    pub fn variance(&self) -> Array1<f64> {
        self.variances.clone().into()
    }

    /// The quantile `p` at each step, from the gamma law with that mean and variance.
    ///
    /// That is exact for a filtered rate. A smoothed rate is a sum of gammas, so for it this is an
    /// approximation; [`Model::sample_paths`](crate::Model::sample_paths) is exact.
    ///
    /// # Errors
    /// If `p` is not from 0 to 1.
    pub fn quantile(&self, p: f64) -> Result<Array1<f64>> {
        check::probability("p", p)?;
        self.at_each_step(|law| law.quantile(p))
    }

    /// The lower and the upper ends of the equal-tailed interval at each step, from the same law
    /// as [`quantile`](Self::quantile).
    ///
    /// # Errors
    /// If `level` is not strictly between 0 and 1.
    pub fn interval(&self, level: f64) -> Result<(Array1<f64>, Array1<f64>)> {
        let tail = (1.0 - check::level(level)?) / 2.0;
        Ok((self.quantile(tail)?, self.at_each_step(|law| law.upper_quantile(tail))?))
    }

    fn at_each_step(&self, point: impl Fn(Gamma) -> Result<f64> + Sync) -> Result<Array1<f64>> {
        let at = |(&mean, &variance): (&f64, &f64)| {
            match Gamma::new(mean / variance * mean, mean / variance) {
                Ok(law) => point(law),
                // The shape has underflowed, which leaves nearly all the probability at zero.
                Err(_) if variance > mean => Ok(0.0),
                Err(_) => Ok(mean),
            }
        };
        let tasks = self.means.chunks(STEPS_PER_TASK).zip(self.variances.chunks(STEPS_PER_TASK));
        let parts = parallel::map(tasks.collect(), |(means, variances)| {
            means.iter().zip(variances).map(at).collect::<Vec<_>>()
        });
        parts.into_iter().flatten().collect()
    }
}
