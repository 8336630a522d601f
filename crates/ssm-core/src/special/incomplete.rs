//! What the incomplete gamma and beta functions share.
//!
//! Each computes one tail and takes the other as its complement, by one of three methods:
//!
//! - for a shape below 1 near its end of the support, a power series for the log of the tail;
//! - for large shapes near the mean, quadrature, whose cost does not grow with the shapes;
//! - elsewhere, a continued fraction for the tail that leads away from the mean.

use super::{LN_SQRT_TAU, average, gamma::stirling_error, ln_1p_minus_x};

/// About five times the most that any series or fraction needs in the region where it is used.
const MOST_TERMS: u32 = 500;

/// ln(1 + shape Σ cₙ / (shape + n)) over n ≥ 1, where c₀ = 1 and cₙ = cₙ₋₁ `ratio`(n).
pub(super) fn ln_small_shape_series(shape: f64, ratio: impl Fn(f64) -> f64) -> f64 {
    let (mut coefficient, mut sum) = (1.0, 0.0);
    for n in (1..=MOST_TERMS).map(f64::from) {
        coefficient *= ratio(n);
        let before = sum;
        sum += coefficient / (shape + n);
        if sum == before {
            break;
        }
    }
    (shape * sum).ln_1p()
}

/// b₀ + a₁ / (b₁ + a₂ / (b₂ + …)), where `level`(m) is (aₘ, bₘ) and no partial value is zero.
pub(super) fn continued_fraction(first: f64, level: impl Fn(f64) -> (f64, f64)) -> f64 {
    // Successive convergents are tracked by the ratios of their numerators and denominators.
    let (mut value, mut numerators, mut denominators) = (first, first, f64::INFINITY);
    for m in (1..=MOST_TERMS).map(f64::from) {
        let (a, b) = level(m);
        numerators = b + a / numerators;
        denominators = b + a / denominators;
        let change = numerators / denominators;
        value *= change;
        if (change - 1.0).abs() <= f64::EPSILON {
            break;
        }
    }
    value
}

/// The log of the lower tail of Beta(a, b) at `gap` / (a + b) below its mean, if the shapes are
/// large and the point is central. An infinite shape gives the gamma limit.
pub(super) fn ln_central_tail(a: f64, b: f64, gap: f64) -> Option<f64> {
    const LARGE_SHAPE: f64 = 1000.0;
    const CENTRAL_SDS: f64 = 3.0;
    const INTEGRATED_SDS: f64 = 10.0;

    if a.min(b) < LARGE_SHAPE {
        return None;
    }
    let sd = (a.recip() + b.recip()).sqrt().recip();
    if gap > CENTRAL_SDS * sd {
        return None;
    }
    // ln (1 + step/shape)^(shape − 1), less `step`, which cancels between the two factors.
    let ln_factor = |shape: f64, step: f64| {
        if shape.is_finite() {
            (shape - 1.0) * ln_1p_minus_x(step / shape) - step / shape
        } else {
            0.0
        }
    };
    let height = average(|u| {
        let step = gap + u * INTEGRATED_SDS * sd;
        (ln_factor(a, -step) + ln_factor(b, step)).exp()
    });
    let ln_peak = stirling_error(a + b) - stirling_error(a) - stirling_error(b) - LN_SQRT_TAU;
    Some(ln_peak + (INTEGRATED_SDS * height).ln())
}
