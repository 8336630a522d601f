//! A fitted model, and the report on it.

use std::fmt;

use ndarray::Axis;
use ssm_core::internal::estimate;
use ssm_core::{Domain, FitStatus, FitSummary, Parameter, Result};

use super::ChainKind;
use super::climb::Climb;
use super::constraints::fixed_parameters;
use super::expectation::Expectation;
use super::likelihood::Layout;
use super::search::{Found, Search};
use crate::emission::{Emission, Estimable};
use crate::{Filter, Forecast, Hmm};

/// Standard errors need a matrix of the square of this size.
const MOST_PARAMETERS_FOR_ERRORS: usize = 2500;
/// The loss of log-likelihood, for each observation, allowed in rounding estimates to zero.
const SNAP_TOLERANCE: f64 = 1e-10;

/// A model fitted by maximum likelihood, with its states in order of their means.
///
/// A probability of zero is routine: its estimate is marked as on the boundary, and the status is
/// still `Converged`. `Display` prints the estimates with their errors, the criteria and any
/// warnings.
#[derive(Clone, Debug)]
pub struct Fit<E> {
    /// The model, run to the end of the data.
    filter: Filter<E>,
    summary: FitSummary,
    iterations: usize,
}

impl<E> Fit<E> {
    /// The fitted model.
    pub fn model(&self) -> &Hmm<E> {
        self.filter.model()
    }

    ssm_core::fit_accessors!();

    /// A filter that has taken in the fitted data, ready for what follows them.
    pub fn into_filter(self) -> Filter<E> {
        self.filter
    }
}

impl<E: Emission> Fit<E> {
    /// The forecast for the `horizon` steps after the fitted data.
    ///
    /// # Errors
    /// If `horizon` is zero, or too large for memory.
    pub fn forecast(&self, horizon: usize) -> Result<Forecast<E>> {
        self.filter.forecast(horizon)
    }
}

impl<E> fmt::Display for Fit<E> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.summary.fmt(f)
    }
}

pub(super) fn report<E: Estimable>(search: &Search<E>, found: Found<E>) -> Result<Fit<E>> {
    let climb = tidy(search, found.best)?;
    let layout = Layout::new(&climb.model, search.specification.chain, &climb.occupancy);
    let mut filter = climb.model.clone().into_filter();
    filter.update_all(search.data.sequences)?;

    let pattern = search.specification.pattern();
    let fixed = pattern.map_or(0, |start| fixed_parameters(search.specification.chain, start));
    let mut summary = FitSummary::new(
        search.specification.to_string(),
        status(&climb, &layout.parameters),
        filter.log_likelihood(),
        estimate::free_parameters(&layout.parameters) - fixed,
        search.data.observations(),
    );
    summary.estimates = layout.natural.iter().map(estimate::to_estimate).collect();
    summary.warnings = warnings(search, &climb, &summary, found.collapsed_starts);
    let at_maximum = matches!(summary.status, FitStatus::Converged | FitStatus::Boundary);
    if at_maximum && search.settings().standard_errors {
        add_standard_errors(search, &layout, &mut summary)?;
    }
    Ok(Fit { filter, summary, iterations: climb.iterations })
}

/// Sets to zero what belongs there, and sorts the states.
fn tidy<E: Estimable>(search: &Search<E>, mut climb: Climb<E>) -> Result<Climb<E>> {
    if climb.converged && !climb.is_degenerate() {
        let layout = Layout::new(&climb.model, search.specification.chain, &climb.occupancy);
        let mut log_likelihood =
            |values: &[f64]| layout.model(values).ok()?.log_likelihood(search.data.sequences).ok();
        let loss = SNAP_TOLERANCE * search.data.observations() as f64;
        let values = estimate::snap_to_boundary(&layout.parameters, &mut log_likelihood, loss);
        climb.model = layout.model(&values)?;
    }
    let (model, order) = climb.model.sorted();
    let occupancy = climb.occupancy.select(Axis(0), &order);
    let collapsed = order.iter().position(|&state| Some(state) == climb.collapsed);
    let spike = order.iter().position(|&state| Some(state) == climb.spike);
    Ok(Climb { model, occupancy, collapsed, spike, ..climb })
}

fn status<E: Estimable>(climb: &Climb<E>, parameters: &[Parameter]) -> FitStatus {
    let at_zero = |p: &Parameter| matches!(p.domain, Domain::NonNegative { .. }) && p.value == 0.0;
    if climb.is_degenerate() {
        FitStatus::Degenerate
    } else if !climb.converged {
        FitStatus::IterationLimit
    } else if parameters.iter().any(at_zero) {
        FitStatus::Boundary
    } else {
        FitStatus::Converged
    }
}

fn warnings<E: Estimable>(
    search: &Search<E>,
    climb: &Climb<E>,
    summary: &FitSummary,
    collapsed_starts: usize,
) -> Vec<String> {
    let mut warnings = Vec::new();
    if let Some(state) = climb.collapsed {
        warnings.push(format!(
            "state {state} collapsed: its spread shrinks to zero, so the likelihood has no \
             maximum; look for repeated values or an outlier, or try fewer states"
        ));
    } else if collapsed_starts > 0 {
        warnings.push(format!(
            "{collapsed_starts} of {} starts collapsed onto a single value and were set aside",
            search.starts
        ));
    }
    warnings.extend(climb.spike.map(|state| {
        format!(
            "state {state} is a spike on a few values that lie close together; try fewer states"
        )
    }));
    warnings.extend(climb.starved().map(|state| {
        let count = climb.occupancy[state];
        format!("state {state} is starved: it explains only {count:.1} observations")
    }));
    if summary.status == FitStatus::IterationLimit {
        warnings.push(format!("not converged after {} iterations", climb.iterations));
    }
    if summary.free_parameters >= summary.observations {
        warnings.push("there are no more observations than parameters".into());
    }
    warnings
}

fn add_standard_errors<E: Estimable>(
    search: &Search<E>,
    layout: &Layout<E>,
    summary: &mut FitSummary,
) -> Result<()> {
    if summary.free_parameters > MOST_PARAMETERS_FOR_ERRORS {
        let limit = MOST_PARAMETERS_FOR_ERRORS;
        summary
            .warnings
            .push(format!("no standard errors: there are more than {limit} parameters"));
        return Ok(());
    }
    // Such a value belongs at zero, but was kept from it to leave one stationary distribution.
    let is_held = |p: &Parameter| {
        matches!(p.domain, Domain::Probability { .. })
            && p.value > 0.0
            && p.value * (summary.observations as f64) < 1e-6
    };
    if search.specification.chain == ChainKind::Stationary && layout.parameters.iter().any(is_held)
    {
        summary.warnings.push(
            "no standard errors: some states are never left, which a stationary chain can only \
             approach; free the initial distribution"
                .into(),
        );
        return Ok(());
    }
    let mut expectation = Expectation::new(search.data, search.specification.states)?;
    let mut objective = |values: &[f64], gradient: &mut [f64]| {
        search.reporter.report()?;
        Ok(layout.evaluate(values, gradient, &mut expectation).map(|_| expectation.log_likelihood))
    };
    match estimate::standard_errors(&layout.parameters, &mut objective, &|x| layout.to_natural(x))?
    {
        Some(errors) => {
            let pairs = summary.estimates.iter_mut().zip(errors);
            pairs.for_each(|(estimate, error)| estimate.standard_error = error);
        }
        None => summary.warnings.push(
            "no standard errors: the data do not pin down every parameter; try fewer states".into(),
        ),
    }
    Ok(())
}
