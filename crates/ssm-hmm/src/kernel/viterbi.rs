//! The most probable path.

use fearless_simd::prelude::*;
use ssm_core::internal::simd::row::Row;

use super::Problem;
use super::block::{Block, GROUP};
use super::matrix::{Matrix, MaxSum};

/// Fills `path` and returns its log-probability; `None` if no path is possible.
///
/// The forward pass keeps scores, not back-pointers. Finding one predecessor for each step on
/// the way back is far cheaper than finding one for every state on the way out.
#[inline(always)]
pub(super) fn decode<S: Simd, R: Row<S>>(
    simd: S,
    problem: &Problem,
    scores: &mut Vec<f64>,
    path: &mut [usize],
) -> Option<f64> {
    let (states, width) = (problem.states(), R::width(problem.states()));
    let ln_transition = problem.transition.mapv(f64::ln);
    let out_of = Matrix::<S, R, MaxSum>::new(simd, states, |i, j| ln_transition[[i, j]]);
    let into = Matrix::<S, R, MaxSum>::new(simd, states, |j, i| ln_transition[[i, j]]);

    let mut block = Block::new(simd, problem);
    let mut rows = vec![0.0; GROUP * width];
    let mut arrival = R::splat(simd, states, 0.0);
    let mut ln_probability = 0.0;
    for steps in block.ranges(problem.steps) {
        block.evaluate(problem, steps.clone());
        for (group, first) in steps.clone().step_by(GROUP).enumerate() {
            block.write_rows::<R, true>(group, &mut rows);
            let rows = &mut rows[..GROUP.min(steps.end - first) * width];
            for row in rows.chunks_exact_mut(width) {
                for (values, &arrival) in row.chunks_exact_mut(R::LANES).zip(arrival.as_ref()) {
                    (R::Vector::from_slice(simd, values) + arrival).store_slice(values);
                }
                out_of.premultiply(row, &mut arrival);
            }
            scores.extend_from_slice(rows);
        }
        ln_probability += block.ln_scale()?;
    }

    let mut candidates = R::splat(simd, states, 0.0);
    let mut next = None;
    for (row, state) in scores.chunks_exact(width).zip(path).rev() {
        let vectors = candidates.as_mut().iter_mut().zip(row.chunks_exact(R::LANES));
        for (k, (candidate, values)) in vectors.enumerate() {
            *candidate = R::Vector::from_slice(simd, values);
            if let Some(next) = next {
                *candidate += into.vector(next, k);
            }
        }
        let (best, score) = first_maximum(candidates.as_ref());
        if next.is_none() {
            ln_probability += score;
        }
        (*state, next) = (best, Some(best));
    }
    ln_probability.is_finite().then_some(ln_probability)
}

/// The position and value of the largest lane. A tie goes to the lowest position.
#[inline(always)]
fn first_maximum<S: Simd, V: SimdFloat<S, Element = f64>>(vectors: &[V]) -> (usize, f64) {
    let mut peaks = vectors[0];
    for &vector in &vectors[1..] {
        peaks = peaks.max(vector);
    }
    let peak = peaks.reduce_max();
    let mut position = 0;
    for (k, vector) in vectors.iter().enumerate().rev() {
        let hits = vector.simd_eq(peak).to_bitmask();
        if hits != 0 {
            position = k * V::LEN + hits.trailing_zeros() as usize;
        }
    }
    (position, peak)
}
