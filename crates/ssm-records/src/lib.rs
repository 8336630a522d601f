#![doc = include_str!("../README.md")]
#![warn(clippy::print_stdout, clippy::print_stderr, clippy::unwrap_used, clippy::expect_used)]

mod draws;
mod fit;
mod forecast;
mod lomax;
mod marginal;
mod model;
mod numeric;
mod posterior;
mod quadrature;
mod records;
mod replicate;
#[cfg(feature = "serde")]
mod stored;

pub use draws::Draws;
pub use fit::Fit;
pub use forecast::Forecast;
pub use marginal::{Marginal, Prediction};
pub use model::Model;
pub use posterior::{Posterior, Prior};
pub use records::{Direction, Records};
pub use replicate::Replicates;
pub use ssm_core::{
    Error, Estimate, FitStatus, FitSummary, Fitted, Predictive, PseudoResidual, PseudoResiduals,
    Result, Series, distribution, ndarray, normality, rand, rand_distr, random, special,
    statistics,
};
