//! Distributions, special functions and the types shared by the ssm crates.

pub mod distribution;
mod error;
#[doc(hidden)]
pub mod internal;
pub mod random;
pub mod special;

pub use error::{Error, Result};
pub use ndarray;
pub use ndarray_rand::rand;
