//! The records to come, as one forecast.

use ssm_core::distribution::Distribution;
use ssm_core::internal::{allocate, check};
use ssm_core::ndarray::Array1;
use ssm_core::rand::RngCore;
use ssm_core::{Predictive, Result};

use crate::{Marginal, Posterior, Prediction};

/// The posterior predictive distribution of each of the next records. Index 0 is the next one.
///
/// Its methods are those of [`Predictive`].
#[derive(Clone, Debug)]
pub struct Forecast(Vec<Prediction>);

impl Posterior {
    /// [`predict`](Self::predict) for each of the next `horizon` records.
    ///
    /// ```
    /// use ssm_records::{Direction, Predictive, Prior, Records};
    ///
    /// let records = Records::of_sequence(&[9.0, 7.5, 7.0, 6.8], Direction::Lower)?;
    /// let medians = records.posterior(Prior::Matching)?.forecast(2)?.quantile(0.5)?;
    /// assert!(medians[1] < medians[0] && medians[0] < 6.8);
    /// # Ok::<(), ssm_records::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `horizon` is zero, or too large for memory.
    pub fn forecast(&self, horizon: usize) -> Result<Forecast> {
        check::positive("horizon", horizon as f64)?;
        let mut records = allocate::room("horizon", horizon, 1)?;
        for ahead in 1..=horizon {
            records.push(self.predict(ahead)?);
        }
        Ok(Forecast(records))
    }
}

impl Predictive for Forecast {
    fn horizon(&self) -> usize {
        self.0.len()
    }

    fn distribution(&self, index: usize) -> Result<Box<dyn Distribution + '_>> {
        Ok(Box::new(Record(&self.0[check::count("index", index, 0, self.0.len() - 1)?])))
    }

    fn mean(&self) -> Result<Array1<f64>> {
        self.0.iter().map(|record| record.mean()).collect()
    }

    fn variance(&self) -> Result<Array1<f64>> {
        self.0.iter().map(|record| record.variance()).collect()
    }
}

/// A [`Marginal`] as a [`Distribution`]. It cannot be one itself, since their moments differ in type.
struct Record<'a>(&'a Marginal);

impl Record<'_> {
    /// ln P(X ≤ x) if `is_lower`, or else ln P(X > x). A negative unit swaps the tails.
    fn ln_tail(&self, x: f64, is_lower: bool) -> f64 {
        let Marginal { law, unit, .. } = self.0;
        let tail = |z| if is_lower == (*unit > 0.0) { law.ln_cdf(z) } else { law.ln_survival(z) };
        self.0.standardized(x, tail)
    }
}

impl Distribution for Record<'_> {
    fn ln_density(&self, x: f64) -> f64 {
        self.0.standardized(x, |z| self.0.law.ln_density(z) - self.0.unit.abs().ln())
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        self.ln_tail(x, true)
    }

    fn ln_survival(&self, x: f64) -> f64 {
        self.ln_tail(x, false)
    }

    fn mean(&self) -> Option<f64> {
        self.0.mean().ok()
    }

    fn variance(&self) -> Option<f64> {
        self.0.variance().ok()
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        self.0.origin + self.0.unit * self.0.law.sample(rng)
    }

    fn support(&self) -> (f64, f64) {
        let Marginal { origin, unit, .. } = *self.0;
        if unit > 0.0 { (origin, f64::INFINITY) } else { (f64::NEG_INFINITY, origin) }
    }

    fn quantile(&self, p: f64) -> Result<f64> {
        self.0.quantile(p)
    }

    fn interval(&self, level: f64) -> Result<(f64, f64)> {
        self.0.interval(level)
    }
}
