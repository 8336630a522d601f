//! The vector code behind [`Matrix`], written once for every width of row.

use fearless_simd::prelude::*;
use ssm_core::internal::simd::row::{MAX_TILE, Row, transpose};

use super::matrix::Matrix;
use super::sparse::Sparse;

/// Part of a row, in registers.
pub(super) type Tile<S, R> = [<R as Row<S>>::Vector; MAX_TILE];

#[inline(always)]
pub(super) fn load<S: Simd, R: Row<S>>(simd: S, values: Option<&[f64]>) -> Tile<S, R> {
    let mut tile = [R::Vector::splat(simd, 0.0); MAX_TILE];
    if let Some(values) = values {
        for (vector, values) in
            tile.iter_mut().zip(values[..R::TILE * R::LANES].chunks_exact(R::LANES))
        {
            *vector = R::Vector::from_slice(simd, values);
        }
    }
    tile
}

#[inline(always)]
pub(super) fn store<S: Simd, R: Row<S>>(tile: Tile<S, R>, values: &mut [f64]) {
    for (vector, values) in tile.iter().zip(values[..R::TILE * R::LANES].chunks_exact_mut(R::LANES))
    {
        vector.store_slice(values);
    }
}

#[inline(always)]
pub(super) fn accumulate<S: Simd, R: Row<S>>(sums: &mut Tile<S, R>, weight: f64, row: Tile<S, R>) {
    for k in 0..R::TILE {
        sums[k] = row[k].mul_add(weight, sums[k]);
    }
}

/// A matrix's values, with a length that the compiler knows for the fixed widths.
#[derive(Clone, Copy)]
struct Rows<'a> {
    values: &'a [f64],
    width: usize,
}

impl<'a> Rows<'a> {
    #[inline(always)]
    fn of<S: Simd, R: Row<S>>(matrix: &'a Matrix) -> Self {
        let width = R::width(matrix.size());
        Self { values: &matrix.values()[..width * width], width }
    }

    /// The mask changes no valid row, and lets the compiler drop the bounds check.
    #[inline(always)]
    fn from(self, row: usize, column: usize) -> Option<&'a [f64]> {
        Some(&self.values[(row & (self.width.next_power_of_two() - 1)) * self.width + column..])
    }
}

/// The first column of each tile.
#[inline(always)]
fn tiles<S: Simd, R: Row<S>>(size: usize) -> impl Iterator<Item = usize> {
    let span = R::TILE * R::LANES;
    (0..R::width(size) / span).map(move |tile| tile * span)
}

/// Sets `output` to the weighted sum of rows, plus `addend`.
#[inline(always)]
pub(super) fn combine<S: Simd, R: Row<S>>(
    simd: S,
    terms: impl Iterator<Item = (usize, f64)> + Clone,
    matrix: &Matrix,
    addend: Option<&[f64]>,
    output: &mut [f64],
) {
    let rows = Rows::of::<S, R>(matrix);
    for column in tiles::<S, R>(matrix.size()) {
        // Alternate terms add up apart, which halves the wait.
        let mut sums =
            [load::<S, R>(simd, addend.map(|addend| &addend[column..])), load::<S, R>(simd, None)];
        let mut terms = terms.clone();
        while let Some((row, weight)) = terms.next() {
            accumulate::<S, R>(&mut sums[0], weight, load::<S, R>(simd, rows.from(row, column)));
            let Some((row, weight)) = terms.next() else { break };
            accumulate::<S, R>(&mut sums[1], weight, load::<S, R>(simd, rows.from(row, column)));
        }
        let [mut first, second] = sums;
        accumulate::<S, R>(&mut first, 1.0, second);
        store::<S, R>(first, &mut output[column..]);
    }
}

#[inline(always)]
pub(super) fn sparse<S: Simd, R: Row<S>>(
    simd: S,
    left: &Sparse,
    right: &Matrix,
    addend: Option<&Matrix>,
    output: &mut Matrix,
) {
    for i in 0..right.size() {
        let terms = left.row(i).iter().copied();
        combine::<S, R>(simd, terms, right, addend.map(|addend| &addend[i]), &mut output[i]);
    }
}

#[inline(always)]
pub(super) fn dense<S: Simd, R: Row<S>>(
    simd: S,
    sign: f64,
    (left, right): (&Matrix, &Matrix),
    addend: Option<&Matrix>,
    output: &mut Matrix,
) {
    // Several rows at once share their loads, as far as the registers allow.
    let together = (2 * S::f64s::LEN * S::f64s::LEN / (R::TILE * R::LANES)).clamp(1, 4);
    let (size, rows, addend) =
        (right.size(), Rows::of::<S, R>(right), addend.map(Rows::of::<S, R>));
    let blocks = left
        .values()
        .chunks_exact(together * rows.width)
        .zip(output.values_mut().chunks_exact_mut(together * rows.width));
    for (block, (left, output)) in blocks.take(size.div_ceil(together)).enumerate() {
        for column in tiles::<S, R>(size) {
            let mut sums = [load::<S, R>(simd, None); 4];
            for k in 0..size.min(rows.width) {
                let row = load::<S, R>(simd, rows.from(k, column));
                for i in 0..together {
                    accumulate::<S, R>(&mut sums[i], left[i * rows.width + k], row);
                }
            }
            for i in 0..together {
                let mut total = load::<S, R>(
                    simd,
                    addend.and_then(|addend| addend.from(block * together + i, column)),
                );
                accumulate::<S, R>(&mut total, sign, sums[i]);
                store::<S, R>(total, &mut output[i * rows.width + column..]);
            }
        }
    }
}

#[inline(always)]
pub(super) fn half_quadratic_forms<S: Simd, R: Row<S>>(
    simd: S,
    form: &Matrix,
    vectors: &Matrix,
    output: &mut [f64],
) {
    let (size, weights, rows) = (form.size(), Rows::of::<S, R>(form), Rows::of::<S, R>(vectors));
    for column in tiles::<S, R>(size) {
        let mut totals = load::<S, R>(simd, None);
        // Symmetry leaves only the lower triangle. Rows go in pairs, which share their loads.
        for (pair, weights) in
            weights.values.chunks_exact(2 * rows.width).take(size.div_ceil(2)).enumerate()
        {
            let (i, (first, second)) = (2 * pair, weights.split_at(rows.width));
            let own = [
                load::<S, R>(simd, rows.from(i, column)),
                load::<S, R>(simd, rows.from(i + 1, column)),
            ];
            let mut sums = [load::<S, R>(simd, None); 2];
            accumulate::<S, R>(&mut sums[0], first[i] / 2.0, own[0]);
            accumulate::<S, R>(&mut sums[1], second[i + 1] / 2.0, own[1]);
            accumulate::<S, R>(&mut sums[1], second[i], own[0]);
            for (k, (&a, &b)) in first[..i].iter().zip(second).enumerate() {
                let row = load::<S, R>(simd, rows.from(k, column));
                accumulate::<S, R>(&mut sums[0], a, row);
                accumulate::<S, R>(&mut sums[1], b, row);
            }
            for k in 0..R::TILE {
                totals[k] += own[0][k].mul_add(sums[0][k], own[1][k] * sums[1][k]);
            }
        }
        store::<S, R>(totals, &mut output[column..]);
    }
}

#[inline(always)]
pub(super) fn add_outer<S: Simd, R: Row<S>>(
    simd: S,
    matrix: &mut Matrix,
    scale: f64,
    left: &[f64],
    right: &[f64],
) {
    let (size, width) = (matrix.size(), R::width(matrix.size()));
    for column in tiles::<S, R>(size) {
        let mut scaled = load::<S, R>(simd, None);
        accumulate::<S, R>(&mut scaled, scale, load::<S, R>(simd, Some(&right[column..])));
        for (row, &weight) in matrix.values_mut().chunks_exact_mut(width).zip(&left[..size]) {
            let mut sums = load::<S, R>(simd, Some(&row[column..]));
            accumulate::<S, R>(&mut sums, weight, scaled);
            store::<S, R>(sums, &mut row[column..]);
        }
    }
}

/// Sets `output` to a padded row times a scale, plus itself if it `adds`.
#[inline(always)]
pub(super) fn scale_row<S: Simd, R: Row<S>>(
    simd: S,
    size: usize,
    (scale, row): (f64, &[f64]),
    output: &mut [f64],
    adds: bool,
) {
    for column in tiles::<S, R>(size) {
        let mut sums = load::<S, R>(simd, adds.then_some(&output[column..]));
        accumulate::<S, R>(&mut sums, scale, load::<S, R>(simd, Some(&row[column..])));
        store::<S, R>(sums, &mut output[column..]);
    }
}

#[inline(always)]
pub(super) fn update_curvature<S: Simd, R: Row<S>>(
    simd: S,
    matrix: &mut Matrix,
    w: &[f64],
    z: &[f64],
    weight: f64,
) {
    let (size, width) = (matrix.size(), R::width(matrix.size()));
    for column in tiles::<S, R>(size) {
        let (mut minus_z, mut rest) = (load::<S, R>(simd, None), load::<S, R>(simd, None));
        accumulate::<S, R>(&mut minus_z, -1.0, load::<S, R>(simd, Some(&z[column..])));
        accumulate::<S, R>(&mut rest, -1.0, load::<S, R>(simd, Some(&w[column..])));
        accumulate::<S, R>(&mut rest, -weight, minus_z);
        for (row, (&w, &z)) in
            matrix.values_mut().chunks_exact_mut(width).zip(w[..size].iter().zip(z))
        {
            let mut sums = load::<S, R>(simd, Some(&row[column..]));
            accumulate::<S, R>(&mut sums, w, minus_z);
            accumulate::<S, R>(&mut sums, z, rest);
            store::<S, R>(sums, &mut row[column..]);
        }
    }
}

#[inline(always)]
pub(super) fn transpose_in_place<S: Simd, R: Row<S>>(simd: S, matrix: &mut Matrix) {
    let (blocks, width) = (matrix.size().div_ceil(R::LANES), R::width(matrix.size()));
    let values = matrix.values_mut();
    for i in 0..blocks {
        for j in 0..=i {
            let (here, mirror) = ((i * width + j) * R::LANES, (j * width + i) * R::LANES);
            let block = transposed_block::<S, R>(simd, &values[here..], width);
            if i != j {
                let other = transposed_block::<S, R>(simd, &values[mirror..], width);
                store_block::<S, R>(other, &mut values[here..], width);
            }
            store_block::<S, R>(block, &mut values[mirror..], width);
        }
    }
}

#[inline(always)]
pub(super) fn symmetrize<S: Simd, R: Row<S>>(simd: S, matrix: &mut Matrix) {
    const COLUMNS: [f64; 8] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];

    let (blocks, width) = (matrix.size().div_ceil(R::LANES), R::width(matrix.size()));
    let (values, columns) =
        (matrix.values_mut(), R::Vector::from_slice(simd, &COLUMNS[..R::LANES]));
    for i in 0..blocks {
        for j in 0..=i {
            let (here, mirror) = ((i * width + j) * R::LANES, (j * width + i) * R::LANES);
            let mut block = transposed_block::<S, R>(simd, &values[here..], width);
            for (k, row) in block.iter_mut().enumerate().take(if i == j { R::LANES } else { 0 }) {
                let lower = R::Vector::from_slice(simd, &values[here + k * width..][..R::LANES]);
                *row = columns.simd_gt(COLUMNS[k]).select(*row, lower);
            }
            store_block::<S, R>(block, &mut values[mirror..], width);
        }
    }
}

#[inline(always)]
fn transposed_block<S: Simd, R: Row<S>>(simd: S, values: &[f64], width: usize) -> [R::Vector; 8] {
    let mut rows = [R::Vector::splat(simd, 0.0); 8];
    for (k, row) in rows.iter_mut().enumerate().take(R::LANES) {
        *row = R::Vector::from_slice(simd, &values[k * width..][..R::LANES]);
    }
    transpose(rows, R::LANES)
}

#[inline(always)]
fn store_block<S: Simd, R: Row<S>>(rows: [R::Vector; 8], values: &mut [f64], width: usize) {
    for (k, row) in rows.iter().enumerate().take(R::LANES) {
        row.store_slice(&mut values[k * width..][..R::LANES]);
    }
}
