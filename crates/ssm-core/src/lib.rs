#![doc = include_str!("../README.md")]
#![warn(clippy::print_stdout, clippy::print_stderr, clippy::unwrap_used, clippy::expect_used)]

mod comparison;
pub mod distribution;
mod error;
#[doc(hidden)]
pub mod internal;
pub mod normality;
mod parameter;
mod progress;
pub mod random;
mod residual;
mod series;
pub mod special;
pub mod statistics;
mod steps;
#[cfg(feature = "serde")]
mod stored;
mod summary;
mod traits;
mod weighted;

pub use comparison::{Candidate, Comparison, Criterion};
pub use error::{Error, Result};
pub use ndarray;
pub use ndarray_rand::{rand, rand_distr};
pub use parameter::{Domain, Parameter};
pub use progress::Progress;
pub use residual::{PseudoResidual, PseudoResiduals};
pub use series::Series;
pub use steps::Steps;
pub use summary::{Estimate, FitStatus, FitSummary};
pub use traits::{Fitted, OnlineFilter, Predictive, Resumable};
