//! Kernels that the ssm crates share. They are outside the compatibility promise.

#![allow(clippy::missing_errors_doc, reason = "not part of the documented surface")]

pub mod allocate;
pub mod check;
pub mod estimate;
pub mod layout;
pub mod parallel;
pub mod root;
pub mod simd;
