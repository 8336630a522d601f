//! The beta distribution.

use ndarray_rand::rand::{Rng, RngCore};

use super::{Distribution, draw, gamma::ln_density_at_end, inversion, ln_no_mass};
use crate::{
    Result,
    internal::check,
    special::{BetaPoint, Tails},
};

/// The beta distribution, with density proportional to x^(α − 1) (1 − x)^(β − 1) from 0 to 1.
///
/// ```
/// use ssm_core::distribution::{Beta, Distribution};
///
/// let law = Beta::new(3.0, 1.0)?;
/// assert_eq!(law.mean(), Some(0.75));
/// assert!((law.cdf(0.5) - 0.125).abs() < 1e-14);
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beta {
    success_shape: f64,
    failure_shape: f64,
}

parameters!(Beta {
    /// α, the shape that draws the law towards 1.
    success_shape,
    /// β, the shape that draws the law towards 0.
    failure_shape,
});

impl Beta {
    /// The law with shapes α and β, in that order.
    ///
    /// # Errors
    ///
    /// Unless both are positive and their sum is finite.
    pub fn new(success_shape: f64, failure_shape: f64) -> Result<Self> {
        check::positive("success_shape", success_shape)?;
        check::positive("failure_shape", failure_shape)?;
        check::finite("the sum of the shapes", success_shape + failure_shape)?;
        Ok(Self { success_shape, failure_shape })
    }

    fn total(&self) -> f64 {
        self.success_shape + self.failure_shape
    }

    fn point(&self, x: f64) -> BetaPoint {
        BetaPoint::new(self.success_shape, self.failure_shape, x)
    }

    fn tails(&self, x: f64) -> Tails {
        match x {
            ..=0.0 => Tails::BELOW_SUPPORT,
            1.0.. => Tails::ABOVE_SUPPORT,
            _ => self.point(x).tails(),
        }
    }

    fn invert(&self, tails: Tails) -> f64 {
        inversion::solve(self, tails)
    }
}

impl Distribution for Beta {
    continuous_methods!();

    fn ln_density(&self, x: f64) -> f64 {
        match x {
            0.0 => ln_density_at_end(self.success_shape, self.failure_shape),
            1.0 => ln_density_at_end(self.failure_shape, self.success_shape),
            0.0..1.0 => self.point(x).ln_kernel() - x.ln() - (-x).ln_1p(),
            _ => ln_no_mass(x),
        }
    }

    fn support(&self) -> (f64, f64) {
        (0.0, 1.0)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.success_shape / self.total())
    }

    fn variance(&self) -> Option<f64> {
        Some(self.mean()? * (self.failure_shape / self.total()) / (self.total() + 1.0))
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        let odds = draw::gamma(self.failure_shape, rng) / draw::gamma(self.success_shape, rng);
        if odds.value().is_nan() {
            // Shapes so small that even the logarithms overflow leave only the two ends.
            return rng.random_bool(self.success_shape / self.total()).into();
        }
        odds.probability_against().value()
    }
}
