//! Filtering counts as they arrive.

use ssm_core::{Error, PseudoResidual, Result};

use crate::belief::Belief;
use crate::step::{Position, Step};
use crate::{Counts, Forecast, Horizon, Model, Observation};

/// A model with what the counts so far say about its rate.
///
/// Its size is fixed, and with the `serde` feature it can be saved and resumed. A call that
/// returns an error leaves it unchanged.
///
/// ```
/// use ssm_pgss::Model;
///
/// let mut live = Model::new(0.9)?.into_filter();
/// live.update_all(&[4.0, 6.0, f64::NAN, 5.0])?;
/// assert!((live.mean() - 5.0).abs() < 0.1);
/// assert!(live.monitor(25.0)?.normal() > 4.0);
/// # Ok::<(), ssm_pgss::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Filter {
    pub(crate) model: Model,
    pub(crate) position: Position,
    pub(crate) track: Track,
}

/// What the counts so far say, under one discount.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Track {
    pub(crate) discount: f64,
    pub(crate) belief: Belief,
    pub(crate) log_likelihood: f64,
}

impl Track {
    pub(crate) fn at_start(model: &Model) -> Self {
        Self { discount: model.discount, belief: Belief::at_start(model), log_likelihood: 0.0 }
    }

    /// The track after the step at `index`, and the log-probability of its count if it is scored.
    #[inline]
    pub(crate) fn after(mut self, index: usize, step: &Step) -> Result<(Self, Option<f64>)> {
        let score = self.belief.update(self.discount, step);
        self.log_likelihood += score.unwrap_or(0.0);
        if self.log_likelihood.is_finite() {
            return Ok((self, score));
        }
        Err(Error::overflow("the log-likelihood", index, "the prior is too far from the count"))
    }

    /// The belief on the way into a step.
    pub(crate) fn before(&self, step: &Step) -> Belief {
        self.belief.discounted(step.discount(self.discount))
    }

    pub(crate) fn residual(&self, step: &Step) -> PseudoResidual {
        if step.count.is_nan() || self.belief.is_diffuse() {
            return PseudoResidual::MISSING;
        }
        self.before(step).predict(step).split(step.count).into()
    }
}

impl Model {
    /// A filter that has seen no data yet.
    pub fn into_filter(self) -> Filter {
        Filter { position: Position::default(), track: Track::at_start(&self), model: self }
    }
}

impl Filter {
    /// Takes in one count, or NaN for a missing one, without allocating. Returns its log score:
    /// its log-probability given the earlier ones. That is 0 if it is missing or the start is
    /// still diffuse.
    ///
    /// # Errors
    /// If the count is not a whole number from 0 to 2^53, or is above zero with no exposure; if a
    /// condition that the model needs is absent or invalid; or if the mean overflows.
    #[inline]
    pub fn update<'a>(&mut self, observation: impl Into<Observation<'a>>) -> Result<f64> {
        let mut position = self.position;
        let step = position.advance(&self.model, &observation.into())?;
        let (track, score) = self.track.after(self.position.steps, &step)?;
        (self.position, self.track) = (position, track);
        Ok(score.unwrap_or(0.0))
    }

    /// Takes in many counts. Returns their log-probability given the earlier ones.
    ///
    /// # Errors
    /// As for [`update`](Self::update), and if the lengths differ. None is then taken in.
    pub fn update_all<'a>(&mut self, data: impl Into<Counts<'a>>) -> Result<f64> {
        let (mut position, mut track, mut total) = (self.position, self.track, 0.0);
        position.walk(&self.model, &data.into(), |index, step| {
            let score;
            (track, score) = track.after(index, &step)?;
            total += score.unwrap_or(0.0);
            Ok(())
        })?;
        (self.position, self.track) = (position, track);
        Ok(total)
    }

    /// The forecast pseudo-residual that `observation` would have as the next count. The filter
    /// does not take it in, so a suspect count can be replaced by a missing one. The residual is
    /// missing while the start is diffuse.
    ///
    /// # Errors
    /// As for [`update`](Self::update).
    pub fn residual<'a>(&self, observation: impl Into<Observation<'a>>) -> Result<PseudoResidual> {
        let step = { self.position }.advance(&self.model, &observation.into())?;
        self.track.after(self.position.steps, &step)?;
        Ok(self.track.residual(&step))
    }

    /// [`update`](Self::update), returning the forecast pseudo-residual of `observation`.
    ///
    /// # Errors
    /// As for [`update`](Self::update).
    pub fn monitor<'a>(
        &mut self,
        observation: impl Into<Observation<'a>>,
    ) -> Result<PseudoResidual> {
        let observation = observation.into();
        let residual = self.residual(observation)?;
        self.update(observation).map(|_| residual)
    }

    /// The forecast for the next steps.
    ///
    /// # Errors
    /// If there are no steps, or too many for memory; if the start is still diffuse; if the past
    /// had exposures or regressors and the horizon has not; or if the forecast overflows.
    pub fn forecast<'a>(&self, horizon: impl Into<Horizon<'a>>) -> Result<Forecast> {
        Forecast::new(&self.model, self.position, &horizon.into(), [(0.0, self.track)])
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The mean of the rate at the latest step. Under a diffuse start it is NaN before the first
    /// count, and 0 until one is above zero.
    pub fn mean(&self) -> f64 {
        self.track.belief.mean()
    }

    /// The variance of that rate, whose law is gamma. For negative binomial counts it is right to first
    /// order in the dispersion.
    pub fn variance(&self) -> f64 {
        self.track.belief.widened(self.model.dispersion).variance()
    }

    /// Whether a diffuse start is still waiting for a count above zero.
    pub fn is_diffuse(&self) -> bool {
        self.track.belief.is_diffuse()
    }

    /// The log-likelihood of everything taken in.
    pub fn log_likelihood(&self) -> f64 {
        self.track.log_likelihood
    }

    /// The number of steps taken, missing ones included.
    pub fn steps(&self) -> usize {
        self.position.steps
    }

    /// The number of counts that were not missing, and had some exposure.
    pub fn observations(&self) -> usize {
        self.position.observations
    }
}
