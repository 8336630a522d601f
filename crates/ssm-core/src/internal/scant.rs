//! Fits to data that cannot show their own noise: constant, exact or very short series.

use crate::{Error, FitStatus, FitSummary, Result};

/// The count and the range of the values that are not missing.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub count: usize,
    pub least: f64,
    pub most: f64,
}

impl Extent {
    /// Fails if every value is missing.
    pub fn of(values: &[f64]) -> Result<Self> {
        let count = values.iter().filter(|value| !value.is_nan()).count();
        let least = values.iter().copied().fold(f64::INFINITY, f64::min);
        let most = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        if count == 0 { Err(Error::too_few(1, 0)) } else { Ok(Self { count, least, most }) }
    }

    /// Whether there are several values, and all are the same.
    pub fn is_constant(&self) -> bool {
        self.count > 1 && self.least == self.most
    }

    pub fn magnitude(&self) -> f64 {
        self.least.abs().max(self.most.abs())
    }

    /// The range, or failing that the size of the value, or 1. It stands for noise that too few
    /// values cannot measure.
    pub fn scale(&self) -> f64 {
        [self.most - self.least, self.magnitude()].into_iter().find(|&x| x > 0.0).unwrap_or(1.0)
    }

    /// The noise that an exact fit is given. With none at all, a later value that differed would be
    /// impossible.
    pub fn negligible_sd(&self) -> f64 {
        (1e-9 * self.scale()).max(1e-13 * self.magnitude())
    }

    /// Says that the model reproduces these values.
    pub fn mark_exact(&self, summary: &mut FitSummary) {
        let cause = match self.count {
            count if self.is_constant() => format!("all {count} values are {:?}", self.least),
            count => format!("the model reproduces all {count} values exactly"),
        };
        let cause = cause.trim_end_matches(".0");
        mark(summary, FitStatus::Exact, format!("{cause}, so the intervals allow for no noise"));
    }

    /// Says that these values are too few to do `what`.
    pub fn mark_too_few(&self, what: &str, summary: &mut FitSummary) {
        let values = match self.count {
            1 => "1 value is".into(),
            count => format!("{count} values are"),
        };
        let warning = format!("{values} too few to {what}; the intervals are only a rough guide");
        mark(summary, FitStatus::TooLittleData, warning);
    }
}

/// Gives `summary` a status under which nothing has a standard error, and the reason.
pub fn mark(summary: &mut FitSummary, status: FitStatus, warning: String) {
    summary.status = status;
    summary.estimates.iter_mut().for_each(|estimate| estimate.standard_error = None);
    summary.warnings.push(warning);
}

/// The warning about a regressor that the data cannot identify.
pub fn left_out(name: &str) -> String {
    format!(
        "the regressor \"{name}\" is left out, with a coefficient of 0: in these data it never \
         varies, or cannot be told from the rest of the model"
    )
}
