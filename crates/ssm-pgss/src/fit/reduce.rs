//! Leaving out of a model what the counts cannot estimate.

use ssm_core::distribution::{Distribution, Gamma, NegativeBinomial};
use ssm_core::internal::scant::{self, Extent};
use ssm_core::{FitStatus, FitSummary, Result};

use super::design::Design;
use super::select::DECISIVE;

/// The prior shape for counts that are all zero. A gamma median is about the shape less 1/3, so this
/// one moves the median of the rate least.
const NEUTRAL_SHAPE: f64 = 1.0 / 3.0;

/// Why a fit is simpler than was asked for.
pub(super) struct Reduction {
    status: FitStatus,
    warning: String,
}

impl Reduction {
    pub(super) fn mark(&self, summary: &mut FitSummary) {
        scant::mark(summary, self.status, self.warning.clone());
    }
}

impl Design {
    /// Holds or drops parameters until the counts can estimate the rest.
    pub(super) fn reduce(&mut self) -> Result<Option<Reduction>> {
        let counts: Vec<f64> = self.observed().map(|(_, step)| step.count).collect();
        let (extent, count) = (Extent::of(&counts)?, counts.len());
        let exposures =
            Extent::of(&Vec::from_iter(self.observed().map(|(_, step)| step.multiplier)))?;
        let is_empty = extent.most == 0.0;
        if self.free_parameters() + self.blank.seasonal.len() == 0
            && !(is_empty && self.blank.prior.is_none())
        {
            return Ok(None);
        } else if is_empty && self.blank.prior.is_none() {
            self.blank.prior = Some(Gamma::new(NEUTRAL_SHAPE, exposures.most)?);
        }

        let scored = &counts[self.unscored..];
        let (status, cause) = if extent.is_constant() && (is_empty || exposures.is_constant()) {
            (FitStatus::Exact, format!("all {count} counts are {}", extent.least))
        } else if count == 1 {
            (FitStatus::TooLittleData, "there is only one count".into())
        } else if scored.iter().all(|&count| count == 0.0) {
            (FitStatus::TooLittleData, "only one count is above zero".into())
        } else {
            let Some(lost) = self.drop_effects(count, scored.len()) else { return Ok(None) };
            let warning = format!(
                "{count} counts, {} of them after the first above zero, are too few to estimate {lost}",
                scored.len()
            );
            return Ok(Some(Reduction { status: FitStatus::TooLittleData, warning }));
        };
        self.hold_everything();
        let rate = if is_empty { "small rate, and not zero" } else { "constant rate" };
        let warning = format!("{cause}, so the forecast is that of a {rate}");
        Ok(Some(Reduction { status, warning }))
    }

    /// Drops the seasonal, then the regressors, then the drift. Returns what was lost, in words.
    fn drop_effects(&mut self, count: usize, scored: usize) -> Option<&'static str> {
        let dynamics = self.free_dynamics();
        let suffices = |design: &Self| {
            count > design.free_parameters() + design.unscored.min(1)
                && design.blank.seasonal.len() <= design.steps.len()
        };
        // Even one scored count shows a drift, if so much came so late.
        let is_launch = self.mean_count * count as f64 * (count as f64 / 2.0).ln() > DECISIVE;
        if scored + usize::from(is_launch) <= dynamics {
            self.hold_everything();
            return Some("more than a constant rate");
        } else if suffices(self) {
            return None;
        }
        self.blank.seasonal.clear();
        if suffices(self) {
            return Some("the seasonal, which is left out");
        }
        (0..self.columns.len()).rev().for_each(|position| self.leave_out(position));
        Some("any effects, which are left out")
    }

    /// The dispersion by moments about a constant rate, or zero unless it lowers AIC decisively.
    fn evident_dispersion(&self) -> f64 {
        let rate = self.mean_rate();
        let steps = || {
            self.observed().map(|(_, step)| (step.count, rate * step.multiplier, step.multiplier))
        };
        let excess: f64 = steps().map(|(count, mean, _)| (count - mean).powi(2) - mean).sum();
        let dispersion = excess / steps().map(|(_, mean, _)| mean * rate).sum::<f64>();
        let log_likelihood = |dispersion: f64| -> Result<f64> {
            let laws = steps().map(|(count, mean, exposure)| {
                Ok(NegativeBinomial::new(mean, dispersion / exposure)?.ln_density(count))
            });
            laws.sum()
        };
        match (log_likelihood(dispersion), log_likelihood(0.0)) {
            (Ok(own), Ok(poisson)) if 2.0 * (own - 1.0 - poisson) > DECISIVE => dispersion,
            _ => 0.0,
        }
    }

    fn hold_everything(&mut self) {
        if self.estimates_dispersion {
            self.blank.dispersion = self.evident_dispersion();
        }
        (self.estimates_discount, self.estimates_dispersion) = (false, false);
        self.blank.seasonal.clear();
        (0..self.columns.len()).rev().for_each(|position| self.leave_out(position));
    }

    /// Holds at zero the coefficient of the regressor at `position`.
    pub(super) fn leave_out(&mut self, position: usize) {
        self.columns.remove(position);
        self.blank.coefficients.remove(position);
    }
}
