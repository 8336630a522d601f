//! Sums, products and powers that neither overflow nor underflow.

use std::ops::{Add, Div, Mul};

use crate::special::ln_add_exp;

/// A number from 0 to infinity that falls back on its logarithm when it leaves the range of `f64`.
///
/// Logarithms alone would do for range, but lose up to three digits on ordinary values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wide {
    Value(f64),
    Ln(f64),
}

impl Wide {
    pub const ONE: Self = Self::Value(1.0);

    #[inline]
    pub fn value(self) -> f64 {
        match self {
            Self::Value(value) => value,
            Self::Ln(ln) => ln.exp(),
        }
    }

    #[inline]
    pub fn ln(self) -> f64 {
        match self {
            Self::Value(value) => value.ln(),
            Self::Ln(ln) => ln,
        }
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        matches!(self, Self::Value(0.0) | Self::Ln(f64::NEG_INFINITY))
    }

    #[inline]
    pub fn ln_1p(self) -> f64 {
        let value = self.value();
        if value.is_finite() { value.ln_1p() } else { self.ln() }
    }

    /// 1 / (1 + self): the probability that has these odds against it.
    #[inline]
    pub fn probability_against(self) -> Self {
        let value = self.value();
        if value < 1e300 { Self::Value(1.0 / (1.0 + value)) } else { Self::ONE / self }
    }

    #[inline]
    pub fn powf(self, exponent: f64) -> Self {
        self.combine(Self::ONE, |base, _| base.powf(exponent), |ln, _| ln * exponent)
    }

    /// The product with a number of either sign.
    #[inline]
    pub fn times(self, factor: f64) -> f64 {
        if factor == 0.0 {
            0.0
        } else {
            (self * Self::Value(factor.abs())).value().copysign(factor)
        }
    }

    #[inline]
    fn combine(
        self,
        other: Self,
        on_values: impl Fn(f64, f64) -> f64,
        on_logarithms: impl Fn(f64, f64) -> f64,
    ) -> Self {
        if let (Self::Value(a), Self::Value(b)) = (self, other) {
            let value = on_values(a, b);
            if value.is_normal() {
                return Self::Value(value);
            }
        }
        Self::Ln(on_logarithms(self.ln(), other.ln()))
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        match (self, other) {
            (Self::Ln(ln), Self::Value(value)) | (Self::Value(value), Self::Ln(ln))
                if (ln.exp() + value).is_normal() =>
            {
                Self::Value(ln.exp() + value)
            }
            _ => self.combine(other, f64::add, ln_add_exp),
        }
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        self.combine(other, f64::mul, Add::add)
    }
}

impl Div for Wide {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        self.combine(other, f64::div, std::ops::Sub::sub)
    }
}
