//! Records at known parameters.

use ndarray::{Array2, array};
use ssm_core::distribution::{ExponentiatedGumbel, Split};
use ssm_core::internal::{allocate, check};
use ssm_core::rand::Rng;
use ssm_core::rand_distr::Exp1;
use ssm_core::special::{digamma, ln_1m_exp, trigamma};
use ssm_core::{Error, PseudoResiduals, Result};

use crate::records::MOST_RECORDS;
use crate::{Direction, Records};

/// The records of independent exponentiated Gumbel observations: section 2.1 of Kim and Seo (2020).
///
/// λ exp(−x/σ) at each record in turn makes a Poisson process of unit rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Model {
    law: ExponentiatedGumbel,
    pub(crate) direction: Direction,
}

/// Q₁ and Q₂ of Proposition 1, as functions of ln λ.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Curvature {
    /// Where Q₁ is zero.
    pub(crate) centre: f64,
    /// Q₂ there.
    pub(crate) least: f64,
}

impl Curvature {
    pub(crate) fn new(count: f64) -> Self {
        Self { centre: digamma(count + 1.0), least: trigamma(count + 1.0) + 1.0 }
    }

    #[inline]
    pub(crate) fn q2(&self, ln_shape: f64) -> f64 {
        (ln_shape - self.centre).powi(2) + self.least
    }
}

impl Model {
    /// The model with ln λ = `ln_shape` and σ = `scale`. λ itself overflows on ordinary data.
    ///
    /// # Errors
    /// Unless both are finite and `scale` is positive.
    pub fn new(ln_shape: f64, scale: f64, direction: Direction) -> Result<Self> {
        Ok(Self { law: ExponentiatedGumbel::new(ln_shape, scale)?, direction })
    }

    /// ln λ.
    pub fn ln_shape(&self) -> f64 {
        self.law.ln_shape()
    }

    /// σ.
    pub fn scale(&self) -> f64 {
        self.law.scale()
    }

    /// The most likely single observation, σ ln λ, or minus that for upper records.
    pub fn location(&self) -> f64 {
        self.at(0.0)
    }

    /// The value at which λ exp(−x/σ) has this logarithm.
    fn at(&self, ln_intensity: f64) -> f64 {
        self.direction.sign() * self.scale() * (self.ln_shape() - ln_intensity)
    }

    fn check(&self, records: &Records) -> Result<()> {
        if records.direction != self.direction {
            return Err(Error::undefined(
                "the comparison",
                "one is of lower records and the other of upper",
            ));
        }
        if records.count == 0 { Err(Error::too_few(1, 0)) } else { Ok(()) }
    }

    /// Equation 2.
    ///
    /// # Errors
    /// If there are no records, or they are broken the other way.
    pub fn log_likelihood(&self, records: &Records) -> Result<f64> {
        self.check(records)?;
        let ln_intensity = self.ln_shape() - self.direction.sign() * records.last / self.scale();
        let value = records.count as f64 * (ln_intensity - self.scale().ln())
            - ln_intensity.exp()
            - records.spread / self.scale();
        Ok(if value.is_nan() { f64::NEG_INFINITY } else { value })
    }

    /// The Fisher information of `count` records about ln λ and θ = 1/σ.
    ///
    /// Dividing its first row and its first column by λ gives equation 3, except that the entries
    /// off the diagonal are printed there with the wrong sign.
    ///
    /// # Errors
    /// If `count` is zero.
    pub fn information(&self, count: usize) -> Result<Array2<f64>> {
        let k = check::count("count", count, 1, MOST_RECORDS)? as f64;
        let (curvature, scale) = (Curvature::new(k), self.scale());
        let cross = -k * (self.ln_shape() - curvature.centre) * scale;
        Ok(array![[k, cross], [cross, k * curvature.q2(self.ln_shape()) * scale * scale]])
    }

    /// The mean and the variance of the record at `index`, counted from 0.
    pub fn moments(&self, index: usize) -> (f64, f64) {
        let rank = index as f64 + 1.0;
        (self.at(digamma(rank)), self.scale().powi(2) * trigamma(rank))
    }

    /// Where each record falls in its distribution given the one before. Under a true model these
    /// are independent.
    ///
    /// # Errors
    /// As for [`weighted_mean_squared_error`](Self::weighted_mean_squared_error).
    pub fn forecast_residuals(&self, records: &Records) -> Result<PseudoResiduals> {
        self.check(records)?;
        let mut before = 0.0;
        let residual = |value: &f64| {
            let arrival = (self.ln_shape() - self.direction.sign() * value / self.scale()).exp();
            // A better record would have come after a longer wait.
            let ln_better = std::mem::replace(&mut before, arrival) - arrival;
            let ln_better = if arrival.is_finite() { ln_better } else { f64::NEG_INFINITY };
            let (ln_below, ln_above) = match self.direction {
                Direction::Lower => (ln_better, ln_1m_exp(ln_better)),
                Direction::Upper => (ln_1m_exp(ln_better), ln_better),
            };
            Split { ln_below, ln_at: f64::NEG_INFINITY, ln_above }.into()
        };
        Ok(records.known_values()?.iter().map(residual).collect())
    }

    /// The WMSE of section 4: the mean over the records of the squared error over the variance.
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood), or if only their summary is known.
    pub fn weighted_mean_squared_error(&self, records: &Records) -> Result<f64> {
        self.check(records)?;
        let term = |(index, value): (usize, &f64)| {
            ((value - self.moments(index).0) / self.scale()).powi(2) / trigamma(index as f64 + 1.0)
        };
        Ok(records.known_values()?.iter().enumerate().map(term).sum::<f64>() / records.count as f64)
    }

    /// Draws the first `count` records, without the observations between them.
    ///
    /// # Errors
    /// If `count` is too large for memory, or rounding makes two of them equal.
    pub fn simulate(&self, count: usize, rng: &mut (impl Rng + ?Sized)) -> Result<Records> {
        let (mut values, mut intensity) =
            (allocate::room("count", check::count("count", count, 0, MOST_RECORDS)?, 1)?, 0.0);
        values.extend((0..count).map(|_| {
            intensity += rng.sample::<f64, _>(Exp1);
            self.at(intensity.ln())
        }));
        Records::of_sequence(values, self.direction).map_err(|_| {
            let reason =
                "they overflow, or are too close together for floating point to tell apart";
            Error::undefined("the simulated records", reason)
        })
    }
}
