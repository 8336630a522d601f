//! Maximum likelihood: a [`Specification`] goes in and a [`Fit`] comes out.

pub(crate) mod data;
mod fitted;
mod scales;
mod score;
mod specification;

pub use fitted::Fit;
pub use specification::Specification;
