//! The families of trend noise in Kitagawa (2024).

use std::fmt;

use ssm_core::Result;
use ssm_core::distribution::{
    Cauchy, GeneralizedLaplace, Mixture, Noise, Normal, PearsonVii, PointMass, Uniform,
};
use ssm_core::internal::check;

use super::unknown::Unknown;

/// The law of a trend's steps. Each variant lists the names of its parameters.
///
/// In a mixture, `weight` (α) is the probability of the first part. `jump_sd` and `jump_bound`
/// are held at twice and four times the standard deviation of the data, the second at no less than
/// their range, unless they are
/// [freed](super::Trend::free) or [fixed](super::Trend::fix).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NoiseFamily {
    /// `variance` (τ²).
    Gaussian,
    /// `rate` (τ): the density is proportional to exp(−τ |x|).
    Laplace,
    /// `dispersion` (τ²), the square of the distance to a quartile.
    Cauchy,
    /// `shape` (b) and `dispersion` (τ²): the density is proportional to (x² + τ²)^−b.
    Pearson,
    /// `shape` (b) and `rate` (τ): the density is proportional to exp(−τ |x|ᵇ).
    GeneralizedLaplace,
    /// `variance`, `weight` and `jump_sd`: a narrow Gaussian, or now and then a wide one.
    TwoGaussians,
    /// `variance`, `weight` and `jump_bound`: a narrow Gaussian, or now and then a uniform jump.
    GaussianAndUniform,
    /// `weight` and `jump_bound`: no change, or now and then a uniform jump.
    PointAndUniform,
    /// `weight` and `jump_sd`: no change, or now and then a Gaussian jump.
    PointAndGaussian,
}

impl NoiseFamily {
    /// Every family, in the order of Table 3 of Kitagawa (2024).
    pub const ALL: &[Self] = &[
        Self::Gaussian,
        Self::Laplace,
        Self::Cauchy,
        Self::Pearson,
        Self::GeneralizedLaplace,
        Self::TwoGaussians,
        Self::GaussianAndUniform,
        Self::PointAndUniform,
        Self::PointAndGaussian,
    ];

    /// A shape comes first, as the scale is searched for relative to it.
    pub(super) fn unknowns(self) -> &'static [Unknown] {
        use Unknown::*;
        match self {
            Self::Gaussian => &[Variance],
            Self::Laplace => &[Rate],
            Self::Cauchy => &[Dispersion],
            Self::Pearson => &[PearsonShape, Dispersion],
            Self::GeneralizedLaplace => &[LaplaceShape, Rate],
            Self::TwoGaussians => &[Variance, Weight, JumpSd],
            Self::GaussianAndUniform => &[Variance, Weight, JumpBound],
            Self::PointAndUniform => &[Weight, JumpBound],
            Self::PointAndGaussian => &[Weight, JumpSd],
        }
    }

    /// The law with these values of the [`unknowns`](Self::unknowns). A scale of zero, or an
    /// infinite rate, gives no noise at all.
    pub(super) fn law(self, values: &[f64]) -> Result<Mixture<Noise>> {
        let still = Noise::from(PointMass::new(0.0)?);
        let gaussian = |variance: f64| -> Result<Noise> {
            let is_still = check::non_negative("variance", variance)? == 0.0;
            Ok(if is_still { still } else { Normal::from_variance(0.0, variance)?.into() })
        };
        let wide = |sd| Normal::new(0.0, check::positive("jump_sd", sd)?);
        let uniform = |bound: f64| Uniform::new(-bound, check::positive("jump_bound", bound)?);
        let only = |law: Noise| Mixture::new([1.0], vec![law]);
        let last = values[values.len() - 1];
        match self {
            Self::Gaussian => only(gaussian(last)?),
            Self::Cauchy | Self::Pearson if last == 0.0 => only(still),
            Self::Laplace | Self::GeneralizedLaplace if last == f64::INFINITY => only(still),
            Self::Laplace => only(GeneralizedLaplace::new(1.0, last)?.into()),
            Self::Cauchy => {
                only(Cauchy::new(0.0, check::positive("dispersion", last)?.sqrt())?.into())
            }
            Self::Pearson => only(PearsonVii::new(values[0], last)?.into()),
            Self::GeneralizedLaplace => only(GeneralizedLaplace::new(values[0], last)?.into()),
            Self::TwoGaussians => Mixture::pair(values[1], gaussian(values[0])?, wide(last)?),
            Self::GaussianAndUniform => {
                Mixture::pair(values[1], gaussian(values[0])?, uniform(last)?)
            }
            Self::PointAndUniform => Mixture::pair(values[0], still, uniform(last)?),
            Self::PointAndGaussian => Mixture::pair(values[0], still, wide(last)?),
        }
    }
}

impl fmt::Display for NoiseFamily {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Gaussian => "Gaussian",
            Self::Laplace => "Laplace",
            Self::Cauchy => "Cauchy",
            Self::Pearson => "Pearson VII",
            Self::GeneralizedLaplace => "generalised Laplace",
            Self::TwoGaussians => "Gaussian + Gaussian",
            Self::GaussianAndUniform => "Gaussian + uniform",
            Self::PointAndUniform => "point mass + uniform",
            Self::PointAndGaussian => "point mass + Gaussian",
        })
    }
}
