//! The distribution of an observation that has not been seen yet.

use ssm_core::distribution::{Distribution, Split};
use ssm_core::internal::simd::ln_sum_exp;
use ssm_core::rand::RngCore;
use ssm_core::special::ln_add_exp;
use ssm_core::{PseudoResidual, PseudoResiduals, Result, Series};

use crate::kernel::stream::Stream;
use crate::{Density, Filter, Measurement, Model, ObservationLaw, Transition, model};

/// A moment stands only if the probability outside the cells, put at their ends, would change it
/// by less than this share of the spread.
const TAIL_SHARE: f64 = 1e-3;

/// The distribution of an observation, given a [`Density`] for its state.
///
/// A moment is `None` if it does not exist, or if too much of it lies outside the cells.
#[derive(Clone, Debug)]
pub struct Prediction<O = Measurement> {
    state: Density,
    observation: O,
    /// Whether the noise of the state has a mean, and a variance.
    has_moments: [bool; 2],
}

impl<O: ObservationLaw> Prediction<O> {
    pub(crate) fn new(state: Density, observation: O, has_moments: [bool; 2]) -> Self {
        Self { state, observation, has_moments }
    }

    /// The log of the average over the cells of a quantity whose log is given.
    fn ln_average(&self, ln_quantity: impl Fn(f64) -> f64) -> f64 {
        let present = self.state.points().filter(|&(_, p)| p > 0.0);
        ln_sum_exp(&present.map(|(state, p)| p.ln() + ln_quantity(state)).collect::<Vec<_>>())
    }

    /// The probability of states outside the cells that give less than `value`, and more. Out
    /// there the observation's own noise is too small to count.
    fn split_outside(&self, value: f64) -> [f64; 2] {
        let (below, above) = self.state.outside();
        let is_discrete = self.observation.is_discrete();
        match self.observation.best_state(if is_discrete { value.floor() + 0.5 } else { value }) {
            // However low its state, a count cannot go below the least.
            _ if self.observation.ln_cdf(value, -f64::MAX) == f64::NEG_INFINITY => {
                [0.0, below + above]
            }
            Some(state) if is_discrete => {
                self.state.split_outside(state.max(self.state.lower_end()))
            }
            Some(state) => self.state.split_outside(state),
            None => [below, above],
        }
    }

    /// The average of a quantity over the cells, and how much those outside add at the least.
    fn average(&self, quantity: impl Fn(f64) -> Option<f64>) -> Option<(f64, f64)> {
        let (points, (below, above)) = (self.state.points(), self.state.outside());
        let inside: f64 = points.clone().map(|(x, p)| Some(p * quantity(x)?)).sum::<Option<_>>()?;
        let average = inside / (1.0 - below - above);
        let doubt =
            |(x, _): (f64, f64), outside: f64| Some(outside * (quantity(x)? - average).abs());
        let doubt = doubt(points.clone().next()?, below)? + doubt(points.last()?, above)?;
        average.is_finite().then_some((average, doubt))
    }
}

impl<O: ObservationLaw> Distribution for Prediction<O> {
    fn ln_density(&self, value: f64) -> f64 {
        let outside = if self.observation.is_discrete() {
            (self.split_outside(value)[0] - self.split_outside(value.next_down())[0]).max(0.0)
        } else {
            let state = self.observation.best_state(value);
            state
                .filter(|&state| !self.state.covers(state))
                .map_or(0.0, |state| self.state.density(state))
        };
        ln_add_exp(self.ln_average(|state| self.observation.ln_density(value, state)), outside.ln())
    }

    fn ln_cdf(&self, value: f64) -> f64 {
        let inside = self.ln_average(|state| self.observation.ln_cdf(value, state));
        ln_add_exp(inside, self.split_outside(value)[0].ln()).clamp(f64::NEG_INFINITY, 0.0)
    }

    fn ln_survival(&self, value: f64) -> f64 {
        let inside = self.ln_average(|state| self.observation.ln_survival(value, state));
        ln_add_exp(inside, self.split_outside(value)[1].ln()).clamp(f64::NEG_INFINITY, 0.0)
    }

    fn split(&self, value: f64) -> Split {
        let (below, ln_at) = match self.observation.is_discrete() || value.is_nan() {
            true => (value.next_down(), self.ln_density(value)),
            false => (value, f64::NEG_INFINITY),
        };
        Split { ln_below: self.ln_cdf(below), ln_at, ln_above: self.ln_survival(value) }
    }

    fn mean(&self) -> Option<f64> {
        let (mean, doubt) = self.average(|state| self.observation.mean(state))?;
        let (lower, upper) = self.state.interval(0.5).ok()?;
        let spread = (self.observation.mean(upper)? - self.observation.mean(lower)?).abs();
        let spread = spread.max(self.observation.variance(lower).map_or(0.0, f64::sqrt));
        (self.has_moments[0] && doubt <= TAIL_SHARE * spread).then_some(mean)
    }

    fn variance(&self) -> Option<f64> {
        let mean = self.mean()?;
        let (variance, doubt) = self.average(|state| {
            Some(self.observation.variance(state)? + (self.observation.mean(state)? - mean).powi(2))
        })?;
        (self.has_moments[1] && doubt <= TAIL_SHARE * variance).then_some(variance)
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        let state = self.state.sample(rng);
        self.observation.sample(state, rng)
    }
}

impl<T, O: ObservationLaw + Clone> Filter<T, O> {
    /// The forecast pseudo-residual that `observation` would have as the next value. The filter
    /// does not take it in, so a suspect value can be replaced by a missing one.
    ///
    /// # Errors
    /// If the value is not of the model's kind, or the grid cannot hold the forecast.
    pub fn residual(&self, observation: f64) -> Result<PseudoResidual> {
        model::checked(&self.model.observation, &Series::from(&[observation]), self.steps())?;
        self.stream.clone().residual(&self.model.observation, observation)
    }

    /// [`update`](Self::update), returning the forecast pseudo-residual of `observation`.
    ///
    /// # Errors
    /// As for [`update`](Self::update).
    pub fn monitor(&mut self, observation: f64) -> Result<PseudoResidual> {
        model::checked(&self.model.observation, &Series::from(&[observation]), self.steps())?;
        self.stream.monitor(&self.model.observation, observation)
    }
}

impl Stream {
    fn monitor<O: ObservationLaw + Clone>(
        &mut self,
        observation: &O,
        value: f64,
    ) -> Result<PseudoResidual> {
        let residual = self.residual(observation, value)?;
        self.update_all(&[value]).map(|_| residual)
    }

    fn residual<O: ObservationLaw + Clone>(
        &mut self,
        observation: &O,
        value: f64,
    ) -> Result<PseudoResidual> {
        if value.is_nan() {
            return Ok(PseudoResidual::MISSING);
        }
        let prediction = Prediction::new(self.state_after(1)?, observation.clone(), [false; 2]);
        Ok(PseudoResidual::new(&prediction, value))
    }
}

impl<T: Transition, O: ObservationLaw + Clone> Model<T, O> {
    /// Where each observation falls in its forecast from the earlier ones. Under a true model
    /// these are independent, and uniform or standard normal.
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood).
    pub fn forecast_residuals<'a>(&self, data: impl Into<Series<'a>>) -> Result<PseudoResiduals> {
        let (series, mut stream) = (data.into(), Stream::new(self)?);
        self.checked(&series)?
            .iter()
            .map(|&value| stream.monitor(&self.observation, value))
            .collect()
    }
}
