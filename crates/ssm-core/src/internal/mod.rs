//! Kernels that the ssm crates share. They are outside the compatibility promise.

#![allow(clippy::missing_errors_doc, reason = "not part of the documented surface")]

pub mod check;
