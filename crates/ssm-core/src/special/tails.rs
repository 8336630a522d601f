//! A probability and its complement.

use std::f64::consts::LN_2;

use super::ln_1m_exp;

/// The logarithms of the probabilities on the two sides of a point.
///
/// Both are accurate if the one supplied is the smaller, or is itself accurate near 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tails {
    pub(crate) ln_lower: f64,
    pub(crate) ln_upper: f64,
}

impl Tails {
    pub(crate) const BELOW_SUPPORT: Self = Self { ln_lower: f64::NEG_INFINITY, ln_upper: 0.0 };
    pub(crate) const ABOVE_SUPPORT: Self = Self::BELOW_SUPPORT.mirrored();

    pub(crate) fn at_probability(lower: f64) -> Self {
        Self { ln_lower: lower.ln(), ln_upper: (-lower).ln_1p() }
    }

    pub(crate) fn from_lower(ln_lower: f64) -> Self {
        // Rounding can pass 0. `min` would hide a NaN.
        let ln_lower = if ln_lower > 0.0 { 0.0 } else { ln_lower };
        Self { ln_lower, ln_upper: ln_1m_exp(ln_lower) }
    }

    pub(crate) fn from_upper(ln_upper: f64) -> Self {
        Self::from_lower(ln_upper).mirrored()
    }

    /// From the lower tail if that is the smaller, and otherwise from the upper.
    pub(crate) fn from_smaller(ln_lower: f64, ln_upper: impl FnOnce() -> f64) -> Self {
        if ln_lower < -LN_2 { Self::from_lower(ln_lower) } else { Self::from_upper(ln_upper()) }
    }

    /// For a symmetric law at `offset` from its centre, given the probability of being further out
    /// on either side.
    pub(crate) fn symmetric(offset: f64, ln_outside: f64) -> Self {
        let tails = Self::from_lower(ln_outside - LN_2);
        if offset < 0.0 { tails } else { tails.mirrored() }
    }

    pub(crate) const fn mirrored(self) -> Self {
        Self { ln_lower: self.ln_upper, ln_upper: self.ln_lower }
    }
}
