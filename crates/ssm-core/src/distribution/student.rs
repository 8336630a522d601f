//! Student's t distribution, and the Cauchy and Pearson type VII, which are forms of it.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI};

use ndarray_rand::rand::RngCore;

use super::{Distribution, Influence, draw, if_finite, inversion, zero_unless_missing};
use crate::{
    Error, Result,
    internal::check,
    special::{BetaPoint, Tails, Wide, ln_beta},
};

/// Student's t distribution, shifted and scaled.
///
/// ```
/// use ssm_core::distribution::{Distribution, StudentT};
///
/// let law = StudentT::new(0.0, 1.0, 10.0)?;
/// assert_eq!(format!("{:.4}", law.quantile(0.975)?), "2.2281");
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StudentT {
    location: f64,
    scale: f64,
    degrees_of_freedom: f64,
    law: PowerLaw,
}

parameters!(StudentT {
    /// The centre.
    location,
    /// The scale, which is less than the standard deviation.
    scale,
    /// The degrees of freedom. Moments of lower order exist.
    degrees_of_freedom,
});

impl StudentT {
    /// The law of `location` + `scale` × T. The degrees of freedom need not be whole.
    ///
    /// # Errors
    ///
    /// Unless all are finite and the last two are positive.
    pub fn new(location: f64, scale: f64, degrees_of_freedom: f64) -> Result<Self> {
        check::finite("location", location)?;
        check::positive("scale", scale)?;
        check::positive("degrees_of_freedom", degrees_of_freedom)?;
        let width = Wide::Value(scale) * Wide::Value(degrees_of_freedom.sqrt());
        // Half the least positive float would round to 0.
        let half_freedom = (0.5 * degrees_of_freedom).max(0f64.next_up());
        let law = PowerLaw::new(location, width, half_freedom);
        Ok(Self { location, scale, degrees_of_freedom, law })
    }
}

/// The Cauchy distribution: Student's t with one degree of freedom. It has no mean.
///
/// ```
/// use ssm_core::distribution::{Cauchy, Distribution};
///
/// let law = Cauchy::new(0.0, 2.0)?;
/// assert!((law.cdf(2.0) - 0.75).abs() < 1e-15);
/// assert_eq!(law.mean(), None);
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cauchy {
    location: f64,
    scale: f64,
    law: PowerLaw,
}

parameters!(Cauchy {
    /// The median.
    location,
    /// The distance from the median to either quartile.
    scale,
});

impl Cauchy {
    /// The law with quartiles at `location` ± `scale`.
    ///
    /// # Errors
    ///
    /// Unless both are finite and `scale` is positive.
    pub fn new(location: f64, scale: f64) -> Result<Self> {
        Ok(Self { location, scale, law: StudentT::new(location, scale, 1.0)?.law })
    }
}

/// The Pearson type VII distribution, with density proportional to (x² + τ²)^−b: equation (7) of
/// Kitagawa (2024).
///
/// It is Student's t with 2b − 1 degrees of freedom, and the Cauchy at b = 1.
///
/// ```
/// use ssm_core::distribution::{Distribution, PearsonVii};
///
/// // Almost always next to nothing, and now and then a jump.
/// let law = PearsonVii::new(0.6, 4e-22)?;
/// assert!(law.quantile(0.75)? < 1e-9 && law.survival(1.0) > 1e-3);
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PearsonVii {
    shape: f64,
    dispersion: f64,
    law: PowerLaw,
}

parameters!(PearsonVii {
    /// b. The smaller it is, the heavier the tails.
    shape,
    /// τ², in the square of the units of x.
    dispersion,
});

impl PearsonVii {
    /// The law centred on 0 with b = `shape` and τ² = `dispersion`.
    ///
    /// # Errors
    ///
    /// Unless both are finite, `shape` is above 0.5 and `dispersion` is positive.
    pub fn new(shape: f64, dispersion: f64) -> Result<Self> {
        if check::finite("shape", shape)? <= 0.5 {
            return Err(Error::parameter("shape", shape, "above 0.5"));
        }
        let width = Wide::Value(check::positive("dispersion", dispersion)?.sqrt());
        Ok(Self { shape, dispersion, law: PowerLaw::new(0.0, width, shape - 0.5) })
    }
}

macro_rules! forward_to_power_law {
    ($($family:ident),+) => {$(
        impl Distribution for $family {
            forward_methods!(this => this.law);
        }

        impl Influence for $family {
            fn influence(&self, x: f64) -> f64 {
                self.law.influence(x)
            }
        }
    )+};
}

forward_to_power_law!(StudentT, Cauchy, PearsonVii);

/// The law with density proportional to (1 + ((x − centre) / width)²)^−(half_freedom + ½).
#[derive(Clone, Copy, Debug, PartialEq)]
struct PowerLaw {
    centre: f64,
    width: Wide,
    half_freedom: f64,
    ln_peak: f64,
}

impl PowerLaw {
    fn new(centre: f64, width: Wide, half_freedom: f64) -> Self {
        Self { centre, width, half_freedom, ln_peak: -width.ln() - ln_beta(half_freedom, 0.5) }
    }

    #[inline]
    fn standardise(&self, offset: f64) -> Wide {
        Wide::Value(offset.abs()) / self.width
    }

    /// The log of the probability of being further from the centre than `offset`, on either side.
    fn ln_outside(&self, offset: f64) -> f64 {
        let z = self.standardise(offset);
        if self.half_freedom != 0.5 {
            let excess = (z * z).times(self.half_freedom) - 0.5;
            BetaPoint::from_odds_against(self.half_freedom, 0.5, z * z, excess).tails().ln_lower
        } else if z.value() < 1e100 {
            (FRAC_2_PI * z.value().recip().atan()).ln()
        } else {
            FRAC_2_PI.ln() - z.ln()
        }
    }

    fn tails(&self, x: f64) -> Tails {
        Tails::symmetric(x - self.centre, self.ln_outside(x - self.centre))
    }

    fn invert(&self, tails: Tails) -> f64 {
        self.centre + inversion::solve_symmetric(|distance| self.ln_outside(distance), tails)
    }
}

impl Distribution for PowerLaw {
    continuous_methods!();

    #[inline]
    fn ln_density(&self, x: f64) -> f64 {
        let z = self.standardise(x - self.centre);
        self.ln_peak - (self.half_freedom + 0.5) * (z * z).ln_1p()
    }

    fn mean(&self) -> Option<f64> {
        (self.half_freedom > 0.5).then_some(self.centre)
    }

    fn variance(&self) -> Option<f64> {
        if self.half_freedom <= 1.0 {
            return None;
        }
        if_finite((self.width * self.width / Wide::Value(self.half_freedom - 1.0)).times(0.5))
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        let root_gamma = draw::gamma(self.half_freedom, rng).powf(0.5);
        self.centre + (self.width / root_gamma).times(FRAC_1_SQRT_2 * draw::normal(rng))
    }
}

impl Influence for PowerLaw {
    /// Equation (8) of Kitagawa (2024).
    fn influence(&self, x: f64) -> f64 {
        let offset = x - self.centre;
        if !offset.is_finite() {
            return zero_unless_missing(x);
        }
        let z = self.standardise(offset);
        let slope = z * (z * z).probability_against() / self.width;
        2.0 * slope.times((self.half_freedom + 0.5).copysign(offset))
    }
}
