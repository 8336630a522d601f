//! The regularised incomplete gamma function, on the log scale and in both tails.

use super::{
    LN_SQRT_TAU, Tails, Wide,
    gamma::{ln_rising_factorial, stirling_error},
    incomplete::{continued_fraction, ln_central_tail, ln_small_shape_series},
    ln_1p_minus_x, ln_factorial,
};

/// A point x ≥ 0 of the gamma law with this shape and rate 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct GammaPoint {
    pub(crate) shape: f64,
    pub(crate) x: Wide,
    /// x − shape. At large shapes everything depends on it, and a caller can often form it more
    /// accurately than by subtracting from a rounded x.
    pub(crate) excess: f64,
}

impl GammaPoint {
    #[inline]
    pub(crate) fn new(shape: f64, x: Wide) -> Self {
        Self { shape, x, excess: x.value() - shape }
    }

    /// ln(x^shape e^−x / shape!): the Poisson mass, extended to a count that need not be whole.
    pub(crate) fn ln_poisson_mass(self) -> f64 {
        /// Below this count the terms of the plain formula are too small to cancel badly.
        const SADDLE_POINT_FROM: f64 = 30.0;

        let (count, x) = (self.shape, self.x.value());
        if count == 0.0 || x == f64::INFINITY {
            -x
        } else if count < SADDLE_POINT_FROM {
            count * self.x.ln() - x - ln_factorial(count)
        } else {
            -self.half_deviance() - stirling_error(count) - 0.5 * count.ln() - LN_SQRT_TAU
        }
    }

    /// shape ln(shape / x) + x − shape.
    fn half_deviance(self) -> f64 {
        let relative_excess = self.excess / self.shape;
        let ln_ratio_less_excess = if relative_excess > -0.5 {
            ln_1p_minus_x(relative_excess)
        } else {
            (self.x / Wide::Value(self.shape)).ln() - relative_excess
        };
        -self.shape * ln_ratio_less_excess
    }

    /// ln P(shape, x) and ln Q(shape, x), for a shape above 0.
    pub(crate) fn tails(self) -> Tails {
        let (shape, x) = (self.shape, self.x.value());
        if x == f64::INFINITY || self.excess == f64::INFINITY {
            Tails::ABOVE_SUPPORT
        } else if shape < 1.0 && x < 1.0 {
            let series = ln_small_shape_series(shape, |n| -x / n);
            Tails::from_lower(shape * self.x.ln() - ln_rising_factorial(1.0, shape) + series)
        } else if self.excess < 0.0 {
            let central = ln_central_tail(shape, f64::INFINITY, -self.excess);
            Tails::from_lower(central.unwrap_or_else(|| self.ln_lower_by_fraction()))
        } else {
            let central = ln_central_tail(f64::INFINITY, shape, self.excess);
            Tails::from_upper(central.unwrap_or_else(|| self.ln_upper_by_fraction()))
        }
    }

    /// The limit of the beta fraction as its second shape grows.
    fn ln_lower_by_fraction(self) -> f64 {
        let a = self.shape;
        let unit = 1.0 - self.excess;
        let x = self.x.value() / unit;
        let fraction = continued_fraction(a / (a + 1.0), |m| {
            let share = x / (a + 2.0 * m - 1.0);
            (
                (a + m - 1.0) * share * share * m,
                m / unit + m * share + (a + m) / (a + 2.0 * m + 1.0) * (1.0 + 2.0 * m / unit),
            )
        });
        self.ln_poisson_mass() + (a / unit / fraction).ln()
    }

    /// Legendre's fraction, in units of its first term so that nothing overflows.
    fn ln_upper_by_fraction(self) -> f64 {
        let unit = 1.0 + self.excess;
        let fraction = continued_fraction(1.0, |m| {
            (m / unit * ((self.shape - m) / unit), 1.0 + 2.0 * m / unit)
        });
        self.ln_poisson_mass() + (Wide::Value(self.shape) / Wide::Value(unit)).ln() - fraction.ln()
    }
}
