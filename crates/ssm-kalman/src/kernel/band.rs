//! A matrix that is tridiagonal but for a row or two.
//!
//! Trends, seasonals, cycles and ARIMA models all have such a transition. A band multiplies from
//! the right by sliding lanes, so T P T' takes one pass and no transpose.

use fearless_simd::prelude::*;
use ssm_core::internal::simd::row::{MAX_TILE, Row, width};

use super::matrix::Matrix;
use super::products::{Tile, accumulate, combine, load, store};

/// The most rows that may reach outside the band.
const MOST_EXCEPTIONS: usize = 2;
/// The widest row that is held in registers whole.
const WIDEST: usize = 8 * MAX_TILE;

/// The addend where there is none, which saves a branch in each row.
static ZEROS: [f64; WIDEST * WIDEST] = [0.0; WIDEST * WIDEST];

type Padded = [f64; WIDEST];

/// B + Σ u d', with B tridiagonal.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub(super) struct Band {
    /// Each row's entries of B before, on and after the diagonal.
    diagonals: [Padded; 3],
    /// u and d.
    exceptions: [[Padded; 2]; MOST_EXCEPTIONS],
    count: usize,
    /// The rows of B from this one on only take the state before them, as most of a seasonal's do,
    /// or in a transpose the state after. They need no arithmetic.
    first_shifted: usize,
    is_transposed: bool,
}

/// Where rows of B take their values from.
#[derive(Clone, Copy)]
enum Source {
    Before,
    After,
    Anywhere,
}

impl Band {
    /// The row-major matrix `values` of this `size`, or its transpose, if it has the form.
    pub(super) fn new(values: &[f64], size: usize, is_transposed: bool) -> Option<Self> {
        if width(size) > WIDEST {
            return None;
        }
        let entry =
            |i: usize, j: usize| values[if is_transposed { j * size + i } else { i * size + j }];
        let mut band = Self {
            diagonals: [[0.0; WIDEST]; 3],
            exceptions: [[[0.0; WIDEST]; 2]; MOST_EXCEPTIONS],
            count: 0,
            first_shifted: size,
            is_transposed,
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
                let pair = band.exceptions.get_mut(band.count)?;
                pair[0][i] = 1.0;
                outside.for_each(|(j, &value)| pair[1][j] = value);
                pair.rotate_left(usize::from(is_transposed));
                band.count += 1;
            }
        }
        let only_shifts = |&i: &usize| {
            let [before, on, after] = band.diagonals.each_ref().map(|diagonal| diagonal[i]);
            // The last row of a transpose has nothing after it, and the padding gives it zeros.
            let shift = if is_transposed { (0.0, f64::from(i + 1 < size)) } else { (1.0, 0.0) };
            on == 0.0 && (before, after) == shift
        };
        band.first_shifted -= (0..size).rev().take_while(only_shifts).count();
        Some(band)
    }

    /// Replaces the padded row `vector` by this times it, plus `offsets`.
    #[inline(always)]
    pub(super) fn apply<S: Simd, R: Row<S>>(&self, simd: S, vector: &mut [f64], offsets: &[f64]) {
        let (row, mut sums) = (load::<S, R>(simd, Some(vector)), load::<S, R>(simd, Some(offsets)));
        Diagonals::<S, R>::new(simd, self).add_product(row, Source::Anywhere, &mut sums);
        for [u, d] in &self.exceptions[..self.count] {
            accumulate::<S, R>(&mut sums, inner::<S, R>(simd, row, d), load::<S, R>(simd, Some(u)));
        }
        store::<S, R>(sums, vector);
    }

    /// Replaces the symmetric `matrix` P by T P T' plus `addend`.
    #[inline(always)]
    pub(super) fn sandwich<S: Simd, R: Row<S>>(
        &self,
        simd: S,
        matrix: &mut Matrix,
        addend: Option<&Matrix>,
    ) {
        let addend = addend.map_or(&ZEROS[..], Matrix::values);
        let w = &mut [[0.0; WIDEST]; MOST_EXCEPTIONS];
        match self.count {
            0 => Sandwich::<S, R, 0>::new(simd, self, matrix, w).write(matrix, addend),
            1 => Sandwich::<S, R, 1>::new(simd, self, matrix, w).write(matrix, addend),
            _ => {
                Sandwich::<S, R, MOST_EXCEPTIONS>::new(simd, self, matrix, w).write(matrix, addend)
            }
        }
    }
}

/// B, in registers.
struct Diagonals<S: Simd, R: Row<S>>(S, [Tile<S, R>; 3]);

impl<S: Simd, R: Row<S>> Diagonals<S, R> {
    #[inline(always)]
    fn new(simd: S, band: &Band) -> Self {
        let mut tiles = [load::<S, R>(simd, None); 3];
        for (tile, diagonal) in tiles.iter_mut().zip(&band.diagonals) {
            *tile = load::<S, R>(simd, Some(diagonal));
        }
        Self(simd, tiles)
    }

    /// Adds B times `row` to `sums`. `source` describes the rows of B past the first vector.
    #[inline(always)]
    fn add_product(&self, row: Tile<S, R>, source: Source, sums: &mut Tile<S, R>) {
        let (zeros, [before, on, after]) = (R::Vector::splat(self.0, 0.0), &self.1);
        for k in 0..R::TILE {
            let previous = if k > 0 { row[k - 1] } else { zeros };
            let earlier = if R::LANES == 4 {
                previous.slide::<3>(row[k])
            } else {
                previous.slide::<7>(row[k])
            };
            let later = row[k].slide::<1>(if k + 1 < R::TILE { row[k + 1] } else { zeros });
            sums[k] = match if k > 0 { source } else { Source::Anywhere } {
                Source::Before => earlier.mul_add(before[k], sums[k]),
                Source::After => later.mul_add(after[k], sums[k]),
                Source::Anywhere => {
                    let sum = later.mul_add(after[k], row[k].mul_add(on[k], sums[k]));
                    earlier.mul_add(before[k], sum)
                }
            };
        }
    }
}

/// T P T' = B P B' + Σ (w u' + u v'), where w = B P d and v = T P d, for `COUNT` exceptions.
struct Sandwich<'a, S: Simd, R: Row<S>, const COUNT: usize> {
    simd: S,
    band: &'a Band,
    diagonals: Diagonals<S, R>,
    w: &'a [Padded],
    u: [Tile<S, R>; COUNT],
    v: [Tile<S, R>; COUNT],
}

impl<'a, S: Simd, R: Row<S>, const COUNT: usize> Sandwich<'a, S, R, COUNT> {
    const WIDTH: usize = R::TILE * R::LANES;

    #[inline(always)]
    fn new(simd: S, band: &'a Band, matrix: &Matrix, w: &'a mut [Padded]) -> Self {
        let (diagonals, zeros) = (Diagonals::new(simd, band), load::<S, R>(simd, None));
        let (w, mut u, mut v) = (&mut w[..COUNT], [zeros; COUNT], [zeros; COUNT]);
        for (u, [values, _]) in u.iter_mut().zip(&band.exceptions) {
            *u = load::<S, R>(simd, Some(values));
        }
        for (([_, d], w), v) in band.exceptions.iter().zip(&mut *w).zip(&mut v) {
            let terms = d[..matrix.size().min(WIDEST)].iter().copied().enumerate();
            combine::<S, R>(simd, terms, matrix, None, w);
            let product = load::<S, R>(simd, Some(w));
            diagonals.add_product(product, Source::Anywhere, v);
            store::<S, R>(*v, w);
            for (&u, [_, d]) in u.iter().zip(&band.exceptions) {
                accumulate::<S, R>(v, inner::<S, R>(simd, product, d), u);
            }
        }
        Self { simd, band, diagonals, w, u, v }
    }

    /// Rows that only shift have loops of their own, with no branch in them.
    #[inline(always)]
    fn write(&self, matrix: &mut Matrix, addend: &[f64]) {
        let (simd, band, width) = (self.simd, self.band, Self::WIDTH);
        let size = matrix.size().min(width);
        let (values, addend) =
            (&mut matrix.values_mut()[..width * width], &addend[..width * width]);
        let first_shifted = if band.first_shifted <= R::LANES { band.first_shifted } else { size };
        let (mut previous, mut current) = (load::<S, R>(simd, None), self.row(values, 0));
        for i in 0..first_shifted.min(size) {
            let (next, mut row) = (self.next(values, i), load::<S, R>(simd, None));
            accumulate::<S, R>(&mut row, band.diagonals[0][i], previous);
            accumulate::<S, R>(&mut row, band.diagonals[1][i], current);
            accumulate::<S, R>(&mut row, band.diagonals[2][i], next);
            self.write_row(i, (row, Source::Anywhere), addend, values);
            (previous, current) = (current, next);
        }
        if band.is_transposed {
            for i in first_shifted..size {
                self.write_row(i, (self.next(values, i), Source::After), addend, values);
            }
        } else {
            for i in first_shifted..size {
                let row = std::mem::replace(&mut previous, self.row(values, i));
                self.write_row(i, (row, Source::Before), addend, values);
            }
        }
    }

    /// The remainder changes no valid row, and lets the compiler drop the bounds check.
    #[inline(always)]
    fn row(&self, values: &[f64], i: usize) -> Tile<S, R> {
        load::<S, R>(self.simd, Some(&values[i % Self::WIDTH * Self::WIDTH..]))
    }

    /// The row after `i`, or zeros.
    #[inline(always)]
    fn next(&self, values: &[f64], i: usize) -> Tile<S, R> {
        load::<S, R>(self.simd, values.get((i + 1) * Self::WIDTH..(i + 2) * Self::WIDTH))
    }

    /// `row` is row `i` of B P.
    #[inline(always)]
    fn write_row(
        &self,
        i: usize,
        (row, source): (Tile<S, R>, Source),
        addend: &[f64],
        values: &mut [f64],
    ) {
        let (i, mut sums) = (i % Self::WIDTH, self.row(addend, i));
        self.diagonals.add_product(row, source, &mut sums);
        for j in 0..COUNT {
            accumulate::<S, R>(&mut sums, self.w[j][i], self.u[j]);
            accumulate::<S, R>(&mut sums, self.band.exceptions[j][0][i], self.v[j]);
        }
        store::<S, R>(sums, &mut values[i * Self::WIDTH..]);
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
