//! The law of the next count in the negative binomial model (Harvey and Fernandes 1989).

use std::f64::consts::LN_2;

use ssm_core::distribution::{Beta, Distribution, Gamma, Poisson};
use ssm_core::internal::Wide;
use ssm_core::rand::RngCore;
use ssm_core::special::{ln_1m_exp, ln_add_exp, ln_beta, ln_minus_digamma};

/// Up to this count, a tail is a sum of probabilities.
const FEW: f64 = 200.0;
/// Below this β, every probability but that of zero is in proportion to β.
const TINY: f64 = 1e-100;
/// A term of an integral this far below the sum, in logarithms, ends it.
const NEGLIGIBLE: f64 = 30.0;

/// The failures before success number `r`, where the chance of success is Beta(1 + `a`, `beta`).
#[derive(Clone, Copy, Debug)]
pub(crate) struct BetaNegativeBinomial {
    pub(crate) r: f64,
    pub(crate) a: f64,
    pub(crate) beta: Wide,
}

impl BetaNegativeBinomial {
    /// The variance over that of a negative binomial with the same mean and `r`.
    pub(crate) fn inflation(&self) -> f64 {
        if self.a > 1.0 { (self.r + self.a) / (self.a - 1.0) } else { f64::INFINITY }
    }

    /// ln B(α + r, β + y) − ln B(α, β) − ln(y B(r, y)).
    pub(crate) fn ln_probability(&self, count: f64) -> f64 {
        let (r, alpha, beta) = (self.r, 1.0 + self.a, self.beta.value());
        if count == 0.0 && beta < 1e-6 {
            return -beta * digamma_rise(alpha + beta / 2.0, r);
        } else if count == 0.0 {
            // The law is symmetric in r and β, and the smaller of them loses fewer digits.
            let (small, large) = (r.min(beta), r.max(beta));
            return ln_beta(alpha + large, small) - ln_beta(alpha, small);
        }
        let ln_prior = ln_beta(alpha, beta + 1.0) + (alpha + beta).ln() - self.beta.ln();
        ln_beta(alpha + r, beta + count) - ln_prior - ln_beta(r, count) - count.ln()
    }

    /// The slopes of [`ln_probability`](Self::ln_probability) in the logs of β, r and a.
    pub(crate) fn slopes(&self, count: f64) -> [f64; 3] {
        let (r, alpha, beta) = (self.r, 1.0 + self.a, self.beta.value());
        let from =
            |x: f64| if count == 0.0 { 0.0 } else { 1.0 + x * digamma_rise(x + 1.0, count - 1.0) };
        [
            from(beta) - beta * digamma_rise(alpha + beta, r + count),
            from(r) - r * digamma_rise(alpha + r, beta + count),
            self.a * (digamma_rise(alpha, beta) - digamma_rise(alpha + r, beta + count)),
        ]
    }

    /// ln P(Y ≤ `count`) and ln P(Y > `count`).
    pub(crate) fn ln_tails(&self, count: f64) -> (f64, f64) {
        let (r, alpha, beta) = (self.r, 1.0 + self.a, self.beta.value().max(TINY));
        if count <= FEW {
            let (mut term, mut sum) = (1.0, 1.0);
            for y in (0..count as u32).map(f64::from) {
                term *= (r + y) / (alpha + r + beta + y) * (beta + y) / (y + 1.0);
                sum += term;
            }
            let ln_up_to = self.ln_probability(0.0) + f64::ln(sum);
            if ln_up_to < -1e-3 {
                return (ln_up_to, ln_1m_exp(ln_up_to));
            }
        }
        // Y ≤ count just when a Beta(r, count + 1) variable is below the chance of success.
        let (needed, chance) = (LogOdds(r, count + 1.0), LogOdds(alpha, beta));
        if needed.mode() > chance.mode() {
            let ln_up_to = needed.ln_below(chance);
            if ln_up_to < -LN_2 {
                return (ln_up_to, ln_1m_exp(ln_up_to));
            }
        }
        let ln_above = (chance.ln_below(needed) + (self.beta.ln() - TINY.ln()).min(0.0)).min(0.0);
        (ln_1m_exp(ln_above), ln_above)
    }

    /// A draw of the count's mean, and of the count given that.
    pub(crate) fn sample(&self, rng: &mut dyn RngCore) -> (f64, f64) {
        let mut gamma = |shape: f64| Gamma::new(shape, 1.0).map_or(0.0, |law| law.sample(rng));
        let odds = gamma(self.beta.value()) / gamma(1.0 + self.a);
        let rate = odds * gamma(self.r);
        (odds * self.r, Poisson::new(rate).map_or(rate, |law| law.sample(rng)))
    }
}

/// ψ(x + rise) − ψ(x), with the large logarithms cancelled by hand.
fn digamma_rise(x: f64, rise: f64) -> f64 {
    (rise / x).ln_1p() + (ln_minus_digamma(x) - ln_minus_digamma(x + rise))
}

/// The log-odds of a beta variable with these shapes, one of which is at least 1.
#[derive(Clone, Copy)]
struct LogOdds(f64, f64);

impl LogOdds {
    fn mode(self) -> f64 {
        self.0.ln() - self.1.ln()
    }

    fn width(self) -> f64 {
        (self.0.recip() + self.1.recip()).sqrt()
    }

    fn negated(self) -> Self {
        Self(self.1, self.0)
    }

    /// The log of the density at `offset` from the mode, over that at the mode.
    fn ln_height(self, offset: f64) -> f64 {
        let Self(a, b) = self;
        if a > b {
            return self.negated().ln_height(-offset);
        }
        a * offset - (a + b) * (a / (a + b) * offset.exp_m1()).ln_1p()
    }

    fn ln_cdf(self, z: f64) -> f64 {
        let Self(a, b) = if z > 0.0 { self.negated() } else { self };
        let law = Beta::new(a, b).ok().filter(|_| z.abs() < 600.0);
        let (x, ln_first_term) =
            ((1.0 + z.abs().exp()).recip(), || -a * z.abs() - a.ln() - ln_beta(a, b));
        match law {
            Some(law) if z > 0.0 => law.ln_survival(x),
            Some(law) => law.ln_cdf(x),
            None if z > 0.0 => ln_1m_exp(ln_first_term().min(0.0)),
            None => ln_first_term().min(0.0),
        }
    }

    /// ln P(`self` ≤ `other`), by the trapezoid rule over the narrower of the two. The nodes spread
    /// out as sinh does, because a small shape gives a very long tail.
    fn ln_below(self, other: Self) -> f64 {
        if other.width() > self.width() {
            return other.negated().ln_below(self.negated());
        }
        let (unit, step) = if other.width() < 0.3 { (other.width(), 0.1) } else { (0.3, 0.05) };
        let (mut ln_sum, mut ln_total) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
        for direction in [step, -step] {
            for node in (0..1000).map(|index| direction * (f64::from(index) + 0.5)) {
                let offset = 2.0 * unit * node.sinh();
                let ln_weight = other.ln_height(offset) + node.cosh().ln();
                let ln_term = ln_weight + self.ln_cdf(other.mode() + offset);
                (ln_sum, ln_total) = (ln_add_exp(ln_sum, ln_term), ln_add_exp(ln_total, ln_weight));
                if ln_term <= ln_sum - NEGLIGIBLE && ln_weight <= ln_total - NEGLIGIBLE {
                    break;
                }
            }
        }
        ln_sum - ln_total
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    fn law(r: f64, a: f64, beta: f64) -> BetaNegativeBinomial {
        BetaNegativeBinomial { r, a, beta: Wide::Value(beta) }
    }

    #[test]
    fn probabilities_equal_those_of_scipy() {
        // betanbinom.logpmf([0, 7, 900], 3, 5.5, 40).
        for (count, expected) in
            [(0.0, -5.92644105991), (7.0, -3.60789448312), (900.0, -19.13130242277)]
        {
            assert_abs_diff_eq!(
                law(3.0, 4.5, 40.0).ln_probability(count),
                expected,
                epsilon = 1e-10
            );
        }
    }

    #[test]
    fn tails_equal_sums_of_probabilities() {
        let laws = [
            (0.1, 10.0, 800.0),
            (0.02, 0.3, 0.01),
            (40.0, 300.0, 9e3),
            (3e3, 9.0, 4.0),
            (2.0, 8.0, 1e-9),
        ];
        for law in laws.map(|(r, a, beta)| law(r, a, beta)) {
            let ln_sum = |counts: std::ops::Range<u32>| {
                counts.map(|y| law.ln_probability(y.into())).fold(f64::NEG_INFINITY, ln_add_exp)
            };
            for count in [0, 30, 201, 700, 1500, 3000] {
                let ((up_to, above), (_, beyond)) =
                    (law.ln_tails(count.into()), law.ln_tails(9000.0));
                assert_abs_diff_eq!(up_to, ln_sum(0..count + 1), epsilon = 1e-8);
                assert_abs_diff_eq!(
                    above,
                    ln_add_exp(ln_sum(count + 1..9001), beyond),
                    epsilon = 1e-7
                );
            }
        }
    }

    #[test]
    fn slopes_equal_finite_differences() {
        for (values, count) in
            [([3.0, 0.2, 7.0], 0.0), ([0.01, 5.0, 0.4], 12.0), ([4e5, 30.0, 900.0], 1.4e4)]
        {
            let at = |index: usize, change: f64| {
                let mut moved: [f64; 3] = values;
                moved[index] *= change.exp();
                law(moved[1], moved[2], moved[0]).ln_probability(count)
            };
            let slopes = law(values[1], values[2], values[0]).slopes(count);
            for (index, slope) in slopes.into_iter().enumerate() {
                assert_abs_diff_eq!(
                    slope,
                    (at(index, 1e-5) - at(index, -1e-5)) / 2e-5,
                    epsilon = 1e-5
                );
            }
        }
    }
}
