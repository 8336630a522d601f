//! What a fit gives.

use std::fmt;

use ssm_core::{Comparison, FitSummary, Fitted, Result, Resumable};

use crate::{Filter, Forecast, Model};

/// A fitted model, with its state at the end of the data. `Display` prints its summary.
#[derive(Clone, Debug, PartialEq)]
pub struct Fit {
    pub(crate) filter: Filter,
    pub(crate) summary: FitSummary,
    pub(crate) iterations: usize,
}

/// Every form that was tried, and the one with the lowest AICc. `Display` prints the table.
#[derive(Clone, Debug, PartialEq)]
pub struct Selection {
    pub(super) chosen: Fit,
    pub(super) comparison: Comparison,
}

impl Fit {
    ssm_core::fit_accessors!();

    /// The model at the estimates.
    pub fn model(&self) -> &Model {
        self.filter.model()
    }

    /// The forecast of the `horizon` steps after the data.
    ///
    /// # Errors
    /// As for [`Filter::forecast`].
    pub fn forecast(&self, horizon: usize) -> Result<Forecast> {
        self.filter.forecast(horizon)
    }

    /// A filter that has taken in the data.
    pub fn into_filter(self) -> Filter {
        self.filter
    }
}

impl Selection {
    /// The fit with the lowest AICc.
    pub fn chosen(&self) -> &Fit {
        &self.chosen
    }

    /// The same, by value.
    pub fn into_chosen(self) -> Fit {
        self.chosen
    }

    /// The summary of each form, or the reason that it has none.
    pub fn comparison(&self) -> &Comparison {
        &self.comparison
    }
}

impl Fitted for Fit {
    fn summary(&self) -> &FitSummary {
        &self.summary
    }
}

impl Resumable for Fit {
    type Filter = Filter;

    fn into_filter(self) -> Filter {
        self.filter
    }
}

impl fmt::Display for Fit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.summary.fmt(f)
    }
}

impl fmt::Display for Selection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.comparison.fmt(f)
    }
}
