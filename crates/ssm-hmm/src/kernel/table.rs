//! Where the recursions keep a value for each step and state.

use std::ops::Range;

use fearless_simd::prelude::*;
use ssm_core::Result;
use ssm_core::internal::allocate;
use ssm_core::internal::simd::Aligned;
use ssm_core::internal::simd::row::{Row, transpose};

use super::block::GROUP;

/// The place for one sequence. The recursions see a group of steps at a time, as padded rows.
pub(super) enum Table<'a> {
    /// Padded rows, appended from this index on.
    Rows(&'a mut Vec<f64>, usize),
    /// Columns, from this step on.
    Columns(&'a mut Columns, usize),
}

/// A contiguous run of values for each state, as estimation needs them. The recursions work in it
/// directly, because a second array and a pass to transpose it would outgrow the cache.
pub(crate) struct Columns {
    values: Aligned<f64>,
    states: usize,
    /// Leaves room after the last step, since groups are written whole.
    stride: usize,
}

impl Table<'_> {
    /// Takes the `rows` of the next group, which has these `steps`.
    #[inline(always)]
    pub(super) fn push<S: Simd, R: Row<S>>(&mut self, simd: S, steps: Range<usize>, rows: &[f64]) {
        match self {
            Self::Rows(all, _) => all.extend_from_slice(&rows[..rows.len() / GROUP * steps.len()]),
            Self::Columns(columns, start) => {
                columns.write::<S, R>(simd, *start + steps.start, rows)
            }
        }
    }

    /// The rows of the group with these `steps`, perhaps in `buffer`. Changes to them are sure to
    /// be kept only by [`close`](Self::close).
    #[inline(always)]
    pub(super) fn open<'b, S: Simd, R: Row<S>>(
        &'b mut self,
        simd: S,
        steps: Range<usize>,
        buffer: &'b mut [f64],
    ) -> &'b mut [f64] {
        let width = buffer.len() / GROUP;
        match self {
            Self::Rows(all, start) => {
                &mut all[*start + steps.start * width..][..steps.len() * width]
            }
            Self::Columns(columns, start) => {
                columns.read::<S, R>(simd, *start + steps.start, buffer);
                &mut buffer[..steps.len() * width]
            }
        }
    }

    #[inline(always)]
    pub(super) fn close<S: Simd, R: Row<S>>(&mut self, simd: S, first: usize, buffer: &[f64]) {
        if let Self::Columns(columns, start) = self {
            columns.write::<S, R>(simd, *start + first, buffer);
        }
    }
}

impl Columns {
    pub(crate) fn new(steps: usize, states: usize) -> Result<Self> {
        let stride = steps.next_multiple_of(GROUP) + GROUP;
        allocate::room::<f64>("the number of steps", stride, states)?;
        Ok(Self { values: Aligned::zeros(stride * states), states, stride })
    }

    /// The values of `state`, and a few more that mean nothing.
    pub(crate) fn of(&self, state: usize) -> &[f64] {
        &self.values[state * self.stride..][..self.stride]
    }

    pub(crate) fn of_mut(&mut self, state: usize) -> &mut [f64] {
        &mut self.values[state * self.stride..][..self.stride]
    }

    #[inline(always)]
    fn read<S: Simd, R: Row<S>>(&self, simd: S, first: usize, rows: &mut [f64]) {
        let width = R::width(self.states);
        for (state, step) in squares::<S, R>(width) {
            let mut square = [R::Vector::splat(simd, 0.0); 8];
            for (k, column) in square.iter_mut().enumerate().take(R::LANES) {
                if state + k < self.states {
                    let values = &self.values[(state + k) * self.stride + first..][..GROUP];
                    *column = R::Vector::from_slice(simd, &values[step..][..R::LANES]);
                }
            }
            for (k, row) in transpose(square, R::LANES).iter().enumerate().take(R::LANES) {
                row.store_slice(&mut rows[(step + k) * width + state..][..R::LANES]);
            }
        }
    }

    #[inline(always)]
    fn write<S: Simd, R: Row<S>>(&mut self, simd: S, first: usize, rows: &[f64]) {
        let width = R::width(self.states);
        for (state, step) in squares::<S, R>(width) {
            let mut square = [R::Vector::splat(simd, 0.0); 8];
            for (k, row) in square.iter_mut().enumerate().take(R::LANES) {
                *row = R::Vector::from_slice(simd, &rows[(step + k) * width + state..][..R::LANES]);
            }
            for (k, column) in transpose(square, R::LANES).iter().enumerate().take(R::LANES) {
                if state + k < self.states {
                    let values = &mut self.values[(state + k) * self.stride + first..][..GROUP];
                    column.store_slice(&mut values[step..][..R::LANES]);
                }
            }
        }
    }
}

/// The first state and step of each square of a group that is transposed in registers.
#[inline(always)]
fn squares<S: Simd, R: Row<S>>(width: usize) -> impl Iterator<Item = (usize, usize)> {
    let across = GROUP / R::LANES;
    (0..width / R::LANES * across).map(move |k| (k / across * R::LANES, k % across * R::LANES))
}
