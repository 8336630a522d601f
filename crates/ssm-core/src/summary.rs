//! What every fit reports, whatever the model.

use std::fmt;

use crate::internal::layout::{optional, to_precision, write_columns};

/// How a fit ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum FitStatus {
    /// At a maximum of the likelihood.
    Converged,
    /// At a maximum where a rate or variance is zero, so a simpler model fits as well.
    Boundary,
    /// Stopped by the cap on iterations, short of a maximum.
    IterationLimit,
    /// The data do not support the model, or its likelihood has no maximum.
    Degenerate,
    /// No step gained, although the likelihood still had a slope. It may jump there, be noisy, or rise
    /// toward values that make no model.
    Stalled,
    /// The data are constant, or the model reproduces them, so they show no noise. The forecast
    /// continues them.
    Exact,
    /// The data are too few to estimate the whole model. The forecast is that of a simpler one, which
    /// a warning describes.
    TooLittleData,
}

impl FitStatus {
    /// Whether the likelihood can be compared with that of another fit.
    fn has_criteria(self) -> bool {
        !matches!(self, Self::Degenerate | Self::Exact | Self::TooLittleData)
    }
}

impl fmt::Display for FitStatus {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Converged => "converged",
            Self::Boundary => "converged on a boundary",
            Self::IterationLimit => "stopped at the iteration limit",
            Self::Degenerate => "degenerate",
            Self::Stalled => "stalled short of a maximum",
            Self::Exact => "exact, with no noise",
            Self::TooLittleData => "too little data",
        })
    }
}

/// A fitted parameter.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The parameter's name.
    pub name: String,
    /// The maximum-likelihood value.
    pub value: f64,
    /// From the observed information. `None` on a boundary, or where that matrix is singular.
    pub standard_error: Option<f64>,
    /// Whether the value is at the edge of its range.
    pub on_boundary: bool,
}

impl Estimate {
    /// An estimate with no standard error, inside its range.
    pub fn new(name: impl Into<String>, value: f64) -> Self {
        Self { name: name.into(), value, standard_error: None, on_boundary: false }
    }
}

/// The outcome of a maximum-likelihood fit. `Display` prints it as a short report, and with the
/// `serde` feature it can be saved whole.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FitSummary {
    /// The model, in words.
    pub model: String,
    /// How the fit ended.
    pub status: FitStatus,
    /// The log-likelihood at the estimates.
    pub log_likelihood: f64,
    /// The number of free parameters.
    pub free_parameters: usize,
    /// The number of observations, not counting missing ones.
    pub observations: usize,
    /// How many of those went to fix a diffuse start or to differencing. The criteria take the
    /// sample size n to be the rest.
    pub diffuse_observations: usize,
    /// Every parameter, including those that the others determine.
    pub estimates: Vec<Estimate>,
    /// What a reader should know before trusting the fit, in plain words.
    pub warnings: Vec<String>,
}

impl FitSummary {
    /// A summary with no estimates and no warnings yet.
    pub fn new(
        model: impl Into<String>,
        status: FitStatus,
        log_likelihood: f64,
        free_parameters: usize,
        observations: usize,
    ) -> Self {
        let (model, estimates, warnings) = (model.into(), Vec::new(), Vec::new());
        Self {
            model,
            status,
            log_likelihood,
            free_parameters,
            observations,
            diffuse_observations: 0,
            estimates,
            warnings,
        }
    }

    /// The estimate called `name`.
    pub fn estimate(&self, name: &str) -> Option<&Estimate> {
        self.estimates.iter().find(|estimate| estimate.name == name)
    }

    /// Akaike's criterion, -2 log L + 2p. A fit that is degenerate, exact or from too little data
    /// has none.
    pub fn aic(&self) -> Option<f64> {
        self.penalized(2.0)
    }

    /// AIC + 2p(p + 1)/(n - p - 1). `None` where AIC is, or unless n > p + 1.
    pub fn aicc(&self) -> Option<f64> {
        let (n, p) = (self.sample_size() as f64, self.free_parameters as f64);
        self.penalized(2.0 * n / (n - p - 1.0)).filter(|_| n > p + 1.0)
    }

    /// The Bayesian criterion, -2 log L + p ln n. `None` where AIC is.
    pub fn bic(&self) -> Option<f64> {
        self.penalized((self.sample_size() as f64).ln())
    }

    pub(crate) fn sample_size(&self) -> usize {
        self.observations.saturating_sub(self.diffuse_observations)
    }

    fn penalized(&self, penalty: f64) -> Option<f64> {
        let value = penalty * self.free_parameters as f64 - 2.0 * self.log_likelihood;
        (self.status.has_criteria() && value.is_finite()).then_some(value)
    }
}

impl fmt::Display for FitSummary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}: {}", self.model, self.status)?;
        writeln!(
            f,
            "observations {}, free parameters {}, log-likelihood {:.4}, AIC {}, BIC {}\n",
            self.observations,
            self.free_parameters,
            self.log_likelihood,
            optional(self.aic(), 1),
            optional(self.bic(), 1),
        )?;
        let mut rows = vec![["parameter", "estimate", "std. error", ""].map(String::from)];
        rows.extend(self.estimates.iter().map(|estimate| {
            let error = estimate.standard_error;
            [
                estimate.name.clone(),
                to_precision(estimate.value, error.unwrap_or(estimate.value / 1e3)),
                error.map_or_else(|| "-".into(), |error| to_precision(error, error)),
                if estimate.on_boundary { "on the boundary" } else { "" }.into(),
            ]
        }));
        write_columns(f, &rows)?;
        self.warnings.iter().try_for_each(|warning| writeln!(f, "warning: {warning}"))
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn criteria_follow_their_definitions() {
        let summary = FitSummary::new("m", FitStatus::Converged, -100.0, 3, 20);
        assert_relative_eq!(summary.aic().unwrap(), 206.0);
        assert_relative_eq!(summary.aicc().unwrap(), 206.0 + 24.0 / 16.0);
        assert_relative_eq!(summary.bic().unwrap(), 200.0 + 3.0 * 20f64.ln());
    }

    #[test]
    fn criteria_are_absent_where_they_mean_nothing() {
        assert_eq!(FitSummary::new("m", FitStatus::Converged, -1.0, 5, 4).aicc(), None);
        let degenerate = FitSummary::new("m", FitStatus::Degenerate, 900.0, 3, 20);
        assert_eq!((degenerate.aic(), degenerate.aicc(), degenerate.bic()), (None, None, None));
    }
}
