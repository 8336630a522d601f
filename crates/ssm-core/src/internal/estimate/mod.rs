//! Maximum likelihood over constrained parameters, and its standard errors.
//!
//! A model lists its [`Parameter`]s and gives the log-likelihood and its gradient in those terms.
//! Everything about constraints and units happens here.

mod chart;
mod information;
mod quasi_newton;

pub use chart::free_parameters;
pub use information::standard_errors;

use crate::{Domain, Error, Parameter, Result};
use chart::Chart;

/// A log-likelihood. It writes its gradient, taking each value as free of the others.
///
/// `Ok(None)` marks an infeasible point, which the search backs away from. An error ends it.
pub type Objective<'a> = dyn FnMut(&[f64], &mut [f64]) -> Result<Option<f64>> + 'a;

/// When a search stops.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The gain in log-likelihood that is not worth another step.
    pub gain: f64,
    /// The cap on steps.
    pub iterations: usize,
}

/// Where a search ended.
#[derive(Clone, Debug)]
pub struct Maximum {
    /// The parameters' values.
    pub values: Vec<f64>,
    /// The objective there.
    pub objective: f64,
    /// The steps taken.
    pub iterations: usize,
    /// False if the cap on steps ended the search.
    pub converged: bool,
}

/// Below this fraction of its scale, a value may really belong at zero.
const NEAR_ZERO: f64 = 1e-4;

/// Climbs from `start` to a local maximum. A bounded parameter that starts at zero stays there.
pub fn maximize(start: &[Parameter], objective: &mut Objective, limits: Limits) -> Result<Maximum> {
    let mut best = climb(start, objective, limits)?;
    // Zero is a stationary point of the chart, so a value near it can be stuck on a saddle.
    while best.converged {
        let Some(lifted) = lift(start, &best.values, objective, limits.gain)? else { break };
        let iterations = limits.iterations - best.iterations;
        let mut next = climb(&lifted, objective, Limits { iterations, ..limits })?;
        next.iterations += best.iterations;
        let gain = next.objective - best.objective;
        if gain > 0.0 {
            best = next;
        }
        if gain <= limits.gain {
            break;
        }
    }
    Ok(best)
}

/// Moves to exactly zero each bounded value that loses no more than `gain` by it.
pub fn snap_to_boundary(
    parameters: &[Parameter],
    log_likelihood: &mut dyn FnMut(&[f64]) -> Option<f64>,
    gain: f64,
) -> Vec<f64> {
    let mut values: Vec<f64> = parameters.iter().map(|parameter| parameter.value).collect();
    let near_zero: Vec<usize> =
        (0..values.len()).filter(|&i| is_near_zero(parameters[i].domain, values[i])).collect();
    if near_zero.is_empty() {
        return values;
    }
    let Some(best) = log_likelihood(&values) else { return values };
    // Usually all can go at once; otherwise halve the set.
    let mut pending = vec![near_zero.as_slice()];
    while let Some(indices) = pending.pop() {
        let mut trial = values.clone();
        indices.iter().for_each(|&index| trial[index] = 0.0);
        chart::normalize(parameters, &mut trial);
        if log_likelihood(&trial).is_some_and(|value| value >= best - gain) {
            values = trial;
        } else if indices.len() > 1 {
            pending.extend(<[_; 2]>::from(indices.split_at(indices.len() / 2)));
        }
    }
    values
}

/// Whether the parameter is at the edge of its range.
pub fn on_boundary(parameter: &Parameter) -> bool {
    match parameter.domain {
        Domain::Probability { .. } => parameter.value == 0.0 || parameter.value == 1.0,
        Domain::NonNegative { .. } => parameter.value == 0.0,
        Domain::Real { .. } | Domain::Positive => false,
    }
}

fn near_zero_limit(domain: Domain) -> f64 {
    match domain {
        Domain::Probability { .. } => NEAR_ZERO,
        Domain::NonNegative { scale } => NEAR_ZERO * scale,
        Domain::Real { .. } | Domain::Positive => 0.0,
    }
}

fn is_near_zero(domain: Domain, value: f64) -> bool {
    value > 0.0 && value < near_zero_limit(domain)
}

fn climb(start: &[Parameter], objective: &mut Objective, limits: Limits) -> Result<Maximum> {
    let chart = Chart::new(start);
    let mut found = quasi_newton::ascend(start.len(), &mut chart.pull_back(objective), limits)?
        .ok_or_else(|| Error::undefined("the likelihood", "the starting point is infeasible"))?;
    found.values = chart.values(&found.values);
    Ok(found)
}

/// The parameters with every near-zero value raised whose gradient asks for it, if there is one.
fn lift(
    start: &[Parameter],
    values: &[f64],
    objective: &mut Objective,
    gain: f64,
) -> Result<Option<Vec<Parameter>>> {
    let mut lifted = values.to_vec();
    let mut gradient = vec![0.0; values.len()];
    let near_zero = |index: &usize| is_near_zero(start[*index].domain, values[*index]);
    let candidates: Vec<usize> = (0..values.len()).filter(near_zero).collect();
    if candidates.is_empty() || objective(values, &mut gradient)?.is_none() {
        return Ok(None);
    }
    chart::project(start, values, &mut gradient);
    for index in candidates {
        let raised = near_zero_limit(start[index].domain);
        if gradient[index] * raised > gain {
            lifted[index] = raised;
        }
    }
    if lifted == values {
        return Ok(None);
    }
    chart::normalize(start, &mut lifted);
    let feasible = objective(&lifted, &mut gradient)?.is_some();
    let moved = |(parameter, value): (&Parameter, f64)| Parameter { value, ..parameter.clone() };
    Ok(feasible.then(|| start.iter().zip(lifted).map(moved).collect()))
}

#[cfg(test)]
mod tests;
