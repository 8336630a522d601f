//! The law of the r most extreme values of a period.
//!
//! They are the first points of a Poisson process. Its intensity Λ(y), the expected number of values
//! more extreme than y, is (1 + ξz)^(−1/ξ), where z is how far y lies beyond the location, in scales.

use ssm_core::distribution::{Family, GevMaxima, GevMinima, Mixture};
use ssm_core::internal::check;
use ssm_core::rand::Rng;
use ssm_core::rand_distr::Exp1;
use ssm_core::random::Generator;
use ssm_core::special::ln_1m_exp;
use ssm_core::{Error, Result};

use crate::kernel::BLOCK;
use crate::linear::{Density, Sampler};
use crate::{Cloud, State, batch};

/// Nearer zero than this, ln(1 + ξz) / ξ is taken from its series.
const SMALL_SHAPE: f64 = 1e-5;
/// A predictive law is a mixture over this many quantiles of the location.
const LOCATIONS: usize = 400;

/// Which end of a period's values is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Tail {
    /// The smallest, such as the fastest times.
    Minima,
    /// The largest, such as the highest tides.
    Maxima,
}

/// The density of a period's most extreme values, given their location.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OrderStatistics {
    tail: Tail,
    scale: f64,
    shape: f64,
    count: usize,
}

impl OrderStatistics {
    /// The law with σ = `scale` and ξ = `shape`. A negative shape bounds how extreme a value can be.
    ///
    /// # Errors
    /// Unless `scale` is positive and `shape` is finite and above −1.
    pub fn new(tail: Tail, scale: f64, shape: f64) -> Result<Self> {
        if check::finite("shape", shape)? <= -1.0 {
            return Err(Error::parameter("shape", shape, "above -1"));
        }
        Ok(Self { tail, scale: check::positive("scale", scale)?, shape, count: 1 })
    }

    /// Makes a simulation draw this many values for each period, and not one.
    ///
    /// # Errors
    /// Unless `count` is from 1 to 1,000.
    pub fn with_count(self, count: usize) -> Result<Self> {
        Ok(Self { count: check::count("count", count, 1, 1000)?, ..self })
    }

    /// Which end is kept.
    pub fn tail(&self) -> Tail {
        self.tail
    }

    /// σ.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// ξ.
    pub fn shape(&self) -> f64 {
        self.shape
    }

    /// The scale, signed toward the more extreme values.
    fn outward(&self) -> f64 {
        if self.tail == Tail::Maxima { self.scale } else { -self.scale }
    }

    /// ln Λ, which is infinite off the support.
    pub(super) fn ln_intensity(&self, value: f64, location: f64) -> f64 {
        let z = (value - location) / self.outward();
        if self.shape == 0.0 { -z } else { -(self.shape * z).max(-1.0).ln_1p() / self.shape }
    }

    /// The law of a period's most extreme value, given particles for its location.
    ///
    /// # Errors
    /// If the first component of the particles was not drawn.
    pub fn predictive<S: State>(&self, locations: &Cloud<S>) -> Result<Mixture<Family>> {
        let marginal = locations.marginal(0)?;
        let laws = (0..LOCATIONS).map(|index| {
            let location = marginal.quantile((index as f64 + 0.5) / LOCATIONS as f64)?;
            Ok(match self.tail {
                Tail::Minima => GevMinima::new(location, self.scale, self.shape)?.into(),
                Tail::Maxima => GevMaxima::new(location, self.scale, self.shape)?.into(),
            })
        });
        Mixture::new([1.0 / LOCATIONS as f64; LOCATIONS], laws.collect::<Result<_>>()?)
    }

    /// The log of the probability that a period's most extreme value beats `value`.
    fn ln_beats(&self, value: f64, location: f64) -> f64 {
        match self.ln_intensity(value, location) {
            ln if ln < -40.0 => ln,
            ln => ln_1m_exp(-ln.exp()),
        }
    }

    /// The probability that a period's most extreme value beats `mark`, averaged over every
    /// particle for its location, and so further into the tail than [`predictive`](Self::predictive).
    ///
    /// # Errors
    /// If `mark` is not finite.
    pub fn chance_beyond<S: State>(&self, locations: &Cloud<S>, mark: f64) -> Result<f64> {
        check::finite("mark", mark)?;
        Ok(locations.expectation(|state| self.ln_beats(mark, state.component(0)).exp()))
    }

    /// The probability that a period's most extreme value beats `mark`, given that it beats
    /// `record`, averaged over particles for its location: p_rec of the paper. A location from which
    /// the record cannot be beaten counts as zero.
    ///
    /// # Errors
    /// If either is not finite, or `mark` is less extreme than `record`.
    pub fn chance_of_beating<S: State>(
        &self,
        locations: &Cloud<S>,
        mark: f64,
        record: f64,
    ) -> Result<f64> {
        if (check::finite("mark", mark)? - check::finite("record", record)?) / self.outward() < 0.0
        {
            return Err(Error::parameter(
                "mark",
                mark,
                format!("at least as extreme as the record, {record}"),
            ));
        }
        Ok(locations.expectation(|state| match self.ln_beats(mark, state.component(0)) {
            f64::NEG_INFINITY => 0.0,
            ln => (ln - self.ln_beats(record, state.component(0))).exp(),
        }))
    }
}

pub(super) fn present(row: &[f64]) -> &[f64] {
    &row[..row.iter().position(|value| value.is_nan()).unwrap_or(row.len())]
}

impl Density for OrderStatistics {
    type Signal = f64;

    fn ln_density(&self, _: usize, location: f64, value: &[f64]) -> f64 {
        let (mut sum, mut ln_last) = (0.0, f64::NEG_INFINITY);
        for &value in present(value) {
            ln_last = self.ln_intensity(value, location);
            sum += (1.0 + self.shape) * ln_last - self.scale.ln();
        }
        if sum.is_finite() { sum - ln_last.exp() } else { f64::NEG_INFINITY }
    }

    fn unmet_requirement(&self, value: &[f64]) -> Option<&str> {
        let values = present(value);
        if !value[values.len()..].iter().all(|value| value.is_nan()) {
            return Some("in a row whose missing values come last");
        }
        let is_sorted = values.is_sorted_by(|a, b| (a - b) / self.outward() >= 0.0);
        (!is_sorted).then_some(match self.tail {
            Tail::Minima => "in a row of minima, smallest first",
            Tail::Maxima => "in a row of maxima, largest first",
        })
    }

    fn ln_density_all(&self, _: usize, locations: &[f64], value: &[f64], ln_densities: &mut [f64]) {
        let (shape, per_scale, values) = (self.shape, self.outward().recip(), present(value));
        let mut terms = [0.0; BLOCK];
        for (locations, sums) in locations.chunks(BLOCK).zip(ln_densities.chunks_mut(BLOCK)) {
            let terms = &mut terms[..locations.len()];
            sums.fill(-(values.len() as f64) * self.scale.ln());
            terms.fill(f64::NEG_INFINITY);
            let to_ln_intensity = if shape.abs() < SMALL_SHAPE { -1.0 } else { -shape.recip() };
            for &value in values {
                if shape.abs() < SMALL_SHAPE {
                    batch::update(terms, locations, |_, location| {
                        let z = (value - location) * per_scale;
                        z * (1.0 - shape * z * (0.5 - shape * z / 3.0))
                    });
                } else {
                    batch::update(terms, locations, |_, location| {
                        1.0 + shape * per_scale * (value - location)
                    });
                    batch::ln(terms);
                }
                batch::update(terms, locations, |term, _| to_ln_intensity * term);
                batch::update(sums, terms, |sum, term| sum + (1.0 + shape) * term);
            }
            batch::exp(terms);
            // Off the support a logarithm was NaN or infinite.
            batch::update(sums, terms, |sum, last| {
                if sum.abs() < f64::INFINITY { sum - last } else { f64::NEG_INFINITY }
            });
        }
    }
}

impl Sampler for OrderStatistics {
    fn dimension(&self) -> usize {
        self.count
    }

    fn sample(&self, _: usize, location: f64, value: &mut [f64], rng: &mut Generator) {
        let mut intensity = 0.0;
        for value in value {
            intensity += rng.sample::<f64, _>(Exp1);
            let ln = -intensity.ln();
            let z = if self.shape == 0.0 { ln } else { (self.shape * ln).exp_m1() / self.shape };
            *value = location + self.outward() * z;
        }
    }
}
