#![doc = include_str!("../README.md")]
#![warn(clippy::print_stdout, clippy::print_stderr, clippy::unwrap_used, clippy::expect_used)]

mod filter;
mod fit;
mod forecast;
mod form;
mod model;
mod recursion;
mod simulated;
#[cfg(feature = "serde")]
mod stored;

pub use filter::{Filter, Filtered};
pub use fit::{Ets, Fit, Selection};
pub use forecast::Forecast;
pub use form::{Effect, Form, Trend};
pub use model::Model;
pub use ssm_core::{
    Candidate, Comparison, Criterion, Error, Estimate, FitStatus, FitSummary, Fitted, OnlineFilter,
    Predictive, Progress, PseudoResidual, PseudoResiduals, Result, Resumable, Series, Steps,
    distribution, ndarray, normality, rand, rand_distr, random, statistics,
};
