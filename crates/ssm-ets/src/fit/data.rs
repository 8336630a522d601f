//! The series as the search sees it, and the way back to its own units.

use ssm_core::internal::scant::Extent;
use ssm_core::{FitSummary, Result};

use crate::{Effect, Fit, Model};

/// A series, divided by its largest size so that no square overflows.
pub(super) struct Data<'a> {
    pub(super) original: &'a [f64],
    /// From the first value that is not missing.
    pub(super) scaled: Vec<f64>,
    pub(super) scale: f64,
    pub(super) extent: Extent,
}

impl<'a> Data<'a> {
    pub(super) fn new(original: &'a [f64]) -> Result<Self> {
        let extent = Extent::of(original)?;
        let scale = if extent.magnitude() > 0.0 { extent.magnitude() } else { 1.0 };
        let scaled =
            original.iter().skip_while(|value| value.is_nan()).map(|value| value / scale).collect();
        Ok(Self { original, scaled, scale, extent })
    }

    /// The σ of an exact fit, for the scaled values.
    pub(super) fn least_sigma(&self) -> f64 {
        let Extent { count, least, most } = self.extent;
        Extent { count, least: least / self.scale, most: most / self.scale }.negligible_sd()
    }

    /// The fit of a `model` of the scaled values, in the data's own units.
    pub(super) fn fit(
        &self,
        mut model: Model,
        mut summary: FitSummary,
        iterations: usize,
    ) -> Result<Fit> {
        let (period, start) = (model.period(), &mut model.start);
        (start.level, start.slope) = (start.level * self.scale, start.slope * self.scale);
        if model.form.season == Some(Effect::Additive) {
            start.seasons.iter_mut().for_each(|season| *season *= self.scale);
        }
        start.seasons.rotate_right((self.original.len() - self.scaled.len()) % period);
        if model.form.error == Effect::Additive {
            model.sigma = (model.sigma * self.scale).max(f64::MIN_POSITIVE);
        }
        let mut filter = model.checked()?.into_filter();
        summary.log_likelihood = filter.update_all(self.original)?;
        Ok(Fit { filter, summary, iterations })
    }
}
