//! The future under one discount: its moments, its generating function, and draws.
//!
//! The rate b of the belief does not depend on the counts, so neither do the odds c = e / (γ b) of
//! any step to come. Averaging over one count at a time, from the last back, turns the cumulant
//! function of the last count into a₀ u, by the recursion u ← γ (u − ln(1 − c (exp(u) − 1))).

use std::ops::RangeInclusive;

use num_complex::Complex64;
use ssm_core::distribution::{Distribution, Poisson};
use ssm_core::internal::{Wide, allocate};
use ssm_core::rand::RngCore;
use ssm_core::{Error, Result};

use crate::belief::Belief;
use crate::filter::Track;
use crate::one_step::OneStep;
use crate::step::Step;

/// Odds for which the generating function stays in range along its whole contour.
const ODDS: RangeInclusive<f64> = 1e-250..=1e250;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Link {
    discount: f64,
    odds: f64,
    /// As in [`OneStep`].
    dispersion: f64,
    /// These two are NaN in a season whose factor is unknown.
    mean: f64,
    variance: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct GeneratingFunction {
    shape: Wide,
    links: Vec<Link>,
}

/// The count some steps ahead. It is the last of `links`.
#[derive(Clone, Copy)]
pub(super) struct Ahead<'a> {
    /// The shape a₀ at the origin.
    pub(super) shape: Wide,
    last: &'a Link,
    earlier: &'a [Link],
}

impl Link {
    /// The count's law, given the discounted shape before it.
    fn law(&self, size: Wide) -> OneStep {
        OneStep { size, odds: Wide::Value(self.odds), dispersion: self.dispersion }
    }
}

impl GeneratingFunction {
    /// `origin` is the index of the first of `steps`.
    pub(super) fn new(track: &Track, origin: usize, steps: &[Step]) -> Result<Self> {
        track.belief.check_proper("the forecast")?;
        let Belief { shape, mut rate } = track.belief;
        let level = shape / rate;
        let mut links = allocate::room("horizon", steps.len(), 1)?;
        // The variance of the filtered mean, which is a martingale.
        let mut drift = Wide::Value(0.0);
        for (offset, step) in steps.iter().enumerate() {
            let (discount, is_known) = (step.discount(track.discount), !step.multiplier.is_nan());
            let multiplier = Wide::Value(if is_known { step.multiplier } else { 0.0 });
            let odds = multiplier / (rate * Wide::Value(discount));
            let dispersion = if is_known && step.multiplier > 0.0 {
                step.dispersion / step.multiplier
            } else {
                0.0
            };
            let scattered = OneStep { size: shape, odds, dispersion }.scattered();
            // The count's variance given the earlier ones, averaged over those.
            let noise = match scattered {
                None => multiplier * level * (Wide::ONE + odds),
                Some(law) => {
                    let scatter = Wide::Value(step.dispersion) * (level * level + drift);
                    multiplier * (level + scatter) * Wide::Value(law.inflation())
                }
            };
            let mean = (multiplier * level).value();
            let variance = match (noise + multiplier * multiplier * drift).value() {
                _ if multiplier.is_zero() => 0.0,
                variance if variance.is_nan() => f64::INFINITY,
                variance => variance,
            };
            let checked = if scattered.is_some() { mean } else { variance };
            if !checked.is_finite() || !(odds.is_zero() || ODDS.contains(&odds.value())) {
                let reason = "the data so far, once discounted, weigh too little or too much beside \
                              this step; look for a long gap or an extreme exposure";
                return Err(Error::overflow("the forecast", origin.saturating_add(offset), reason));
            }
            let (mean, variance) = if is_known { (mean, variance) } else { (f64::NAN, f64::NAN) };
            links.push(Link { discount, odds: odds.value(), dispersion, mean, variance });
            rate = rate * Wide::Value(discount) + multiplier;
            drift = drift + noise / rate / rate;
        }
        Ok(Self { shape, links })
    }

    pub(super) fn horizon(&self) -> usize {
        self.links.len()
    }

    pub(super) fn ahead(&self, index: usize) -> Ahead<'_> {
        Ahead { shape: self.shape, last: &self.links[index], earlier: &self.links[..index] }
    }

    /// The size of the negative binomial that a count would have if the rate stopped drifting after
    /// the first step. A drifting rate that is less certain than an exponential has already begun
    /// to collapse, so it is given the size of one.
    pub(super) fn steady_size(&self) -> f64 {
        let discount = self.links[0].discount;
        (self.shape.value() * discount).max(if discount < 1.0 { 1.0 } else { f64::MIN_POSITIVE })
    }

    /// One path of counts, each drawn given those before it.
    pub(super) fn path<'a>(&'a self, rng: &'a mut dyn RngCore) -> impl Iterator<Item = f64> {
        self.links.iter().scan(self.shape, |shape, link| {
            *shape = *shape * Wide::Value(link.discount);
            let count = match link.law(*shape).scattered() {
                Some(law) => law.sample(rng).1,
                None => {
                    let mean = Belief { shape: *shape, rate: Wide::ONE }.sample(rng) * link.odds;
                    Poisson::new(mean).map_or(mean, |law| law.sample(rng))
                }
            };
            *shape = *shape + Wide::Value(count);
            Some(if link.mean.is_nan() { f64::NAN } else { count })
        })
    }
}

impl Ahead<'_> {
    pub(super) fn mean(&self) -> f64 {
        self.last.mean
    }

    pub(super) fn variance(&self) -> f64 {
        self.last.variance
    }

    /// The whole law, where it has the one-step form: one step ahead, or with no exposure. Later
    /// negative binomial counts are given that form too, with their exact mean and variance.
    pub(super) fn closed_form(&self) -> Option<OneStep> {
        let Link { discount, odds, dispersion, mean, variance } = *self.last;
        let own = self.last.law(self.shape * Wide::Value(discount));
        if self.earlier.is_empty() || odds == 0.0 {
            return Some(own);
        }
        let law = own.scattered()?;
        let excess = variance / (mean * (1.0 + mean * dispersion)) - 1.0;
        let a = if excess.is_finite() {
            1.0 + (law.r + 1.0) / excess.max(1e-15)
        } else {
            law.a.min(1.0)
        };
        let odds = Wide::Value(law.r / a);
        Some(OneStep { size: Wide::Value(mean.max(f64::MIN_POSITIVE)) / odds, odds, dispersion })
    }

    /// Whether the count is negative binomial given the rate.
    pub(super) fn is_scattered(&self) -> bool {
        self.last.law(self.shape).scattered().is_some()
    }

    /// −ln P(Y = 0).
    pub(super) fn surprise_of_zero(&self) -> Wide {
        let last = self.last.discount * self.last.odds.ln_1p();
        let total = self
            .earlier
            .iter()
            .rev()
            .fold(last, |v, link| link.discount * (v + (-link.odds * (-v).exp_m1()).ln_1p()));
        self.shape * Wide::Value(total)
    }

    /// ln E exp(t Y) over the shape, for t in the upper half of the strip |Im t| < π.
    pub(super) fn cumulant(&self, t: Complex64) -> Complex64 {
        let last = -self.last.discount * ln_1p(-self.last.odds * exp_m1(t));
        let earlier = self.earlier.iter().rev();
        earlier.fold(last, |u, link| link.discount * (u - ln_1p(-link.odds * exp_m1(u))))
    }

    /// The first two derivatives of [`cumulant`](Self::cumulant) at a real `t`, along a direction
    /// of length `unit`, which keeps them in range.
    pub(super) fn derivatives(&self, t: f64, unit: f64) -> (f64, f64) {
        let through = |link: &Link, kept: f64, (u, slope, curvature): (f64, f64, f64)| {
            let fall = link.odds * u.exp_m1();
            let gain = link.odds * u.exp() / (1.0 - fall);
            (
                link.discount * (kept * u - (-fall).ln_1p()),
                link.discount * (kept + gain) * slope,
                link.discount * ((kept + gain) * curvature + gain * slope * (1.0 + gain) * slope),
            )
        };
        let last = through(self.last, 0.0, (t, unit, 0.0));
        let (_, slope, curvature) =
            self.earlier.iter().rfold(last, |u, link| through(link, 1.0, u));
        (slope, curvature)
    }

    /// The least real t at which the cumulant function is infinite. It has no singularity off the
    /// real line.
    pub(super) fn singularity(&self) -> f64 {
        let u = self.earlier.iter().fold(f64::INFINITY, |u, link| {
            let fall = -u / link.discount;
            (-fall.exp_m1() / (fall.exp() + link.odds)).ln_1p()
        });
        (-(-u / self.last.discount).exp_m1() / self.last.odds).ln_1p()
    }
}

/// exp(z) − 1, accurate near zero.
pub(super) fn exp_m1(z: Complex64) -> Complex64 {
    let (sine, cosine) = (0.5 * z.im).sin_cos();
    let growth = z.re.exp_m1();
    let twice_modulus = 2.0 * if z.re < -1.0 { z.re.exp() } else { 1.0 + growth };
    Complex64::new(growth - twice_modulus * sine * sine, twice_modulus * sine * cosine)
}

/// ln(1 + z), accurate near zero.
fn ln_1p(z: Complex64) -> Complex64 {
    if z.l1_norm() > 0.5 {
        return (1.0 + z).ln();
    }
    Complex64::new(0.5 * (z.re * (2.0 + z.re) + z.im * z.im).ln_1p(), z.im.atan2(1.0 + z.re))
}
