//! Maximum likelihood: a [`Specification`] goes in and a [`Fit`] comes out.
//!
//! `starts` proposes models, `climb` takes each to a local maximum by `em` or by the gradient in
//! `likelihood`, `search` keeps the best, and `fitted` reports on it.

mod climb;
mod constraints;
mod data;
mod degeneracy;
mod em;
mod expectation;
mod fitted;
mod likelihood;
mod search;
mod specification;
mod starts;

pub use fitted::Fit;
pub use specification::{ChainKind, Method, Specification};

#[cfg(test)]
mod tests;
