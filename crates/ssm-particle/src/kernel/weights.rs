//! From log-weights to weights, and drawing by them.

use fearless_simd::{Level, f64x8, prelude::*, u32x16};
use ssm_core::dispatch;
use ssm_core::internal::simd::lanes;
use ssm_core::internal::simd::passes::{greatest, sum};

use super::BLOCK;

/// A weight this far below the greatest is taken as zero, so that its square is not subnormal.
const LN_LEAST: f64 = -345.0;

/// The sums of some weights, of which the greatest is 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Totals {
    /// The log of what the weights were divided by.
    ln_peak: f64,
    pub(crate) sum: f64,
    squares: f64,
}

impl Totals {
    /// The log of the sum before that division. It is not finite if the weights are of no use.
    pub(crate) fn ln_sum(&self) -> f64 {
        if self.ln_peak.is_finite() || self.sum.is_nan() && self.ln_peak < 0.0 {
            self.ln_peak + self.sum.ln()
        } else {
            self.ln_peak
        }
    }

    /// Replaces log-weights with weights, and counts them in.
    fn add(&mut self, level: Level, values: &mut [f64]) {
        let shift = if self.ln_peak.is_finite() { self.ln_peak } else { 0.0 };
        let [sum, squares] = dispatch!(level, simd => exponentiate_with(simd, values, shift));
        (self.sum, self.squares) = (self.sum + sum, self.squares + squares);
    }

    pub(crate) fn effective_size(&self) -> f64 {
        self.sum * self.sum / self.squares
    }
}

/// Replaces log-weights with weights over the greatest.
pub(crate) fn exponentiate(values: &mut [f64]) -> Totals {
    exponentiate_at(Level::new(), values)
}

/// The same, from `ln_weights` into `weights`, a cacheful at a time.
pub(crate) fn exponentiate_into(ln_weights: &[f64], weights: &mut [f64]) -> Totals {
    let mut totals = Totals { ln_peak: greatest(ln_weights), sum: 0.0, squares: 0.0 };
    for (from, to) in ln_weights.chunks(BLOCK).zip(weights.chunks_mut(BLOCK)) {
        to.copy_from_slice(from);
        totals.add(Level::new(), to);
    }
    totals
}

fn exponentiate_at(level: Level, values: &mut [f64]) -> Totals {
    let mut totals = Totals { ln_peak: greatest(values), sum: 0.0, squares: 0.0 };
    totals.add(level, values);
    totals
}

#[inline(always)]
fn exponentiate_with<S: Simd>(simd: S, values: &mut [f64], shift: f64) -> [f64; 2] {
    let (groups, rest) = values.as_chunks_mut::<8>();
    let mut last = [f64::NEG_INFINITY; 8];
    last[..rest.len()].copy_from_slice(rest);
    let mut totals = [f64x8::splat(simd, 0.0); 2];
    for group in groups {
        exponentiate_group(simd, group, shift, &mut totals);
    }
    exponentiate_group(simd, &mut last, shift, &mut totals);
    rest.copy_from_slice(&last[..rest.len()]);
    [totals[0].reduce_sum(), totals[1].reduce_sum()]
}

#[inline(always)]
fn exponentiate_group<S: Simd>(
    simd: S,
    group: &mut [f64; 8],
    shift: f64,
    totals: &mut [f64x8<S>; 2],
) {
    let ln = f64x8::from_slice(simd, group) - shift;
    // What is not in range is zero, unless it is a NaN, which is kept and spoils the sum.
    let otherwise = ln.is_nan().select(ln, f64x8::splat(simd, 0.0));
    let weight =
        ln.simd_gt(LN_LEAST).select(lanes::exp_in_range(simd, ln.max(LN_LEAST)), otherwise);
    totals[0] += weight;
    totals[1] = weight.mul_add(weight, totals[1]);
    weight.store_slice(group);
}

/// The index at which the running sum of `weights` passes `target`. It is never that of a zero.
pub(crate) fn locate(weights: &[f64], mut target: f64) -> usize {
    const STRIDE: usize = 128;
    let mut start = 0;
    for group in weights.chunks(STRIDE) {
        let total = sum(group);
        if total > target {
            break;
        }
        (start, target) = (start + group.len(), target - total);
    }
    let found = weights[start..].iter().position(|weight| {
        target -= weight;
        target < 0.0
    });
    found.map_or_else(|| last_positive(weights), |offset| start + offset)
}

/// Replaces each value with the greatest so far.
pub(crate) fn running_maximum(level: Level, values: &mut [u32]) {
    let (groups, rest) = values.as_chunks_mut::<16>();
    let mut greatest = dispatch!(level, simd => {
        let (zeros, mut carried) = (u32x16::splat(simd, 0), 0);
        for group in groups {
            let mut lanes = u32x16::from_slice(simd, group);
            lanes = lanes.max(zeros.slide::<15>(lanes));
            lanes = lanes.max(zeros.slide::<14>(lanes));
            lanes = lanes.max(zeros.slide::<12>(lanes));
            lanes = lanes.max(zeros.slide::<8>(lanes));
            lanes.max(carried).store_slice(group);
            carried = lanes[15].max(carried);
        }
        carried
    });
    for value in rest {
        greatest = greatest.max(*value);
        *value = greatest;
    }
}

pub(crate) fn last_positive(weights: &[f64]) -> usize {
    weights.iter().rposition(|&weight| weight > 0.0).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use ssm_core::internal::simd::available_levels;

    use super::*;

    #[test]
    fn the_running_maximum_equals_the_plain_one_on_every_path() {
        let values: Vec<u32> = (0..150)
            .map(|k| if k % 23 == 5 || k % 7 == 0 { k * 37 % 101 + k } else { 0 })
            .collect();
        let plain: Vec<u32> = (0..150).map(|end| *values[..=end].iter().max().unwrap()).collect();
        for level in available_levels() {
            let mut found = values.clone();
            running_maximum(level, &mut found);
            assert_eq!(found, plain);
        }
    }

    #[test]
    fn weights_equal_the_plain_ones_on_every_path() {
        for level in available_levels() {
            for length in 1..30 {
                let plain: Vec<f64> = (0..length)
                    .map(|i| (f64::from(i).sin() * 9.0).exp() * f64::from(i != 3))
                    .collect();
                let mut found: Vec<f64> = plain.iter().map(|weight| weight.ln() - 900.0).collect();
                let (totals, total) =
                    (exponentiate_at(level, &mut found), plain.iter().sum::<f64>());
                assert_relative_eq!(totals.ln_sum(), total.ln() - 900.0, max_relative = 1e-15);
                let size = total * total / plain.iter().map(|weight| weight * weight).sum::<f64>();
                assert_relative_eq!(totals.effective_size(), size, max_relative = 1e-12);
                for (found, plain) in found.iter().zip(plain) {
                    assert_relative_eq!(
                        found / totals.sum,
                        plain / total,
                        epsilon = 0.0,
                        max_relative = 1e-12
                    );
                }
            }
            let ln_sum = |mut values: [f64; 2]| exponentiate_at(level, &mut values).ln_sum();
            assert_eq!(ln_sum([f64::NEG_INFINITY; 2]), f64::NEG_INFINITY);
            assert_eq!(ln_sum([0.0, f64::INFINITY]), f64::INFINITY);
            assert!(ln_sum([0.0, f64::NAN]).is_nan() && ln_sum([f64::NAN; 2]).is_nan());
        }
    }

    #[test]
    fn a_target_is_located_by_the_running_sum_and_never_on_a_zero() {
        let weights: Vec<f64> = (0..400).map(|i| f64::from(i % 3 == 1)).collect();
        for ones in 0..133 {
            assert_eq!(
                [0.0, 0.5].map(|part| locate(&weights, ones as f64 + part)),
                [3 * ones + 1; 2]
            );
        }
        assert_eq!(locate(&weights, 133.0), 397);
    }
}
