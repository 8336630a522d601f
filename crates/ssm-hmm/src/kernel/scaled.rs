//! The forward and backward recursions on probabilities.

use fearless_simd::prelude::*;
use ndarray::Array2;

use super::block::Block;
use super::row::{Matrix, Row, SumProduct, total};
use super::{Forward, Problem};

/// The least predicted probability allowed. While every state stays above it, what underflow
/// drops at one step is negligible at the next, so it can never come back to matter.
const FLOOR: f64 = 1e-100;

/// Steps between rescalings. A sum and a division at every step would double the time.
const RUN: usize = 16;

/// α_t = (α_{t-1} Γ) ∘ p(x_t), on any scale. Appends each α_t to `history`.
///
/// `None` if this form cannot vouch for the result.
#[inline(always)]
pub(super) fn forward<S: Simd, R: Row<S>>(
    simd: S,
    problem: &Problem,
    mut history: Option<&mut Vec<f64>>,
) -> Option<Forward> {
    let (states, width) = (problem.states(), R::width(problem.states()));
    let transition =
        Matrix::<S, R, SumProduct>::new(simd, states, |i, j| problem.transition[[i, j]]);
    let mut block = Block::new(problem.steps, width);
    let (mut predicted, mut lowest) = (R::splat(simd, states, 1.0), R::splat(simd, states, 1.0));
    let (mut log_likelihood, mut scale) = (0.0, 1.0f64);
    let mut ln_last = Vec::new();

    for steps in block.ranges(problem.steps) {
        let (rows, ln_scale) = block.fill::<S, R, false>(simd, problem, steps.clone())?;
        log_likelihood += ln_scale;
        for run in rows.chunks_mut(RUN * width) {
            for row in run.chunks_exact_mut(width) {
                for (values, &predicted) in row.chunks_exact_mut(R::LANES).zip(predicted.as_ref()) {
                    (R::Vector::from_slice(simd, values) * predicted).store_slice(values);
                }
                transition.premultiply(row, &mut predicted);
                for (lowest, &predicted) in lowest.as_mut().iter_mut().zip(predicted.as_ref()) {
                    *lowest = lowest.min(predicted);
                }
            }
            let sum = total(predicted.as_ref());
            for predicted in predicted.as_mut() {
                *predicted *= sum.recip();
            }
            scale *= sum;
            if scale < FLOOR {
                (log_likelihood, scale) = (log_likelihood + scale.ln(), 1.0);
            }
        }

        for (index, lowest) in lowest.as_ref().iter().enumerate() {
            let in_use = states.saturating_sub(index * R::LANES);
            if !lowest.to_array().as_ref().iter().take(in_use).all(|&p| p >= FLOOR) {
                return None;
            }
        }
        if let Some(history) = &mut history {
            history.extend_from_slice(rows);
        }
        if steps.end == problem.steps {
            let last = &rows[rows.len() - width..][..states];
            let sum: f64 = last.iter().sum();
            ln_last.extend(last.iter().map(|p| (p / sum).ln()));
        }
    }
    log_likelihood += scale.ln();
    log_likelihood.is_finite().then_some(Forward { log_likelihood, ln_last })
}

/// Turns the `rows` that [`forward`] kept into smoothed probabilities, in place:
/// γ_t = α_t ∘ Γ r, where r = γ_{t+1} / (α_t Γ).
///
/// That needs no emissions and no second array. The expected number of moves from i to j, added
/// to `moves`, is Γ_ij times the sum of α_t(i) r(j).
#[inline(always)]
pub(super) fn backward<S: Simd, R: Row<S>>(
    simd: S,
    problem: &Problem,
    rows: &mut [f64],
    moves: Option<&mut Array2<f64>>,
) {
    let (states, width) = (problem.states(), R::width(problem.states()));
    let transition =
        Matrix::<S, R, SumProduct>::new(simd, states, |i, j| problem.transition[[i, j]]);
    let transposed =
        Matrix::<S, R, SumProduct>::new(simd, states, |i, j| problem.transition[[j, i]]);
    let mut flows = Matrix::<S, R, SumProduct>::new(simd, states, |_, _| 0.0);
    let [mut smoothed, mut ratio] = [R::splat(simd, states, 0.0), R::splat(simd, states, 0.0)];
    let mut ratio_values = vec![0.0; width];
    let ratio_values = &mut ratio_values[..width];

    let (earlier, last) = rows.split_at_mut(rows.len() - width);
    let sum: f64 = last.iter().sum();
    last.iter_mut().for_each(|p| *p /= sum);
    for (smoothed, values) in smoothed.as_mut().iter_mut().zip(last.chunks_exact(R::LANES)) {
        *smoothed = R::Vector::from_slice(simd, values);
    }

    for run in earlier.rchunks_mut(RUN * width) {
        for row in run.rchunks_exact_mut(width) {
            transition.premultiply(row, &mut ratio);
            let pairs = ratio.as_mut().iter_mut().zip(smoothed.as_ref());
            for ((ratio, &later), values) in pairs.zip(ratio_values.chunks_exact_mut(R::LANES)) {
                // The floor only keeps the padding from becoming 0/0.
                *ratio = later * ratio.max(FLOOR).recip();
                ratio.store_slice(values);
            }
            if moves.is_some() {
                flows.add_outer_product(row, &ratio);
            }
            transposed.premultiply(ratio_values, &mut smoothed);
            for (smoothed, values) in
                smoothed.as_mut().iter_mut().zip(row.chunks_exact_mut(R::LANES))
            {
                *smoothed *= R::Vector::from_slice(simd, values);
                smoothed.min(1.0).store_slice(values);
            }
        }
        // The sum is 1 but for rounding, which must not build up.
        let sum = total(smoothed.as_ref());
        for smoothed in smoothed.as_mut() {
            *smoothed *= sum.recip();
        }
    }

    if let Some(moves) = moves {
        for ((i, j), count) in moves.indexed_iter_mut() {
            *count += problem.transition[[i, j]] * flows.vector(i, j / R::LANES)[j % R::LANES];
        }
    }
}
