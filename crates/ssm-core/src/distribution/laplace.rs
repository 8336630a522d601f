//! The generalised Laplace distribution.

use std::f64::consts::LN_2;

use ndarray_rand::rand::{Rng, RngCore};

use super::{Distribution, Influence, draw, if_finite, inversion};
use crate::{
    Error, Result,
    internal::check,
    special::{GammaPoint, Tails, Wide, ln_factorial},
};

/// The generalised Laplace, or exponential power, distribution: equation (9) of Kitagawa (2024).
///
/// Its density is C exp(−τ |x|ᵇ) with C = b τ^(1/b) / (2 Γ(1/b)). That is not the constant printed
/// in the paper, which belongs to the Pearson family. The law is the Laplace at b = 1 and the
/// normal at b = 2.
///
/// ```
/// use ssm_core::distribution::{Distribution, GeneralizedLaplace};
///
/// let laplace = GeneralizedLaplace::new(1.0, 2.0)?;
/// assert!((laplace.ln_survival(500.0) - (-1000.0 - 2f64.ln())).abs() < 1e-12);
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GeneralizedLaplace {
    shape: f64,
    rate: f64,
    ln_peak: f64,
}

parameters!(GeneralizedLaplace {
    /// b, the power of |x|. The smaller it is, the sharper the peak and the heavier the tails.
    shape,
    /// τ, the factor of |x|ᵇ.
    rate,
});

impl GeneralizedLaplace {
    /// The law centred on 0 with b = `shape` and τ = `rate`.
    ///
    /// # Errors
    ///
    /// Unless both are positive and finite. A `shape` below 1e-300 is refused too, because the log
    /// of the constant overflows.
    pub fn new(shape: f64, rate: f64) -> Result<Self> {
        if check::positive("shape", shape)? < 1e-300 {
            return Err(Error::parameter("shape", shape, "at least 1e-300"));
        }
        let ln_rate = check::positive("rate", rate)?.ln();
        Ok(Self { shape, rate, ln_peak: ln_rate / shape - ln_factorial(shape.recip()) - LN_2 })
    }

    /// τ |x|ᵇ, which is gamma with shape 1/b.
    #[inline]
    fn standardise(&self, x: f64) -> Wide {
        Wide::Value(self.rate) * Wide::Value(x.abs()).powf(self.shape)
    }

    fn ln_outside(&self, x: f64) -> f64 {
        GammaPoint::new(self.shape.recip(), self.standardise(x)).tails().ln_upper
    }

    fn tails(&self, x: f64) -> Tails {
        Tails::symmetric(x, self.ln_outside(x))
    }

    fn invert(&self, tails: Tails) -> f64 {
        inversion::solve_symmetric(|distance| self.ln_outside(distance), tails)
    }
}

impl Distribution for GeneralizedLaplace {
    continuous_methods!();

    #[inline]
    fn ln_density(&self, x: f64) -> f64 {
        self.ln_peak - self.standardise(x).value()
    }

    fn mean(&self) -> Option<f64> {
        Some(0.0)
    }

    fn variance(&self) -> Option<f64> {
        let power = self.shape.recip();
        let ln_ratio = ln_factorial(3.0 * power) - ln_factorial(power);
        if_finite((ln_ratio - 2.0 * power * self.rate.ln()).exp() / 3.0)
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        // The law is a mixture of uniform laws about 0, with gamma powers for their half-widths.
        let power = self.shape.recip();
        let half_width = (draw::gamma(1.0 + power, rng) / Wide::Value(self.rate)).powf(power);
        half_width.times(rng.random_range(-1.0..1.0))
    }
}

impl Influence for GeneralizedLaplace {
    /// Equation (10) of Kitagawa (2024), and 0 at the origin.
    fn influence(&self, x: f64) -> f64 {
        if x == 0.0 || x.is_nan() {
            return x;
        }
        let slope = Wide::Value(self.rate) * Wide::Value(x.abs()).powf(self.shape - 1.0);
        slope.times(self.shape.copysign(x))
    }
}
