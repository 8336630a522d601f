//! The likelihood of a whole series, and the probabilities of the states behind it.

use ndarray::{Array1, Array2};
use ssm_core::internal::allocate;
use ssm_core::{Result, Series};

use crate::emission::Emission;
use crate::kernel::{Problem, add_log_likelihood};
use crate::{Hmm, Sequences};

/// The probability of each state at each step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Posterior {
    /// One row for each step and one column for each state. Entries below 1e-70 may be 0.
    pub probabilities: Array2<f64>,
}

/// What the filter knew at each step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Filtered {
    /// The state, given the observations up to and including that step.
    pub states: Posterior,
    /// The log-likelihood of the data.
    pub log_likelihood: f64,
}

/// What the whole series says about each step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Smoothed {
    /// The state, given all the observations.
    pub states: Posterior,
    /// The log-likelihood of the data.
    pub log_likelihood: f64,
}

impl Posterior {
    /// The most probable state at each step, taken alone. The sequence of them need not be a
    /// possible path; for that see [`Hmm::viterbi`].
    pub fn most_probable(&self) -> Array1<usize> {
        let best = |row: ndarray::ArrayView1<f64>| {
            (0..row.len()).rev().max_by(|&a, &b| row[a].total_cmp(&row[b])).unwrap_or(0)
        };
        self.probabilities.rows().into_iter().map(best).collect()
    }
}

impl<E: Emission> Hmm<E> {
    /// The log of the joint density of the data. Memory does not grow with their length.
    ///
    /// # Errors
    /// If the data are empty or all missing, or an observation is outside the emissions' support
    /// or has zero probability. The error gives its index.
    pub fn log_likelihood<'a>(&self, data: impl Into<Sequences<'a>>) -> Result<f64> {
        self.total(&self.checked(data)?, &mut |problem, _| Ok(problem.forward()?.log_likelihood))
    }

    /// The probability of each state at each step, given the observations up to that step.
    /// For observations that arrive one by one, see [`into_filter`](Self::into_filter).
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood).
    pub fn filter<'a>(&self, data: impl Into<Sequences<'a>>) -> Result<Filtered> {
        let (states, log_likelihood) =
            self.posterior(&self.checked(data)?, |problem, rows| problem.filter(rows))?;
        Ok(Filtered { states, log_likelihood })
    }

    /// The probability of each state at each step, given all the observations.
    ///
    /// ```
    /// use ssm_hmm::{Hmm, distribution::Poisson, ndarray::array};
    ///
    /// let rates = vec![Poisson::new(2.0)?, Poisson::new(9.0)?];
    /// let model = Hmm::stationary(array![[0.9, 0.1], [0.2, 0.8]], rates)?;
    /// let smoothed = model.smooth(&[1.0, 2.0, 11.0, f64::NAN, 8.0])?;
    /// assert_eq!(smoothed.states.most_probable(), array![0, 0, 1, 1, 1]);
    /// # Ok::<(), ssm_hmm::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood).
    pub fn smooth<'a>(&self, data: impl Into<Sequences<'a>>) -> Result<Smoothed> {
        let (states, log_likelihood) =
            self.posterior(&self.checked(data)?, |problem, rows| problem.smooth(rows))?;
        Ok(Smoothed { states, log_likelihood })
    }

    pub(crate) fn checked<'a>(&self, data: impl Into<Sequences<'a>>) -> Result<Sequences<'a>> {
        data.into().checked(&self.emissions[0])
    }

    /// Runs `pass` on each sequence of checked data, and adds up the logarithms it returns.
    pub(crate) fn total(
        &self,
        data: &Sequences,
        pass: &mut dyn FnMut(&Problem, &Series) -> Result<f64>,
    ) -> Result<f64> {
        let mut parts = data.parts().filter(|(_, series)| series.steps() > 0);
        parts.try_fold(0.0, |sum, (start, series)| {
            add_log_likelihood(sum, pass(&Problem::new(self, series, start), series)?)
        })
    }

    fn posterior(
        &self,
        data: &Sequences,
        pass: fn(&Problem, &mut Vec<f64>) -> Result<f64>,
    ) -> Result<(Posterior, f64)> {
        let mut rows = Vec::new();
        let log_likelihood = self.total(data, &mut |problem, _| pass(problem, &mut rows))?;
        let probabilities = allocate::matrix(rows, self.states())?;
        Ok((Posterior { probabilities }, log_likelihood))
    }
}
