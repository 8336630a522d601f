#![doc = include_str!("../README.md")]
#![warn(clippy::print_stdout, clippy::print_stderr, clippy::unwrap_used, clippy::expect_used)]

mod arima;
mod covariance;
mod filter;
mod fit;
mod forecast;
mod gaussians;
mod infer;
mod kernel;
mod model;
mod nonlinear;
mod regressors;
mod residuals;
mod simulate;
mod smooth;
#[cfg(feature = "serde")]
mod stored;
mod structural;
#[doc(hidden)]
pub mod textbook;
mod traits;

pub use arima::{Arima, AutoArima, DifferencingTest, Selection};
pub use filter::Filter;
pub use fit::{Fit, Specification};
pub use forecast::Forecast;
pub use gaussians::Gaussians;
pub use infer::Filtered;
pub use model::{Builder, LinearGaussian, Matrices, Start, Varying};
pub use nonlinear::{Approximation, Equation, NonlinearFilter};
pub use simulate::Simulation;
pub use smooth::{Disturbances, Marginals, Smoothed};
pub use ssm_core::{
    Candidate, Comparison, Criterion, Domain, Error, Estimate, FitStatus, FitSummary, Fitted,
    OnlineFilter, Parameter, Predictive, Progress, PseudoResidual, PseudoResiduals, Result,
    Resumable, Series, Steps, distribution, ndarray, normality, rand, rand_distr, random, special,
    statistics,
};
pub use structural::{Component, Components, Structural};
