//! The distribution of a constant.

use ndarray_rand::rand::RngCore;

use super::{Distribution, Influence, ln_no_mass, zero_unless_missing};
use crate::{Result, internal::check, special::Tails};

/// All the probability at one point. In a mixture it stands for "no change" or an excess of zeros.
///
/// ```
/// use ssm_core::distribution::{Distribution, PointMass};
///
/// let law = PointMass::new(3.0)?;
/// assert_eq!((law.cdf(2.9), law.density(3.0), law.cdf(3.0)), (0.0, 1.0, 1.0));
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PointMass {
    location: f64,
}

parameters!(PointMass {
    /// The only possible value.
    location,
});

impl PointMass {
    /// The law that always gives `location`.
    ///
    /// # Errors
    ///
    /// If `location` is not finite.
    pub fn new(location: f64) -> Result<Self> {
        Ok(Self { location: check::finite("location", location)? })
    }

    fn tails(&self, x: f64) -> Tails {
        if x < self.location { Tails::BELOW_SUPPORT } else { Tails::ABOVE_SUPPORT }
    }
}

impl Distribution for PointMass {
    discrete_methods!();

    fn ln_density(&self, x: f64) -> f64 {
        if x == self.location { 0.0 } else { ln_no_mass(x) }
    }

    fn support(&self) -> (f64, f64) {
        (self.location, self.location)
    }

    fn mean(&self) -> Option<f64> {
        Some(self.location)
    }

    fn variance(&self) -> Option<f64> {
        Some(0.0)
    }

    fn sample(&self, _: &mut dyn RngCore) -> f64 {
        self.location
    }
}

impl Influence for PointMass {
    fn influence(&self, x: f64) -> f64 {
        zero_unless_missing(x)
    }
}
