//! From one start to a local maximum.

use ndarray::Array1;
use ssm_core::Result;
use ssm_core::internal::estimate::{self, Limits};

use super::degeneracy::{CollapseWatch, find_spike};
use super::expectation::Expectation;
use super::likelihood::Layout;
use super::search::Search;
use super::{Method, constraints, em};
use crate::Hmm;
use crate::emission::Estimable;

/// The EM steps that [`Method::Hybrid`] begins with.
const WARM_UP: usize = 8;

/// Where a climb has got to.
#[derive(Clone)]
pub(super) struct Climb<E> {
    pub(super) model: Hmm<E>,
    pub(super) log_likelihood: f64,
    /// The expected number of observations from each state.
    pub(super) occupancy: Array1<f64>,
    pub(super) iterations: usize,
    pub(super) converged: bool,
    /// A state that is shrinking onto a point, so that the likelihood has no maximum.
    pub(super) collapsed: Option<usize>,
    /// A state that sits on a chance cluster.
    pub(super) spike: Option<usize>,
}

impl<E: Estimable> Climb<E> {
    pub(super) fn new(model: Hmm<E>) -> Self {
        let (log_likelihood, occupancy) = (f64::NEG_INFINITY, Array1::zeros(model.states()));
        Self {
            model,
            log_likelihood,
            occupancy,
            iterations: 0,
            converged: false,
            collapsed: None,
            spike: None,
        }
    }

    /// Goes on until a step gains less than `gain`, or the search's iterations are used up.
    pub(super) fn ascend(mut self, search: &Search<E>, gain: f64) -> Result<Self> {
        let mut expectation = Expectation::new(search.data, self.model.states())?;
        let (method, cap) = (search.specification.method, search.settings().max_iterations);
        self.expect(search, &mut expectation)?;
        match method {
            Method::Em => self.iterate_em(search, &mut expectation, gain, cap)?,
            Method::Hybrid => self.iterate_em(search, &mut expectation, gain, cap.min(WARM_UP))?,
            Method::Direct => {}
        }
        if method != Method::Em && self.collapsed.is_none() {
            self.maximize(search, &mut expectation, gain)?;
        }
        if self.collapsed.is_none() {
            self.collapsed = em::update_emissions(&mut self.model.emissions.clone(), &expectation);
        }
        self.spike = find_spike(&self.model, &expectation).filter(|_| self.collapsed.is_none());
        Ok(self)
    }

    /// States that explain too few observations to estimate their emissions from.
    pub(super) fn starved(&self) -> impl Iterator<Item = usize> {
        let emission = &self.model.emissions[0];
        // A density can pass through one point more than it has dimensions, to no purpose.
        let fewest = if emission.support().is_discrete() { 1 } else { emission.dimension() + 2 };
        (0..self.model.states()).filter(move |&state| self.occupancy[state] < fewest as f64 - 0.5)
    }

    pub(super) fn is_degenerate(&self) -> bool {
        self.collapsed.or(self.spike).is_some() || self.starved().next().is_some()
    }

    fn expect(&mut self, search: &Search<E>, expectation: &mut Expectation) -> Result<()> {
        search.reporter.report()?;
        expectation.update(&self.model)?;
        self.log_likelihood = expectation.log_likelihood;
        self.occupancy.assign(&expectation.occupancy);
        Ok(())
    }

    fn iterate_em(
        &mut self,
        search: &Search<E>,
        expectation: &mut Expectation,
        gain: f64,
        cap: usize,
    ) -> Result<()> {
        let exact = search.specification.method == Method::Em;
        self.converged = false;
        while self.iterations < cap && !self.converged && self.collapsed.is_none() {
            let before = self.log_likelihood;
            self.collapsed = em::update_emissions(&mut self.model.emissions, expectation);
            em::update_chain(&mut self.model, search.specification.chain, expectation, exact);
            self.expect(search, expectation)?;
            self.iterations += 1;
            self.converged = self.log_likelihood - before <= gain;
        }
        Ok(())
    }

    fn maximize(
        &mut self,
        search: &Search<E>,
        expectation: &mut Expectation,
        gain: f64,
    ) -> Result<()> {
        // EM may have put a value exactly on its edge, which the gradient could not then leave.
        constraints::open_emissions(&mut self.model);
        let layout = Layout::new(&self.model, search.specification.chain, &self.occupancy);
        let mut watch = CollapseWatch::new(&self.model, self.log_likelihood);
        let mut objective = |values: &[f64], gradient: &mut [f64]| {
            search.reporter.report()?;
            let Some(model) = layout.evaluate(values, gradient, expectation) else {
                return Ok(None);
            };
            watch.check(model, expectation).map(|()| Some(expectation.log_likelihood))
        };
        let iterations = search.settings().max_iterations - self.iterations;
        let found =
            estimate::maximize(&layout.parameters, &mut objective, Limits { gain, iterations });
        if let Some((model, state)) = watch.found {
            (self.model, self.collapsed, self.converged) = (model, Some(state), false);
        } else {
            let found = found?;
            self.model = layout.model(&found.values)?;
            self.iterations += found.iterations;
            self.converged = found.converged;
        }
        self.expect(search, expectation)
    }
}
