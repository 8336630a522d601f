//! The state at each step, given the whole series.

mod forward_only;
mod paths;
mod two_filters;

pub use forward_only::History;
pub use paths::Paths;

use crate::swarm::Weakest;
use crate::{Cloud, Posterior, State};

/// The state at each step, given the whole series.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Smoothed<S> {
    /// The particles, with their means, quantiles and effective sizes.
    pub states: Posterior<S>,
    /// The forward filter's estimate.
    pub log_likelihood: f64,
    /// Reasons not to trust these results, from the filters and from the smoother itself.
    pub warnings: Vec<String>,
}

impl<S: State> Smoothed<S> {
    /// `warnings` are those of the filters.
    fn new(clouds: Vec<Cloud<S>>, log_likelihood: f64, mut warnings: Vec<String>) -> Self {
        let mut weakest = Weakest::NONE;
        clouds.iter().enumerate().for_each(|(step, cloud)| weakest.see(step, cloud.effective_size));
        warnings.extend(weakest.warning("smoother"));
        Self { states: Posterior(clouds), log_likelihood, warnings }
    }
}

/// Weighted draws of three neighbouring states, given the whole series.
///
/// For a Rao-Blackwellised model, the neighbours are right only in the components that it draws.
#[derive(Clone, Debug, PartialEq)]
pub struct Triples<S> {
    pub(crate) previous: Option<Vec<S>>,
    pub(crate) cloud: Cloud<S>,
    pub(crate) next: Option<Vec<S>>,
}

impl<S: State> Triples<S> {
    /// The state before each of the cloud's. `None` at the first step.
    pub fn previous(&self) -> Option<&[S]> {
        self.previous.as_deref()
    }

    /// The middle states, and the weights of the triples.
    pub fn cloud(&self) -> &Cloud<S> {
        &self.cloud
    }

    /// The state after each of the cloud's. `None` at the last step.
    pub fn next(&self) -> Option<&[S]> {
        self.next.as_deref()
    }
}
