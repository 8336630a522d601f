//! The uniform distribution.

use ndarray_rand::rand::{Rng, RngCore};

use super::{Distribution, Influence, if_finite, ln_no_mass, zero_unless_missing};
use crate::{
    Result,
    internal::check,
    special::{Tails, Wide},
};

/// The uniform distribution on an interval, ends included.
///
/// ```
/// use ssm_core::distribution::{Distribution, Uniform};
///
/// let law = Uniform::new(-4.0, 4.0)?;
/// assert_eq!(law.interval(0.5)?, (-2.0, 2.0));
/// assert_eq!(law.density(5.0), 0.0);
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Uniform {
    lower: f64,
    upper: f64,
}

parameters!(Uniform {
    /// The least value.
    lower,
    /// The greatest value.
    upper,
});

impl Uniform {
    /// The law from `lower` to `upper`.
    ///
    /// # Errors
    ///
    /// Unless both are finite and `upper` − `lower` is positive and finite.
    pub fn new(lower: f64, upper: f64) -> Result<Self> {
        let law =
            Self { lower: check::finite("lower", lower)?, upper: check::finite("upper", upper)? };
        check::positive("upper - lower", law.width())?;
        Ok(law)
    }

    fn width(&self) -> f64 {
        self.upper - self.lower
    }

    fn tails(&self, x: f64) -> Tails {
        let ln_share =
            |length: f64| (Wide::Value(length.max(0.0)) / Wide::Value(self.width())).ln();
        Tails::from_smaller(ln_share(x - self.lower), || ln_share(self.upper - x))
    }

    fn invert(&self, tails: Tails) -> f64 {
        if tails.ln_lower < tails.ln_upper {
            self.lower + self.width() * tails.ln_lower.exp()
        } else {
            self.upper - self.width() * tails.ln_upper.exp()
        }
    }
}

impl Distribution for Uniform {
    continuous_methods!();

    fn ln_density(&self, x: f64) -> f64 {
        if (self.lower..=self.upper).contains(&x) { -self.width().ln() } else { ln_no_mass(x) }
    }

    fn support(&self) -> (f64, f64) {
        (self.lower, self.upper)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.lower.midpoint(self.upper))
    }

    fn variance(&self) -> Option<f64> {
        if_finite(self.width() * (self.width() / 12.0))
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        (self.lower + self.width() * rng.random::<f64>()).min(self.upper)
    }
}

impl Influence for Uniform {
    fn influence(&self, x: f64) -> f64 {
        zero_unless_missing(x)
    }
}
