//! A transition matrix, and the fastest way to apply it.
//!
//! Trends, seasonals, cycles and ARIMA models are all tridiagonal but for a row or two. A band
//! multiplies from the right by sliding lanes, so T P T' takes one pass and no transpose.

use fearless_simd::prelude::*;
use ssm_core::internal::simd::row::{MAX_TILE, Row, width};
use ssm_core::with_row_type;

use super::matrix::{Matrix, add_scaled};
use super::products::{Tile, accumulate, combine, load, store};
use super::sparse::Sparse;

/// The most rows that may reach outside the band.
const MOST_EXCEPTIONS: usize = 2;
/// The widest row that is held in registers whole.
const WIDEST: usize = 8 * MAX_TILE;

type Padded = [f64; WIDEST];

/// Refilling it with the same pattern of zeros does not allocate.
#[derive(Clone, Debug)]
pub(crate) struct Transition {
    pub(super) sparse: Sparse,
    size: usize,
    band: Option<Band>,
    /// T and its transpose, if it has too few zeros to skip them.
    dense: Option<[Matrix; 2]>,
}

/// B + Σ u d', with B tridiagonal.
#[derive(Clone, Debug)]
#[repr(align(64))]
struct Band {
    /// Each row's entries of B before, on and after the diagonal.
    diagonals: [Padded; 3],
    /// u and d.
    exceptions: [[Padded; 2]; MOST_EXCEPTIONS],
    count: usize,
    /// The rows from this one on only take the state before them, as most of a seasonal's do, or in
    /// a transpose the state after. They need no arithmetic.
    first_shifted: usize,
    shifts_up: bool,
}

impl Transition {
    pub(crate) fn with_room(size: usize) -> Self {
        Self { sparse: Sparse::with_room(size, size), size, band: None, dense: None }
    }

    /// Sets this to the row-major matrix `values`, or to its transpose.
    pub(crate) fn fill(&mut self, values: &[f64], transposed: bool) {
        let size = self.size;
        let entry =
            |i: usize, j: usize| values[if transposed { j * size + i } else { i * size + j }];
        self.sparse.fill(size, size, entry);
        self.band = None;
        if 3 * values.iter().filter(|&&value| value != 0.0).count() > size * size.max(12) {
            let pair = self.dense.get_or_insert_with(|| [Matrix::zeros(size), Matrix::zeros(size)]);
            pair.iter_mut().for_each(|matrix| matrix.load(values));
            pair[usize::from(!transposed)].transpose();
        } else {
            self.dense = None;
        }
        if width(size) > WIDEST {
            return;
        }
        let mut band = Band {
            diagonals: [[0.0; WIDEST]; 3],
            exceptions: [[[0.0; WIDEST]; 2]; MOST_EXCEPTIONS],
            count: 0,
            first_shifted: size,
            shifts_up: transposed,
        };
        for (i, row) in values.chunks_exact(size).enumerate() {
            (i.saturating_sub(1)..size.min(i + 2))
                .for_each(|j| band.diagonals[j + 1 - i][i] = entry(i, j));
            let mut outside = row
                .iter()
                .enumerate()
                .filter(|&(j, &value)| i.abs_diff(j) > 1 && value != 0.0)
                .peekable();
            if outside.peek().is_some() {
                let Some(pair) = band.exceptions.get_mut(band.count) else { return };
                pair[0][i] = 1.0;
                outside.for_each(|(j, &value)| pair[1][j] = value);
                pair.rotate_left(usize::from(transposed));
                band.count += 1;
            }
        }
        let only_shifts = |&i: &usize| {
            let [before, on, after] = band.diagonals.each_ref().map(|diagonal| diagonal[i]);
            // The last row of a transpose has nothing after it, and the padding gives it zeros.
            let shift = if transposed { (0.0, f64::from(i + 1 < size)) } else { (1.0, 0.0) };
            on == 0.0 && (before, after) == shift
        };
        band.first_shifted -= (0..size).rev().take_while(only_shifts).count();
        self.band = Some(band);
    }

    /// Replaces the padded row `vector` by T times it, plus `offsets`, and the symmetric
    /// `matrix`, if given, by T P T' plus its addend.
    pub(crate) fn apply(
        &self,
        (vector, offsets): (&mut [f64], &[f64]),
        matrix: Option<(&mut Matrix, Option<&Matrix>)>,
        scratch: &mut Matrix,
    ) {
        let Some(band) = &self.band else {
            return self.apply_in_general((vector, offsets), matrix, scratch);
        };
        with_row_type!(scratch.level(), self.size, simd, R => {
            if let Some((matrix, addend)) = matrix {
                match band.count {
                    0 => band.sandwich::<_, R, 0>(simd, matrix, addend),
                    1 => band.sandwich::<_, R, 1>(simd, matrix, addend),
                    _ => band.sandwich::<_, R, MOST_EXCEPTIONS>(simd, matrix, addend),
                }
            }
            band.apply::<_, R>(simd, vector, offsets);
        });
    }

    #[inline(never)]
    fn apply_in_general(
        &self,
        (vector, offsets): (&mut [f64], &[f64]),
        matrix: Option<(&mut Matrix, Option<&Matrix>)>,
        scratch: &mut Matrix,
    ) {
        scratch[0].copy_from_slice(vector);
        let Some([dense, transposed]) = &self.dense else {
            self.sparse.apply(&scratch[0], offsets, vector);
            return matrix
                .into_iter()
                .for_each(|(matrix, addend)| matrix.sandwich(&self.sparse, addend, scratch));
        };
        transposed.premultiply(&scratch[0], vector);
        add_scaled(vector, 1.0, offsets);
        if let Some((matrix, addend)) = matrix {
            scratch.set_product(1.0, matrix, transposed, None);
            matrix.set_product(1.0, dense, scratch, addend);
        }
    }
}

impl Band {
    /// Adds B times `row` to `sums`.
    #[inline(always)]
    fn add_band<S: Simd, R: Row<S>>(&self, simd: S, row: Tile<S, R>, sums: &mut Tile<S, R>) {
        let zeros = R::Vector::splat(simd, 0.0);
        let [before, on, after] = &self.diagonals;
        let (before, on, after) = (
            load::<S, R>(simd, Some(before)),
            load::<S, R>(simd, Some(on)),
            load::<S, R>(simd, Some(after)),
        );
        for k in 0..R::TILE {
            let (previous, next) = (
                if k > 0 { row[k - 1] } else { zeros },
                if k + 1 < R::TILE { row[k + 1] } else { zeros },
            );
            let earlier = if R::LANES == 4 {
                previous.slide::<3>(row[k])
            } else {
                previous.slide::<7>(row[k])
            };
            let later = row[k].slide::<1>(next);
            sums[k] = if k * R::LANES < self.first_shifted {
                earlier.mul_add(before[k], later.mul_add(after[k], row[k].mul_add(on[k], sums[k])))
            } else if self.shifts_up {
                later.mul_add(after[k], sums[k])
            } else {
                earlier.mul_add(before[k], sums[k])
            };
        }
    }

    #[inline(always)]
    fn apply<S: Simd, R: Row<S>>(&self, simd: S, vector: &mut [f64], offsets: &[f64]) {
        let (row, mut sums) = (load::<S, R>(simd, Some(vector)), load::<S, R>(simd, Some(offsets)));
        self.add_band::<S, R>(simd, row, &mut sums);
        for [u, d] in &self.exceptions[..self.count] {
            accumulate::<S, R>(&mut sums, inner::<S, R>(simd, row, d), load::<S, R>(simd, Some(u)));
        }
        store::<S, R>(sums, vector);
    }

    /// T P T' = B P B' + Σ (u w' + w u'), where w_j = B P d_j + Σ_k (d_j' P d_k) u_k / 2.
    #[inline(always)]
    fn sandwich<S: Simd, R: Row<S>, const COUNT: usize>(
        &self,
        simd: S,
        matrix: &mut Matrix,
        addend: Option<&Matrix>,
    ) {
        let (size, width, exceptions) =
            (matrix.size().min(WIDEST), R::TILE * R::LANES, &self.exceptions[..COUNT]);
        let mut partners = [[0.0; WIDEST]; COUNT];
        for ([_, d], w) in exceptions.iter().zip(&mut partners) {
            combine::<S, R>(simd, d[..size].iter().copied().enumerate(), matrix, None, w);
            let (product, mut sums) = (load::<S, R>(simd, Some(w)), load::<S, R>(simd, None));
            self.add_band::<S, R>(simd, product, &mut sums);
            for [u, d] in exceptions {
                accumulate::<S, R>(
                    &mut sums,
                    inner::<S, R>(simd, product, d) / 2.0,
                    load::<S, R>(simd, Some(u)),
                );
            }
            store::<S, R>(sums, w);
        }

        let (values, addend) = (
            &mut matrix.values_mut()[..width * width],
            addend.map(|addend| &addend.values()[..width * width]),
        );
        let (mut previous, mut current) =
            (load::<S, R>(simd, None), load::<S, R>(simd, Some(values)));
        for i in 0..size.min(width) {
            let next = load::<S, R>(simd, values.get((i + 1) * width..(i + 2) * width));
            let mut row = if self.shifts_up { next } else { previous };
            if i < self.first_shifted {
                row = load::<S, R>(simd, None);
                accumulate::<S, R>(&mut row, self.diagonals[0][i], previous);
                accumulate::<S, R>(&mut row, self.diagonals[1][i], current);
                accumulate::<S, R>(&mut row, self.diagonals[2][i], next);
            }
            let mut sums = load::<S, R>(simd, addend.map(|addend| &addend[i * width..]));
            self.add_band::<S, R>(simd, row, &mut sums);
            for ([u, _], w) in exceptions.iter().zip(&partners) {
                accumulate::<S, R>(&mut sums, u[i], load::<S, R>(simd, Some(w)));
                accumulate::<S, R>(&mut sums, w[i], load::<S, R>(simd, Some(u)));
            }
            store::<S, R>(sums, &mut values[i * width..]);
            (previous, current) = (current, next);
        }
    }
}

#[inline(always)]
fn inner<S: Simd, R: Row<S>>(simd: S, row: Tile<S, R>, other: &Padded) -> f64 {
    let other = load::<S, R>(simd, Some(other));
    let mut sums = row[0] * other[0];
    for k in 1..R::TILE {
        sums = row[k].mul_add(other[k], sums);
    }
    sums.reduce_sum()
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use fearless_simd::Level;
    use ndarray::Array2;
    use ssm_core::internal::simd::available_levels;
    use ssm_core::{rand::Rng, random::stream};

    use super::*;

    #[test]
    fn bands_with_and_without_exceptions_equal_the_plain_product_on_every_path() {
        let rng = &mut stream(1, 0);
        for (size, full_rows) in [1, 4, 7, 8, 13, 16, 27, 32, 40]
            .into_iter()
            .flat_map(|size| [0, 1, 2, 3, 40].map(move |rows| (size, rows)))
        {
            let is_full =
                |i: usize| full_rows > 3 || [0, size - 1, size / 2][..full_rows].contains(&i);
            let t = Array2::from_shape_fn((size, size), |(i, j)| {
                if i.abs_diff(j) < 2 || is_full(i) { rng.random_range(-1.0..1.0) } else { 0.0 }
            });
            // Half the time, the later rows only shift.
            let first_shifted = if rng.random() { size / 3 + 1 } else { size };
            let shifted = |(i, j): (usize, usize)| {
                if i < first_shifted || is_full(i) { t[[i, j]] } else { f64::from(j + 1 == i) }
            };
            let t = Array2::from_shape_fn((size, size), shifted);
            let half = Array2::from_shape_simple_fn((size, size), || rng.random_range(-1.0..1.0));
            let p = &half + &half.t();
            for (transposed, outer) in [(false, t.view()), (true, t.t())] {
                let mut transition = Transition::with_room(size);
                transition.fill(t.as_slice().unwrap(), transposed);
                assert_eq!(transition.band.is_some(), size == 1 || (size <= 32 && full_rows < 3));
                for level in available_levels().into_iter().chain([Level::fallback()]) {
                    let (mut found, addend) =
                        (Matrix::for_test(&p, level), Matrix::for_test(&half, level));
                    let mut vector = found[0].to_vec();
                    transition.apply(
                        (&mut vector, &addend[0]),
                        Some((&mut found, Some(&addend))),
                        &mut Matrix::for_test(&p, level),
                    );
                    assert_abs_diff_eq!(
                        found.to_array(),
                        outer.dot(&p).dot(&outer.t()) + &half,
                        epsilon = 1e-12
                    );
                    assert_abs_diff_eq!(
                        vector[..size],
                        (outer.dot(&p.row(0)) + half.row(0)).to_vec()[..],
                        epsilon = 1e-13
                    );
                    assert!(
                        vector[size..]
                            .iter()
                            .chain(&found[0][size..])
                            .all(|&padding| padding == 0.0)
                    );
                }
            }
        }
    }
}
