//! The result of EM.

use std::fmt;

use ndarray::{Array2, ArrayView2};
use ssm_core::FitSummary;

/// A model fitted by Monte Carlo EM.
///
/// EM gives no standard errors; [`metropolis`](super::Specification::metropolis) gives intervals. `Display` prints the
/// estimates, the criteria and any warnings.
#[derive(Clone, Debug)]
pub struct Fit<M> {
    pub(crate) model: M,
    pub(crate) summary: FitSummary,
    pub(crate) iterations: usize,
    pub(crate) trace: Array2<f64>,
    pub(crate) monte_carlo_error: f64,
}

impl<M> Fit<M> {
    /// The fitted model.
    pub fn model(&self) -> &M {
        &self.model
    }

    ssm_core::fit_accessors!();

    /// The values after each iteration, a row for each.
    pub fn trace(&self) -> ArrayView2<'_, f64> {
        self.trace.view()
    }

    /// The standard error of [`log_likelihood`](Self::log_likelihood), which is an estimate.
    pub fn monte_carlo_error(&self) -> f64 {
        self.monte_carlo_error
    }
}

impl<M> fmt::Display for Fit<M> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(
            f,
            "{}Monte Carlo error in the log-likelihood {:.3}",
            self.summary, self.monte_carlo_error
        )
    }
}
