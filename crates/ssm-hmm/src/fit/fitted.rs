//! A fitted model, and the report on it.

use std::fmt;

use ndarray::Axis;
use ssm_core::internal::estimate::{self, LocalFit};
use ssm_core::{Domain, FitStatus, FitSummary, Parameter, Result};

use super::ChainKind;
use super::ascent::{Estimation, Point};
use super::constraints::fixed_parameters;
use super::evolution::Found;
use super::expectation::Expectation;
use super::likelihood::{Layout, parameters_of};
use crate::emission::{Emission, Estimable};
use crate::{Filter, Forecast, Hmm};

/// A model fitted by maximum likelihood, with its states in order of their means.
///
/// A probability of zero is routine: its estimate is marked as on the boundary, and the status is
/// still `Converged`. `Display` prints the estimates with their errors, the criteria and any
/// warnings.
#[derive(Clone, Debug)]
pub struct Fit<E> {
    /// The model, run to the end of the data.
    pub(crate) filter: Filter<E>,
    pub(crate) summary: FitSummary,
    pub(crate) iterations: usize,
    pub(crate) outliers: Vec<usize>,
}

impl<E> Fit<E> {
    /// The fitted model.
    pub fn model(&self) -> &Hmm<E> {
        self.filter.model()
    }

    ssm_core::fit_accessors!();

    /// The steps whose values were [left out as glitches](super::Specification::keep_outliers). To
    /// smooth the series as it was fitted, set them to NaN.
    pub fn outliers(&self) -> &[usize] {
        &self.outliers
    }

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

pub(super) fn report<E: Estimable>(estimation: &Estimation<E>, found: Found<E>) -> Result<Fit<E>> {
    let fit = tidy(estimation, found.best)?;
    let layout = estimation.layout(&fit.point);
    let mut filter = fit.point.model.clone().into_filter();
    filter.update_all(estimation.data.sequences)?;

    let pattern = estimation.specification.pattern();
    let fixed = pattern.map_or(0, |start| fixed_parameters(estimation.specification.chain, start));
    let mut summary = FitSummary::new(
        estimation.specification.to_string(),
        status(&fit, &layout.parameters),
        filter.log_likelihood(),
        estimate::free_parameters(&layout.parameters) - fixed,
        estimation.data.observations(),
    );
    summary.estimates = layout.natural.iter().map(estimate::to_estimate).collect();
    summary.warnings = warnings(estimation, &fit, &summary, found.collapsed_starts);
    let at_maximum = matches!(summary.status, FitStatus::Converged | FitStatus::Boundary);
    if at_maximum && estimation.search.settings.standard_errors {
        add_standard_errors(estimation, &layout, &mut summary)?;
    }
    add_point_masses(estimation, &fit.point.model, &mut summary);
    Ok(Fit { filter, summary, iterations: fit.iterations, outliers: Vec::new() })
}

/// Lists the parameters that the search held. The value of each point mass counts as one.
fn add_point_masses<E: Estimable>(
    estimation: &Estimation<E>,
    model: &Hmm<E>,
    summary: &mut FitSummary,
) {
    let mut position = 0;
    for (state, emission) in model.emissions.iter().enumerate() {
        let parameters = parameters_of(emission, state);
        if let Some(value) = estimation.data.repeats.held(emission) {
            for (index, parameter) in parameters.iter().enumerate() {
                let mut estimate = estimate::to_estimate(parameter);
                estimate.on_boundary = index > 0;
                summary.estimates.insert(position + index, estimate);
            }
            summary.free_parameters += 1;
            summary.warnings.push(format!(
                "state {state} is always exactly {value}; its spread only reflects the resolution of the data"
            ));
        }
        position += parameters.len();
    }
}

/// Sets to zero what belongs there, and sorts the states.
fn tidy<E: Estimable>(
    estimation: &Estimation<E>,
    mut fit: LocalFit<Point<E>>,
) -> Result<LocalFit<Point<E>>> {
    if !fit.is_capped() && !fit.point.is_degenerate() {
        let layout = estimation.layout(&fit.point);
        let mut log_likelihood = |values: &[f64]| {
            layout.model(values).ok()?.log_likelihood(estimation.data.sequences).ok()
        };
        let loss = estimation.search.rounding();
        let values = estimate::snap_to_boundary(&layout.parameters, &mut log_likelihood, loss);
        fit.point.model = layout.model(&values)?;
    }
    let (model, order) = fit.point.model.sorted();
    let occupancy = fit.point.occupancy.select(Axis(0), &order);
    let collapsed = order.iter().position(|&state| Some(state) == fit.point.collapsed);
    let spike = order.iter().position(|&state| Some(state) == fit.point.spike);
    Ok(fit.map(|_| Point { model, occupancy, collapsed, spike }))
}

fn status<E: Estimable>(fit: &LocalFit<Point<E>>, parameters: &[Parameter]) -> FitStatus {
    let at_zero = |p: &Parameter| matches!(p.domain, Domain::NonNegative { .. }) && p.value == 0.0;
    if fit.point.is_degenerate() {
        FitStatus::Degenerate
    } else if !fit.converged() {
        fit.status(&[])
    } else if parameters.iter().any(at_zero) {
        FitStatus::Boundary
    } else {
        FitStatus::Converged
    }
}

fn warnings<E: Estimable>(
    estimation: &Estimation<E>,
    fit: &LocalFit<Point<E>>,
    summary: &FitSummary,
    collapsed_starts: usize,
) -> Vec<String> {
    let mut warnings = Vec::new();
    if let Some(state) = fit.point.collapsed {
        warnings.push(format!(
            "state {state} collapsed: its spread shrinks to zero, so the likelihood has no \
             maximum; look for repeated values or an outlier, or try fewer states"
        ));
    } else if collapsed_starts > 0 {
        warnings.push(format!(
            "{collapsed_starts} of {} starts collapsed onto a single value and were set aside",
            estimation.starts()
        ));
    }
    warnings.extend(fit.point.spike.map(|state| {
        format!(
            "state {state} is a spike on a few values that lie close together; try fewer states"
        )
    }));
    warnings.extend(fit.point.starved().map(|state| {
        let count = fit.point.occupancy[state];
        format!("state {state} is starved: it explains only {count:.1} observations")
    }));
    if summary.status != FitStatus::Degenerate {
        warnings.extend(fit.warning());
    }
    if summary.free_parameters >= summary.observations {
        warnings.push("there are no more observations than parameters".into());
    }
    warnings
}

fn add_standard_errors<E: Estimable>(
    estimation: &Estimation<E>,
    layout: &Layout<E>,
    summary: &mut FitSummary,
) -> Result<()> {
    // Such a value belongs at zero, but was kept from it to leave one stationary distribution.
    let is_held = |p: &Parameter| {
        matches!(p.domain, Domain::Probability { .. })
            && p.value > 0.0
            && p.value * (summary.observations as f64) < 1e-6
    };
    if estimation.specification.chain == ChainKind::Stationary
        && layout.parameters.iter().any(is_held)
    {
        summary.warnings.push(
            "no standard errors: some states are never left, which a stationary chain can only \
             approach; try a chain with a free start"
                .into(),
        );
        return Ok(());
    }
    let mut expectation = Expectation::new(estimation.data, estimation.specification.states)?;
    let mut gradient = |values: &[f64], slopes: &mut [f64]| {
        layout.evaluate(values, slopes, &mut expectation).map(|_| expectation.log_likelihood)
    };
    let (report, advice) = (&|x: &[f64]| layout.to_natural(x), "; try fewer states");
    estimation.search.add_standard_errors(
        &layout.parameters,
        &mut gradient,
        report,
        advice,
        summary,
    )
}
