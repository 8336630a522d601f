//! The gamma distribution and its reciprocal.

use ndarray_rand::rand::RngCore;

use super::{Distribution, draw, if_finite, inversion, ln_no_mass};
use crate::{
    Result,
    internal::check,
    special::{GammaPoint, Tails, Wide},
};

/// The gamma distribution, with density proportional to x^(shape − 1) exp(−rate x) for x ≥ 0.
///
/// ```
/// use ssm_core::distribution::{Distribution, Gamma};
///
/// let law = Gamma::new(3.0, 2.0)?;
/// assert_eq!((law.mean(), law.variance()), (Some(1.5), Some(0.75)));
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gamma {
    shape: f64,
    rate: f64,
}

parameters!(Gamma {
    /// The shape.
    shape,
    /// The rate, which is the reciprocal of the scale.
    rate,
});

impl Gamma {
    /// The law with mean `shape` / `rate`.
    ///
    /// # Errors
    ///
    /// Unless both are positive and finite.
    pub fn new(shape: f64, rate: f64) -> Result<Self> {
        Ok(Self { shape: check::positive("shape", shape)?, rate: check::positive("rate", rate)? })
    }

    fn standardise(&self, x: f64) -> GammaPoint {
        let Self { shape, rate } = *self;
        GammaPoint { shape, x: Wide::Value(x) * Wide::Value(rate), excess: x.mul_add(rate, -shape) }
    }

    fn tails(&self, x: f64) -> Tails {
        if x > 0.0 { self.standardise(x).tails() } else { Tails::BELOW_SUPPORT }
    }

    fn invert(&self, tails: Tails) -> f64 {
        inversion::solve(self, tails)
    }
}

impl Distribution for Gamma {
    continuous_methods!();

    fn ln_density(&self, x: f64) -> f64 {
        if x == 0.0 {
            ln_density_at_end(self.shape, self.rate)
        } else {
            ln_density_inside(x, |x| self.standardise(x))
        }
    }

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        if_finite(self.shape / self.rate)
    }

    fn variance(&self) -> Option<f64> {
        if_finite(self.shape / self.rate / self.rate)
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        (draw::gamma(self.shape, rng) / Wide::Value(self.rate)).value()
    }
}

/// The law of 1 / X for a gamma X: density proportional to x^(−shape − 1) exp(−scale / x), x > 0.
///
/// ```
/// use ssm_core::distribution::{Distribution, InverseGamma};
///
/// let law = InverseGamma::new(2.0, 3.0)?;
/// assert_eq!((law.mean(), law.variance()), (Some(3.0), None));
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct InverseGamma {
    shape: f64,
    scale: f64,
}

parameters!(InverseGamma {
    /// The shape. Moments of lower order exist.
    shape,
    /// The scale, which is the rate of the reciprocal.
    scale,
});

impl InverseGamma {
    /// The law whose reciprocal is gamma with this shape and with rate `scale`.
    ///
    /// # Errors
    ///
    /// Unless both are positive and finite.
    pub fn new(shape: f64, scale: f64) -> Result<Self> {
        Ok(Self {
            shape: check::positive("shape", shape)?,
            scale: check::positive("scale", scale)?,
        })
    }

    fn standardise(&self, x: f64) -> GammaPoint {
        let Self { shape, scale } = *self;
        let point = GammaPoint::new(shape, Wide::Value(scale) / Wide::Value(x));
        let remainder = x.mul_add(-shape, scale);
        if remainder.is_normal() { GammaPoint { excess: remainder / x, ..point } } else { point }
    }

    fn tails(&self, x: f64) -> Tails {
        if x > 0.0 { self.standardise(x).tails().mirrored() } else { Tails::BELOW_SUPPORT }
    }

    fn invert(&self, tails: Tails) -> f64 {
        inversion::solve(self, tails)
    }
}

impl Distribution for InverseGamma {
    continuous_methods!();

    fn ln_density(&self, x: f64) -> f64 {
        ln_density_inside(x, |x| self.standardise(x))
    }

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }

    fn mean(&self) -> Option<f64> {
        if_finite(self.scale / (self.shape - 1.0)).filter(|_| self.shape > 1.0)
    }

    fn variance(&self) -> Option<f64> {
        let mean = self.mean().filter(|_| self.shape > 2.0)?;
        if_finite(mean * (mean / (self.shape - 2.0)))
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        (Wide::Value(self.scale) / draw::gamma(self.shape, rng)).value()
    }
}

/// The log-density at `x` of a law that is standard gamma after multiplying or dividing by `x`.
fn ln_density_inside(x: f64, standardise: impl Fn(f64) -> GammaPoint) -> f64 {
    if !(x > 0.0 && x.is_finite()) {
        return ln_no_mass(x);
    }
    let point = standardise(x);
    point.ln_poisson_mass() + (Wide::Value(point.shape) / Wide::Value(x)).ln()
}

/// The limit of a log-density that goes as distance^(shape − 1) towards an end of its support.
pub(super) fn ln_density_at_end(shape: f64, density_at_shape_one: f64) -> f64 {
    if shape == 1.0 { density_at_shape_one.ln() } else { f64::INFINITY.copysign(1.0 - shape) }
}
