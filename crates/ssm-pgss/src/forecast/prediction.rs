//! The whole distribution of one future count.

use std::f64::consts::LN_2;
use std::ops::Range;

use ndarray::Array1;
use ssm_core::Result;
use ssm_core::distribution::{Distribution, Split};
use ssm_core::internal::{Wide, allocate, check};
use ssm_core::rand::RngCore;
use ssm_core::special::{ln_1m_exp, ln_add_exp, normal_quantile_from_ln};

use super::Forecast;
use super::contour::{Contour, Target};
use super::generating_function::Ahead;

/// The relative error allowed to a probability that should equal the one asked for.
const SLACK: f64 = 1e-11;

/// The distribution of the count at one future step. Its methods are those of [`Distribution`].
///
/// One step ahead it is negative binomial. Further on, each probability is an integral of the
/// exact generating function, whose time is in proportion to the steps ahead and does not depend on
/// the size of the counts. Tails keep their relative accuracy.
#[derive(Clone, Debug, PartialEq)]
pub struct Prediction {
    pub(super) forecast: Forecast,
    pub(super) index: usize,
}

/// The law under one discount, with the last contour that it used.
struct Part<'a> {
    ln_weight: f64,
    law: Ahead<'a>,
    surprise_of_zero: Wide,
    contour: Option<Contour>,
}

impl Part<'_> {
    fn integrate(&mut self, target: Target, count: f64) -> f64 {
        let at_hand = self.contour.take().filter(|contour| contour.serves(target, count));
        let contour = at_hand.unwrap_or_else(|| Contour::new(&self.law, target, count));
        self.contour.insert(contour).ln_probability(count)
    }

    fn ln_mass(&mut self, count: f64) -> f64 {
        match self.law.closed_form() {
            Some(law) => law.ln_probability(count),
            None if count == 0.0 => -self.surprise_of_zero.value(),
            None => self.integrate(Target::At, count),
        }
    }

    /// ln P(Y ≤ `count`) and ln P(Y > `count`), from whichever is the smaller.
    fn ln_tails(&mut self, count: f64) -> (f64, f64) {
        let surprise = self.surprise_of_zero.value();
        if let Some(law) = self.law.closed_form() {
            law.ln_tails(count)
        } else if count == 0.0 && surprise < f64::EPSILON {
            (-surprise, self.surprise_of_zero.ln())
        } else if count == 0.0 {
            (-surprise, ln_1m_exp(-surprise))
        } else if count < self.law.mean() && surprise > LN_2 {
            let ln_up_to = self.integrate(Target::UpTo, count);
            (ln_up_to, ln_1m_exp(ln_up_to))
        } else {
            let ln_above = self.integrate(Target::Above, count);
            (ln_1m_exp(ln_above), ln_above)
        }
    }
}

/// The log of the weighted sum of a quantity, given its log in each part.
fn ln_average(parts: &mut [Part], mut ln_quantity: impl FnMut(&mut Part) -> f64) -> f64 {
    let terms = parts.iter_mut().map(|part| part.ln_weight + ln_quantity(part));
    terms.fold(f64::NEG_INFINITY, ln_add_exp).min(0.0)
}

impl Prediction {
    /// The probability of each of `counts`, quicker than one at a time.
    ///
    /// # Errors
    /// If there are too many for memory.
    pub fn probabilities(&self, counts: Range<u64>) -> Result<Array1<f64>> {
        let length = usize::try_from(counts.end.saturating_sub(counts.start)).unwrap_or(usize::MAX);
        let (mut values, mut parts) = (allocate::room("counts", length, 1)?, self.parts(0.0));
        values.extend(counts.map(|k| ln_average(&mut parts, |part| part.ln_mass(k as f64)).exp()));
        Ok(values.into())
    }

    /// The parts whose weight is at least `least`.
    fn parts(&self, least: f64) -> Vec<Part<'_>> {
        let laws = self.forecast.laws(self.index).filter(|(ln_weight, _)| *ln_weight >= least.ln());
        let part = |(ln_weight, law)| Part {
            ln_weight,
            law,
            surprise_of_zero: Ahead::surprise_of_zero(&law),
            contour: None,
        };
        laws.map(part).collect()
    }

    /// One of the two tails at any `x`, given its values below and above the support.
    fn ln_tail(&self, x: f64, outside: (f64, f64), side: fn((f64, f64)) -> f64) -> f64 {
        match x {
            _ if x.is_nan() => x,
            ..0.0 => outside.0,
            f64::INFINITY => outside.1,
            _ => ln_average(&mut self.parts(0.0), |part| side(part.ln_tails(x.floor()))),
        }
    }

    /// The least count with at least `lower` up to it, which is at most `upper` above it.
    fn invert(&self, lower: f64, upper: f64) -> f64 {
        let (least, greatest) = self.support();
        if lower == 0.0 || upper == 0.0 {
            return if lower == 0.0 { least } else { greatest };
        }
        let mut parts = self.parts(f64::EPSILON * lower.min(upper));
        let reached = |count: f64| {
            if lower <= upper {
                ln_average(&mut parts, |part| part.ln_tails(count).0) >= lower.ln() - SLACK
            } else {
                ln_average(&mut parts, |part| part.ln_tails(count).1) <= upper.ln() + SLACK
            }
        };
        let z = normal_quantile_from_ln(lower.min(upper).ln()).copysign(lower - upper);
        let (mean, variance) = self.forecast.moments(self.index);
        // The quantile of the gamma law with these moments (Wilson and Hilferty 1931).
        let spread = variance.sqrt() / (3.0 * mean);
        let guess = mean * (1.0 + spread * (z - spread)).powi(3);
        first_count(reached, guess.max(0.0).floor().min(f64::MAX))
    }
}

/// The least whole number for which `holds`, which stays true once it is, searching from `guess`.
fn first_count(mut holds: impl FnMut(f64) -> bool, guess: f64) -> f64 {
    if holds(0.0) {
        return 0.0;
    }
    let (mut low, mut high) = (0.0, f64::INFINITY);
    let (mut next, mut stride) = (guess.max(1.0), (guess * 1e-6).floor().max(1.0));
    while low < next && next < high {
        *(if holds(next) { &mut high } else { &mut low }) = next;
        next = if high.is_infinite() {
            low + stride
        } else if high - stride > low.midpoint(high) && low == 0.0 {
            high - stride
        } else if high > 4.0 * (low + 1.0) {
            ((low + 1.0).sqrt() * high.sqrt()).floor()
        } else {
            low.midpoint(high).floor()
        };
        stride *= 4.0;
    }
    high
}

impl Distribution for Prediction {
    fn ln_density(&self, x: f64) -> f64 {
        match x {
            _ if x.is_nan() => x,
            0.0.. if x.fract() == 0.0 => ln_average(&mut self.parts(0.0), |part| part.ln_mass(x)),
            _ => f64::NEG_INFINITY,
        }
    }

    fn ln_mass(&self, x: f64) -> f64 {
        self.ln_density(x)
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        self.ln_tail(x, (f64::NEG_INFINITY, 0.0), |tails| tails.0)
    }

    fn ln_survival(&self, x: f64) -> f64 {
        self.ln_tail(x, (0.0, f64::NEG_INFINITY), |tails| tails.1)
    }

    fn split(&self, x: f64) -> Split {
        let ln_below = self.ln_cdf(if x.fract() == 0.0 { x.next_down() } else { x });
        Split { ln_below, ln_at: self.ln_density(x), ln_above: self.ln_survival(x) }
    }

    fn support(&self) -> (f64, f64) {
        let is_certain = self.ln_survival(0.0) == f64::NEG_INFINITY;
        (0.0, if is_certain { 0.0 } else { f64::INFINITY })
    }

    fn mean(&self) -> Option<f64> {
        Some(self.forecast.moments(self.index).0)
    }

    fn variance(&self) -> Option<f64> {
        Some(self.forecast.moments(self.index).1).filter(|variance| variance.is_finite())
    }

    fn quantile(&self, p: f64) -> Result<f64> {
        check::probability("the probability", p).map(|p| self.invert(p, 1.0 - p))
    }

    fn upper_quantile(&self, p: f64) -> Result<f64> {
        check::probability("the probability", p).map(|p| self.invert(1.0 - p, p))
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        self.forecast.draw_part(rng).path(rng).nth(self.index).unwrap_or(0.0)
    }
}
