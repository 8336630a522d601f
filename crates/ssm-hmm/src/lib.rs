#![doc = include_str!("../README.md")]
#![warn(clippy::print_stdout, clippy::print_stderr, clippy::unwrap_used, clippy::expect_used)]

mod chain;
mod decode;
pub mod emission;
mod filter;
mod fit;
mod forecast;
mod infer;
mod kernel;
mod model;
mod moments;
mod residuals;
mod select;
mod sequences;
mod simulate;
#[cfg(feature = "serde")]
mod stored;
mod traits;

pub use decode::StatePath;
pub use filter::Filter;
pub use fit::{ChainKind, Fit, Method, Specification};
pub use forecast::Forecast;
pub use infer::{Filtered, Posterior, Smoothed};
pub use model::Hmm;
pub use select::{AnySpecification, Selection, compare};
pub use sequences::Sequences;
pub use simulate::Simulation;
pub use ssm_core::{
    Candidate, Comparison, Criterion, Domain, Error, Estimate, FitStatus, FitSummary, Fitted,
    OnlineFilter, Parameter, Predictive, Progress, PseudoResidual, PseudoResiduals, Result,
    Resumable, Series, Steps, distribution, ndarray, normality, rand, rand_distr, random, special,
    statistics,
};
