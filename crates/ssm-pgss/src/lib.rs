#![doc = include_str!("../README.md")]
#![warn(clippy::print_stdout, clippy::print_stderr, clippy::unwrap_used, clippy::expect_used)]

mod belief;
mod beta_negative_binomial;
mod data;
mod discount;
mod filter;
mod fit;
mod forecast;
mod infer;
mod model;
mod one_step;
mod posterior;
mod simulate;
mod step;
#[cfg(feature = "serde")]
mod stored;
mod traits;

pub use data::{Counts, Horizon, Observation};
pub use discount::DiscountPosterior;
pub use filter::Filter;
pub use fit::{Fit, PoissonGamma, Selection};
pub use forecast::{Forecast, Prediction};
pub use infer::{Filtered, Smoothed};
pub use model::{Coefficient, Model};
pub use posterior::Posterior;
pub use simulate::Simulation;
pub use ssm_core::{
    Candidate, Comparison, Criterion, Error, Estimate, FitStatus, FitSummary, Fitted, OnlineFilter,
    Predictive, Progress, PseudoResidual, PseudoResiduals, Result, Resumable, Series, Steps,
    distribution, ndarray, normality, rand, rand_distr, random, special, statistics,
};
