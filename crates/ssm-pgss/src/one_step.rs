//! The law of the next count, for sizes and odds beyond the range of `f64`.

use ssm_core::distribution::{Distribution, NegativeBinomial, Split};
use ssm_core::internal::Wide;
use ssm_core::special::{digamma, ln_1m_exp, ln_add_exp, ln_beta, ln_minus_digamma};

use crate::beta_negative_binomial::BetaNegativeBinomial;

/// Up to this count, a product over its factors beats the gamma function.
const FEW: f64 = 24.0;
/// Below this size, every probability but that of zero is in proportion to the size.
const TINY_SIZE: f64 = 1e-50;
/// From these odds up, the geometric decay of the probabilities is too slow to see.
const LONG_ODDS: f64 = 1e40;

/// A count of mean `size` × `odds`. With no `dispersion` it is Poisson, with a gamma mean of that shape
/// and scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct OneStep {
    pub(crate) size: Wide,
    pub(crate) odds: Wide,
    /// The model's dispersion over the step's multiplier.
    pub(crate) dispersion: f64,
}

impl OneStep {
    /// The law, if the count is negative binomial and can be above zero.
    #[inline]
    pub(crate) fn scattered(&self) -> Option<BetaNegativeBinomial> {
        (1e-100..1e300).contains(&self.dispersion).then(|| {
            let r = self.dispersion.recip();
            BetaNegativeBinomial {
                r,
                a: (Wide::Value(r) / self.odds).value().min(1e300),
                beta: self.size,
            }
        })
    }

    pub(crate) fn mean(&self) -> f64 {
        (self.size * self.odds).value()
    }

    pub(crate) fn variance(&self) -> f64 {
        match self.scattered() {
            Some(law) if law.inflation().is_infinite() => f64::INFINITY,
            Some(law) => self.mean() * (1.0 + self.mean() * self.dispersion) * law.inflation(),
            None => (self.size * self.odds * (Wide::ONE + self.odds)).value(),
        }
    }

    /// ln P(Y = `count`), for a whole `count`.
    #[inline]
    pub(crate) fn ln_probability(&self, count: f64) -> f64 {
        if let Some(law) = self.scattered() {
            return law.ln_probability(count);
        }
        let (size, odds) = (self.size.value(), self.odds.value());
        let ln_zero = -size * self.odds.ln_1p();
        if count == 0.0 {
            return ln_zero;
        }
        if count <= FEW {
            let (mut rising, mut factorial, failure) = (1.0, 1.0, odds / (1.0 + odds));
            for earlier in (0..count as u32).map(f64::from) {
                rising *= (size + earlier) * failure;
                factorial *= earlier + 1.0;
            }
            if size.is_normal() && (1e-250..1e250).contains(&rising) && size * failure > 1e-250 {
                return ln_zero + (rising / factorial).ln();
            }
        }
        if let Some(law) = self.in_range() {
            return law.ln_density(count);
        }
        let ln_ways = self.size.ln() - ((size + count) * count).ln() - ln_beta(size + 1.0, count);
        ln_zero + ln_ways - count * (Wide::ONE / self.odds).ln_1p()
    }

    /// The slopes of [`ln_probability`](Self::ln_probability) in the logs of the belief's shape, the
    /// step's multiplier and the belief's rate.
    #[inline]
    pub(crate) fn slopes(&self, count: f64) -> [f64; 3] {
        if let Some(law) = self.scattered() {
            return law.slopes(count);
        }
        let (size, success) = (self.size.value(), self.odds.probability_against().value());
        let excess = count * success - size * (self.odds / (Wide::ONE + self.odds)).value();
        let in_size = if count <= FEW {
            let shares = (1..count as u32).map(|earlier| size / (size + f64::from(earlier)));
            count.min(1.0) + shares.sum::<f64>() - size * self.odds.ln_1p()
        } else if size < 1.0 {
            1.0 + size * (digamma(size + count) - digamma(size + 1.0) - self.odds.ln_1p())
        } else {
            // The same, with the large logarithms cancelled by hand.
            let ratio = (1.0 + count / size) * success;
            let ln_ratio = if ratio < 0.5 { ratio.ln() } else { (excess / size).ln_1p() };
            size * (ln_ratio + ln_minus_digamma(size) - ln_minus_digamma(size + count))
        };
        [in_size, excess, -excess]
    }

    /// ln P(Y ≤ `count`) and ln P(Y > `count`), for a whole `count` that is not negative.
    pub(crate) fn ln_tails(&self, count: f64) -> (f64, f64) {
        if let Some(law) = self.scattered() {
            return law.ln_tails(count);
        } else if let Some(law) = self.in_range() {
            return (law.ln_cdf(count), law.ln_survival(count));
        }
        let ln_above = if self.size.value() < TINY_SIZE {
            self.size.ln() + self.ln_logarithmic_tail(count)
        } else if self.mean() < 1.0 {
            // The mean underflows, so the next count is the whole tail.
            self.ln_probability(count + 1.0)
        } else {
            // The mean overflows, so the probabilities fall as a power of the count.
            let ratio = (count + self.size.value()) / self.size.value();
            let ln_up_to = (self.ln_probability(count) + ratio.ln()).min(0.0);
            return (ln_up_to, ln_1m_exp(ln_up_to));
        };
        (ln_1m_exp(ln_above), ln_above)
    }

    /// The log of the limit of P(Y > `count`) / size, as the size falls to zero.
    fn ln_logarithmic_tail(&self, count: f64) -> f64 {
        if self.odds.value() > LONG_ODDS * (count + 1.0) {
            return (self.odds.ln() - (digamma(count + 1.0) - digamma(1.0))).ln();
        }
        Self { size: Wide::Value(TINY_SIZE), ..*self }.ln_tails(count).1 - TINY_SIZE.ln()
    }

    pub(crate) fn split(&self, count: f64) -> Split {
        let (ln_at, (ln_up_to, ln_above)) = (self.ln_probability(count), self.ln_tails(count));
        let ln_below = match count {
            0.0 => f64::NEG_INFINITY,
            // A second integral is needed only where this difference would cancel.
            _ if self.scattered().is_some() && ln_at < ln_up_to - 1.0 => {
                ln_up_to + ln_1m_exp(ln_at - ln_up_to)
            }
            _ => self.ln_tails(count - 1.0).0,
        };
        Split { ln_below, ln_at, ln_above }
    }

    fn in_range(&self) -> Option<NegativeBinomial> {
        let (mean, size) = (self.mean(), self.size.value());
        let is_held = self.odds.is_zero() || (mean.is_normal() && size.is_normal());
        NegativeBinomial::new(mean, size.recip().min(f64::MAX)).ok().filter(|_| is_held)
    }
}

/// The split of a mixture, from the log-weight and the split of each part.
pub(crate) fn mix(parts: impl Iterator<Item = (f64, Split)>) -> Split {
    let none = f64::NEG_INFINITY;
    parts.fold(Split { ln_below: none, ln_at: none, ln_above: none }, |sum, (ln_weight, part)| {
        Split {
            ln_below: ln_add_exp(sum.ln_below, ln_weight + part.ln_below),
            ln_at: ln_add_exp(sum.ln_at, ln_weight + part.ln_at),
            ln_above: ln_add_exp(sum.ln_above, ln_weight + part.ln_above),
        }
    })
}
