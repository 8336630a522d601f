//! The standard normal distribution function and its inverse, on the log scale.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, SQRT_2};

use special::Error as _;

use super::{LN_SQRT_TAU, ln_1m_exp};

/// From here out, 16 levels of Laplace's continued fraction reach full precision.
const FRACTION_FROM: f64 = 8.0;

fn upper_tail(z: f64) -> f64 {
    0.5 * (z * FRAC_1_SQRT_2).compl_error()
}

/// The upper tail over the density, for z ≥ 0.
pub(crate) fn mills_ratio(z: f64) -> f64 {
    if z < FRACTION_FROM {
        upper_tail(z) * (0.5 * z * z + LN_SQRT_TAU).exp()
    } else {
        (1..=16).rev().fold(z, |rest, level| z + f64::from(level) / rest).recip()
    }
}

/// ln Φ(z), the logarithm of the standard normal distribution function.
///
/// ```
/// let ln_p = ssm_core::special::ln_normal_cdf(-100.0);
/// approx::assert_relative_eq!(ln_p, -5005.524208694205, max_relative = 1e-14);
/// ```
pub fn ln_normal_cdf(z: f64) -> f64 {
    const UNDERFLOW_NEARS: f64 = -30.0;

    if z > 0.0 {
        (-upper_tail(z)).ln_1p()
    } else if z > UNDERFLOW_NEARS {
        upper_tail(-z).ln()
    } else {
        mills_ratio(-z).ln() - LN_SQRT_TAU - 0.5 * z * z
    }
}

/// The z with ln Φ(z) = `ln_p`, for `ln_p` ≤ 0. It is minus infinity at minus infinity and
/// infinity at 0.
///
/// Near z = 0 the error is absolute, not relative.
///
/// ```
/// use ssm_core::special::normal_quantile_from_ln;
///
/// let z = normal_quantile_from_ln(0.975f64.ln());
/// approx::assert_relative_eq!(z, 1.959963984540054, max_relative = 1e-14);
/// assert!(normal_quantile_from_ln(-1e300).is_finite());
/// ```
pub fn normal_quantile_from_ln(ln_p: f64) -> f64 {
    let twice_excess_over_half = (ln_p + LN_2).exp_m1();
    if twice_excess_over_half.abs() < 0.9 {
        SQRT_2 * twice_excess_over_half.inv_error()
    } else if twice_excess_over_half < 0.0 {
        -distance_with_tail(ln_p)
    } else {
        distance_with_tail(ln_1m_exp(ln_p))
    }
}

/// The z > 0 whose upper tail has this logarithm, for a tail of at most 0.05.
fn distance_with_tail(ln_tail: f64) -> f64 {
    if ln_tail < -1e20 {
        // All but −z²/2 is lost in rounding.
        return SQRT_2 * (-ln_tail).sqrt();
    }
    // Start from tail ≈ density / z. The log of the tail is concave, so Newton's method converges.
    let square = -2.0 * ln_tail;
    let mut z = (square - square.ln() - 2.0 * LN_SQRT_TAU).sqrt();
    for _ in 0..8 {
        let step = (ln_normal_cdf(-z) - ln_tail) * mills_ratio(z);
        z += step;
        if step.abs() < 1e-9 * z {
            break;
        }
    }
    z
}
