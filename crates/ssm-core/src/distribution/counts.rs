//! The Poisson and negative binomial distributions.

use ndarray_rand::rand::RngCore;

use super::{Distribution, draw, if_finite, ln_no_mass};
use crate::{
    Error, Result,
    internal::check,
    special::{BetaPoint, GammaPoint, Tails, Wide},
};

pub(super) fn is_count(x: f64) -> bool {
    x >= 0.0 && x.fract() == 0.0
}

/// The Poisson distribution on 0, 1, 2, ….
///
/// ```
/// use ssm_core::distribution::{Distribution, Poisson};
///
/// let law = Poisson::new(4.0)?;
/// assert_eq!(law.interval(0.95)?, (1.0, 8.0));
/// assert_eq!(law.density(2.5), 0.0);
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Poisson {
    rate: f64,
}

parameters!(Poisson {
    /// The rate, which is both the mean and the variance.
    rate,
});

impl Poisson {
    /// The law with mean `rate`. At rate 0 the count is always 0.
    ///
    /// # Errors
    ///
    /// If `rate` is negative or not finite.
    #[inline]
    pub fn new(rate: f64) -> Result<Self> {
        Ok(Self { rate: check::non_negative("rate", rate)? })
    }

    fn tails(&self, x: f64) -> Tails {
        if x < 0.0 {
            return Tails::BELOW_SUPPORT;
        }
        // At most k events have happened if the time of event k + 1 is still to come.
        GammaPoint::new(x.floor() + 1.0, Wide::Value(self.rate)).tails().mirrored()
    }
}

impl Distribution for Poisson {
    discrete_methods!();

    #[inline]
    fn ln_density(&self, x: f64) -> f64 {
        if !is_count(x) {
            return ln_no_mass(x);
        }
        GammaPoint::new(x, Wide::Value(self.rate)).ln_poisson_mass()
    }

    fn support(&self) -> (f64, f64) {
        (0.0, if self.rate > 0.0 { f64::INFINITY } else { 0.0 })
    }

    fn mean(&self) -> Option<f64> {
        Some(self.rate)
    }

    fn variance(&self) -> Option<f64> {
        Some(self.rate)
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        draw::poisson(self.rate, rng)
    }
}

/// The negative binomial distribution on 0, 1, 2, …: a Poisson count whose rate is gamma.
///
/// Its variance is mean + dispersion × mean², and it passes smoothly into the Poisson as the
/// dispersion falls to 0.
///
/// ```
/// use ssm_core::distribution::{Distribution, NegativeBinomial};
///
/// let law = NegativeBinomial::new(4.0, 0.25)?;
/// assert_eq!(law.variance(), Some(8.0));
/// assert_eq!(law, NegativeBinomial::from_size_and_probability(4.0, 0.5)?);
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NegativeBinomial {
    rate: f64,
    dispersion: f64,
}

parameters!(NegativeBinomial {
    /// The mean.
    rate [rename = "mean"],
    /// The dispersion, which is the reciprocal of the size.
    dispersion,
});

impl NegativeBinomial {
    /// The law with this mean and dispersion. Either may be 0.
    ///
    /// # Errors
    ///
    /// If either is negative or not finite.
    pub fn new(mean: f64, dispersion: f64) -> Result<Self> {
        Ok(Self {
            rate: check::non_negative("mean", mean)?,
            dispersion: check::non_negative("dispersion", dispersion)?,
        })
    }

    /// The number of failures before success number `size`, which need not be whole, when each
    /// trial succeeds with this probability.
    ///
    /// # Errors
    ///
    /// Unless `size` is positive and finite and `probability` is above 0 and at most 1, or if the
    /// mean or the dispersion overflows.
    pub fn from_size_and_probability(size: f64, probability: f64) -> Result<Self> {
        check::positive("size", size)?;
        if !(probability > 0.0 && probability <= 1.0) {
            return Err(Error::parameter("probability", probability, "above 0 and at most 1"));
        }
        Self::new(size * (1.0 - probability) / probability, size.recip())
    }

    fn size(&self) -> f64 {
        self.dispersion.recip()
    }

    fn is_poisson(&self) -> bool {
        self.rate == 0.0 || self.size().is_infinite()
    }

    fn poisson(&self) -> Poisson {
        Poisson { rate: self.rate }
    }

    fn odds_of_failure(&self) -> Wide {
        Wide::Value(self.rate) * Wide::Value(self.dispersion)
    }

    /// The probability of success, as a point of Beta(size, `failures`).
    fn beta_point(&self, failures: f64) -> BetaPoint {
        let odds = self.odds_of_failure();
        BetaPoint::from_odds_against(self.size(), failures, odds, self.rate - failures)
    }

    fn tails(&self, x: f64) -> Tails {
        if x < 0.0 || self.is_poisson() {
            self.poisson().tails(x)
        } else {
            self.beta_point(x.floor() + 1.0).tails()
        }
    }
}

impl Distribution for NegativeBinomial {
    discrete_methods!();

    fn ln_density(&self, x: f64) -> f64 {
        if !is_count(x) || self.is_poisson() {
            self.poisson().ln_density(x)
        } else if x > 0.0 {
            self.beta_point(x).ln_kernel() - x.ln()
        } else if self.odds_of_failure().value() < f64::EPSILON {
            -self.rate
        } else {
            -self.odds_of_failure().ln_1p() / self.dispersion
        }
    }

    fn support(&self) -> (f64, f64) {
        self.poisson().support()
    }

    fn mean(&self) -> Option<f64> {
        Some(self.rate)
    }

    fn variance(&self) -> Option<f64> {
        if_finite(self.rate + self.dispersion * self.rate * self.rate)
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        if self.is_poisson() {
            return self.poisson().sample(rng);
        }
        let rate = draw::gamma(self.size(), rng) * self.odds_of_failure();
        draw::poisson(rate.value(), rng)
    }
}
