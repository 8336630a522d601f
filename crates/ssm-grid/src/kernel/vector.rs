//! Passes over a whole window, with the instruction set chosen at run time.

use fearless_simd::{Level, dispatch, f64x8, prelude::*};
use ssm_core::internal::simd::lanes;

use super::FLOOR;

/// Runs plain loops with the widest vectors that the machine has. `work` must be inlined.
#[inline(always)]
pub(crate) fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    dispatch!(Level::new(), _ => work())
}

/// Combines interleaved runs of `values`, so that no step waits for the one before.
#[inline(always)]
fn fold(
    values: &[f64],
    start: f64,
    term: impl Fn(f64) -> f64,
    combine: impl Fn(f64, f64) -> f64,
) -> f64 {
    vectorized(
        #[inline(always)]
        || {
            let (groups, rest) = values.as_chunks::<16>();
            let mut runs = [start; 16];
            for group in groups {
                for (run, &value) in runs.iter_mut().zip(group) {
                    *run = combine(*run, term(value));
                }
            }
            runs.into_iter().chain(rest.iter().map(|&value| term(value))).fold(start, &combine)
        },
    )
}

pub(crate) fn sum(values: &[f64]) -> f64 {
    fold(values, 0.0, |value| value, |a, b| a + b)
}

/// Of values that are not negative. Tiny ones are raised, to keep their squares from underflowing.
pub(crate) fn norm(values: &[f64]) -> f64 {
    let square = |value: f64| (if value > 1e-150 { value } else { 1e-150 }).powi(2);
    fold(values, 0.0, square, |a, b| a + b).sqrt()
}

/// The greatest value, passing over NaN.
pub(crate) fn greatest(values: &[f64]) -> f64 {
    fold(values, f64::NEG_INFINITY, |value| value, |a, b| if b > a { b } else { a })
}

/// The least value, passing over NaN.
pub(crate) fn least(values: &[f64]) -> f64 {
    fold(values, f64::INFINITY, |value| value, |a, b| if b < a { b } else { a })
}

/// The index of the first greatest value.
pub(crate) fn peak(values: &[f64]) -> usize {
    let greatest = greatest(values);
    let has_it =
        |group: &[f64; 16]| group.iter().fold(false, |any, &value| any | (value == greatest));
    let start = 16 * values.as_chunks().0.iter().take_while(|group| !has_it(group)).count();
    start + values[start..].iter().position(|&value| value == greatest).unwrap_or(0)
}

/// Multiplies each value by `scale`, or makes it zero if that would be below [`FLOOR`].
pub(crate) fn rescale(values: &mut [f64], scale: f64) {
    let least = FLOOR / scale;
    vectorized(
        #[inline(always)]
        || values.iter_mut().for_each(|p| *p = scale * if *p < least { 0.0 } else { *p }),
    );
}

/// Bayes' rule: multiplies `probabilities` by the likelihoods and makes them sum to 1. Returns the
/// log of the sum before that, which is not finite if the result is of no use.
///
/// It goes through logarithms, as the likelihood may peak where the probabilities have underflowed.
pub(crate) fn condition(
    level: Level,
    probabilities: &mut Vec<f64>,
    ln_likelihoods: &mut Vec<f64>,
) -> f64 {
    let length = probabilities.len();
    probabilities.resize(length.next_multiple_of(8), 0.0);
    ln_likelihoods.resize(probabilities.len(), 0.0);
    let (ln_peak, total) = dispatch!(level, simd => weigh(simd, probabilities, ln_likelihoods));
    probabilities.truncate(length);
    ln_likelihoods.truncate(length);
    rescale(probabilities, total.recip());
    if ln_peak.is_finite() { ln_peak + total.ln() } else { ln_peak }
}

/// Returns the log of the greatest product, and the sum of the products over that.
#[inline(always)]
fn weigh<S: Simd>(simd: S, probabilities: &mut [f64], ln_likelihoods: &[f64]) -> (f64, f64) {
    let (mut peaks, mut sums) = (f64x8::splat(simd, f64::NEG_INFINITY), f64x8::splat(simd, 0.0));
    for (group, ln) in probabilities.chunks_exact_mut(8).zip(ln_likelihoods.chunks_exact(8)) {
        let ln = lanes::ln(simd, f64x8::from_slice(simd, group)) + f64x8::from_slice(simd, ln);
        peaks = peaks.max_precise(ln);
        ln.store_slice(group);
    }
    let (ln_peak, ln_least) = (peaks.reduce_max(), FLOOR.ln() - 1.0);
    for group in probabilities.chunks_exact_mut(8) {
        let ln = f64x8::from_slice(simd, group) - ln_peak;
        // A NaN is kept, and spoils the sum.
        let product = ln.is_nan().select(ln, lanes::exp_in_range(simd, ln.max(ln_least)));
        sums += product;
        product.store_slice(group);
    }
    (ln_peak, sums.reduce_sum())
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use ssm_core::internal::simd::available_levels;

    use super::*;

    #[test]
    fn passes_equal_the_plain_ones_at_every_length() {
        for length in 1..70 {
            let values: Vec<f64> = (1..=length).map(|i| f64::from(i * i).sin().abs()).collect();
            let plain = values.iter().copied();
            assert_relative_eq!(sum(&values), plain.clone().sum(), max_relative = 1e-14);
            assert_relative_eq!(
                norm(&values),
                plain.clone().fold(0.0, f64::hypot),
                max_relative = 1e-14
            );
            assert_eq!(least(&values), plain.clone().fold(1.0, f64::min));
            assert_eq!(values[peak(&values)], plain.fold(0.0, f64::max));
        }
    }

    #[test]
    fn conditioning_equals_the_plain_product_on_every_path() {
        for level in available_levels().into_iter().chain([Level::fallback()]) {
            let prior: Vec<f64> = (0..21).map(|i| f64::from(i % 7) * 1e-3f64.powi(i)).collect();
            let mut ln_likelihoods: Vec<f64> = (0..21).map(|i| f64::from(3 * i) - 5000.0).collect();
            let products: Vec<f64> =
                prior.iter().zip(&ln_likelihoods).map(|(p, ln)| p * (ln + 5000.0).exp()).collect();
            let (total, mut found) = (products.iter().sum::<f64>(), prior.clone());
            let ln_total = condition(level, &mut found, &mut ln_likelihoods);
            assert_relative_eq!(ln_total, total.ln() - 5000.0, max_relative = 1e-15);
            for (found, product) in found.into_iter().zip(products) {
                assert_relative_eq!(found, product / total, epsilon = 0.0, max_relative = 1e-11);
            }
            for invalid in [f64::NAN, f64::INFINITY] {
                ln_likelihoods[7] = invalid;
                assert!(!condition(level, &mut prior.clone(), &mut ln_likelihoods).is_finite());
            }
        }
    }
}
