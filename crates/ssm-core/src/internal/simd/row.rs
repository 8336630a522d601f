//! One value for each state, held in vector registers.
//!
//! Kernels are written once over [`Row`]. For up to 32 states a row is an array, so the compiler
//! unrolls their loops; beyond that it is a `Vec`, worked through 32 states at a time.

use fearless_simd::{f64x8, prelude::*};

/// The most vectors that a product accumulates at once.
pub const MAX_TILE: usize = 4;

/// The number of values in a row for this many states, padding included.
#[inline]
pub fn width(states: usize) -> usize {
    if states <= 32 { states.next_power_of_two().max(4) } else { states.next_multiple_of(32) }
}

/// Evaluates `$body` with the instruction set `$level` and the row type for `$states` states.
#[doc(hidden)]
#[macro_export]
macro_rules! with_row_type {
    ($level:expr, $states:expr, $simd:ident, $row:ident => $body:expr) => {{
        use $crate::internal::simd::row::{Fixed, Growable, width};
        match width($states) {
            4 => $crate::with_row_type!(@ $level, $simd, $row = Fixed<4, 1> => $body),
            8 => $crate::with_row_type!(@ $level, $simd, $row = Fixed<8, 1> => $body),
            16 => $crate::with_row_type!(@ $level, $simd, $row = Fixed<8, 2> => $body),
            32 => $crate::with_row_type!(@ $level, $simd, $row = Fixed<8, 4> => $body),
            _ => $crate::with_row_type!(@ $level, $simd, $row = Growable => $body),
        }
    }};
    (@ $level:expr, $simd:ident, $row:ident = $shape:ty => $body:expr) => {{
        type $row = $shape;
        $crate::dispatch!($level, $simd => $body)
    }};
}

/// The shape of a row.
pub trait Row<S: Simd> {
    type Vector: SimdFloat<S, Element = f64>;
    type Vectors: AsRef<[Self::Vector]> + AsMut<[Self::Vector]>;
    /// The vectors that a product accumulates at once.
    const TILE: usize;
    const LANES: usize = Self::Vector::LEN;

    /// [`width`], as a constant where the shape fixes it.
    fn width(states: usize) -> usize;

    fn splat(simd: S, states: usize, value: f64) -> Self::Vectors;
}

/// `COUNT` vectors of `LANES` values.
#[derive(Debug)]
pub struct Fixed<const LANES: usize, const COUNT: usize>;

/// Any multiple of 32 values.
#[derive(Debug)]
pub struct Growable;

macro_rules! fixed_rows {
    ($($lanes:literal: $vector:ident),*) => {$(
        impl<S: Simd, const COUNT: usize> Row<S> for Fixed<$lanes, COUNT> {
            type Vector = fearless_simd::$vector<S>;
            type Vectors = [Self::Vector; COUNT];
            const TILE: usize = COUNT;

            #[inline(always)]
            fn width(_: usize) -> usize {
                $lanes * COUNT
            }

            #[inline(always)]
            fn splat(simd: S, _: usize, value: f64) -> Self::Vectors {
                [Self::Vector::splat(simd, value); COUNT]
            }
        }
    )*};
}
fixed_rows!(4: f64x4, 8: f64x8);

impl<S: Simd> Row<S> for Growable {
    type Vector = f64x8<S>;
    type Vectors = Vec<f64x8<S>>;
    const TILE: usize = MAX_TILE;

    #[inline(always)]
    fn width(states: usize) -> usize {
        width(states)
    }

    #[inline(always)]
    fn splat(simd: S, states: usize, value: f64) -> Self::Vectors {
        vec![f64x8::splat(simd, value); width(states) / 8]
    }
}

/// Interleaves the first `count` vectors, where `count` is 4 or 8, by repeated perfect shuffles.
#[inline(always)]
pub fn transpose<S: Simd, V: SimdBase<S>>(mut vectors: [V; 8], count: usize) -> [V; 8] {
    for _ in 0..count.ilog2() {
        let before = vectors;
        for k in 0..count / 2 {
            (vectors[2 * k], vectors[2 * k + 1]) = before[k].interleave(before[k + count / 2]);
        }
    }
    vectors
}
