//! Checking what a user gave for a step, and reducing it to the numbers that the filter needs.

use std::ops::RangeInclusive;

use ssm_core::internal::{allocate, check};
use ssm_core::{Error, Result};

use crate::data::{check_column, no_values};
use crate::model::{check_discount, is_discount};
use crate::{Counts, Horizon, Model, Observation};

/// Above this an `f64` skips whole numbers.
const GREATEST_COUNT: f64 = (1u64 << 53) as f64;
/// Multipliers whose squares, which variances need, are still in range.
pub(crate) const MULTIPLIERS: RangeInclusive<f64> = 1e-150..=1e150;

/// One checked step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Step {
    /// NaN if it is missing, had no exposure, or is in a season whose factor is unknown.
    pub(crate) count: f64,
    /// The mean for each unit of rate, e. It is NaN only for a missing count.
    pub(crate) multiplier: f64,
    /// A discount that overrides the model's, or NaN.
    pub(crate) intervention: f64,
    /// The model's.
    pub(crate) dispersion: f64,
}

impl Step {
    pub(crate) fn discount(&self, usual: f64) -> f64 {
        if self.intervention.is_nan() { usual } else { self.intervention }
    }
}

/// How far through a series we are.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Position {
    pub(crate) steps: usize,
    pub(crate) observations: usize,
    /// Whether the counts so far had exposures, once there has been one. A change would silently
    /// change the units of the rate.
    pub(crate) exposed: Option<bool>,
}

impl Position {
    /// Checks the next observation, and moves past it unless it is refused.
    #[inline]
    pub(crate) fn advance(&mut self, model: &Model, observation: &Observation) -> Result<Step> {
        let &Observation { count, exposure, .. } = observation;
        let is_count = (0.0..=GREATEST_COUNT).contains(&count) && count == count as i64 as f64;
        if !is_count && !count.is_nan() {
            return Err(Error::observation(self.steps, count, "a whole number from 0 to 2^53"));
        }
        let multiplier = self.multiplier(model, observation)?;
        if multiplier == 0.0 && count > 0.0 {
            return Err(Error::impossible(self.steps));
        }
        let intervention = observation.discount;
        if !intervention.is_nan() && !is_discount(intervention) {
            check_discount(&format!("discounts[{}]", self.steps), intervention)?;
        }
        let count = if exposure == Some(0.0) || multiplier.is_nan() { f64::NAN } else { count };
        self.steps = self.steps.saturating_add(1);
        if !count.is_nan() {
            self.observations = self.observations.saturating_add(1);
            self.exposed = Some(exposure.is_some());
        }
        Ok(Step { count, multiplier, intervention, dispersion: model.dispersion })
    }

    #[inline]
    fn multiplier(&self, model: &Model, observation: &Observation) -> Result<f64> {
        let (index, is_missing) = (self.steps, observation.count.is_nan());
        let Observation { exposure, regressors, .. } = *observation;
        let lacks_exposure = self.exposed == Some(true) && exposure.is_none();
        if is_missing && (lacks_exposure || regressors.len() < model.coefficients.len()) {
            return Ok(f64::NAN);
        }
        if !is_missing && self.exposed == Some(exposure.is_none()) {
            let reason = "exposures must be given for every count or for none";
            return Err(Error::undefined(format!("the mean at index {index}"), reason));
        }
        check::size("the number of regressors", model.coefficients.len(), regressors.len())?;

        let is_usable = |value: f64| value.is_finite() || (is_missing && value.is_nan());
        let exposure = exposure.unwrap_or(1.0);
        if !is_usable(exposure) || exposure < 0.0 {
            check::non_negative(&format!("exposure[{index}]"), exposure)?;
        }
        let mut effect = 0.0;
        for (position, coefficient) in model.coefficients.iter().enumerate() {
            // They are usually in the model's order.
            let mut from_there = regressors[position..].iter().chain(&regressors[..position]);
            let named = from_there.find(|(name, _)| *name == coefficient.name);
            let &(_, value) = named.ok_or_else(|| no_values(&coefficient.name))?;
            if !is_usable(value) {
                let name = format!("{}[{index}]", coefficient.name);
                return Err(Error::parameter(name, value, "finite, not missing"));
            }
            effect += coefficient.value * (value - coefficient.centre);
        }

        let season = index.checked_rem(model.seasonal.len()).map_or(1.0, |k| model.seasonal[k]);
        if exposure == 0.0 || season == 0.0 {
            return Ok(0.0);
        }
        let multiplier = exposure * season * if effect == 0.0 { 1.0 } else { effect.exp() };
        if MULTIPLIERS.contains(&multiplier) {
            return Ok(multiplier);
        } else if is_missing || season.is_nan() {
            return Ok(f64::NAN);
        }
        let ln_multiplier = exposure.ln() + season.ln() + effect;
        let reason =
            format!("its exposure and effects multiply the rate by exp({ln_multiplier:.0})");
        Err(Error::overflow("the mean", index, reason))
    }

    /// Calls `visit` with each step of `data`, and moves past them.
    pub(crate) fn walk(
        &mut self,
        model: &Model,
        data: &Counts,
        mut visit: impl FnMut(usize, Step) -> Result<()>,
    ) -> Result<()> {
        check_column("the counts", &data.counts, data.counts.steps())?;
        data.conditions.visit(model, data.counts.values().iter().copied(), |observation| {
            visit(self.steps, self.advance(model, observation)?)
        })
    }

    /// The steps of `horizon`, each with a known multiplier unless its season has no factor.
    pub(crate) fn ahead(mut self, model: &Model, horizon: &Horizon) -> Result<Vec<Step>> {
        check::positive("horizon", horizon.steps as f64)?;
        let mut steps = allocate::room("horizon", horizon.steps, 1)?;
        // A zero is always possible, and unlike a missing count it needs all its conditions.
        horizon.conditions.visit(
            model,
            std::iter::repeat_n(0.0, horizon.steps),
            |observation| self.advance(model, observation).map(|step| steps.push(step)),
        )?;
        Ok(steps)
    }
}
