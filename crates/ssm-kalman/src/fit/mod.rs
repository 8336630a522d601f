//! Maximum likelihood: a [`Specification`] goes in and a [`Fit`] comes out.

mod fitted;
mod scales;
mod score;
pub(crate) mod search;
mod specification;

pub use fitted::Fit;
pub use specification::Specification;
