//! Kernels that the ssm crates share. They are outside the compatibility promise.

#![allow(missing_docs, clippy::missing_errors_doc, reason = "not part of the documented surface")]

mod accessors;
pub mod allocate;
pub mod check;
pub mod cholesky;
pub mod estimate;
pub mod layout;
pub mod metropolis;
pub mod parallel;
pub mod progress;
pub mod root;
pub mod scant;
pub mod search;
pub mod settings;
pub mod simd;
#[cfg(feature = "serde")]
pub mod stored;
mod wide;

pub use crate::special::quadrature::average;
pub use wide::Wide;
