//! The distribution of future states and observations.

use ndarray::{Array1, Array2, ArrayView2};
use ssm_core::distribution::{Distribution, Mixture, Normal};
use ssm_core::internal::{allocate, check};
use ssm_core::{Error, Result};

use crate::emission::{Emission, MultivariateNormal};
use crate::{Filter, Hmm, Sequences};

/// The exact distribution at each of the next steps, taking the parameters as known.
///
/// Index 0 is one step ahead.
///
/// ```
/// use ssm_hmm::{Hmm, distribution::{Distribution, Poisson}, ndarray::array};
///
/// let rates = vec![Poisson::new(2.0)?, Poisson::new(9.0)?];
/// let model = Hmm::stationary(array![[0.9, 0.1], [0.2, 0.8]], rates)?;
/// let forecast = model.forecast(&[1.0, 8.0, 12.0], 20)?;
/// let (lower, upper) = forecast.interval(0.95)?;
/// assert_eq!((lower[0], upper[0]), (0.0, 15.0));
/// let chance_of_none = forecast.distribution(0)?.density(0.0);
/// assert!((chance_of_none - 0.027).abs() < 1e-3);
/// # Ok::<(), ssm_hmm::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Forecast<E> {
    state_probabilities: Array2<f64>,
    emissions: Vec<E>,
}

impl<E: Emission> Filter<E> {
    /// The forecast for the next `horizon` steps.
    ///
    /// # Errors
    /// If `horizon` is zero, or too large for memory.
    pub fn forecast(&self, horizon: usize) -> Result<Forecast<E>> {
        check::positive("horizon", horizon as f64)?;
        let mut rows = allocate::room("horizon", horizon, self.model.states())?;
        let mut next: Array1<f64> = self.ln_predicted.iter().map(|x| x.exp()).collect();
        for _ in 0..horizon {
            next /= next.sum();
            rows.extend(&next);
            next = next.dot(&self.model.transition);
        }
        let state_probabilities = allocate::matrix(rows, self.model.states())?;
        Ok(Forecast { state_probabilities, emissions: self.model.emissions.clone() })
    }
}

impl<E: Emission> Hmm<E> {
    /// The forecast for the `horizon` steps after `data`, or after the last of its sequences.
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood) and [`Filter::forecast`].
    pub fn forecast<'a>(
        &self,
        data: impl Into<Sequences<'a>>,
        horizon: usize,
    ) -> Result<Forecast<E>> {
        let mut filter = self.clone().into_filter();
        filter.update_all(self.checked(data)?)?;
        filter.forecast(horizon)
    }
}

impl<E> Forecast<E> {
    /// The number of steps.
    pub fn horizon(&self) -> usize {
        self.state_probabilities.nrows()
    }

    /// The probability of each state, with one row for each step.
    pub fn state_probabilities(&self) -> ArrayView2<'_, f64> {
        self.state_probabilities.view()
    }
}

impl<E: Distribution + Clone> Forecast<E> {
    /// The whole distribution `index + 1` steps ahead.
    ///
    /// # Errors
    /// If `index` is not below the horizon.
    pub fn distribution(&self, index: usize) -> Result<Mixture<E>> {
        check::count("index", index, 0, self.horizon() - 1)?;
        Mixture::new(self.state_probabilities.row(index).to_vec(), self.emissions.clone())
    }

    /// The mean at each step.
    ///
    /// # Errors
    /// If an emission has no mean.
    pub fn mean(&self) -> Result<Array1<f64>> {
        self.each(|mixture| mixture.mean().ok_or_else(|| no_moment("mean")))
    }

    /// The variance at each step.
    ///
    /// # Errors
    /// If an emission has no variance.
    pub fn variance(&self) -> Result<Array1<f64>> {
        self.each(|mixture| mixture.variance().ok_or_else(|| no_moment("variance")))
    }

    /// The quantile `p` at each step.
    ///
    /// # Errors
    /// If `p` is not from 0 to 1.
    pub fn quantile(&self, p: f64) -> Result<Array1<f64>> {
        self.each(|mixture| mixture.quantile(p))
    }

    /// The lower and the upper ends of the equal-tailed interval at each step. For counts it
    /// covers at least `level`.
    ///
    /// # Errors
    /// If `level` is not strictly between 0 and 1.
    pub fn interval(&self, level: f64) -> Result<(Array1<f64>, Array1<f64>)> {
        let ends = self.each(|mixture| mixture.interval(level))?;
        Ok((ends.mapv(|ends| ends.0), ends.mapv(|ends| ends.1)))
    }

    fn each<T>(&self, summary: impl Fn(Mixture<E>) -> Result<T>) -> Result<Array1<T>> {
        (0..self.horizon()).map(|index| summary(self.distribution(index)?)).collect()
    }
}

pub(crate) fn no_moment(moment: &str) -> Error {
    Error::undefined(format!("the {moment}"), format!("an emission has no finite {moment}"))
}

impl Forecast<MultivariateNormal> {
    /// The forecast of one component, given the past of all of them.
    ///
    /// # Errors
    /// If there is no such component.
    pub fn component(&self, index: usize) -> Result<Forecast<Normal>> {
        let emissions = self.emissions.iter().map(|emission| emission.component(index));
        let state_probabilities = self.state_probabilities.clone();
        Ok(Forecast { state_probabilities, emissions: emissions.collect::<Result<_>>()? })
    }
}
