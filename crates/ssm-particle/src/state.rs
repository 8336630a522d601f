//! What a particle holds.

use std::fmt::Debug;

/// A fixed number of real values: `f64`, `[f64; D]`, or a type of your own.
pub trait State: Copy + Debug + Send + Sync + 'static {
    /// The number of values.
    const DIMENSION: usize;

    /// The value at `index`, which is below [`DIMENSION`](Self::DIMENSION).
    fn component(&self, index: usize) -> f64;

    /// The state with these values.
    fn from_components(component: impl FnMut(usize) -> f64) -> Self;
}

impl State for f64 {
    const DIMENSION: usize = 1;

    #[inline(always)]
    fn component(&self, _: usize) -> f64 {
        *self
    }

    #[inline(always)]
    fn from_components(mut component: impl FnMut(usize) -> f64) -> Self {
        component(0)
    }
}

impl<const D: usize> State for [f64; D] {
    const DIMENSION: usize = D;

    #[inline(always)]
    fn component(&self, index: usize) -> f64 {
        self[index]
    }

    #[inline(always)]
    fn from_components(component: impl FnMut(usize) -> f64) -> Self {
        std::array::from_fn(component)
    }
}

pub(crate) fn zero<S: State>() -> S {
    S::from_components(|_| 0.0)
}

#[inline(always)]
pub(crate) fn components<S: State>(state: S) -> impl Iterator<Item = f64> {
    (0..S::DIMENSION).map(move |index| state.component(index))
}
