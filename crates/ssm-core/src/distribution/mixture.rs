//! Finite mixtures.

use std::f64::consts::LN_2;

use ndarray_rand::rand::RngCore;

use super::{
    Distribution, Influence, Split,
    categorical::{choose, total_probability},
    if_finite,
};
use crate::{
    Result,
    internal::check,
    special::{Tails, ln_1m_exp, ln_add_exp},
};

/// A draw from one of several components, chosen at random by weight.
///
/// A component of weight 0 has no effect on anything. To mix different families, take
/// [`Noise`](super::Noise) or [`Family`](super::Family) as the component type.
///
/// If there are both atoms and a continuous part, the density at an atom is its mass alone, and
/// elsewhere it is that of the continuous part, weights included. This is the density with respect
/// to length plus a count of the atoms, so it is the right likelihood for comparing laws that have
/// the same atoms. [`ln_mass`](Distribution::ln_mass) tells the two cases apart.
///
/// ```
/// use ssm_core::distribution::{Distribution, Mixture, Poisson};
///
/// let law = Mixture::new([0.75, 0.25], vec![Poisson::new(2.0)?, Poisson::new(30.0)?])?;
/// assert_eq!(law.mean(), Some(9.0));
/// assert_eq!(law.quantile(0.5)?, 2.0);
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "Unchecked<D>"))]
pub struct Mixture<D> {
    weights: Vec<f64>,
    components: Vec<D>,
}

impl<D> Mixture<D> {
    /// The mixture with these weights, rescaled to sum to 1. Some may be 0.
    ///
    /// # Errors
    ///
    /// If there is not one weight for each component, a weight is negative or not finite, or their
    /// sum is not within 1e-5 of 1.
    pub fn new(weights: impl Into<Vec<f64>>, components: Vec<D>) -> Result<Self> {
        let mut weights = weights.into();
        check::size("the number of weights", components.len(), weights.len())?;
        check::simplex("weights", &mut weights)?;
        Ok(Self { weights, components })
    }

    /// The mixture of two components, the first of which has this weight.
    ///
    /// # Errors
    ///
    /// If `weight` is NaN or outside 0 to 1.
    pub fn pair(weight: f64, first: impl Into<D>, second: impl Into<D>) -> Result<Self> {
        check::probability("weight", weight)?;
        Self::new([weight, 1.0 - weight], vec![first.into(), second.into()])
    }

    /// The weight of each component.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The components.
    pub fn components(&self) -> &[D] {
        &self.components
    }

    /// The components of positive weight, each after its weight.
    fn active(&self) -> impl Iterator<Item = (f64, &D)> {
        self.weights.iter().copied().zip(&self.components).filter(|(weight, _)| *weight > 0.0)
    }

    /// The log of the weighted sum of a quantity, given its log in each component.
    fn ln_average(&self, ln_quantity: impl Fn(&D) -> f64) -> f64 {
        self.active()
            .map(|(weight, law)| (weight, ln_quantity(law)))
            .filter(|&(_, ln)| ln != f64::NEG_INFINITY)
            .map(|(weight, ln)| weight.ln() + ln)
            .reduce(ln_add_exp)
            .unwrap_or(f64::NEG_INFINITY)
    }
}

impl<D: Distribution> Mixture<D> {
    fn tails(&self, x: f64) -> Tails {
        let ln_lower = self.ln_average(|law| law.ln_cdf(x));
        Tails::from_smaller(ln_lower, || self.ln_average(|law| law.ln_survival(x)))
    }

    /// The mean of the heaviest component, and the mixture's mean less that. Working from the first
    /// keeps a large common offset out of the rounding.
    fn origin_and_shift(&self) -> Option<(f64, f64)> {
        let origin = self.active().max_by(|a, b| a.0.total_cmp(&b.0))?.1.mean()?;
        let shifts = self.active().map(|(weight, law)| Some(weight * (law.mean()? - origin)));
        Some((origin, shifts.sum::<Option<f64>>()?))
    }
}

impl<D: Distribution> Distribution for Mixture<D> {
    tail_methods!();

    fn ln_density(&self, x: f64) -> f64 {
        match self.ln_mass(x) {
            f64::NEG_INFINITY => self.ln_average(|law| law.ln_density(x)),
            ln_mass => ln_mass,
        }
    }

    fn ln_mass(&self, x: f64) -> f64 {
        self.ln_average(|law| law.ln_mass(x)).clamp(f64::NEG_INFINITY, 0.0)
    }

    // Summed without logarithms, so that the quantile at a sum of weights is on the right atom.
    fn cdf(&self, x: f64) -> f64 {
        total_probability(self.active().map(|(weight, law)| (weight, law.cdf(x))))
    }

    fn survival(&self, x: f64) -> f64 {
        total_probability(self.active().map(|(weight, law)| (weight, law.survival(x))))
    }

    fn split(&self, x: f64) -> Split {
        let mut sums = [f64::NEG_INFINITY; 3];
        for (weight, law) in self.active() {
            let (ln_weight, Split { ln_below, ln_at, ln_above }) = (weight.ln(), law.split(x));
            for (sum, ln_part) in sums.iter_mut().zip([ln_below, ln_at, ln_above]) {
                *sum = ln_add_exp(*sum, ln_weight + ln_part);
            }
        }
        // The log of a part near 1 keeps its digits only as the complement of the other two.
        if let Some(large) = sums.iter().position(|&sum| sum > -LN_2) {
            sums[large] = ln_1m_exp(ln_add_exp(sums[(large + 1) % 3], sums[(large + 2) % 3]));
        }
        let [ln_below, ln_at, ln_above] = sums;
        Split { ln_below, ln_at, ln_above }
    }

    fn support(&self) -> (f64, f64) {
        let supports = self.active().map(|(_, law)| law.support());
        supports.fold((f64::INFINITY, f64::NEG_INFINITY), |a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

    fn mean(&self) -> Option<f64> {
        let (origin, shift) = self.origin_and_shift()?;
        if_finite(origin + shift)
    }

    fn variance(&self) -> Option<f64> {
        let (origin, shift) = self.origin_and_shift()?;
        let parts = self.active().map(|(weight, law)| {
            let deviation = law.mean()? - origin - shift;
            Some(weight * law.variance()? + weight * deviation * deviation)
        });
        if_finite(parts.sum::<Option<f64>>()?)
    }

    fn exponential_moment(&self) -> Option<f64> {
        let parts = self.active().map(|(weight, law)| Some(weight * law.exponential_moment()?));
        if_finite(parts.sum::<Option<f64>>()?)
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        self.components[choose(&self.weights, rng)].sample(rng)
    }
}

impl<D: Distribution + Influence> Influence for Mixture<D> {
    /// The average influence of the components, weighted by their shares of the density at `x`.
    fn influence(&self, x: f64) -> f64 {
        if x.is_nan() {
            return x;
        }
        if self.ln_mass(x) > f64::NEG_INFINITY {
            return 0.0;
        }
        let ln_parts = || self.active().map(|(weight, law)| (weight.ln() + law.ln_density(x), law));
        let ln_largest = ln_parts().map(|(ln_part, _)| ln_part).fold(f64::NEG_INFINITY, f64::max);
        if ln_largest.is_infinite() {
            // Beyond the range of a log-density, the tail that falls slowest is all that is left.
            let reaches = |law: &&D| (law.support().0..=law.support().1).contains(&x);
            let influences = self.active().map(|(_, law)| law).filter(reaches);
            let influences = influences.map(|law| law.influence(x));
            return influences.min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
        }
        let (mut pull, mut total) = (0.0, 0.0);
        for (ln_part, law) in ln_parts() {
            let share = (ln_part - ln_largest).exp();
            if share > 0.0 {
                pull += share * law.influence(x).clamp(f64::MIN, f64::MAX);
                total += share;
            }
        }
        pull / total
    }
}

#[cfg(feature = "serde")]
#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked<D> {
    weights: Vec<f64>,
    components: Vec<D>,
}

#[cfg(feature = "serde")]
impl<D> TryFrom<Unchecked<D>> for Mixture<D> {
    type Error = crate::Error;

    fn try_from(stored: Unchecked<D>) -> Result<Self> {
        Self::new(stored.weights, stored.components)
    }
}
