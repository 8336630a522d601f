//! Maximum likelihood: a [`Specification`] goes in and a [`Fit`] comes out.
//!
//! `starts` proposes models, `ascent` takes each to a local maximum by `em` or by the gradient in
//! `likelihood`, `evolution` mutates the best, and `fitted` reports on it.

mod ascent;
mod constraints;
mod data;
mod degeneracy;
mod em;
mod evolution;
mod expectation;
mod fitted;
mod likelihood;
mod readings;
mod scant;
mod specification;
mod starts;

pub use fitted::Fit;
pub use specification::{ChainKind, Method, Specification};

#[cfg(test)]
mod tests;
