//! The traits that every family implements.

use ndarray_rand::rand::RngCore;

use super::inversion;
use crate::{Result, internal::check};

/// A probability distribution on the real line: continuous, discrete, or some of each.
///
/// NaN, the missing value, gives NaN. No other `x` does, the infinities included. The log forms
/// stay finite and accurate where the probability itself underflows.
///
/// Six methods define a continuous law. One with atoms also overrides [`split`](Self::split).
///
/// ```
/// use ssm_core::distribution::Distribution;
/// use ssm_core::rand::{Rng, RngCore};
/// use ssm_core::special::ln_add_exp;
///
/// struct Logistic;
///
/// impl Distribution for Logistic {
///     fn ln_density(&self, x: f64) -> f64 { self.ln_cdf(x) + self.ln_survival(x) }
///     fn ln_cdf(&self, x: f64) -> f64 { -ln_add_exp(0.0, -x) }
///     fn ln_survival(&self, x: f64) -> f64 { -ln_add_exp(0.0, x) }
///     fn mean(&self) -> Option<f64> { Some(0.0) }
///     fn variance(&self) -> Option<f64> { Some(std::f64::consts::PI.powi(2) / 3.0) }
///     fn sample(&self, rng: &mut dyn RngCore) -> f64 {
///         let p: f64 = rng.random();
///         (p / (1.0 - p)).ln()
///     }
/// }
///
/// let (_, upper) = Logistic.interval(0.5)?;
/// assert!((upper - 3f64.ln()).abs() < 1e-14);
/// # Ok::<(), ssm_core::Error>(())
/// ```
pub trait Distribution {
    /// The log of the density, or at an atom the log of its mass. It is minus infinity off the
    /// support.
    fn ln_density(&self, x: f64) -> f64;

    /// ln P(X ≤ x).
    fn ln_cdf(&self, x: f64) -> f64;

    /// ln P(X > x).
    fn ln_survival(&self, x: f64) -> f64;

    /// The mean, or `None` if it does not exist, is infinite or overflows.
    fn mean(&self) -> Option<f64>;

    /// The variance, or `None` if it does not exist, is infinite or overflows.
    fn variance(&self) -> Option<f64>;

    /// One random draw. A draw beyond the range of `f64` is infinite.
    fn sample(&self, rng: &mut dyn RngCore) -> f64;

    /// E\[exp X\], the mean of a quantity whose logarithm has this law. `None` if it is infinite,
    /// or has no closed form: the normal law and its mixtures have one.
    fn exponential_moment(&self) -> Option<f64> {
        None
    }

    /// The density, or at an atom its mass.
    fn density(&self, x: f64) -> f64 {
        self.ln_density(x).exp()
    }

    /// P(X ≤ x).
    fn cdf(&self, x: f64) -> f64 {
        self.ln_cdf(x).exp()
    }

    /// P(X > x).
    fn survival(&self, x: f64) -> f64 {
        self.ln_survival(x).exp()
    }

    /// The probabilities below, at and above `x`. The default is for a law with no atoms.
    fn split(&self, x: f64) -> Split {
        Split { ln_below: self.ln_cdf(x), ln_at: ln_no_mass(x), ln_above: self.ln_survival(x) }
    }

    /// ln P(X = x). The default takes it from [`split`](Self::split); an override only saves time.
    fn ln_mass(&self, x: f64) -> f64 {
        self.split(x).ln_at
    }

    /// The least and greatest possible values, which are the quantiles at 0 and 1. The default is
    /// the whole line.
    fn support(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    /// The smallest x with P(X ≤ x) ≥ `p`. At 0 and 1 it is an end of the
    /// [`support`](Self::support).
    ///
    /// The default bisects the floats, so it lands exactly on an atom.
    ///
    /// # Errors
    ///
    /// If `p` is NaN or outside 0 to 1.
    fn quantile(&self, p: f64) -> Result<f64> {
        inversion::quantile(self, p, |p| inversion::search_cdf(self, p))
    }

    /// The smallest x with P(X > x) ≤ `p`: the quantile at 1 − `p`, for a `p` however small.
    ///
    /// # Errors
    ///
    /// If `p` is NaN or outside 0 to 1.
    fn upper_quantile(&self, p: f64) -> Result<f64> {
        inversion::upper_quantile(self, p, |p| inversion::search_survival(self, p))
    }

    /// The interval that leaves out at most (1 − `level`) / 2 on each side.
    ///
    /// # Errors
    ///
    /// If `level` is not strictly between 0 and 1.
    fn interval(&self, level: f64) -> Result<(f64, f64)> {
        let tail = 0.5 * (1.0 - check::level(level)?);
        Ok((self.quantile(tail)?, self.upper_quantile(tail)?))
    }
}

/// How a point divides the probability. Each part is accurate on its own, however small.
///
/// ```
/// use ssm_core::distribution::{Distribution, Poisson};
/// use ssm_core::special::{ln_add_exp, normal_quantile_from_ln};
///
/// // The mid pseudo-residual of a count of 40 where 2 was expected.
/// let split = Poisson::new(2.0)?.split(40.0);
/// let residual = -normal_quantile_from_ln(ln_add_exp(split.ln_above, split.ln_at - 2f64.ln()));
/// assert_eq!(format!("{residual:.3}"), "12.784");
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Split {
    /// ln P(X < x).
    pub ln_below: f64,
    /// ln P(X = x).
    pub ln_at: f64,
    /// ln P(X > x).
    pub ln_above: f64,
}

/// The influence function of a noise law: how hard a disturbance of a given size pulls on an
/// estimate.
///
/// ```
/// use ssm_core::distribution::{Cauchy, Influence, Normal};
///
/// assert_eq!(Normal::new(0.0, 1.0)?.influence(100.0), 100.0);
/// assert!(Cauchy::new(0.0, 1.0)?.influence(100.0) < 0.02);
/// # Ok::<(), ssm_core::Error>(())
/// ```
pub trait Influence {
    /// −d ln density / dx.
    ///
    /// It is 0 at a kink, at an atom and off the support. A jump in the density adds nothing to it.
    /// At an infinite `x` it is the limit, and at NaN it is NaN.
    fn influence(&self, x: f64) -> f64;
}

/// The log of no probability at `x`, keeping a missing `x` missing.
pub(super) fn ln_no_mass(x: f64) -> f64 {
    if x.is_nan() { x } else { f64::NEG_INFINITY }
}

/// Zero at `x`, keeping a missing `x` missing.
pub(super) fn zero_unless_missing(x: f64) -> f64 {
    if x.is_nan() { x } else { 0.0 }
}

/// A moment, unless it has overflowed.
pub(super) fn if_finite(moment: f64) -> Option<f64> {
    moment.is_finite().then_some(moment)
}

impl<D: Distribution + ?Sized> Distribution for &D {
    forward_methods!(this => **this);
}

impl<D: Distribution + ?Sized> Distribution for Box<D> {
    forward_methods!(this => **this);
}

impl<D: Influence + ?Sized> Influence for &D {
    fn influence(&self, x: f64) -> f64 {
        (**self).influence(x)
    }
}

impl<D: Influence + ?Sized> Influence for Box<D> {
    fn influence(&self, x: f64) -> f64 {
        (**self).influence(x)
    }
}
