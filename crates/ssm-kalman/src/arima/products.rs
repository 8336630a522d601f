//! Least squares by sums of products, for columns that are first made orthogonal.

use super::real::Real;
use crate::kernel::matrix::{add_scaled, dense_dot};

pub(super) fn largest(column: &[f64]) -> f64 {
    column.iter().fold(0.0, |largest, value| largest.max(value.abs()))
}

/// Gram and Schmidt's method. All but the last column also get a largest value of 1.
pub(super) fn orthogonalize(mut columns: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    for next in 1..columns.len() {
        let (done, rest) = columns.split_at_mut(next);
        let (basis, unit) = (largest(&done[next - 1]), &mut done[next - 1]);
        unit.iter_mut().for_each(|value| *value /= basis);
        let length = dense_dot(unit, unit);
        for column in rest {
            let share = dense_dot(column, unit) / length;
            add_scaled(column, -share, unit);
        }
    }
    columns
}

/// Weighted sums of the products of some columns, as a lower triangle.
pub(super) struct Products<R> {
    size: usize,
    sums: Vec<R>,
    /// Rounding grows with the number of terms in a sum, so each run of them is summed apart.
    recent: Vec<R>,
    terms: usize,
}

impl<R: Real> Products<R> {
    const RUN: usize = 1024;

    pub(super) fn new(size: usize, zero: R) -> Self {
        let zeros = vec![zero; size * size];
        Self { size, sums: zeros.clone(), recent: zeros, terms: 0 }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, row: &[R], weight: R) {
        for (i, sums) in self.recent.chunks_exact_mut(row.len()).enumerate() {
            let weighted = row[i] * weight;
            for (sum, &value) in sums.iter_mut().zip(&row[..=i]) {
                *sum = *sum + weighted * value;
            }
        }
        self.terms += 1;
        if self.terms.is_multiple_of(Self::RUN) {
            self.flush();
        }
    }

    #[inline(always)]
    fn flush(&mut self) {
        for (sum, recent) in self.sums.iter_mut().zip(&mut self.recent) {
            *sum = *sum + std::mem::replace(recent, sum.like(0.0));
        }
    }

    /// The residual sum of squares of the last column, by elimination.
    #[inline(always)]
    pub(super) fn last_given_the_rest(mut self) -> R {
        self.flush();
        let Self { size, mut sums, .. } = self;
        for pivot in 0..size {
            for i in pivot + 1..size {
                let share = sums[i * size + pivot] / sums[pivot * size + pivot];
                for j in pivot + 1..=i {
                    sums[i * size + j] = sums[i * size + j] - share * sums[j * size + pivot];
                }
            }
        }
        sums[size * size - 1]
    }
}
