//! A law for the trend's steps, as a row of the paper's tables chooses it.

use anyhow::{Result, ensure};
use ssm_grid::{FitStatus, FitSummary, NoiseFamily, Trend};

/// A family, and the shape at which it is held if it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Choice {
    pub(super) family: NoiseFamily,
    pub(super) shape: Option<f64>,
}

impl Choice {
    pub(super) const GAUSSIAN: Self = Self::free(NoiseFamily::Gaussian);
    pub(super) const CAUCHY: Self = Self::free(NoiseFamily::Cauchy);

    pub(super) const fn free(family: NoiseFamily) -> Self {
        Self { family, shape: None }
    }

    /// A shape that has a name of its own gives that family, so that it is fitted once.
    pub(super) const fn pearson(shape: f64) -> Self {
        match shape {
            1.0 => Self::CAUCHY,
            f64::INFINITY => Self::GAUSSIAN,
            _ => Self { family: NoiseFamily::Pearson, shape: Some(shape) },
        }
    }

    pub(super) const fn laplace(shape: f64) -> Self {
        match shape {
            1.0 => Self::free(NoiseFamily::Laplace),
            _ => Self { family: NoiseFamily::GeneralizedLaplace, shape: Some(shape) },
        }
    }

    /// The paper's trend, whose mixtures jump by N(0, 4) or uniformly from -4 to 4.
    pub(super) fn trend(self) -> Trend {
        use NoiseFamily::*;
        let trend = Trend::new(self.family).standard_errors(false);
        match self.family {
            TwoGaussians | PointAndGaussian => trend.fix("jump_sd", 2.0),
            GaussianAndUniform | PointAndUniform => trend.fix("jump_bound", 4.0),
            _ => self.shape.into_iter().fold(trend, |trend, shape| trend.fix("shape", shape)),
        }
    }
}

/// A column of the paper's tables.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Column {
    /// σ².
    Variance,
    /// τ² or τ.
    Scale,
    /// b or α.
    Shape,
    LogLikelihood,
    Aic,
}

impl Column {
    pub(super) const ALL: [Self; 5] =
        [Self::Variance, Self::Scale, Self::Shape, Self::LogLikelihood, Self::Aic];

    /// Its value in a fit. NaN if the fit has none.
    pub(super) fn of(self, fit: &FitSummary) -> f64 {
        let any = |names: &[&str]| names.iter().find_map(|name| Some(fit.estimate(name)?.value));
        match self {
            Self::Variance => any(&["observation_variance"]),
            Self::Scale => any(&["variance", "dispersion", "rate"]),
            Self::Shape => any(&["shape", "weight"]),
            Self::LogLikelihood => Some(fit.log_likelihood),
            Self::Aic => fit.aic(),
        }
        .unwrap_or(f64::NAN)
    }
}

/// Refuses a fit that did not reach a maximum.
pub(super) fn at_maximum(fit: &FitSummary) -> Result<FitSummary> {
    ensure!(matches!(fit.status, FitStatus::Converged | FitStatus::Boundary), "{fit}");
    Ok(fit.clone())
}
