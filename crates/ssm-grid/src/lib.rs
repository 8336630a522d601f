#![doc = include_str!("../README.md")]
#![warn(clippy::print_stdout, clippy::print_stderr, clippy::unwrap_used, clippy::expect_used)]

mod density;
mod discretization;
mod filter;
mod fit;
mod forecast;
mod grid;
mod kernel;
mod model;
mod observation;
mod posterior;
mod prediction;
mod resolution;
mod simulate;
#[cfg(feature = "serde")]
mod stored;
#[doc(hidden)]
pub mod textbook;
mod traits;
mod transition;

pub use density::Density;
pub use filter::Filter;
pub use fit::{Fit, NoiseFamily, Selection, Specification, Trend};
pub use forecast::Forecast;
pub use grid::Grid;
pub use model::Model;
pub use observation::{Measurement, Observation, ObservationLaw};
pub use posterior::{Filtered, Posterior, Smoothed};
pub use prediction::Prediction;
pub use simulate::Simulation;
pub use ssm_core::{
    Candidate, Comparison, Criterion, Domain, Error, Estimate, FitStatus, FitSummary, Fitted,
    OnlineFilter, Parameter, Predictive, Progress, PseudoResidual, PseudoResiduals, Result,
    Resumable, Series, Steps, distribution, ndarray, normality, rand, rand_distr, random, special,
    statistics,
};
pub use transition::{Dependence, RandomWalk, Transition};
