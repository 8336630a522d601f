//! The distribution of a parameter, or of a record to come.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use ssm_core::distribution::Distribution;
use ssm_core::internal::{check, root};
use ssm_core::{Error, Result};

const OUT_OF_RANGE: &str = "it is beyond the range of a floating-point number";

/// The posterior distribution of one quantity. Nothing in it is sampled: each value comes from a
/// closed form, or from quadrature to about nine digits, or fewer beyond a million records.
#[derive(Clone)]
pub struct Marginal {
    name: String,
    /// The quantity is `origin` + `unit` times a draw from this. The unit may be negative.
    pub(crate) law: Arc<dyn Distribution + Send + Sync>,
    pub(crate) origin: f64,
    pub(crate) unit: f64,
    /// Why it might have no mean or variance.
    caveat: &'static str,
}

impl Marginal {
    pub(crate) fn new(
        (name, caveat): (impl Into<String>, &'static str),
        law: impl Distribution + Send + Sync + 'static,
        (origin, unit): (f64, f64),
    ) -> Self {
        Self { name: name.into(), law: Arc::new(law), origin, unit, caveat }
    }

    pub(crate) fn standardized(&self, x: f64, function: impl Fn(f64) -> f64) -> f64 {
        if x.is_nan() { x } else { function((x - self.origin) / self.unit) }
    }

    /// The density.
    pub fn density(&self, x: f64) -> f64 {
        self.standardized(x, |z| self.law.density(z) / self.unit.abs())
    }

    /// The probability of `x` or less.
    pub fn cdf(&self, x: f64) -> f64 {
        self.standardized(
            x,
            |z| if self.unit > 0.0 { self.law.cdf(z) } else { self.law.survival(z) },
        )
    }

    /// The probability of more than `x`.
    pub fn survival(&self, x: f64) -> f64 {
        self.standardized(
            x,
            |z| if self.unit > 0.0 { self.law.survival(z) } else { self.law.cdf(z) },
        )
    }

    /// The mean.
    ///
    /// # Errors
    /// If it does not exist or overflows. The error says when that is; the median always exists.
    pub fn mean(&self) -> Result<f64> {
        self.moment("mean", self.law.mean().map(|mean| self.origin + self.unit * mean))
    }

    /// The variance.
    ///
    /// # Errors
    /// As for [`mean`](Self::mean).
    pub fn variance(&self) -> Result<f64> {
        self.moment(
            "variance",
            self.law.variance().map(|variance| variance * self.unit * self.unit),
        )
    }

    fn moment(&self, moment: &str, value: Option<f64>) -> Result<f64> {
        let cause = if value.is_some() { OUT_OF_RANGE } else { self.caveat };
        let undefined = || {
            Error::undefined(
                format!("the {moment} of {}", self.name),
                format!("{cause}; use its quantiles"),
            )
        };
        value.filter(|value| value.is_finite()).ok_or_else(undefined)
    }

    /// The value with probability `p` below it.
    ///
    /// # Errors
    /// If `p` is not from 0 to 1, or the value overflows.
    pub fn quantile(&self, p: f64) -> Result<f64> {
        let z = if self.unit > 0.0 { self.law.quantile(p)? } else { self.law.upper_quantile(p)? };
        if p == 0.0 || p == 1.0 { Ok(self.origin + self.unit * z) } else { self.value(z) }
    }

    fn value(&self, z: f64) -> Result<f64> {
        let is_held = |x: &f64| {
            x.is_finite() && (*x != 0.0 || self.origin != 0.0 || self.law.cdf(-1.0) > 0.0)
        };
        Some(self.origin + self.unit * z)
            .filter(is_held)
            .ok_or_else(|| Error::undefined(format!("a quantile of {}", self.name), OUT_OF_RANGE))
    }

    /// The interval that leaves out (1 − `level`)/2 on each side.
    ///
    /// # Errors
    /// If `level` is not strictly between 0 and 1, or an end overflows.
    pub fn interval(&self, level: f64) -> Result<(f64, f64)> {
        let (lower, upper) = self.law.interval(level)?;
        Ok(ordered(self.value(lower)?, self.value(upper)?))
    }

    /// The shortest interval that holds `level`. For the next record it begins at the last one.
    ///
    /// # Errors
    /// As for [`interval`](Self::interval).
    pub fn highest_density_interval(&self, level: f64) -> Result<(f64, f64)> {
        // An end this near an edge of the probability is as good as on it.
        const EDGE: f64 = 1e-9;
        let outside = 1.0 - check::level(level)?;
        self.interval(level)?;
        let ends = |share: f64| {
            Ok::<_, Error>((
                self.law.quantile(share * outside)?,
                self.law.upper_quantile((1.0 - share) * outside)?,
            ))
        };
        let imbalance = |share| match ends(share)
            .map(|(lower, upper)| self.law.ln_density(lower) - self.law.ln_density(upper))
        {
            Ok(difference) if difference.abs() > 1e-8 => difference,
            _ => 0.0,
        };
        let share =
            if imbalance(EDGE) >= 0.0 { 0.0 } else { root::bracketed(imbalance, EDGE, 1.0 - EDGE) };
        let (lower, upper) = ends(share)?;
        let lower = if lower.is_finite() { lower } else { ends(EDGE)?.0 };
        Ok(ordered(self.origin + self.unit * lower, self.value(upper)?))
    }
}

fn ordered(a: f64, b: f64) -> (f64, f64) {
    (a.min(b), a.max(b))
}

impl fmt::Debug for Marginal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Marginal").field(&self.name).finish_non_exhaustive()
    }
}

/// The distribution of a record to come. It has all the methods of a [`Marginal`].
#[derive(Clone, Debug)]
pub struct Prediction(pub(crate) Marginal);

impl Prediction {
    /// The probability that this record is better than `mark`.
    ///
    /// # Errors
    /// If `mark` is not finite.
    pub fn chance_of_beating(&self, mark: f64) -> Result<f64> {
        Ok(self.0.standardized(check::finite("mark", mark)?, |gain| self.0.law.survival(gain)))
    }
}

impl Deref for Prediction {
    type Target = Marginal;

    fn deref(&self) -> &Marginal {
        &self.0
    }
}
