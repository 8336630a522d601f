//! Combinations of logarithms and exponentials whose plain forms cancel or overflow.

use std::f64::consts::LN_2;

/// ln(eᵃ + eᵇ): the sum of two numbers held as logarithms. Either may be infinite.
///
/// ```
/// use ssm_core::special::ln_add_exp;
///
/// assert_eq!(ln_add_exp(-1000.0, -1000.0), -1000.0 + 2f64.ln());
/// assert_eq!(ln_add_exp(f64::NEG_INFINITY, -3.0), -3.0);
/// ```
#[inline]
pub fn ln_add_exp(a: f64, b: f64) -> f64 {
    // Equal infinities have no difference.
    if a == b { a + LN_2 } else { a.max(b) + (-(a - b).abs()).exp().ln_1p() }
}

/// ln(1 − eˣ) for x ≤ 0: the complement of a probability held as a logarithm.
///
/// ```
/// assert_eq!(ssm_core::special::ln_1m_exp(-1e-30), 1e-30f64.ln());
/// ```
#[inline]
pub fn ln_1m_exp(x: f64) -> f64 {
    if x > -LN_2 { (-x.exp_m1()).ln() } else { (-x.exp()).ln_1p() }
}

/// ln(1 + x) − x for x ≥ −1, accurate near 0, where it is about −x²/2.
///
/// ```
/// approx::assert_relative_eq!(ssm_core::special::ln_1p_minus_x(1e-20) * 1e40, -0.5);
/// ```
pub fn ln_1p_minus_x(x: f64) -> f64 {
    if x == f64::INFINITY {
        return f64::NEG_INFINITY;
    }
    if !(-0.5..=1.0).contains(&x) {
        return x.ln_1p() - x;
    }
    // ln(1 + x) = 2 artanh(r), whose first term less x is −x r. Here |r| ≤ 1/3.
    const ODD_RECIPROCALS: [f64; 17] = {
        let mut table = [0.0; 17];
        let mut k = 0;
        while k < table.len() {
            table[k] = 1.0 / (2 * k + 3) as f64;
            k += 1;
        }
        table
    };
    let r = x / (2.0 + x);
    let square = r * r;
    let terms = if square < 1e-3 { &ODD_RECIPROCALS[..5] } else { &ODD_RECIPROCALS };
    r * (2.0 * square * polynomial(terms, square) - x)
}

/// The polynomial with these coefficients, the constant first.
#[inline]
pub(super) fn polynomial(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * x + coefficient)
}
