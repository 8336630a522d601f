//! Emission likelihoods for a block of steps, laid out for the recursions.
//!
//! An emission evaluates many steps for one state, and the exponentials vectorise along time.
//! The recursions want all states for one step, so the block is then transposed.

use std::ops::Range;

use fearless_simd::{f64x8, prelude::*};
use ssm_core::internal::simd::lanes;

use super::Problem;
use super::row::Row;

/// Likelihoods this far below the best of their step become zero. They cannot matter beside
/// `scaled::FLOOR`, and their products would be subnormal, which is slow.
const NEGLIGIBLE: f64 = -400.0;

/// Both layouts of this many values fit in the first-level cache.
const BLOCK_VALUES: usize = 1024;

pub(super) struct Block {
    /// The most steps in a block: a multiple of 8.
    capacity: usize,
    buffer: Vec<f64>,
}

impl Block {
    pub(super) fn new(steps: usize, width: usize) -> Self {
        let capacity = (BLOCK_VALUES / width).max(64).min(steps.next_multiple_of(8));
        Self { capacity, buffer: vec![0.0; 2 * capacity * width + 8] }
    }

    /// The steps of each block in turn.
    pub(super) fn ranges(&self, steps: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let capacity = self.capacity;
        (0..steps).step_by(capacity).map(move |start| start..steps.min(start + capacity))
    }

    /// A padded row for each step, relative to its largest entry, and the sum of the logs of
    /// those largest entries. The rows are logarithms if `LOG`.
    ///
    /// The first step of a sequence includes the initial distribution, which may hold zeros.
    /// `None` if a likelihood is not a number, or a step has none above zero.
    #[inline(always)]
    pub(super) fn fill<S: Simd, R: Row<S>, const LOG: bool>(
        &mut self,
        simd: S,
        problem: &Problem,
        steps: Range<usize>,
    ) -> Option<(&mut [f64], f64)> {
        let (states, width) = (problem.states(), R::width(problem.states()));
        let (count, capacity) = (steps.len(), self.capacity);
        let to_cache_line = self.buffer.as_ptr().align_offset(64).min(8);
        let (by_state, by_step) = self.buffer[to_cache_line..].split_at_mut(capacity * width);

        for (state, column) in by_state.chunks_exact_mut(capacity).take(states).enumerate() {
            (problem.densities)(state, steps.clone(), &mut column[..count]);
            column[count..count.next_multiple_of(8)].fill(0.0);
            if steps.start == 0 {
                column[0] += problem.ln_initial[state];
            }
        }

        let (by_state, _) = by_state.as_chunks::<8>();
        let padding = f64x8::splat(simd, if LOG { f64::NEG_INFINITY } else { 0.0 });
        let mut peak_sums = f64x8::splat(simd, 0.0);
        let mut any_nan = peak_sums.is_nan();
        for (group, rows) in by_step.chunks_exact_mut(8 * width).take(count.div_ceil(8)).enumerate()
        {
            let position = |state: usize| state * (capacity / 8) + group;
            let mut peak = f64x8::splat(simd, f64::NEG_INFINITY);
            for state in 0..states {
                let values = f64x8::from_slice(simd, &by_state[position(state)]);
                peak = peak.max(values);
                any_nan |= values.is_nan();
            }
            peak_sums += peak;

            for band in 0..width / R::LANES {
                let mut columns = [padding; 8];
                for (lane, column) in columns.iter_mut().enumerate().take(R::LANES) {
                    let state = band * R::LANES + lane;
                    if state < states {
                        let gap = f64x8::from_slice(simd, &by_state[position(state)]) - peak;
                        *column = if LOG {
                            gap
                        } else {
                            gap.simd_lt(NEGLIGIBLE).select(padding, lanes::exp_in_range(simd, gap))
                        };
                    }
                }
                // With four lanes each vector now holds two whole rows.
                for (k, vector) in transpose(columns, R::LANES).iter().enumerate().take(R::LANES) {
                    vector.store_slice(&mut rows[k * width.max(8) + band * 8..][..8]);
                }
            }
        }
        let ln_scale = peak_sums.reduce_sum();
        (ln_scale.is_finite() && any_nan.all_false())
            .then_some((&mut by_step[..count * width], ln_scale))
    }
}

/// Interleaves the first `count` vectors, where `count` is 4 or 8, by repeated perfect shuffles.
#[inline(always)]
fn transpose<S: Simd>(mut vectors: [f64x8<S>; 8], count: usize) -> [f64x8<S>; 8] {
    for _ in 0..count.ilog2() {
        let before = vectors;
        for k in 0..count / 2 {
            (vectors[2 * k], vectors[2 * k + 1]) = before[k].interleave(before[k + count / 2]);
        }
    }
    vectors
}
