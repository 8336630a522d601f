#![doc = include_str!("../README.md")]
#![warn(clippy::print_stdout, clippy::print_stderr, clippy::unwrap_used, clippy::expect_used)]

#[macro_use]
mod error;

mod analysis;
mod answers;
mod benchmarks;
mod checks;
mod data;
mod family;
mod jobs;
pub mod limits;
pub mod models;
mod options;
mod outliers;
mod output;
mod results;
mod saved;

pub use analysis::Analysis;
pub use answers::{Band, Curve, Finding, Forecast, InSample};
pub use checks::Checks;
pub use error::{Error, ErrorKind, Result};
pub use jobs::{fit, update};
pub use models::Model;
pub use options::{Detail, Options};
pub use results::Results;
pub use saved::Saved;
pub use ssm_core::statistics::TestOutcome;
pub use ssm_core::{
    Candidate, Comparison, Criterion, Error as ModelError, Estimate, FitStatus, FitSummary, Fitted,
    Progress, Steps,
};
pub use ssm_table as table;
