//! The regularised incomplete beta function, on the log scale and in both tails.

use super::{
    GammaPoint, Tails, Wide,
    gamma::ln_rising_factorial,
    incomplete::{continued_fraction, ln_central_tail, ln_small_shape_series},
};

/// A point x of the beta law with positive shapes a and b.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BetaPoint {
    a: f64,
    b: f64,
    x: Wide,
    /// 1 − x, which x cannot supply when it is near 1.
    y: Wide,
    /// a y − b x, which is a + b times the distance of x below the mean.
    gap: f64,
}

impl BetaPoint {
    pub(crate) fn new(a: f64, b: f64, x: f64) -> Self {
        // The two products nearly cancel at large shapes, so their rounding errors are put back.
        let (y, bx) = (1.0 - x, b * x);
        let gap = a.mul_add(y, -bx) - b.mul_add(x, -bx) + a * ((1.0 - y) - x);
        Self { a, b, x: Wide::Value(x), y: Wide::Value(y), gap }
    }

    /// The point with (1 − x) / x = `odds`. The caller gives a × odds − b as `excess`, accurately.
    pub(crate) fn from_odds_against(a: f64, b: f64, odds: Wide, excess: f64) -> Self {
        let (x, y) = (odds.probability_against(), (Wide::ONE / odds).probability_against());
        let gap = if excess.is_finite() { x.times(excess) } else { y.times(a) - x.times(b) };
        Self { a, b, x, y, gap }
    }

    fn mirrored(self) -> Self {
        Self { a: self.b, b: self.a, x: self.y, y: self.x, gap: -self.gap }
    }

    /// ln(xᵃ yᵇ / B(a, b)).
    pub(crate) fn ln_kernel(self) -> f64 {
        // A binomial mass is that of two Poisson counts given their total, and those do not cancel.
        let Self { a, b, x, y, gap } = self;
        let total = (a + b).min(f64::MAX);
        let ln_mass = |shape, share, excess| {
            GammaPoint { shape, x: Wide::Value(total) * share, excess }.ln_poisson_mass()
        };
        let ln_binomial = ln_mass(a, x, -gap) + ln_mass(b, y, gap) - ln_mass(total, Wide::ONE, 0.0);
        ln_binomial + a.min(b).ln() + (a.max(b) / total).ln()
    }

    /// ln Iₓ(a, b) and the log of its complement.
    pub(crate) fn tails(self) -> Tails {
        let mirror = self.mirrored();
        if self.suits_series() {
            Tails::from_lower(self.ln_lower_by_series())
        } else if mirror.suits_series() {
            Tails::from_upper(mirror.ln_lower_by_series())
        } else if self.gap >= 0.0 {
            Tails::from_lower(self.ln_lower_below_mean())
        } else {
            Tails::from_upper(mirror.ln_lower_below_mean())
        }
    }

    fn suits_series(self) -> bool {
        self.a < 1.0 && self.x.value() <= self.y.value() && self.x.times(self.b) <= 1.0
    }

    fn ln_lower_by_series(self) -> f64 {
        let Self { a, b, x, .. } = self;
        let ln_first_term = a * x.ln() + ln_rising_factorial(b, a) - ln_rising_factorial(1.0, a);
        ln_first_term + ln_small_shape_series(a, |n| x.times(n - b) / n)
    }

    fn ln_lower_below_mean(self) -> f64 {
        ln_central_tail(self.a, self.b, self.gap).unwrap_or_else(|| self.ln_lower_by_fraction())
    }

    /// The even part of the hypergeometric fraction. Written in terms of the gap it has no
    /// cancellation, and in units of 1 + gap no overflow.
    fn ln_lower_by_fraction(self) -> f64 {
        let Self { a, b, gap, .. } = self;
        let (x, y, bx) = (self.x.value(), self.y.value(), self.x.times(b));
        let unit = 1.0 + gap;
        let fraction = continued_fraction(a / (a + 1.0), |m| {
            let (before, after) = (a + (2.0 * m - 1.0), a + (2.0 * m + 1.0));
            let rising = (a + (m - 1.0)) / before;
            let falling = (bx - m * x) / unit;
            (
                rising * (rising * x + bx / before) * (m / unit) * falling,
                m / unit + m / before * falling + (a + m) / after * (1.0 + m * (1.0 + y) / unit),
            )
        });
        self.ln_kernel() - unit.ln() - fraction.ln()
    }
}
