//! Square matrices laid out for vector instructions, and the few products the recursions need.

use std::ops::{Index, IndexMut};

use fearless_simd::Level;
use ndarray::Array2;
use ssm_core::internal::simd::{Aligned, row::width};
use ssm_core::with_row_type;

use super::products;
use super::sparse::{Sparse, Terms};

/// The sum of products over the shorter length, in four parts that need not wait for one another.
#[inline]
pub(crate) fn dense_dot(left: &[f64], right: &[f64]) -> f64 {
    let length = left.len().min(right.len());
    let ((left, last_left), (right, last_right)) =
        (left[..length].as_chunks::<4>(), right[..length].as_chunks::<4>());
    let mut sums = [0.0; 4];
    left.iter().zip(right).for_each(|(a, b)| (0..4).for_each(|k| sums[k] += a[k] * b[k]));
    let last: f64 = last_left.iter().zip(last_right).map(|(a, b)| a * b).sum();
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + last
}

/// Adds `scale` times `values` to `sums`.
#[inline]
pub(crate) fn add_scaled(sums: &mut [f64], scale: f64, values: &[f64]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += scale * value);
}

/// A square matrix. Indexing gives a row, padded with zeros to a whole number of vectors.
#[derive(Clone, Debug)]
pub(crate) struct Matrix {
    size: usize,
    width: usize,
    buffer: Aligned<f64>,
    level: Level,
}

impl Matrix {
    pub(crate) fn zeros(size: usize) -> Self {
        let width = width(size);
        Self { size, width, buffer: Aligned::zeros(width * width), level: Level::new() }
    }

    #[inline(always)]
    pub(crate) fn size(&self) -> usize {
        self.size
    }

    #[cfg(test)]
    pub(super) fn for_test(values: &Array2<f64>, level: Level) -> Self {
        let mut matrix = Self { level, ..Self::zeros(values.nrows()) };
        matrix.load(&values.iter().copied().collect::<Vec<_>>());
        matrix
    }

    pub(super) fn level(&self) -> Level {
        self.level
    }

    /// A zero vector as long as a padded row.
    pub(crate) fn zero_row(&self) -> Aligned<f64> {
        Aligned::zeros(self.width)
    }

    pub(crate) fn clear(&mut self) {
        self.values_mut().fill(0.0);
    }

    pub(crate) fn copy_from(&mut self, other: &Self) {
        let used = self.size * self.width;
        self.values_mut()[..used].copy_from_slice(&other.values()[..used]);
    }

    /// Adds `scale` times `other`.
    pub(crate) fn add_scaled(&mut self, scale: f64, other: &Self) {
        add_scaled(self.values_mut(), scale, other.values());
    }

    /// Fills the leading columns from row-major `values`.
    pub(crate) fn load(&mut self, values: &[f64]) {
        let columns = values.len() / self.size;
        for (i, row) in values.chunks_exact(columns.max(1)).enumerate() {
            self[i][..columns].copy_from_slice(row);
        }
    }

    /// The leading `columns` of each row.
    pub(crate) fn rows(&self, columns: usize) -> impl Iterator<Item = &[f64]> {
        (0..self.size).map(move |i| &self[i][..columns])
    }

    pub(crate) fn diagonal(&self) -> impl Iterator<Item = &f64> {
        self.values().iter().step_by(self.width + 1).take(self.size)
    }

    pub(crate) fn to_array(&self) -> Array2<f64> {
        Array2::from_shape_fn((self.size, self.size), |(i, j)| self[i][j])
    }

    /// Copies the lower triangle over the upper.
    pub(crate) fn symmetrize(&mut self) {
        with_row_type!(self.level, self.size, simd, R => products::symmetrize::<_, R>(simd, self));
    }

    /// Sets `gain` to `cross` times `precision`, and subtracts their outer product.
    #[inline(always)]
    pub(crate) fn condition(&mut self, cross: &[f64], precision: f64, gain: &mut [f64]) {
        with_row_type!(self.level, self.size, simd, R => {
            products::add_outer::<_, R>(simd, self, -precision, cross, cross);
            products::scale_row::<_, R>(simd, self.size, (precision, cross), gain, false);
        });
    }

    /// As [`add_scaled`], for padded rows. It stores whole vectors, which the next product can load
    /// without waiting.
    #[inline(always)]
    pub(crate) fn add_scaled_row(&self, sums: &mut [f64], scale: f64, values: &[f64]) {
        with_row_type!(self.level, self.size, simd, R => {
            products::scale_row::<_, R>(simd, self.size, (scale, values), sums, true)
        });
    }

    /// Sets `output` to the sum of the rows named in `terms`, each times its value.
    #[inline(always)]
    pub(crate) fn combine(&self, terms: &Terms, output: &mut [f64]) {
        with_row_type!(self.level, self.size, simd, R => {
            products::combine::<_, R>(simd, terms.iter().copied(), self, None, output)
        });
    }

    /// Sets `output` to the row `weights` times this matrix.
    pub(crate) fn premultiply(&self, weights: &[f64], output: &mut [f64]) {
        let terms = weights[..self.size.min(weights.len())].iter().copied().enumerate();
        with_row_type!(self.level, self.size, simd, R => {
            products::combine::<_, R>(simd, terms, self, None, output)
        });
    }

    /// Sets this to `left` times `right`.
    pub(crate) fn set_sparse_product(&mut self, left: &Sparse, right: &Self) {
        with_row_type!(self.level, self.size, simd, R => {
            products::sparse::<_, R>(simd, left, right, None, self)
        });
    }

    /// Sets this to `sign` times `left` times `right`, plus `addend`. The sign is 1 or -1.
    pub(crate) fn set_product(
        &mut self,
        sign: f64,
        left: &Self,
        right: &Self,
        addend: Option<&Self>,
    ) {
        with_row_type!(self.level, self.size, simd, R => {
            products::dense::<_, R>(simd, sign, (left, right), addend, self)
        });
    }

    /// Sets `output` to p' N p / 2 for each column p of `vectors`, where N is this symmetric matrix.
    pub(crate) fn half_quadratic_forms(&self, vectors: &Self, output: &mut [f64]) {
        with_row_type!(self.level, self.size, simd, R => {
            products::half_quadratic_forms::<_, R>(simd, self, vectors, output)
        });
    }

    /// Replaces this symmetric matrix P by T P T' plus `addend`.
    pub(crate) fn sandwich(&mut self, outer: &Sparse, addend: Option<&Self>, scratch: &mut Self) {
        with_row_type!(self.level, self.size, simd, R => {
            products::sparse::<_, R>(simd, outer, self, None, scratch);
            products::transpose_in_place::<_, R>(simd, scratch);
            products::sparse::<_, R>(simd, outer, scratch, addend, self);
        });
    }

    /// Adds `scale * left[i] * right[j]` to each entry. `right` is a padded row.
    pub(crate) fn add_outer(&mut self, scale: f64, left: &[f64], right: &[f64]) {
        with_row_type!(self.level, self.size, simd, R => {
            products::add_outer::<_, R>(simd, self, scale, left, right)
        });
    }

    /// Adds `weight` z z' - z w' - w z', for padded rows `w` and `z`.
    pub(crate) fn update_curvature(&mut self, w: &[f64], z: &[f64], weight: f64) {
        with_row_type!(self.level, self.size, simd, R => {
            products::update_curvature::<_, R>(simd, self, w, z, weight)
        });
    }

    pub(crate) fn transpose(&mut self) {
        with_row_type!(self.level, self.size, simd, R => {
            products::transpose_in_place::<_, R>(simd, self)
        });
    }

    #[inline(always)]
    pub(super) fn values(&self) -> &[f64] {
        &self.buffer[..self.width * self.width]
    }

    #[inline(always)]
    pub(super) fn values_mut(&mut self) -> &mut [f64] {
        &mut self.buffer[..self.width * self.width]
    }
}

impl Index<usize> for Matrix {
    type Output = [f64];

    #[inline(always)]
    fn index(&self, row: usize) -> &[f64] {
        &self.buffer[row * self.width..][..self.width]
    }
}

impl IndexMut<usize> for Matrix {
    #[inline(always)]
    fn index_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.buffer[row * self.width..][..self.width]
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use ndarray::Axis;
    use ssm_core::internal::simd::available_levels;
    use ssm_core::{rand::Rng, random::stream};

    use super::*;

    #[test]
    fn every_product_equals_the_plain_one_on_every_path() {
        let rng = &mut stream(1, 0);
        for size in [1, 3, 4, 5, 8, 13, 16, 17, 32, 35, 70] {
            let [a, b, c] = [(); 3].map(|()| {
                Array2::from_shape_simple_fn((size, size), || {
                    rng.random_range(-1.0..1.0f64).max(0.0)
                })
            });
            let mut sparse = Sparse::with_room(size, size);
            sparse.fill(size, size, |i, j| a[[i, j]]);
            for level in available_levels() {
                let matrix = |values: &Array2<f64>| Matrix::for_test(values, level);
                let mut found = matrix(&(&b + &b.t()));
                found.sandwich(&sparse, Some(&matrix(&c)), &mut matrix(&c));
                assert_abs_diff_eq!(
                    found.to_array(),
                    a.dot(&(&b + &b.t())).dot(&a.t()) + &c,
                    epsilon = 1e-11
                );

                found.set_product(-1.0, &matrix(&a), &matrix(&b), Some(&matrix(&c)));
                found.add_outer(0.5, &matrix(&a)[0], &matrix(&b)[0]);
                let outer = &a.row(0).insert_axis(Axis(1)) * &b.row(0);
                assert_abs_diff_eq!(
                    found.to_array(),
                    &c - a.dot(&b) + 0.5 * outer,
                    epsilon = 1e-12
                );

                let (w, z) = (a.row(0).insert_axis(Axis(1)), b.row(0).insert_axis(Axis(1)));
                found = matrix(&c);
                found.update_curvature(&matrix(&a)[0], &matrix(&b)[0], 3.0);
                assert_abs_diff_eq!(
                    found.to_array(),
                    &c + 3.0 * z.dot(&z.t()) - z.dot(&w.t()) - w.dot(&z.t()),
                    epsilon = 1e-14
                );

                found = matrix(&c);
                found.symmetrize();
                assert_eq!(
                    found.to_array(),
                    Array2::from_shape_fn((size, size), |(i, j)| c[[i.max(j), i.min(j)]])
                );

                let (mut gain, cross) = (found.zero_row(), &matrix(&a)[0]);
                found = matrix(&c);
                found.condition(cross, 0.5, &mut gain);
                found.add_scaled_row(&mut gain, 2.0, cross);
                assert_abs_diff_eq!(found.to_array(), &c - 0.5 * w.dot(&w.t()), epsilon = 1e-14);
                assert_abs_diff_eq!(gain[..size], (2.5 * &a.row(0)).to_vec()[..], epsilon = 1e-14);

                let mut diagonal = found.zero_row();
                matrix(&(&b + &b.t())).half_quadratic_forms(&matrix(&a), &mut diagonal);
                assert_abs_diff_eq!(
                    diagonal[..size],
                    a.t().dot(&b).dot(&a).diag().to_vec()[..],
                    epsilon = 1e-12
                );

                let (mut by_terms, mut by_weights) = (found.zero_row(), found.zero_row());
                matrix(&b).combine(sparse.row(0), &mut by_terms);
                matrix(&b).premultiply(&matrix(&a)[0], &mut by_weights);
                assert_abs_diff_eq!(
                    by_terms[..size],
                    a.row(0).dot(&b).to_vec()[..],
                    epsilon = 1e-13
                );
                assert_abs_diff_eq!(by_weights[..], by_terms[..], epsilon = 1e-13);
            }
        }
    }
}
