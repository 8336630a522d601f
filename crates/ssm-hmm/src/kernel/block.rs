//! Emission likelihoods for a block of steps, laid out for the recursions.
//!
//! An emission evaluates many steps for one state, and the exponentials vectorise along time.
//! The recursions want all states for one step, so the block is then transposed.

use std::ops::Range;

use fearless_simd::{f64x8, mask64x8, prelude::*};
use ssm_core::internal::simd::row::{Row, transpose};
use ssm_core::internal::simd::{Aligned, lanes};

use super::Problem;

/// Likelihoods this far below the best of their step become zero. They cannot matter beside
/// `scaled::FLOOR`, and their products would be subnormal, which is slow.
const NEGLIGIBLE: f64 = -400.0;

/// This many values fit easily in the first-level cache.
const BLOCK_VALUES: usize = 1024;

/// The steps that are transposed together, one in each lane.
pub(super) const GROUP: usize = 8;

pub(super) struct Block<S: Simd> {
    simd: S,
    states: usize,
    /// The log-likelihoods of the block, one state after another.
    by_state: Aligned<f64>,
    groups: usize,
    /// The largest log-likelihood of each step so far, summed by lane.
    peaks: f64x8<S>,
    any_nan: mask64x8<S>,
}

impl<S: Simd> Block<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, problem: &Problem) -> Self {
        let states = problem.states();
        let groups = (BLOCK_VALUES / states).clamp(64, 256).min(problem.steps).div_ceil(GROUP);
        let (by_state, peaks) = (Aligned::zeros(states * groups * GROUP), f64x8::splat(simd, 0.0));
        Self { simd, states, by_state, groups, peaks, any_nan: peaks.is_nan() }
    }

    /// The steps of each block in turn.
    pub(super) fn ranges(&self, steps: usize) -> impl Iterator<Item = Range<usize>> + use<S> {
        let capacity = self.groups * GROUP;
        (0..steps).step_by(capacity).map(move |start| start..steps.min(start + capacity))
    }

    /// Evaluates the emissions. The first step of a sequence takes in the initial distribution
    /// here, in logarithms, because it may hold zeros.
    #[inline(always)]
    pub(super) fn evaluate(&mut self, problem: &Problem, steps: Range<usize>) {
        for (state, column) in self.by_state.chunks_exact_mut(self.groups * GROUP).enumerate() {
            let count = steps.len();
            (problem.densities)(state, steps.clone(), &mut column[..count]);
            column[count..count.next_multiple_of(GROUP)].fill(0.0);
            if steps.start == 0 {
                column[0] += problem.ln_initial[state];
            }
        }
        self.peaks = f64x8::splat(self.simd, 0.0);
    }

    /// Writes a padded row for each step of a `group`, relative to its largest entry, and as
    /// logarithms if `LOG`.
    ///
    /// Callers alternate this with the recursion, whose waits the processor then fills with it.
    #[inline(always)]
    pub(super) fn write_rows<R: Row<S>, const LOG: bool>(
        &mut self,
        group: usize,
        rows: &mut [f64],
    ) {
        let (simd, width) = (self.simd, R::width(self.states));
        let (by_state, rows) =
            (&self.by_state.as_chunks::<GROUP>().0[group..], &mut rows[..GROUP * width]);
        let mut peak = f64x8::splat(simd, f64::NEG_INFINITY);
        for state in 0..self.states {
            let values = f64x8::from_slice(simd, &by_state[state * self.groups]);
            peak = peak.max(values);
            self.any_nan |= values.is_nan();
        }
        self.peaks += peak;

        let padding = f64x8::splat(simd, if LOG { f64::NEG_INFINITY } else { 0.0 });
        for band in 0..width / R::LANES {
            let mut columns = [padding; 8];
            for (lane, column) in columns.iter_mut().enumerate().take(R::LANES) {
                let state = band * R::LANES + lane;
                if state < self.states {
                    let gap = f64x8::from_slice(simd, &by_state[state * self.groups]) - peak;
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

    /// The log of the factor taken out of the block's rows. `None` if a likelihood was not a
    /// number, or a step had none above zero.
    #[inline(always)]
    pub(super) fn ln_scale(&self) -> Option<f64> {
        let sum = self.peaks.reduce_sum();
        (sum.is_finite() && self.any_nan.all_false()).then_some(sum)
    }
}
