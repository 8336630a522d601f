//! The gamma function and its relatives, for positive arguments.

use std::sync::LazyLock;

use special::Gamma;

use super::{LN_SQRT_TAU, elementary::polynomial, ln_1p_minus_x};

/// From here up, eight terms of an asymptotic series reach full precision.
const ASYMPTOTIC_FROM: f64 = 10.0;

/// The Bernoulli numbers B₂, B₄, …, B₁₆.
const BERNOULLI: [f64; 8] = [
    1.0 / 6.0,
    -1.0 / 30.0,
    1.0 / 42.0,
    -1.0 / 30.0,
    5.0 / 66.0,
    -691.0 / 2730.0,
    7.0 / 6.0,
    -3617.0 / 510.0,
];

/// The coefficients of x⁻¹, x⁻³, … in Stirling's series.
#[inline]
fn stirling_coefficients() -> [f64; 8] {
    std::array::from_fn(|k| BERNOULLI[k] / ((2 * k + 1) * (2 * k + 2)) as f64)
}

/// ln Γ(x) for x ≥ 0. It is infinite at 0.
///
/// ```
/// approx::assert_relative_eq!(ssm_core::special::ln_gamma(5.0), 24f64.ln());
/// ```
#[inline]
pub fn ln_gamma(x: f64) -> f64 {
    if x >= 0.0 { Gamma::ln_gamma(x).0 } else { f64::NAN }
}

/// ln x! = ln Γ(x + 1) for x ≥ −1. Whole numbers below 1,024 come from a table.
///
/// ```
/// approx::assert_relative_eq!(ssm_core::special::ln_factorial(4.0), 24f64.ln());
/// ```
#[inline]
pub fn ln_factorial(x: f64) -> f64 {
    static TABLE: LazyLock<[f64; 1024]> =
        LazyLock::new(|| std::array::from_fn(|count| ln_gamma(count as f64 + 1.0)));

    let count = x as u32;
    match TABLE.get(count as usize) {
        Some(&value) if f64::from(count) == x => value,
        _ => ln_factorial_off_table(x),
    }
}

fn ln_factorial_off_table(x: f64) -> f64 {
    // The function is zero at 0 and 1, so near them the rounding of x + 1 would show.
    if x.abs() < 0.01 {
        ln_rising_factorial(1.0, x)
    } else if (x - 1.0).abs() < 0.01 {
        ln_gamma(x) + x.ln()
    } else {
        ln_gamma(x + 1.0)
    }
}

/// ln B(a, b) for finite a, b ≥ 0, without cancellation when one is far the larger. It is infinite
/// if either is 0.
///
/// Where B(a, b) is near 1 the error is absolute, not relative.
///
/// ```
/// approx::assert_relative_eq!(ssm_core::special::ln_beta(1.0, 1e18), -1e18f64.ln());
/// ```
pub fn ln_beta(a: f64, b: f64) -> f64 {
    if !(a >= 0.0 && b >= 0.0) {
        return f64::NAN;
    }
    let (small, large) = (a.min(b), a.max(b));
    if small == 0.0 {
        f64::INFINITY
    } else if small < ASYMPTOTIC_FROM {
        ln_gamma(small) - ln_rising_factorial(large, small)
    } else {
        LN_SQRT_TAU - 0.5 * small.ln() - small * (large / small).ln_1p()
            + (0.5 - large) * (small / large).ln_1p()
            + (stirling_error(a) + stirling_error(b) - stirling_error(a + b))
    }
}

/// The digamma function ψ(x) = d ln Γ(x) / dx for x ≥ 0. It is minus infinity at 0.
///
/// Near its zero at 1.4616 the error is absolute, not relative.
///
/// ```
/// use ssm_core::special::digamma;
///
/// approx::assert_relative_eq!(digamma(5.0) - digamma(4.0), 0.25, max_relative = 1e-14);
/// ```
pub fn digamma(x: f64) -> f64 {
    if x >= 0.0 { Gamma::digamma(x.abs()) } else { f64::NAN }
}

/// The trigamma function ψ′(x) for x ≥ 0. It is infinite at 0.
///
/// ```
/// let basel = std::f64::consts::PI.powi(2) / 6.0;
/// approx::assert_relative_eq!(ssm_core::special::trigamma(1.0), basel, max_relative = 1e-14);
/// ```
pub fn trigamma(x: f64) -> f64 {
    if x >= 0.0 { Gamma::trigamma(&x) } else { f64::NAN }
}

/// ln x − ψ(x) for x ≥ 0, accurate for large x, where it is about 1/(2x). It is infinite at 0.
///
/// ```
/// approx::assert_relative_eq!(ssm_core::special::ln_minus_digamma(1e20) * 1e20, 0.5);
/// ```
pub fn ln_minus_digamma(x: f64) -> f64 {
    if x == 0.0 {
        f64::INFINITY
    } else if x < ASYMPTOTIC_FROM {
        x.ln() - digamma(x)
    } else {
        let coefficients: [f64; 8] = std::array::from_fn(|k| BERNOULLI[k] / (2 * k + 2) as f64);
        (0.5 + polynomial(&coefficients, (x * x).recip()) / x) / x
    }
}

/// ln x! less Stirling's approximation (x + ½) ln x − x + ln √(2π), for x ≥ 10.
pub(super) fn stirling_error(x: f64) -> f64 {
    polynomial(&stirling_coefficients(), (x * x).recip()) / x
}

/// ln Γ(x + step) − ln Γ(x) for x > 0 and step > −x, with an error in proportion to `step`.
pub(super) fn ln_rising_factorial(mut x: f64, step: f64) -> f64 {
    let mut shifted = 0.0;
    while x < ASYMPTOTIC_FROM {
        let ratio = step / x;
        shifted += if ratio.is_finite() { ratio.ln_1p() } else { step.ln() - x.ln() };
        x += 1.0;
    }
    // Stirling's series at x + step less that at x, subtracted term by term.
    let ln_ratio = (step / x).ln_1p();
    let mut differences = stirling_coefficients();
    for (k, term) in differences.iter_mut().enumerate() {
        *term *= (-((2 * k + 1) as f64) * ln_ratio).exp_m1();
    }
    let series = polynomial(&differences, (x * x).recip()) / x;
    x * ln_1p_minus_x(step / x) - 0.5 * ln_ratio + step * (x + step).ln() + series - shifted
}
