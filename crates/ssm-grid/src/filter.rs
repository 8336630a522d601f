//! Filtering observations as they arrive.

use std::fmt;

use ssm_core::{Result, Series};

use crate::kernel::stream::{Memory, Stream};
use crate::kernel::tail_mass::TailMass;
use crate::{Density, Measurement, Model, Observation, RandomWalk, Transition, model};

/// A model with what the observations so far say about its state.
///
/// Its size does not grow with their number, and with the `serde` feature it can be saved and
/// resumed. A call that returns an error leaves it unchanged.
///
/// ```
/// use ssm_grid::distribution::{Cauchy, Distribution, Normal};
/// use ssm_grid::{Measurement, Model};
///
/// let (start, noise) = (Normal::new(0.0, 1.0)?, Cauchy::new(0.0, 0.01)?);
/// let mut live = Model::random_walk(start, noise, Measurement::gaussian(1.0)?)?.into_filter()?;
/// live.update_all(&[0.4, -0.9, 0.2])?;
/// live.update(500.0)?;
/// assert!((live.state()?.quantile(0.5)? - 500.0).abs() < 0.1);
/// # Ok::<(), ssm_grid::Error>(())
/// ```
#[derive(Clone)]
pub struct Filter<T = RandomWalk, O = Measurement> {
    pub(crate) model: Model<T, O>,
    pub(crate) stream: Stream,
}

impl<T: Transition, O: Observation + Clone> Model<T, O> {
    /// The log-likelihood of a series, in memory that does not grow with its length.
    ///
    /// # Errors
    /// If the series has no observation or several columns, or a value is infinite, of the wrong kind,
    /// or impossible. [`Error::GridTooCoarse`](crate::Error::GridTooCoarse) if the cells cannot give a right answer.
    pub fn log_likelihood<'a>(&self, data: impl Into<Series<'a>>) -> Result<f64> {
        Stream::new(self)?.update_all(self.checked(&data.into())?)
    }

    /// A filter that has seen no data yet.
    ///
    /// # Errors
    /// If the transition has no noise to give.
    pub fn into_filter(self) -> Result<Filter<T, O>> {
        Ok(Filter { stream: Stream::new(&self)?, model: self })
    }
}

impl<T, O: Observation> Filter<T, O> {
    /// Takes in one value, or NaN for a missing one. Returns its log-density given the earlier
    /// ones. A random walk allocates only when its window outgrows the earlier ones.
    ///
    /// # Errors
    /// As for [`Model::log_likelihood`].
    pub fn update(&mut self, observation: f64) -> Result<f64> {
        model::checked(&self.model.observation, &Series::from(&[observation]), self.steps())?;
        self.stream.update(observation)
    }

    /// Takes in many values. Returns their log-density given the earlier ones.
    ///
    /// # Errors
    /// As for [`update`](Self::update). None of the values is then taken in.
    pub fn update_all<'a>(&mut self, data: impl Into<Series<'a>>) -> Result<f64> {
        let series = data.into();
        let values = model::checked(&self.model.observation, &series, self.steps())?;
        let before = self.stream.memory.clone();
        self.stream.update_all(values).inspect_err(|_| self.stream.memory = before)
    }
}

impl<T, O> Filter<T, O> {
    /// The model.
    pub fn model(&self) -> &Model<T, O> {
        &self.model
    }

    /// The state at the latest step; before any, the initial state.
    ///
    /// # Errors
    /// If the latest values were missing and the state has spread over too many cells.
    pub fn state(&self) -> Result<Density> {
        let Memory { pending, observations, state, .. } = &self.stream.memory;
        if *pending == 0 && *observations > 0 {
            return Ok(Density::new(self.model.lattice, state.cells.clone(), TailMass::default()));
        }
        self.stream.clone().state_after(0)
    }

    /// The log-likelihood of everything taken in.
    pub fn log_likelihood(&self) -> f64 {
        self.stream.memory.log_likelihood
    }

    /// The number of steps taken, missing ones included.
    pub fn steps(&self) -> usize {
        self.stream.memory.steps
    }

    /// The number of steps that were not missing.
    pub fn observations(&self) -> usize {
        self.stream.memory.observations
    }
}

impl<T: fmt::Debug, O: fmt::Debug> fmt::Debug for Filter<T, O> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Filter")
            .field("model", &self.model)
            .field("steps", &self.steps())
            .field("log_likelihood", &self.log_likelihood())
            .finish_non_exhaustive()
    }
}
