//! Filtering observations as they arrive.

use ndarray::{Array1, Array2};
use ssm_core::internal::check;
use ssm_core::{Result, Series};

use crate::LinearGaussian;
use crate::kernel::forward::Forward;
use crate::kernel::state::{Moments, State};
use crate::model::{check_finite, check_values};

/// A model with what the observations so far say about its state.
///
/// Its size is fixed, and with the `serde` feature it can be saved and resumed. A call that
/// returns an error leaves it unchanged.
///
/// ```
/// use ssm_kalman::Structural;
///
/// let level = Structural::level().fix("observation_variance", 1.0).fix("level_variance", 1.0);
/// let mut live = level.model()?.into_filter();
/// live.update_all(&[3.0, 6.0])?;
/// assert!((live.mean()[0] - 5.0).abs() < 1e-12);
/// live.update(f64::NAN)?;
/// assert!((live.covariance()[[0, 0]] - 5.0 / 3.0).abs() < 1e-12);
/// # Ok::<(), ssm_kalman::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Filter {
    pub(crate) model: LinearGaussian,
    pub(crate) state: State,
    /// The next step's index in the model's matrices.
    pub(crate) position: usize,
    forward: Forward,
    backup: State,
}

impl LinearGaussian {
    /// A filter that has seen no data yet.
    pub fn into_filter(self) -> Filter {
        Filter::resume(State::initial(&self), self, 0)
    }
}

impl Filter {
    pub(crate) fn resume(state: State, model: LinearGaussian, position: usize) -> Self {
        Self { forward: Forward::new(&model), backup: state.clone(), model, state, position }
    }

    /// Takes in one value, or NaN for a missing one, without allocating. Returns what it adds to
    /// the log-likelihood.
    ///
    /// # Errors
    /// As for [`update_row`](Self::update_row).
    pub fn update(&mut self, observation: f64) -> Result<f64> {
        self.update_row(&[observation])
    }

    /// As [`update`](Self::update), for a value of each series.
    ///
    /// # Errors
    /// If the row has the wrong length, holds an infinity or contradicts an exact equation, or
    /// the model's matrices have run out.
    pub fn update_row(&mut self, observation: &[f64]) -> Result<f64> {
        check::size(
            "the number of values at each step",
            self.model.dimension(),
            observation.len(),
        )?;
        check_finite(observation, observation.len(), self.state.steps)?;
        self.advance(observation)
    }

    /// Takes in many observations, faster than one at a time.
    ///
    /// # Errors
    /// As for [`update_row`](Self::update_row). None of the observations is then taken in.
    pub fn update_all<'a>(&mut self, data: impl Into<Series<'a>>) -> Result<f64> {
        let series = data.into();
        check_values(&series, self.model.dimension(), self.state.steps)?;
        self.advance(series.values())
    }

    /// Goes on from the present state with other matrices, such as those for new regressor
    /// values. The next observation uses step 0 of `model`, whose start is ignored.
    ///
    /// # Errors
    /// If `model` has another number of states or of series.
    pub fn continue_with(&mut self, mut model: LinearGaussian) -> Result<()> {
        check::size("the number of states", self.model.states(), model.states())?;
        check::size("the number of series", self.model.dimension(), model.dimension())?;
        (model.start, model.square_root) = (self.model.start.clone(), self.model.square_root);
        *self = Self::resume(self.state.clone(), model, 0);
        Ok(())
    }

    /// The model.
    pub fn model(&self) -> &LinearGaussian {
        &self.model
    }

    /// The mean of the state at the latest step, or NaN where it is not yet determined.
    pub fn mean(&self) -> Array1<f64> {
        self.moments().mean.into()
    }

    /// The covariance of the state at the latest step. An undetermined variance is infinite.
    pub fn covariance(&self) -> Array2<f64> {
        let (values, states) = (self.moments().covariance, self.model.states());
        Array2::from_shape_fn((states, states), |(i, j)| values[i * states + j])
    }

    /// The log-likelihood of everything taken in.
    pub fn log_likelihood(&self) -> f64 {
        self.state.totals.log_likelihood()
    }

    /// The number of steps taken, missing ones included.
    pub fn steps(&self) -> usize {
        self.state.steps
    }

    /// The number of values that have entered the likelihood.
    pub fn observations(&self) -> usize {
        self.state.totals.predicted.saturating_add(self.state.totals.diffuse)
    }

    fn moments(&self) -> Moments {
        let mut moments = Moments::default();
        self.state.moments(&mut moments);
        moments
    }

    fn advance(&mut self, values: &[f64]) -> Result<f64> {
        let end = self.position.saturating_add(values.len() / self.model.dimension());
        self.model.check_reach(end)?;
        self.backup.copy_from(&self.state);
        if let Err(error) =
            self.forward.run(&self.model, &mut self.state, (self.position, values), None)
        {
            self.state.copy_from(&self.backup);
            return Err(error);
        }
        self.position = end;
        Ok(self.log_likelihood() - self.backup.totals.log_likelihood())
    }
}
