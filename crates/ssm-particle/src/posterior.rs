//! Weighted particles at every step.

use ndarray::{Array1, Array2};
use ssm_core::Result;
use ssm_core::internal::{allocate, parallel};

use crate::{Cloud, State};

/// A [`Cloud`] for each step of a series.
#[derive(Clone, Debug, PartialEq)]
pub struct Posterior<S>(pub(crate) Vec<Cloud<S>>);

impl<S: State> Posterior<S> {
    /// The number of steps.
    pub fn steps(&self) -> usize {
        self.0.len()
    }

    /// The particles at each step.
    pub fn clouds(&self) -> &[Cloud<S>] {
        &self.0
    }

    /// [`Cloud::effective_size`] at each step. Where it is small, so is the trust that the other
    /// summaries deserve.
    pub fn effective_sizes(&self) -> Array1<f64> {
        self.0.iter().map(Cloud::effective_size).collect()
    }

    /// The mean of one component at each step.
    ///
    /// # Errors
    /// As for [`Cloud::moments`].
    pub fn mean(&self, component: usize) -> Result<Array1<f64>> {
        self.0.iter().map(|cloud| Ok(cloud.moments(component)?.0)).collect()
    }

    /// The variance of one component at each step.
    ///
    /// # Errors
    /// As for [`Cloud::moments`].
    pub fn variance(&self, component: usize) -> Result<Array1<f64>> {
        self.0.iter().map(|cloud| Ok(cloud.moments(component)?.1)).collect()
    }

    /// The quantile `p` of one component at each step.
    ///
    /// # Errors
    /// As for [`quantiles`](Self::quantiles).
    pub fn quantile(&self, component: usize, p: f64) -> Result<Array1<f64>> {
        Ok(self.quantiles(component, &[p])?.column(0).to_owned())
    }

    /// Quantiles of one component: a row for each step, and a column for each of `probabilities`.
    ///
    /// # Errors
    /// As for [`Cloud::marginal`], or if a probability is not from 0 to 1.
    pub fn quantiles(&self, component: usize, probabilities: &[f64]) -> Result<Array2<f64>> {
        let rows = parallel::map(self.0.iter().collect(), |cloud| {
            let marginal = cloud.marginal(component)?;
            probabilities.iter().map(|&p| marginal.quantile(p)).collect::<Result<Vec<_>>>()
        });
        allocate::matrix(
            rows.into_iter().collect::<Result<Vec<_>>>()?.concat(),
            probabilities.len(),
        )
    }

    /// The lower and the upper ends of one component's equal-tailed interval at each step.
    ///
    /// # Errors
    /// As for [`Cloud::marginal`], or if `level` is not strictly between 0 and 1.
    pub fn interval(&self, component: usize, level: f64) -> Result<(Array1<f64>, Array1<f64>)> {
        let tail = (1.0 - ssm_core::internal::check::level(level)?) / 2.0;
        let ends = self.quantiles(component, &[tail, 1.0 - tail])?;
        Ok((ends.column(0).to_owned(), ends.column(1).to_owned()))
    }
}
