//! The normal distribution.

use ndarray_rand::rand::RngCore;

use super::{Distribution, Influence, draw, if_finite};
use crate::{
    Result,
    internal::check,
    special::{LN_SQRT_TAU, Tails, ln_normal_cdf, normal_quantile_from_ln},
};

/// The normal, or Gaussian, distribution.
///
/// ```
/// use ssm_core::distribution::{Distribution, Normal};
///
/// let law = Normal::new(10.0, 2.0)?;
/// assert_eq!(law, Normal::from_variance(10.0, 4.0)?);
/// assert_eq!(law.quantile(0.5)?, 10.0);
/// assert!(law.ln_survival(1000.0).is_finite());
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Normal {
    location: f64,
    sd: f64,
    ln_peak: f64,
}

parameters!(Normal {
    /// The mean.
    location [rename = "mean"],
    /// The standard deviation.
    sd,
});

impl Normal {
    /// The law with this mean and standard deviation.
    ///
    /// # Errors
    ///
    /// Unless both are finite and `sd` is positive.
    #[inline]
    pub fn new(mean: f64, sd: f64) -> Result<Self> {
        let (location, sd) = (check::finite("mean", mean)?, check::positive("sd", sd)?);
        Ok(Self { location, sd, ln_peak: -sd.ln() - LN_SQRT_TAU })
    }

    /// The law with this mean and variance.
    ///
    /// # Errors
    ///
    /// Unless both are finite and `variance` is positive.
    pub fn from_variance(mean: f64, variance: f64) -> Result<Self> {
        Self::new(mean, check::positive("variance", variance)?.sqrt())
    }

    /// The mean of exp(X): that of a quantity whose logarithm has this law. It may overflow.
    ///
    /// ```
    /// let law = ssm_core::distribution::Normal::new(1.0, 2.0)?;
    /// assert_eq!(law.mean_of_exp(), 3f64.exp());
    /// # Ok::<(), ssm_core::Error>(())
    /// ```
    pub fn mean_of_exp(&self) -> f64 {
        (self.location + 0.5 * self.sd * self.sd).exp()
    }

    #[inline]
    fn standardise(&self, x: f64) -> f64 {
        (x - self.location) / self.sd
    }

    fn tails(&self, x: f64) -> Tails {
        let z = self.standardise(x);
        let tails = Tails::from_lower(ln_normal_cdf(-z.abs()));
        if z <= 0.0 { tails } else { tails.mirrored() }
    }

    fn invert(&self, tails: Tails) -> f64 {
        let z = normal_quantile_from_ln(tails.ln_lower.min(tails.ln_upper));
        self.location + self.sd * z.copysign(tails.ln_lower - tails.ln_upper)
    }
}

impl Distribution for Normal {
    continuous_methods!();

    #[inline]
    fn ln_density(&self, x: f64) -> f64 {
        let z = self.standardise(x);
        self.ln_peak - 0.5 * z * z
    }

    fn mean(&self) -> Option<f64> {
        Some(self.location)
    }

    fn variance(&self) -> Option<f64> {
        if_finite(self.sd * self.sd)
    }

    fn exponential_moment(&self) -> Option<f64> {
        if_finite(self.mean_of_exp())
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        self.location + self.sd * draw::normal(rng)
    }
}

impl Influence for Normal {
    fn influence(&self, x: f64) -> f64 {
        self.standardise(x) / self.sd
    }
}
