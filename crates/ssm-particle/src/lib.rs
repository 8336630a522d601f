#![doc = include_str!("../README.md")]
#![warn(clippy::print_stdout, clippy::print_stderr, clippy::unwrap_used, clippy::expect_used)]

pub mod batch;
mod cloud;
pub mod extremes;
mod filter;
mod fit;
mod forecast;
mod kernel;
pub mod linear;
mod model;
mod pairs;
mod particles;
mod posterior;
pub mod proposal;
mod resample;
mod smooth;
mod state;
#[cfg(feature = "serde")]
mod stored;
mod swarm;
#[doc(hidden)]
pub mod textbook;
mod traits;

pub use cloud::Cloud;
pub use filter::{Filter, Filtered, Moments};
pub use fit::{Chain, Fit, Specification};
pub use forecast::Forecast;
pub use model::{Generative, Model, Simulation, TransitionDensity};
pub use particles::Particles;
pub use posterior::Posterior;
pub use resample::Resampling;
pub use smooth::{History, Paths, Smoothed, Triples};
pub use ssm_core::random::Generator;
pub use ssm_core::{
    Candidate, Comparison, Criterion, Domain, Error, Estimate, FitStatus, FitSummary, Fitted,
    OnlineFilter, Parameter, Predictive, Progress, PseudoResidual, PseudoResiduals, Result,
    Resumable, Series, Steps, distribution, ndarray, normality, rand, rand_distr, random, special,
    statistics,
};
pub use state::State;
