//! Leaving out of a model what the counts cannot estimate.

use ssm_core::distribution::Gamma;
use ssm_core::internal::scant::{self, Extent};
use ssm_core::{FitStatus, FitSummary, Result};

use super::design::Design;

/// The shape of the neutral prior of Kerman (2011), for counts that are all zero.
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
        let rate = if is_empty { "small but not zero" } else { "constant" };
        let warning = format!("{cause}, so the forecast is that of a Poisson rate that is {rate}");
        Ok(Some(Reduction { status, warning }))
    }

    /// Drops the seasonal, then the regressors, then the drift. Returns what was lost, in words.
    fn drop_effects(&mut self, count: usize, scored: usize) -> Option<&'static str> {
        let dynamics =
            usize::from(self.estimates_discount) + usize::from(self.estimates_dispersion);
        let suffices = |design: &Self| {
            count > design.free_parameters() + design.unscored.min(1)
                && design.blank.seasonal.len() <= design.steps.len()
        };
        if scored <= dynamics {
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

    fn hold_everything(&mut self) {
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
