//! `exp` and `ln` on one vector of eight values.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use fearless_simd::{f64x8, prelude::*};

/// ln 2 with its last bits cleared, so that its product with an exponent is exact.
const LN_2_HEAD: f64 = f64::from_bits(LN_2.to_bits() & !0xffff);
/// The rest of ln 2: those bits, and the rounding error of `LN_2` itself.
const LN_2_TAIL: f64 = (LN_2 - LN_2_HEAD) + 2.319_046_813_846_299_6e-17;
/// Adding this rounds to an integer and leaves that integer in the low bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// 1/k!. The first omitted term of the series is below 5e-18 on |r| <= ln(2)/2.
const EXP_SERIES: [f64; 14] = {
    let mut series = [1.0; 14];
    let mut k = 1;
    while k < series.len() {
        series[k] = series[k - 1] / k as f64;
        k += 1;
    }
    series
};

/// 2/(2k + 3): ln((1 + s)/(1 - s)) = 2s + s^3 (2/3 + 2s^2/5 + ...).
const LN_SERIES: [f64; 10] = {
    let mut series = [0.0; 10];
    let mut k = 0;
    while k < series.len() {
        series[k] = 2.0 / (2 * k + 3) as f64;
        k += 1;
    }
    series
};

#[inline(always)]
pub fn polynomial<S: Simd, const N: usize>(simd: S, x: f64x8<S>, series: [f64; N]) -> f64x8<S> {
    let mut sum = f64x8::splat(simd, series[N - 1]);
    for k in (0..N - 1).rev() {
        sum = sum.mul_add(x, series[k]);
    }
    sum
}

/// Splits e^x into e^r and the integer k, where x = k ln 2 + r. Returns k + `ROUNDER`.
#[inline(always)]
fn reduce<S: Simd>(simd: S, x: f64x8<S>) -> (f64x8<S>, f64x8<S>) {
    let rounded = x.mul_add(LOG2_E, ROUNDER);
    let k = rounded - ROUNDER;
    let r = k.mul_add(-LN_2_TAIL, k.mul_add(-LN_2_HEAD, x));
    (polynomial(simd, r, EXP_SERIES), rounded)
}

/// `value` times 2^k, given k + `ROUNDER`, provided the result is a normal number.
#[inline(always)]
fn scale<S: Simd>(value: f64x8<S>, rounded: f64x8<S>) -> f64x8<S> {
    f64x8::from_bits(value.to_bits() + (rounded.to_bits() << 52))
}

/// e^x for |x| <= 707. Other lanes hold arbitrary bits, for the caller to mask.
#[inline(always)]
pub fn exp_in_range<S: Simd>(simd: S, x: f64x8<S>) -> f64x8<S> {
    let (mantissa, rounded) = reduce(simd, x);
    scale(mantissa, rounded)
}

/// e^x for any x.
#[inline(always)]
pub fn exp<S: Simd>(simd: S, x: f64x8<S>) -> f64x8<S> {
    let (mantissa, rounded) = reduce(simd, x.max(-746.0).min(710.0));
    // Scaling in two halves lets the final product overflow or underflow as it should.
    let half = (rounded - ROUNDER).mul_add(0.5, ROUNDER);
    let rest = (rounded - half) + ROUNDER;
    x.is_nan().select(x, scale(mantissa, half) * scale(f64x8::splat(simd, 1.0), rest))
}

/// The natural logarithm of any x.
#[inline(always)]
pub fn ln<S: Simd>(simd: S, x: f64x8<S>) -> f64x8<S> {
    const MANTISSA: u64 = (1 << 52) - 1;
    let subnormal = x.simd_lt(f64::MIN_POSITIVE);
    let normal = subnormal.select(x * (1u64 << 54) as f64, x);
    let bias = subnormal.select(f64x8::splat(simd, 1077.0), f64x8::splat(simd, 1023.0));

    // x = 2^k (1 + f), with 1 + f between sqrt(1/2) and sqrt(2).
    let bits = normal.to_bits() + (1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let k = f64x8::from_bits((bits >> 52) | ROUNDER.to_bits()) - ROUNDER - bias;
    let f = f64x8::from_bits((bits & MANTISSA) + FRAC_1_SQRT_2.to_bits()) - 1.0;

    // Since 2s = f - sf, the exact f leads and rounding touches only the correction.
    let s = f / (f + 2.0);
    let correction = s * (s * s).mul_sub(polynomial(simd, s * s, LN_SERIES), f);
    let result = k.mul_add(LN_2_HEAD, f + k.mul_add(LN_2_TAIL, correction));

    let not_positive =
        x.simd_eq(0.0).select(f64x8::splat(simd, f64::NEG_INFINITY), f64x8::splat(simd, f64::NAN));
    x.simd_gt(0.0).select(x.simd_eq(f64::INFINITY).select(x, result), not_positive)
}
