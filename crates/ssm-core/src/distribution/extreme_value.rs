//! The generalised extreme value distributions and the exponentiated Gumbel.
//!
//! Each has a distribution function exp(−t), where the intensity t is the expected number of
//! events beyond x. All are computed from ln t.

use ndarray_rand::rand::RngCore;

use super::{Distribution, draw, if_finite, ln_no_mass};
use crate::{
    Result,
    internal::check,
    special::{Tails, Wide, average, digamma, ln_factorial, trigamma},
};

/// Nearer 0 than this, the closed forms of the moments cancel, and integrals of ψ replace them.
const SMALL_SHAPE: f64 = 0.25;

/// The generalised extreme value distribution for maxima, with distribution function
/// exp(−(1 + ξ z)^(−1/ξ)) where z = (x − location) / scale and 1 + ξ z > 0.
///
/// It is continuous in ξ through 0, where it is the Gumbel. A positive ξ gives a heavy upper tail
/// and a negative one an upper bound. The density at a bound is taken to be 0.
///
/// ```
/// use ssm_core::distribution::{Distribution, GevMaxima};
///
/// let annual_maximum = GevMaxima::new(110.0, 17.0, -0.1)?;
/// let hundred_year_level = annual_maximum.upper_quantile(0.01)?;
/// assert_eq!(format!("{hundred_year_level:.1}"), "172.7");
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GevMaxima {
    location: f64,
    scale: f64,
    shape: f64,
}

parameters!(GevMaxima {
    /// μ, the point that has probability 1/e below it.
    location,
    /// σ.
    scale,
    /// ξ. The mean exists below 1 and the variance below ½.
    shape,
});

impl GevMaxima {
    /// The law with μ = `location`, σ = `scale` and ξ = `shape`.
    ///
    /// # Errors
    ///
    /// Unless all are finite and `scale` is positive.
    pub fn new(location: f64, scale: f64, shape: f64) -> Result<Self> {
        Ok(Self {
            location: check::finite("location", location)?,
            scale: check::positive("scale", scale)?,
            shape: check::finite("shape", shape)?,
        })
    }

    /// ln t, which is infinite off the support.
    fn ln_intensity(&self, x: f64) -> f64 {
        let offset = x - self.location;
        if self.shape == 0.0 {
            return -offset / self.scale;
        }
        let size =
            Wide::Value(offset.abs()) / Wide::Value(self.scale) * Wide::Value(self.shape.abs());
        if size.value() < f64::EPSILON {
            -offset / self.scale
        } else if (offset > 0.0) == (self.shape > 0.0) {
            -size.ln_1p() / self.shape
        } else {
            -(-size.value()).clamp(-1.0, 0.0).ln_1p() / self.shape
        }
    }

    fn at_intensity(&self, intensity: f64) -> f64 {
        self.location + self.scale * exp_m1_over(self.shape, -intensity.ln())
    }

    fn tails(&self, x: f64) -> Tails {
        tails_at(self.ln_intensity(x))
    }

    fn invert(&self, tails: Tails) -> f64 {
        self.at_intensity(-tails.ln_lower)
    }

    /// ln Γ(1 − ξ) / ξ, which is Euler's constant at 0.
    fn first_moment_exponent(&self) -> f64 {
        if self.shape.abs() < SMALL_SHAPE {
            -average(|u| digamma(1.0 - self.shape * u))
        } else {
            ln_factorial(-self.shape) / self.shape
        }
    }

    /// (ln Γ(1 − 2ξ) − 2 ln Γ(1 − ξ)) / ξ², which is π²/6 at 0.
    fn second_moment_exponent(&self) -> f64 {
        let shape = self.shape;
        if shape.abs() < SMALL_SHAPE {
            average(|u| u * (trigamma(1.0 - shape * u) + trigamma(1.0 - shape * (2.0 - u))))
        } else {
            (ln_factorial(-2.0 * shape) - 2.0 * ln_factorial(-shape)) / (shape * shape)
        }
    }
}

impl Distribution for GevMaxima {
    continuous_methods!();

    fn ln_density(&self, x: f64) -> f64 {
        ln_density_at(self.ln_intensity(x), self.scale, self.shape)
    }

    fn support(&self) -> (f64, f64) {
        (self.at_intensity(f64::INFINITY), self.at_intensity(0.0))
    }

    fn mean(&self) -> Option<f64> {
        if_finite(
            self.location + self.scale * exp_m1_over(self.shape, self.first_moment_exponent()),
        )
    }

    fn variance(&self) -> Option<f64> {
        let spread = self.scale * ln_factorial(-self.shape).exp();
        let ratio = exp_m1_over(self.shape * self.shape, self.second_moment_exponent());
        if_finite(spread * ratio * spread)
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        self.at_intensity(draw::exponential(rng))
    }
}

/// The generalised extreme value distribution for minima, as in section 5 of Fearnhead, Wyncoll
/// and Tawn (2008).
///
/// Its survival function is exp(−(1 − ξ z)^(−1/ξ)) where z = (x − location) / scale, so −X is
/// [`GevMaxima`] with the location negated. A negative ξ gives a lower bound.
///
/// ```
/// use ssm_core::distribution::{Distribution, GevMinima};
///
/// let fastest_time = GevMinima::new(510.0, 4.0, -0.125)?;
/// assert_eq!(fastest_time.support().0, 478.0);
/// assert!(fastest_time.cdf(486.11) < 1e-4);
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GevMinima {
    location: f64,
    scale: f64,
    shape: f64,
}

parameters!(GevMinima {
    /// μ, the point that has probability 1/e above it.
    location,
    /// σ.
    scale,
    /// ξ. A positive one gives a heavy lower tail.
    shape,
});

impl GevMinima {
    /// The law with μ = `location`, σ = `scale` and ξ = `shape`.
    ///
    /// # Errors
    ///
    /// Unless all are finite and `scale` is positive.
    pub fn new(location: f64, scale: f64, shape: f64) -> Result<Self> {
        GevMaxima::new(location, scale, shape).map(|_| Self { location, scale, shape })
    }

    fn negated(&self) -> GevMaxima {
        GevMaxima { location: -self.location, scale: self.scale, shape: self.shape }
    }

    fn tails(&self, x: f64) -> Tails {
        self.negated().tails(-x).mirrored()
    }

    fn invert(&self, tails: Tails) -> f64 {
        -self.negated().invert(tails.mirrored())
    }
}

impl Distribution for GevMinima {
    continuous_methods!();

    fn ln_density(&self, x: f64) -> f64 {
        self.negated().ln_density(-x)
    }

    fn support(&self) -> (f64, f64) {
        let (least, greatest) = self.negated().support();
        (-greatest, -least)
    }

    fn mean(&self) -> Option<f64> {
        Some(-self.negated().mean()?)
    }

    fn variance(&self) -> Option<f64> {
        self.negated().variance()
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        -self.negated().sample(rng)
    }
}

/// The exponentiated Gumbel distribution, with distribution function exp(−λ exp(−x / σ)): equation
/// (1) of Kim and Seo (2020).
///
/// It is the Gumbel with location σ ln λ. λ overflows on data far from 0, so its log is held.
///
/// ```
/// use ssm_core::distribution::{Distribution, ExponentiatedGumbel};
///
/// let law = ExponentiatedGumbel::new(1e6, 2.0)?;
/// assert_eq!(law.ln_cdf(2e6), -1.0);
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ExponentiatedGumbel {
    ln_shape: f64,
    scale: f64,
}

parameters!(ExponentiatedGumbel {
    /// ln λ.
    ln_shape,
    /// σ.
    scale,
});

impl ExponentiatedGumbel {
    /// The law with ln λ = `ln_shape` and σ = `scale`.
    ///
    /// # Errors
    ///
    /// Unless `scale` is positive, and both and their product are finite.
    pub fn new(ln_shape: f64, scale: f64) -> Result<Self> {
        check::finite("ln_shape", ln_shape)?;
        check::positive("scale", scale)?;
        check::finite("scale * ln_shape", scale * ln_shape)?;
        Ok(Self { ln_shape, scale })
    }

    fn gumbel(&self) -> GevMaxima {
        GevMaxima { location: self.scale * self.ln_shape, scale: self.scale, shape: 0.0 }
    }

    fn ln_intensity(&self, x: f64) -> f64 {
        // Rounding the location first would cost as many digits as ln λ has.
        self.scale.mul_add(self.ln_shape, -x) / self.scale
    }

    fn tails(&self, x: f64) -> Tails {
        tails_at(self.ln_intensity(x))
    }

    fn invert(&self, tails: Tails) -> f64 {
        self.gumbel().invert(tails)
    }
}

impl Distribution for ExponentiatedGumbel {
    continuous_methods!();

    fn ln_density(&self, x: f64) -> f64 {
        ln_density_at(self.ln_intensity(x), self.scale, 0.0)
    }

    fn mean(&self) -> Option<f64> {
        self.gumbel().mean()
    }

    fn variance(&self) -> Option<f64> {
        self.gumbel().variance()
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        self.gumbel().sample(rng)
    }
}

fn tails_at(ln_intensity: f64) -> Tails {
    let intensity = ln_intensity.exp();
    if intensity < f64::EPSILON {
        Tails { ln_lower: -intensity, ln_upper: ln_intensity }
    } else {
        Tails::from_lower(-intensity)
    }
}

fn ln_density_at(ln_intensity: f64, scale: f64, shape: f64) -> f64 {
    let intensity = ln_intensity.exp();
    if ln_intensity.is_finite() && intensity.is_finite() {
        (1.0 + shape) * ln_intensity - intensity - scale.ln()
    } else {
        ln_no_mass(ln_intensity)
    }
}

/// (exp(rate × x) − 1) / rate, which is x at rate 0.
fn exp_m1_over(rate: f64, x: f64) -> f64 {
    if rate == 0.0 || (rate * x).abs() < f64::EPSILON { x } else { (rate * x).exp_m1() / rate }
}
