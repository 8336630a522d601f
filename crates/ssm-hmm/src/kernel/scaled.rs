//! The forward and backward recursions on probabilities.

use fearless_simd::prelude::*;
use ndarray::Array2;
use ssm_core::internal::simd::{Aligned, row::Row};

use super::block::{Block, GROUP};
use super::matrix::{Matrix, SumProduct};
use super::table::Table;
use super::{Forward, Problem};

/// The least predicted probability allowed. While every state stays above it, what underflow
/// drops at one step is negligible at the next, so it can never come back to matter.
const FLOOR: f64 = 1e-100;

/// Steps between rescalings. A sum and a division at every step would double the time.
const RUN: usize = 16;
/// Going backward the sum stays near 1, so it is corrected less often.
const BACKWARD_RUN: usize = 256;

/// α_t = (α_{t-1} Γ) ∘ p(x_t), on any scale. Appends each α_t to `history`.
///
/// `None` if this form cannot vouch for the result.
#[inline(always)]
pub(super) fn forward<S: Simd, R: Row<S>>(
    simd: S,
    problem: &Problem,
    mut history: Option<&mut Table>,
) -> Option<Forward> {
    let (states, width) = (problem.states(), R::width(problem.states()));
    let transition =
        Matrix::<S, R, SumProduct>::new(simd, states, |i, j| problem.transition[[i, j]]);
    let mut block = Block::new(simd, problem);
    let mut buffer = Aligned::zeros(2 * GROUP * width);
    let (mut rows, mut coming) = buffer[..2 * GROUP * width].split_at_mut(GROUP * width);
    let (mut predicted, mut lowest) = (R::splat(simd, states, 1.0), R::splat(simd, states, 1.0));
    let (mut log_likelihood, mut scale) = (0.0, 1.0f64);

    for steps in block.ranges(problem.steps) {
        block.evaluate(problem, steps.clone());
        block.write_rows::<R, false>(0, coming);
        for (group, first) in steps.clone().step_by(GROUP).enumerate() {
            // The rows are written a group ahead, so that the recursion never waits for them.
            std::mem::swap(&mut rows, &mut coming);
            if first + GROUP < steps.end {
                block.write_rows::<R, false>(group + 1, coming);
            }
            if first.is_multiple_of(RUN) && first > 0 {
                scale *= normalize(predicted.as_mut());
                if scale < FLOOR {
                    (log_likelihood, scale) = (log_likelihood + scale.ln(), 1.0);
                }
            }
            let group = first..steps.end.min(first + GROUP);
            for row in rows[..group.len() * width].chunks_exact_mut(width) {
                transition.weigh_and_premultiply(row, &mut predicted);
                for (lowest, &predicted) in lowest.as_mut().iter_mut().zip(predicted.as_ref()) {
                    *lowest = lowest.min(predicted);
                }
            }
            if let Some(history) = &mut history {
                history.push::<S, R>(simd, group, rows);
            }
        }
        log_likelihood += block.ln_scale()?;
        for (index, lowest) in lowest.as_ref().iter().enumerate() {
            let in_use = states.saturating_sub(index * R::LANES);
            if !lowest.to_array().as_ref().iter().take(in_use).all(|&p| p >= FLOOR) {
                return None;
            }
        }
    }
    let last = &rows[(problem.steps - 1) % GROUP * width..][..states];
    let sum: f64 = last.iter().sum();
    log_likelihood += (scale * sum).ln();
    let ln_last = last.iter().map(|p| (p / sum).ln()).collect();
    log_likelihood.is_finite().then_some(Forward { log_likelihood, ln_last })
}

/// Scales the lanes to sum to 1, and returns their sum before.
#[inline(always)]
fn normalize<S: Simd, V: SimdFloat<S, Element = f64>>(vectors: &mut [V]) -> f64 {
    let mut sums = vectors[0];
    for &vector in &vectors[1..] {
        sums += vector;
    }
    let sum = sums.reduce_sum();
    for vector in vectors {
        *vector *= sum.recip();
    }
    sum
}

/// Turns the `history` that [`forward`] kept into smoothed probabilities, in place:
/// γ_t = α_t ∘ Γ r, where r = γ_{t+1} / (α_t Γ).
///
/// That needs no emissions and no second array. The expected number of moves from i to j, added
/// to `expected_transitions`, is Γ_ij times the sum of α_t(i) r(j).
#[inline(always)]
pub(super) fn backward<S: Simd, R: Row<S>>(
    simd: S,
    problem: &Problem,
    history: &mut Table,
    expected_transitions: Option<&mut Array2<f64>>,
) {
    let (states, width) = (problem.states(), R::width(problem.states()));
    let transition =
        Matrix::<S, R, SumProduct>::new(simd, states, |i, j| problem.transition[[i, j]]);
    let transposed =
        Matrix::<S, R, SumProduct>::new(simd, states, |i, j| problem.transition[[j, i]]);
    let mut flows = Matrix::<S, R, SumProduct>::new(simd, states, |_, _| 0.0);
    let (mut future, mut ratio) = (R::splat(simd, states, 0.0), R::splat(simd, states, 0.0));
    let ratio_values = &mut Aligned::zeros(width)[..width];

    // γ is `filtered` times `future`. Keeping them apart takes a product off the critical path.
    let mut filtered = R::splat(simd, states, 0.0);
    let buffer = &mut Aligned::zeros(GROUP * width)[..GROUP * width];

    for first in (0..problem.steps).step_by(GROUP).rev() {
        let rows = history.open::<S, R>(simd, first..problem.steps.min(first + GROUP), buffer);
        let mut earlier = rows.rchunks_exact_mut(width);
        if let Some(last) = (first + GROUP >= problem.steps).then(|| earlier.next()).flatten() {
            let sum: f64 = last.iter().sum();
            for (k, values) in last.chunks_exact_mut(R::LANES).enumerate() {
                filtered.as_mut()[k] = R::Vector::from_slice(simd, values);
                future.as_mut()[k] = R::Vector::splat(simd, sum.recip());
                (filtered.as_ref()[k] / sum).store_slice(values);
            }
        }
        for row in earlier {
            transition.premultiply(row, &mut ratio);
            for (k, values) in ratio_values.chunks_exact_mut(R::LANES).enumerate() {
                // The floor only keeps the padding from becoming 0/0.
                let predicted = ratio.as_ref()[k].max(FLOOR);
                let share = filtered.as_ref()[k] / predicted;
                share.store_slice(values);
                ratio.as_mut()[k] = share * future.as_ref()[k];
            }
            if expected_transitions.is_some() {
                flows.add_outer_product(row, &ratio);
            }
            transposed.weigh_and_premultiply(ratio_values, &mut future);
            for (k, values) in row.chunks_exact_mut(R::LANES).enumerate() {
                filtered.as_mut()[k] = R::Vector::from_slice(simd, values);
                (filtered.as_ref()[k] * future.as_ref()[k]).min(1.0).store_slice(values);
            }
        }
        // The sum is 1 but for rounding, which must not build up.
        if first.is_multiple_of(BACKWARD_RUN) {
            let sum: f64 = rows[..width].iter().sum();
            for future in future.as_mut() {
                *future *= sum.recip();
            }
        }
        history.close::<S, R>(simd, first, buffer);
    }

    if let Some(expected_transitions) = expected_transitions {
        for ((i, j), count) in expected_transitions.indexed_iter_mut() {
            *count += problem.transition[[i, j]] * flows.vector(i, j / R::LANES)[j % R::LANES];
        }
    }
}
