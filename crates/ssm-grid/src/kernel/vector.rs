//! Passes over a whole window, with the instruction set chosen at run time.

use fearless_simd::{Level, f64x8, prelude::*};
use ssm_core::dispatch;
use ssm_core::internal::simd::lanes;
pub(crate) use ssm_core::internal::simd::passes::{greatest, least, norm, peak, sum, vectorized};

use super::FLOOR;

/// Likelihoods are raised by the exponential of this, so that a product which matters cannot
/// underflow while their sum is at least 1.
const HEADROOM: f64 = 64.0;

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
/// It goes through logarithms if the likelihood peaks where the probabilities may have underflowed.
pub(crate) fn condition(
    level: Level,
    probabilities: &mut Vec<f64>,
    ln_likelihoods: &mut Vec<f64>,
) -> f64 {
    let (length, best) = (probabilities.len(), peak(ln_likelihoods));
    let ln_best = ln_likelihoods
        .get(best)
        .copied()
        .filter(|ln| ln.is_finite() && probabilities[best] > (-HEADROOM).exp());
    probabilities.resize(length.next_multiple_of(8), 0.0);
    ln_likelihoods.resize(probabilities.len(), ln_best.unwrap_or(0.0));
    let (ln_peak, total) = dispatch!(level, simd => match ln_best {
        Some(ln_best) => multiply(simd, probabilities, ln_likelihoods, ln_best),
        None => weigh(simd, probabilities, ln_likelihoods),
    });
    probabilities.truncate(length);
    ln_likelihoods.truncate(length);
    rescale(probabilities, total.recip());
    match ln_peak {
        f64::NEG_INFINITY
            if ln_likelihoods.iter().any(|ln| ln.is_nan() || *ln == f64::INFINITY) =>
        {
            f64::NAN
        }
        _ if ln_best.is_some() => ln_peak + (total * (-HEADROOM).exp()).ln(),
        _ if ln_peak.is_finite() => ln_peak + total.ln(),
        _ => ln_peak,
    }
}

/// As [`weigh`], where the greatest likelihood, `ln_best`, is at a cell of fair probability.
#[inline(always)]
fn multiply<S: Simd>(
    simd: S,
    probabilities: &mut [f64],
    ln_likelihoods: &[f64],
    ln_best: f64,
) -> (f64, f64) {
    let mut sums = f64x8::splat(simd, 0.0);
    for (group, ln) in probabilities.chunks_exact_mut(8).zip(ln_likelihoods.chunks_exact(8)) {
        let ln = f64x8::from_slice(simd, ln) - ln_best;
        let factor = lanes::exp_in_range(simd, (ln + HEADROOM).max(FLOOR.ln() - 1.0));
        let product = ln.is_nan().select(ln, factor) * f64x8::from_slice(simd, group);
        sums += product;
        product.store_slice(group);
    }
    (ln_best, sums.reduce_sum())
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
    fn conditioning_equals_the_plain_product_on_every_path() {
        for level in available_levels() {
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
