//! A number, or eight side by side.
//!
//! A gradient by differences needs the likelihood at many points, and their arithmetic is the same.
//! Written once over [`Real`], it runs at eight points for little more than the cost of one. All
//! that it calls is inlined, so as to take on the vector instructions of the caller.

use std::ops::{Add, Div, Mul, Sub};

use fearless_simd::{f64x8, prelude::*};

pub(crate) trait Real:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// `value`, as the same kind of number as this one.
    fn like(self, value: f64) -> Self;

    fn map(self, function: impl Fn(f64) -> f64) -> Self;

    /// Whether any is further from zero than `limit`. NaN is not.
    fn exceeds(self, limit: f64) -> bool;

    /// NaN unless it `holds`, which marks a point as infeasible and lets the others go on.
    #[inline(always)]
    fn provided(self, holds: impl Fn(f64) -> bool) -> Self {
        self.map(|value| if holds(value) { value } else { f64::NAN })
    }
}

impl Real for f64 {
    #[inline(always)]
    fn like(self, value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn map(self, function: impl Fn(f64) -> f64) -> Self {
        function(self)
    }

    #[inline(always)]
    fn exceeds(self, limit: f64) -> bool {
        self.abs() > limit
    }
}

impl<S: Simd> Real for f64x8<S> {
    #[inline(always)]
    fn like(self, value: f64) -> Self {
        Self::splat(self.simd, value)
    }

    #[inline(always)]
    fn map(mut self, function: impl Fn(f64) -> f64) -> Self {
        for lane in 0..8 {
            self[lane] = function(self[lane]);
        }
        self
    }

    #[inline(always)]
    fn exceeds(self, limit: f64) -> bool {
        self.abs().simd_gt(limit).any_true()
    }
}

/// The sum of the products, over the shorter length. `left` must not be empty.
#[inline(always)]
pub(super) fn dot<'a, R: Real + 'a>(left: &[R], right: impl IntoIterator<Item = &'a R>) -> R {
    let mut sum = left[0].like(0.0);
    for (&a, &b) in left.iter().zip(right) {
        sum = sum + a * b;
    }
    sum
}
