//! The product of a row with a matrix, as a sum over paths or as the best of them.

use fearless_simd::prelude::*;
use ssm_core::internal::simd::row::{MAX_TILE, Row};

/// The arithmetic of a matrix product.
pub(super) trait Algebra {
    /// The value that adds nothing. It also fills the padding.
    const ZERO: f64;

    fn add<S: Simd, V: SimdFloat<S>>(a: V, b: V) -> V;

    /// `sum + a * b` in this algebra.
    fn multiply_add<S: Simd, V: SimdFloat<S>>(a: V, b: V, sum: V) -> V;
}

/// Probabilities: the total over paths.
pub(super) struct SumProduct;

/// Log-probabilities: the best of the paths.
pub(super) struct MaxSum;

impl Algebra for SumProduct {
    const ZERO: f64 = 0.0;

    #[inline(always)]
    fn add<S: Simd, V: SimdFloat<S>>(a: V, b: V) -> V {
        a + b
    }

    #[inline(always)]
    fn multiply_add<S: Simd, V: SimdFloat<S>>(a: V, b: V, sum: V) -> V {
        a.mul_add(b, sum)
    }
}

impl Algebra for MaxSum {
    const ZERO: f64 = f64::NEG_INFINITY;

    #[inline(always)]
    fn add<S: Simd, V: SimdFloat<S>>(a: V, b: V) -> V {
        a.max(b)
    }

    #[inline(always)]
    fn multiply_add<S: Simd, V: SimdFloat<S>>(a: V, b: V, sum: V) -> V {
        sum.max(a + b)
    }
}

/// A square matrix, padded, and stored one tile of columns after another.
pub(super) struct Matrix<S: Simd, R: Row<S>, A> {
    simd: S,
    states: usize,
    vectors: Vec<R::Vector>,
    algebra: std::marker::PhantomData<A>,
}

impl<S: Simd, R: Row<S>, A: Algebra> Matrix<S, R, A> {
    #[inline(always)]
    pub(super) fn new(simd: S, states: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut matrix = Self { simd, states, vectors: Vec::new(), algebra: Default::default() };
        let count = matrix.height() * R::width(states) / R::LANES;
        matrix.vectors = vec![R::Vector::splat(simd, A::ZERO); count];
        for i in 0..states {
            for j in 0..states {
                let index = matrix.index(i, j / R::LANES);
                matrix.vectors[index][j % R::LANES] = entry(i, j);
            }
        }
        matrix
    }

    /// The rows stored: an even number, and a constant for the smallest shapes.
    #[inline(always)]
    fn height(&self) -> usize {
        if R::TILE == 1 { R::LANES } else { self.states.next_multiple_of(2) }
    }

    #[inline(always)]
    fn index(&self, row: usize, vector: usize) -> usize {
        (vector / R::TILE * self.height() + row) * R::TILE + vector % R::TILE
    }

    /// One of the vectors that make up a row.
    #[inline(always)]
    pub(super) fn vector(&self, row: usize, vector: usize) -> R::Vector {
        self.vectors[self.index(row, vector)]
    }

    /// Sets `product` to the row `factors` times this matrix.
    #[inline(always)]
    pub(super) fn premultiply(&self, factors: &[f64], product: &mut R::Vectors) {
        // Even and odd rows add up apart, to halve the wait, if there are registers for both.
        let apart = R::TILE * R::LANES <= MAX_TILE * S::f64s::LEN;
        let (pairs, _) = factors[..self.height()].as_chunks::<2>();
        let size = self.height() * R::TILE;
        for (tile, product) in product.as_mut().chunks_exact_mut(R::TILE).enumerate() {
            let rows = self.vectors[tile * size..][..size].chunks_exact(2 * R::TILE);
            let mut sums = [[R::Vector::splat(self.simd, A::ZERO); MAX_TILE]; 2];
            for (pair, rows) in pairs.iter().zip(rows) {
                for parity in 0..2 {
                    let factor = R::Vector::splat(self.simd, pair[parity]);
                    let sums = &mut sums[if apart { parity } else { 0 }];
                    for k in 0..R::TILE {
                        sums[k] = A::multiply_add(factor, rows[parity * R::TILE + k], sums[k]);
                    }
                }
            }
            for k in 0..R::TILE {
                product[k] = if apart { A::add(sums[0][k], sums[1][k]) } else { sums[0][k] };
            }
        }
    }
}

impl<S: Simd, R: Row<S>> Matrix<S, R, SumProduct> {
    /// Multiplies `row` by `vector` in place, and sets `vector` to that times this matrix.
    ///
    /// A recursion waits on `vector`. So for few states it stays in its register, and `row` goes
    /// into the matrix, which can be done while waiting.
    #[inline(always)]
    pub(super) fn weigh_and_premultiply(&self, row: &mut [f64], vector: &mut R::Vectors) {
        if R::LANES <= 4 {
            let (old, rows) = (vector.as_ref()[0], &self.vectors[..4]);
            let rows = [rows[0] * row[0], rows[1] * row[1], rows[2] * row[2], rows[3] * row[3]];
            vector.as_mut()[0] = rows[0].mul_add(old[0], rows[1] * old[1])
                + rows[2].mul_add(old[2], rows[3] * old[3]);
            return (old * R::Vector::from_slice(self.simd, row)).store_slice(row);
        }
        for (values, factor) in row.chunks_exact_mut(R::LANES).zip(vector.as_mut()) {
            *factor *= R::Vector::from_slice(self.simd, values);
            factor.store_slice(values);
        }
        self.premultiply(row, vector);
    }

    /// Adds `left[i] * right[j]` to each entry.
    #[inline(always)]
    pub(super) fn add_outer_product(&mut self, left: &[f64], right: &R::Vectors) {
        let (left, size) = (&left[..self.height()], self.height() * R::TILE);
        for (tile, right) in right.as_ref().chunks_exact(R::TILE).enumerate() {
            let rows = self.vectors[tile * size..][..size].chunks_exact_mut(R::TILE);
            for (&factor, row) in left.iter().zip(rows) {
                let factor = R::Vector::splat(self.simd, factor);
                for k in 0..R::TILE {
                    row[k] = factor.mul_add(right[k], row[k]);
                }
            }
        }
    }
}
