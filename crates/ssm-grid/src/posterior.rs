//! The state at every step of a series.

use std::fmt;

use ndarray::{Array1, Array2};
use ssm_core::distribution::Distribution;
use ssm_core::internal::{allocate, check};
use ssm_core::{Error, Result, Series};

use crate::kernel::engine::Engine;
use crate::kernel::history::{Budget, History};
use crate::{Density, Model, Observation, Transition};

/// The state at each step, given the observations up to that step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Filtered {
    /// The distributions.
    pub states: Posterior,
    /// The log-likelihood of the series.
    pub log_likelihood: f64,
}

/// The state at each step, given the whole series.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Smoothed {
    /// The distributions.
    pub states: Posterior,
    /// The log-likelihood of the series.
    pub log_likelihood: f64,
}

/// A [`Density`] for each step.
///
/// Those of the first 10,000 steps or so are kept. Later ones are computed again by each call that
/// needs them, so for a long series ask for all you want at once, with
/// [`quantiles`](Self::quantiles) or [`map`](Self::map).
#[derive(Clone)]
pub struct Posterior(History);

impl<T: Transition, O: Observation + Clone> Model<T, O> {
    /// The filtered distributions: equations 4 and 5 of Kitagawa (2024).
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood).
    pub fn filter<'a>(&self, data: impl Into<Series<'a>>) -> Result<Filtered> {
        let history = self.history(&data.into(), false)?;
        Ok(Filtered { log_likelihood: history.log_likelihood, states: Posterior(history) })
    }

    /// The smoothed distributions: equation 6 of Kitagawa (2024).
    ///
    /// ```
    /// use ssm_grid::distribution::{Cauchy, Normal};
    /// use ssm_grid::{Measurement, Model};
    ///
    /// let (start, noise) = (Normal::new(0.0, 3.0)?, Cauchy::new(0.0, 0.01)?);
    /// let model = Model::random_walk(start, noise, Measurement::gaussian(0.25)?)?;
    /// let smoothed = model.smooth(&[0.2, -0.4, 0.1, 0.3, 5.1, 4.6, 5.3])?;
    /// let median = smoothed.states.quantile(0.5)?;
    /// assert!(median[3] < 0.2 && median[4] > 4.8);
    /// assert!(smoothed.jump_probabilities(2.0)?[4] > 0.99);
    /// # Ok::<(), ssm_grid::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood).
    pub fn smooth<'a>(&self, data: impl Into<Series<'a>>) -> Result<Smoothed> {
        let history = self.history(&data.into(), true)?;
        Ok(Smoothed { log_likelihood: history.log_likelihood, states: Posterior(history) })
    }

    fn history(&self, series: &Series, smooth: bool) -> Result<History> {
        History::new(Engine::new(self)?, self.checked(series)?, smooth, Budget::DEFAULT)
    }
}

impl Smoothed {
    /// The probability that the state moved by more than `size`, up or down, on its way to each
    /// step. It is as exact as the rest once `size` is a few cells.
    ///
    /// # Errors
    /// If `size` is not positive and finite.
    pub fn jump_probabilities(&self, size: f64) -> Result<Array1<f64>> {
        Ok(self.states.0.jump_probabilities(check::positive("size", size)?)?.into())
    }
}

impl Posterior {
    /// The number of steps.
    pub fn steps(&self) -> usize {
        self.0.moments.len()
    }

    /// The mean at each step. It is NaN where no observation holds heavy tails in, so that there
    /// is probability [`outside`](Density::outside) the cells; the median serves there.
    pub fn mean(&self) -> Array1<f64> {
        self.0.moments.iter().map(|moments| moments.0).collect()
    }

    /// The variance at each step. It is NaN where the [`mean`](Self::mean) is.
    pub fn variance(&self) -> Array1<f64> {
        self.0.moments.iter().map(|moments| moments.1).collect()
    }

    /// The whole distribution at one step.
    ///
    /// # Errors
    /// If there is no such step.
    pub fn distribution(&self, step: usize) -> Result<Density> {
        if step >= self.steps() {
            return Err(Error::parameter("step", step as f64, format!("below {}", self.steps())));
        }
        self.0.density(step)
    }

    /// The quantile `p` at each step.
    ///
    /// # Errors
    /// If `p` is not from 0 to 1.
    pub fn quantile(&self, p: f64) -> Result<Array1<f64>> {
        Ok(self.map(|density| density.quantile(p))?.into())
    }

    /// Several quantiles: a row for each step, and a column for each of `probabilities`.
    ///
    /// # Errors
    /// If one is not from 0 to 1.
    pub fn quantiles(&self, probabilities: &[f64]) -> Result<Array2<f64>> {
        self.table(probabilities, Density::quantile)
    }

    /// The density: a row for each step, and a column for each of `states`.
    ///
    /// # Errors
    /// If one is not finite.
    pub fn densities(&self, states: &[f64]) -> Result<Array2<f64>> {
        self.table(states, |density, state| Ok(density.density(check::finite("a state", state)?)))
    }

    /// The lower and the upper ends of the equal-tailed interval at each step.
    ///
    /// # Errors
    /// If `level` is not strictly between 0 and 1.
    pub fn interval(&self, level: f64) -> Result<(Array1<f64>, Array1<f64>)> {
        let (lower, upper): (Vec<_>, Vec<_>) = self.map(|d| d.interval(level))?.into_iter().unzip();
        Ok((lower.into(), upper.into()))
    }

    /// Any `summary` of the distribution at each step.
    ///
    /// # Errors
    /// The first that `summary` returns.
    pub fn map<S: Send>(&self, summary: impl Fn(&Density) -> Result<S> + Sync) -> Result<Vec<S>> {
        self.0.map(summary)
    }

    fn table(
        &self,
        columns: &[f64],
        entry: fn(&Density, f64) -> Result<f64>,
    ) -> Result<Array2<f64>> {
        let mut table = allocate::room("the number of steps", self.steps(), columns.len())?;
        let row = |density: &Density| columns.iter().map(|&x| entry(density, x)).collect();
        table.extend(self.map::<Vec<f64>>(row)?.into_iter().flatten());
        if columns.is_empty() {
            return Ok(Array2::zeros((self.steps(), 0)));
        }
        allocate::matrix(table, columns.len())
    }
}

impl fmt::Debug for Posterior {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Posterior").field("steps", &self.steps()).finish_non_exhaustive()
    }
}
