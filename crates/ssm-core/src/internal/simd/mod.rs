//! Vector `exp`, `ln` and log-sum-exp, with the instruction set chosen at run time.
//!
//! [`lanes`] holds the functions on one vector, for other kernels to inline. The functions here
//! apply them to slices.

mod aligned;
pub mod dispatch;
pub mod lanes;
pub mod passes;
pub mod row;

pub use aligned::Aligned;
pub use dispatch::available_levels;

use crate::dispatch;
use fearless_simd::{Level, f64x8, prelude::*};

/// Replaces each value with its exponential, to 2 units in the last place.
pub fn exp(values: &mut [f64]) {
    dispatch!(Level::new(), simd => exp_with(simd, values));
}

/// Replaces each value with its natural logarithm, to 2 units in the last place.
pub fn ln(values: &mut [f64]) {
    dispatch!(Level::new(), simd => ln_with(simd, values));
}

/// The logarithm of the sum of the exponentials; minus infinity for an empty slice.
pub fn ln_sum_exp(values: &[f64]) -> f64 {
    dispatch!(Level::new(), simd => ln_sum_exp_with(simd, values))
}

/// The weighted sums of 1, z and z², where z = (value - `centre`) / `scale`.
pub fn weighted_moments(values: &[f64], weights: &[f64], centre: f64, scale: f64) -> [f64; 3] {
    dispatch!(Level::new(), simd => weighted_moments_with(simd, values, weights, centre, scale))
}

/// Sets each `output[t]` to `function(values[t])`, vectorised if `function` is branch-free.
#[inline(always)]
pub fn map_into(values: &[f64], output: &mut [f64], function: impl Fn(f64) -> f64 + Copy) {
    #[inline(always)]
    fn apply(values: &[f64], output: &mut [f64], function: impl Fn(f64) -> f64) {
        for (output, value) in output.iter_mut().zip(values) {
            *output = function(*value);
        }
    }
    dispatch!(Level::new(), _ => apply(values, output, function));
}

/// Up to eight values, filled out with `padding`.
#[inline(always)]
fn load<S: Simd>(simd: S, values: &[f64], padding: f64) -> f64x8<S> {
    if values.len() == 8 {
        return f64x8::from_slice(simd, values);
    }
    let mut lanes = [padding; 8];
    lanes[..values.len()].copy_from_slice(values);
    f64x8::from_slice(simd, &lanes)
}

#[inline(always)]
fn store<S: Simd>(vector: f64x8<S>, values: &mut [f64]) {
    match values.len() {
        8 => vector.store_slice(values),
        count => values.copy_from_slice(&vector.as_slice()[..count]),
    }
}

#[inline(always)]
fn exp_with<S: Simd>(simd: S, values: &mut [f64]) {
    for group in values.chunks_mut(8) {
        store(lanes::exp(simd, load(simd, group, 0.0)), group);
    }
}

#[inline(always)]
fn ln_with<S: Simd>(simd: S, values: &mut [f64]) {
    for group in values.chunks_mut(8) {
        store(lanes::ln(simd, load(simd, group, 1.0)), group);
    }
}

#[inline(always)]
fn ln_sum_exp_with<S: Simd>(simd: S, values: &[f64]) -> f64 {
    let mut peaks = f64x8::splat(simd, f64::NEG_INFINITY);
    for group in values.chunks(8) {
        peaks = peaks.max_precise(load(simd, group, f64::NEG_INFINITY));
    }
    let peak = peaks.reduce_max();
    let shift = if peak.is_finite() { peak } else { 0.0 };
    let mut sums = f64x8::splat(simd, 0.0);
    for group in values.chunks(8) {
        let gaps = load(simd, group, f64::NEG_INFINITY) - shift;
        // Terms this small cannot change the sum, and underflow is slow.
        let negligible = gaps.simd_lt(-700.0);
        let zeros = f64x8::splat(simd, 0.0);
        sums += negligible.select(zeros, lanes::exp(simd, negligible.select(zeros, gaps)));
    }
    shift + sums.reduce_sum().ln()
}

#[inline(always)]
fn weighted_moments_with<S: Simd>(
    simd: S,
    values: &[f64],
    weights: &[f64],
    centre: f64,
    scale: f64,
) -> [f64; 3] {
    let [mut total, mut sum, mut squares] = [f64x8::splat(simd, 0.0); 3];
    for (values, weights) in values.chunks(8).zip(weights.chunks(8)) {
        let (z, weights) =
            ((load(simd, values, centre) - centre) * scale.recip(), load(simd, weights, 0.0));
        total += weights;
        sum += weights * z;
        squares += weights * z * z;
    }
    [total.reduce_sum(), sum.reduce_sum(), squares.reduce_sum()]
}

#[cfg(test)]
mod tests {
    use ndarray_rand::rand::Rng;

    use super::*;
    use crate::random::stream;

    const EDGES: [f64; 13] = [
        0.0,
        -0.0,
        1.0,
        -1.0,
        5e-324,
        1e-310,
        709.78,
        709.79,
        -745.2,
        f64::MAX,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::NAN,
    ];

    fn assert_close(inputs: &[f64], found: &[f64], plain: fn(f64) -> f64) {
        for (&x, &found) in inputs.iter().zip(found) {
            let expected = plain(x);
            let same = if expected.is_finite() {
                found.is_finite() && expected.to_bits().abs_diff(found.to_bits()) <= 2
            } else {
                found == expected || (found.is_nan() && expected.is_nan())
            };
            assert!(same, "at {x:e}: {found:e}, not {expected:e}");
        }
    }

    #[test]
    fn exp_equals_the_plain_function_on_every_path() {
        let mut rng = stream(1, 0);
        let mut inputs: Vec<f64> = (0..50_000).map(|_| rng.random_range(-750.0..712.0)).collect();
        inputs.extend(EDGES);
        for level in available_levels() {
            let mut found = inputs.clone();
            dispatch!(level, simd => exp_with(simd, &mut found));
            assert_close(&inputs, &found, f64::exp);
        }
    }

    #[test]
    fn ln_equals_the_plain_function_on_every_path() {
        let mut rng = stream(2, 0);
        let mut inputs: Vec<f64> = (0..25_000).map(|_| f64::from_bits(rng.random())).collect();
        inputs.extend((0..25_000).map(|_| rng.random_range(0.5..2.0)));
        inputs.extend(EDGES);
        for level in available_levels() {
            let mut found = inputs.clone();
            dispatch!(level, simd => ln_with(simd, &mut found));
            assert_close(&inputs, &found, f64::ln);
        }
    }

    #[test]
    fn ln_sum_exp_equals_the_plain_sum_on_every_path() {
        for level in available_levels() {
            let found = |values: &[f64]| dispatch!(level, simd => ln_sum_exp_with(simd, values));
            for length in 1..20 {
                let values: Vec<f64> = (0..length).map(|i| f64::from(i).sin() * 9.0).collect();
                let plain = values.iter().map(|x| x.exp()).sum::<f64>().ln();
                let shifted: Vec<f64> = values.iter().map(|x| x - 5000.0).collect();
                assert!((found(&values) - plain).abs() < 1e-14);
                assert!((found(&shifted) + 5000.0 - plain).abs() < 2e-12);
            }
            assert_eq!(found(&[]), f64::NEG_INFINITY);
            assert_eq!(found(&[f64::NEG_INFINITY; 3]), f64::NEG_INFINITY);
            assert_eq!(found(&[1.0, f64::INFINITY]), f64::INFINITY);
            assert!(found(&[1.0, f64::NAN]).is_nan());
        }
    }

    #[test]
    fn weighted_moments_are_sums_of_powers_on_every_path() {
        let weights: Vec<f64> = (1..=37).map(f64::from).collect();
        let values: Vec<f64> = weights.iter().map(|k| 5.0 + 2.0 * k).collect();
        for level in available_levels() {
            let sums =
                dispatch!(level, simd => weighted_moments_with(simd, &values, &weights, 5.0, 2.0));
            assert_eq!(sums, [703.0, 703.0 * 75.0 / 3.0, 703.0 * 703.0]);
        }
    }
}
