//! From one start to a local maximum.

use ndarray::Array1;
use ssm_core::Result;
use ssm_core::internal::estimate::Ending;
use ssm_core::internal::estimate::LocalFit;
use ssm_core::internal::search::Search;

use super::data::Data;
use super::degeneracy::{CollapseWatch, find_spike};
use super::expectation::Expectation;
use super::likelihood::Layout;
use super::{Method, Specification, constraints, em};
use crate::Hmm;
use crate::emission::Estimable;

/// The EM steps that [`Method::Hybrid`] begins with.
const WARM_UP: usize = 8;

/// A model, with what the data say of its states.
#[derive(Clone)]
pub(super) struct Point<E> {
    pub(super) model: Hmm<E>,
    /// The expected number of observations from each state.
    pub(super) occupancy: Array1<f64>,
    /// A state that is shrinking onto a point, so that the likelihood has no maximum.
    pub(super) collapsed: Option<usize>,
    /// A state that sits on a chance cluster.
    pub(super) spike: Option<usize>,
}

impl<E: Estimable> Point<E> {
    pub(super) fn new(model: Hmm<E>) -> Self {
        Self { occupancy: Array1::zeros(model.states()), model, collapsed: None, spike: None }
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
}

/// What is being fitted, to what, and under which settings.
pub(super) struct Estimation<'a, E> {
    pub(super) specification: &'a Specification<E>,
    pub(super) data: &'a Data<'a>,
    pub(super) search: Search<'a>,
}

impl<E: Estimable> Estimation<'_, E> {
    pub(super) fn layout(&self, point: &Point<E>) -> Layout<E> {
        let is_held = |emission: &E| self.data.repeats.held(emission).is_some();
        Layout::new(&point.model, self.specification.chain, &point.occupancy, &is_held)
    }

    /// Goes on until a step gains less than `gain`, or the search's iterations are used up.
    pub(super) fn ascend(
        &self,
        mut fit: LocalFit<Point<E>>,
        gain: f64,
    ) -> Result<LocalFit<Point<E>>> {
        let expectation = &mut Expectation::new(self.data, fit.point.model.states())?;
        loop {
            self.climb(&mut fit, expectation, gain)?;
            // A state that collapses onto a value that repeats is held there, and the rest go on.
            let Point { model, collapsed, spike, .. } = &mut fit.point;
            let point_mass = collapsed.and_then(|state| {
                Some((
                    state,
                    self.data
                        .repeats
                        .point_mass(&model.emissions[state], expectation.weighted(state)?)?,
                ))
            });
            let Some((state, point_mass)) = point_mass else {
                *spike = find_spike(model, expectation).filter(|_| collapsed.is_none());
                return Ok(fit);
            };
            (model.emissions[state], *collapsed) = (point_mass, None);
        }
    }

    /// The same, but it stops if a state collapses.
    fn climb(
        &self,
        fit: &mut LocalFit<Point<E>>,
        expectation: &mut Expectation,
        gain: f64,
    ) -> Result<()> {
        let (method, cap) = (self.specification.method, self.search.settings.max_iterations);
        self.expect(fit, expectation)?;
        match method {
            Method::Em => self.iterate_em(fit, expectation, gain, cap)?,
            Method::Hybrid => self.iterate_em(fit, expectation, gain, cap.min(WARM_UP))?,
            Method::Direct => {}
        }
        if method != Method::Em && fit.point.collapsed.is_none() {
            self.follow_gradient(fit, expectation, gain)?;
        }
        let Point { model, collapsed, .. } = &mut fit.point;
        if collapsed.is_none() {
            *collapsed = em::update_emissions(&mut model.emissions.clone(), expectation);
        }
        Ok(())
    }

    fn expect(&self, fit: &mut LocalFit<Point<E>>, expectation: &mut Expectation) -> Result<()> {
        self.search.reporter.report()?;
        expectation.update(&fit.point.model)?;
        fit.log_likelihood = expectation.log_likelihood;
        fit.point.occupancy.assign(&expectation.occupancy);
        Ok(())
    }

    fn iterate_em(
        &self,
        fit: &mut LocalFit<Point<E>>,
        expectation: &mut Expectation,
        gain: f64,
        cap: usize,
    ) -> Result<()> {
        let exact = self.specification.method == Method::Em;
        fit.ending = Ending::Capped;
        while fit.iterations < cap && !fit.converged() && fit.point.collapsed.is_none() {
            let (before, Point { model, collapsed, .. }) = (fit.log_likelihood, &mut fit.point);
            *collapsed = em::update_emissions(&mut model.emissions, expectation);
            em::update_chain(model, self.specification.chain, expectation, exact);
            self.expect(fit, expectation)?;
            fit.iterations += 1;
            if fit.log_likelihood - before <= gain {
                fit.ending = Ending::Converged;
            }
        }
        Ok(())
    }

    fn follow_gradient(
        &self,
        fit: &mut LocalFit<Point<E>>,
        expectation: &mut Expectation,
        gain: f64,
    ) -> Result<()> {
        // EM may have put a value exactly on its edge, which the gradient could not then leave.
        constraints::open_emissions(&mut fit.point.model);
        let layout = self.layout(&fit.point);
        let mut watch = CollapseWatch::new(&fit.point.model, fit.log_likelihood);
        let mut objective = |values: &[f64], gradient: &mut [f64]| {
            let Some(model) = layout.evaluate(values, gradient, expectation) else {
                return Ok(None);
            };
            watch.check(model, expectation).map(|()| Some(expectation.log_likelihood))
        };
        let found = self.search.ascend(&layout.parameters, fit.iterations, gain, &mut objective);
        if let Some((model, state)) = watch.found {
            (fit.point.model, fit.point.collapsed, fit.ending) =
                (model, Some(state), Ending::Capped);
        } else {
            let found = found?;
            fit.point.model = layout.model(&found.point)?;
            (fit.iterations, fit.ending) = (found.iterations, found.ending);
        }
        self.expect(fit, expectation)
    }
}
