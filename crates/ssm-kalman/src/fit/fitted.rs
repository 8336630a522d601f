//! A fitted model.

use ssm_core::{FitSummary, Result};

use crate::{Filter, Forecast, LinearGaussian};

/// A model fitted by maximum likelihood. `Fit<Structural>` and `Fit<Arima>` have further methods.
///
/// `Display` prints the estimates with their errors, the criteria and any warnings.
#[derive(Clone, Debug)]
pub struct Fit<Detail = ()> {
    /// The model, run to the end of the data.
    pub(crate) filter: Filter,
    pub(crate) summary: FitSummary,
    pub(crate) iterations: usize,
    pub(crate) detail: Detail,
}

impl<Detail> Fit<Detail> {
    /// The fitted model.
    pub fn model(&self) -> &LinearGaussian {
        self.filter.model()
    }

    ssm_core::fit_accessors!();

    /// The forecast for the `horizon` steps after the fitted data. With regressors, use
    /// `forecast_with`.
    ///
    /// # Errors
    /// As for [`Filter::forecast`].
    pub fn forecast(&self, horizon: usize) -> Result<Forecast> {
        self.filter.forecast(horizon)
    }

    /// A filter that has taken in the fitted data, ready for what follows them.
    pub fn into_filter(self) -> Filter {
        self.filter
    }

    /// The forecast through every step of `future`, a model for the steps after the data.
    pub(crate) fn forecast_through(&self, future: LinearGaussian) -> Result<Forecast> {
        let (mut filter, horizon) = (self.filter.clone(), future.steps().unwrap_or(0));
        filter.continue_with(future)?;
        filter.forecast(horizon)
    }

    /// The values of the first `count` estimates.
    pub(crate) fn values(&self, count: usize) -> Vec<f64> {
        self.summary.estimates.iter().take(count).map(|estimate| estimate.value).collect()
    }
}

impl<Detail> std::fmt::Display for Fit<Detail> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.summary.fmt(f)
    }
}
