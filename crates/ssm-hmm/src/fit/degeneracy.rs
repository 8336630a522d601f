//! The ways that a density can gain likelihood without describing the data.

use ssm_core::{Error, Result};

use super::em;
use super::expectation::Expectation;
use crate::Hmm;
use crate::emission::{Emission, Estimable};

/// A state that sits on a chance cluster: it has few observations, seldom two in a row, which
/// lie within the range of another state and are ten times closer together than that state's.
///
/// Any sample has such clusters, and their likelihood can beat every real maximum.
pub(super) fn find_spike<E: Emission>(model: &Hmm<E>, expectation: &Expectation) -> Option<usize> {
    let dimension = model.emissions[0].dimension() as f64;
    let few = (10.0 * (dimension + 1.0)).min(expectation.occupancy.sum() / 4.0);
    // The mean log-density of one state's observations under another's emission. For a state's
    // own, that is minus the log of its spread, plus a constant.
    let fit = |emission: usize, owner: usize| {
        let rows = expectation.weighted(owner)?.rows();
        let total: f64 =
            rows.map(|(row, weight)| weight * model.emissions[emission].log_likelihood(row)).sum();
        Some(total / expectation.occupancy[owner])
    };
    let hides_in = |state: usize, host: usize| {
        let usual = fit(host, host)?;
        // A normal log-density has fallen by 4.5 at three standard deviations.
        Some(fit(state, state)? > usual + 10f64.ln() && fit(host, state)? > usual - 4.5 * dimension)
    };
    let states = if model.emissions[0].support().is_discrete() { 0..0 } else { 0..model.states() };
    let is_brief = |&state: &usize| {
        expectation.occupancy[state] < few && model.transition[[state, state]] < 0.5
    };
    states
        .clone()
        .filter(is_brief)
        .find(|&state| states.clone().any(|host| hides_in(state, host) == Some(true)))
}

/// Stops a direct search once a state has collapsed. It would otherwise chase the unbounded
/// likelihood down to rounding error, at great length.
pub(super) struct CollapseWatch<E> {
    /// Probabilities are bounded, so only densities need watching.
    needed: bool,
    highest: f64,
    improvements: usize,
    /// The model after one M step from the collapse, and the state concerned.
    pub(super) found: Option<(Hmm<E>, usize)>,
}

impl<E: Estimable> CollapseWatch<E> {
    /// A look costs an M step, so it is taken only this often.
    const PERIOD: usize = 5;

    pub(super) fn new(model: &Hmm<E>, highest: f64) -> Self {
        let needed = !model.emissions[0].support().is_discrete();
        Self { needed, highest, improvements: 0, found: None }
    }

    pub(super) fn check(&mut self, mut model: Hmm<E>, expectation: &Expectation) -> Result<()> {
        if self.needed && expectation.log_likelihood > self.highest {
            self.highest = expectation.log_likelihood;
            self.improvements += 1;
            if self.improvements.is_multiple_of(Self::PERIOD)
                && let Some(state) = em::update_emissions(&mut model.emissions, expectation)
            {
                self.found = Some((model, state));
                return Err(Error::undefined("the maximum", "a state collapsed"));
            }
        }
        Ok(())
    }
}
