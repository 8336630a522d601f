//! The distribution of future states and observations.

use ndarray::Array1;
use ssm_core::distribution::Distribution;
use ssm_core::internal::check;
use ssm_core::{Error, Predictive, Result, Series};

use crate::{
    Density, Filter, Measurement, Model, Observation, ObservationLaw, Prediction, Transition,
};

/// The most cells in a forecast, summed over its steps: half a gigabyte.
const MOST_CELLS: usize = 1 << 26;
const MAX_HORIZON: usize = 1 << 20;

/// The distribution at each of the next steps, taking the parameters as known.
///
/// Index 0 is one step ahead.
///
/// ```
/// use ssm_grid::distribution::{Cauchy, Distribution, Normal};
/// use ssm_grid::{Measurement, Model};
///
/// let (start, noise) = (Normal::new(0.0, 1.0)?, Cauchy::new(0.0, 0.05)?);
/// let model = Model::random_walk(start, noise, Measurement::gaussian(1.0)?)?;
/// let forecast = model.forecast(&[0.4, -0.9, 0.2], 20)?;
/// let (lower, upper) = forecast.interval(0.95)?;
/// assert!(upper[19] - lower[19] > 2.0 * (upper[0] - lower[0]));
/// assert!(forecast.mean().is_err(), "Cauchy noise has no mean; take the median");
/// let chance_of_rise = forecast.states()[19].survival(1.0);
/// assert!((chance_of_rise - 0.25).abs() < 0.05);
/// # Ok::<(), ssm_grid::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Forecast<O = Measurement> {
    states: Vec<Density>,
    observation: O,
    has_moments: [bool; 2],
}

impl<T: Transition, O: Observation + Clone> Filter<T, O> {
    /// The forecast for the next `horizon` steps.
    ///
    /// # Errors
    /// If `horizon` is zero, or so long that the forecast would fill half a gigabyte.
    pub fn forecast(&self, horizon: usize) -> Result<Forecast<O>> {
        check::count("horizon", horizon, 1, MAX_HORIZON)?;
        let (mut states, mut cells) = (Vec::new(), 0);
        self.stream.clone().look_ahead(horizon, |state| {
            cells = state.cells().max(cells);
            states.push(state);
            if cells.saturating_mul(horizon) <= MOST_CELLS {
                return Ok(());
            }
            Err(Error::parameter("horizon", horizon as f64, "small enough to fit in memory"))
        })?;
        let noise = self.model.transition.noise(self.steps(), states.remove(0).peak())?;
        let has_moments = [noise.mean().is_some(), noise.variance().is_some()];
        Ok(Forecast { states, observation: self.model.observation.clone(), has_moments })
    }
}

impl<T: Transition, O: Observation + Clone> Model<T, O> {
    /// The forecast for the `horizon` steps after `data`.
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood) and [`Filter::forecast`].
    pub fn forecast<'a>(&self, data: impl Into<Series<'a>>, horizon: usize) -> Result<Forecast<O>> {
        let mut filter = self.clone().into_filter()?;
        filter.stream.update_all(self.checked(&data.into())?)?;
        filter.forecast(horizon)
    }
}

impl<O> Forecast<O> {
    /// The number of steps.
    pub fn horizon(&self) -> usize {
        self.states.len()
    }

    /// The state at each step. The other methods are about the observation.
    pub fn states(&self) -> &[Density] {
        &self.states
    }
}

impl<O: ObservationLaw + Clone> Forecast<O> {
    /// The whole distribution `index + 1` steps ahead.
    ///
    /// # Errors
    /// If `index` is not below the horizon.
    pub fn distribution(&self, index: usize) -> Result<Prediction<O>> {
        check::count("index", index, 0, self.horizon() - 1)?;
        Ok(Prediction::new(self.states[index].clone(), self.observation.clone(), self.has_moments))
    }

    /// The mean at each step.
    ///
    /// # Errors
    /// If the tails are so heavy that there is none, or that the grid cannot give it.
    pub fn mean(&self) -> Result<Array1<f64>> {
        Predictive::mean(self)
    }

    /// The variance at each step.
    ///
    /// # Errors
    /// If the tails are so heavy that there is none, or that the grid cannot give it.
    pub fn variance(&self) -> Result<Array1<f64>> {
        Predictive::variance(self)
    }

    /// The quantile `p` at each step.
    ///
    /// # Errors
    /// If `p` is not from 0 to 1.
    pub fn quantile(&self, p: f64) -> Result<Array1<f64>> {
        Predictive::quantile(self, p)
    }

    /// The lower and the upper ends of the equal-tailed interval at each step. For counts it
    /// covers at least `level`.
    ///
    /// # Errors
    /// If `level` is not strictly between 0 and 1.
    pub fn interval(&self, level: f64) -> Result<(Array1<f64>, Array1<f64>)> {
        Predictive::interval(self, level)
    }
}
