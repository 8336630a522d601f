//! The categorical distribution.

use ndarray_rand::rand::{Rng, RngCore};

use super::{Distribution, counts::is_count, zero_unless_missing};
use crate::{Result, internal::check, special::Tails};

/// A choice among the categories 0, 1, …, k − 1.
///
/// ```
/// use ssm_core::distribution::{Categorical, Distribution};
///
/// let law = Categorical::new([0.25, 0.0, 0.75])?;
/// assert_eq!(law.density(2.0), 0.75);
/// assert_eq!((law.quantile(0.25)?, law.quantile(0.26)?), (0.0, 2.0));
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "Unchecked"))]
pub struct Categorical {
    probabilities: Vec<f64>,
}

impl Categorical {
    /// The law with these probabilities, rescaled to sum to 1. Some may be 0.
    ///
    /// # Errors
    ///
    /// If one is negative or not finite, or their sum is not within 1e-5 of 1.
    pub fn new(probabilities: impl Into<Vec<f64>>) -> Result<Self> {
        let mut probabilities = probabilities.into();
        check::simplex("probabilities", &mut probabilities)?;
        Ok(Self { probabilities })
    }

    /// The probability of each category.
    pub fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    /// The categories of positive probability, each with that probability.
    fn possible(&self) -> impl Iterator<Item = (f64, f64)> {
        let numbered = self.probabilities.iter().enumerate();
        numbered.filter(|(_, p)| **p > 0.0).map(|(category, p)| (category as f64, *p))
    }

    /// The probability of the categories that compare with `x` as `event` asks.
    fn probability_of(&self, event: impl Fn(&f64, &f64) -> bool, x: f64) -> f64 {
        if x.is_nan() {
            return x;
        }
        total_probability(self.possible().map(|(category, p)| (p, event(&category, &x).into())))
    }

    fn tails(&self, x: f64) -> Tails {
        Tails::from_smaller(self.cdf(x).ln(), || self.survival(x).ln())
    }
}

impl Distribution for Categorical {
    discrete_methods!();

    fn ln_density(&self, x: f64) -> f64 {
        self.density(x).ln()
    }

    fn density(&self, x: f64) -> f64 {
        match self.probabilities.get(x as usize) {
            Some(&probability) if is_count(x) => probability,
            _ => zero_unless_missing(x),
        }
    }

    fn cdf(&self, x: f64) -> f64 {
        self.probability_of(f64::le, x)
    }

    fn survival(&self, x: f64) -> f64 {
        self.probability_of(f64::gt, x)
    }

    fn support(&self) -> (f64, f64) {
        let empty = (f64::INFINITY, f64::NEG_INFINITY);
        self.possible().fold(empty, |(first, _), (category, _)| (first.min(category), category))
    }

    fn mean(&self) -> Option<f64> {
        Some(self.possible().map(|(category, p)| p * category).sum())
    }

    fn variance(&self) -> Option<f64> {
        let mean = self.mean()?;
        Some(self.possible().map(|(category, p)| p * (category - mean).powi(2)).sum())
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        choose(&self.probabilities, rng) as f64
    }
}

/// The sum of weight × probability over cases whose weights sum to 1 but for rounding. It is
/// exactly 1 for an event that is certain in every case.
pub(super) fn total_probability(cases: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (sum, whole) = cases.fold((0.0, 0.0), |(sum, whole), (weight, probability)| {
        (sum + weight * probability, whole + weight)
    });
    if sum >= f64::min(whole, 1.0) { 1.0 } else { sum }
}

/// An index drawn with these probabilities. Rounding never selects one of probability 0.
pub(super) fn choose(probabilities: &[f64], rng: &mut dyn RngCore) -> usize {
    let mut remaining: f64 = rng.random();
    let mut chosen = 0;
    for (index, probability) in probabilities.iter().enumerate().filter(|(_, p)| **p > 0.0) {
        chosen = index;
        remaining -= probability;
        if remaining < 0.0 {
            break;
        }
    }
    chosen
}

#[cfg(feature = "serde")]
#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    probabilities: Vec<f64>,
}

#[cfg(feature = "serde")]
impl TryFrom<Unchecked> for Categorical {
    type Error = crate::Error;

    fn try_from(stored: Unchecked) -> Result<Self> {
        Self::new(stored.probabilities)
    }
}
