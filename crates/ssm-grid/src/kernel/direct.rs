//! Convolution by direct sums. Every term is positive, so even the smallest result is accurate.

use fearless_simd::{Level, f64x8, prelude::*};
use ssm_core::dispatch;

use super::FLOOR;
use super::cells::{Cells, Span};

/// The results that are summed together, in registers.
pub(crate) const TILE: i64 = 48;
const VECTORS: usize = TILE as usize / 8;
/// The sources that are taken together.
const BLOCK: usize = 32;

/// Weights are stored times this, so that no product of two numbers above [`FLOOR`] is subnormal.
pub(crate) const SCALE: f64 = f64::from_bits((1023 + 990) << 52);

/// The moves whose weights [`convolve`] reads, if only those in `support` can be positive.
pub(crate) fn moves_read(from: Span, to: Span, support: Span) -> Span {
    let moves = to.plus(from.mirrored()).within(support);
    if moves.is_empty() { Span::EMPTY } else { moves.widened(TILE) }
}

/// Sets each cell j of `span` to the sum over i of `from[i] weights[j - i] / SCALE`.
pub(crate) fn convolve(
    level: Level,
    (weights, support): (&Cells, Span),
    from: &Cells,
    (to, span): (&mut Cells, Span),
) {
    let results = to.on_mut(span);
    dispatch!(level, simd => convolve_with(simd, (weights, support), from, (results, span.first)));
}

#[inline(always)]
fn convolve_with<S: Simd>(
    simd: S,
    (weights, support): (&Cells, Span),
    from: &Cells,
    (results, mut first): (&mut [f64], i64),
) {
    for results in results.chunks_mut(TILE as usize) {
        let targets = Span { first, last: first + results.len() as i64 - 1 };
        let sources = targets.plus(support.mirrored()).within(from.span());
        let mut sums = [f64x8::splat(simd, 0.0); VECTORS];
        if !sources.is_empty() {
            let moves = Span { first, last: first + TILE - 1 }.plus(sources.mirrored());
            let (weights, masses) = (weights.on(moves), from.on(sources));
            let (rest, blocks) = masses.as_rchunks::<BLOCK>();
            for (block, masses) in blocks.iter().rev().enumerate() {
                add_block(
                    simd,
                    &weights[block * BLOCK..][..BLOCK + TILE as usize - 1],
                    masses,
                    &mut sums,
                );
            }
            let rows = weights[blocks.len() * BLOCK..].windows(TILE as usize);
            for (&mass, row) in rest.iter().rev().zip(rows) {
                for (sum, lanes) in sums.iter_mut().zip(row.chunks_exact(8)) {
                    *sum = f64x8::from_slice(simd, lanes).mul_add(mass, *sum);
                }
            }
        }
        for (results, sum) in results.chunks_mut(8).zip(sums) {
            let kept = sum.simd_lt(FLOOR * SCALE).select(f64x8::splat(simd, 0.0), sum);
            results.copy_from_slice(&(kept * SCALE.recip()).as_slice()[..results.len()]);
        }
        first += TILE;
    }
}

/// Sources that lie eight cells apart use the same vectors of weights, each for the next sum. That
/// more than halves the loads, which would otherwise set the pace.
#[inline(always)]
fn add_block<S: Simd>(
    simd: S,
    weights: &[f64],
    masses: &[f64; BLOCK],
    sums: &mut [f64x8<S>; VECTORS],
) {
    for offset in 0..8 {
        for vector in 0..VECTORS + BLOCK / 8 - 1 {
            let lanes = f64x8::from_slice(simd, &weights[offset + 8 * vector..][..8]);
            for source in vector.saturating_sub(VECTORS - 1)..(vector + 1).min(BLOCK / 8) {
                let sum = &mut sums[vector - source];
                *sum = lanes.mul_add(masses[BLOCK - 1 - offset - 8 * source], *sum);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use ssm_core::internal::simd::available_levels;
    use ssm_core::{rand::Rng, random::stream};

    use super::*;

    #[test]
    fn it_equals_the_plain_double_loop_on_every_path() {
        let rng = &mut stream(1, 0);
        for _ in 0..200 {
            let [from, to, support] = [(); 3].map(|()| {
                let first = rng.random_range(-60..20);
                Span { first, last: first + rng.random_range(0..90) }
            });
            let mut fill = |span: Span, positive: Span, scale: f64| Cells {
                first: span.first,
                values: (span.cells().map(|cell| f64::from(positive.contains(cell))))
                    .map(|share| share * scale * 10f64.powf(rng.random_range(-100.0..0.0)))
                    .collect(),
            };
            let weights = fill(moves_read(from, to, support), support, SCALE);
            let masses = fill(from, from, 1.0);
            for level in available_levels() {
                let mut found = Cells::default();
                found.reset(to);
                convolve(level, (&weights, support), &masses, (&mut found, to));
                for (j, value) in found.iter() {
                    let terms = masses.iter().map(|(i, mass)| mass * weights.get(j - i) / SCALE);
                    let expected: f64 = terms.sum();
                    assert!((value - expected).abs() <= 1e-14 * expected, "{value} at {j}");
                }
            }
        }
    }
}
