//! A fitted model.

use crate::{FitSummary, OnlineFilter};

/// A model whose parameters have been estimated. The `Fit` of every model crate is one.
///
/// ```
/// use ssm_core::{FitStatus, FitSummary, Fitted};
///
/// fn lowest_aic<'a>(fits: &[&'a dyn Fitted]) -> Option<&'a str> {
///     let scored = fits.iter().filter_map(|&fit| Some((fit.summary().aic()?, fit.summary())));
///     Some(&scored.min_by(|a, b| a.0.total_cmp(&b.0))?.1.model)
/// }
///
/// let small = FitSummary::new("small", FitStatus::Converged, -50.0, 1, 40);
/// let large = FitSummary::new("large", FitStatus::Converged, -49.0, 4, 40);
/// assert_eq!(lowest_aic(&[&small, &large]), Some("small"));
/// ```
pub trait Fitted {
    /// The estimates, their standard errors, the information criteria and how the fit ended.
    fn summary(&self) -> &FitSummary;
}

impl Fitted for FitSummary {
    fn summary(&self) -> &FitSummary {
        self
    }
}

/// A fit that holds the filter's state at the end of its data, and so can forecast and be updated.
///
/// ```
/// use ssm_core::{OnlineFilter, Result, Resumable, Steps};
///
/// /// The mean absolute error of a forecast from `origin`, under any model.
/// fn holdout_error<F: Resumable>(
///     fit: impl Fn(&[f64]) -> Result<F>,
///     values: &[f64],
///     origin: usize,
/// ) -> Result<Option<f64>> {
///     let (past, future) = values.split_at(origin);
///     let forecast = fit(past)?.into_filter().forecast(&Steps::ahead(future.len()))?;
///     Ok((forecast.quantile(0.5)? - ssm_core::ndarray::aview1(future)).abs().mean())
/// }
/// ```
pub trait Resumable: Fitted {
    /// The model's online filter.
    type Filter: OnlineFilter;

    /// A filter that has taken in the fitted data, ready for what follows them.
    fn into_filter(self) -> Self::Filter;
}
