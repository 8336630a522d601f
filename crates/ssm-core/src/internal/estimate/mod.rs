//! Maximum likelihood over constrained parameters, and its standard errors.
//!
//! A model lists its [`Parameter`]s and gives the log-likelihood and its gradient in those terms.
//! Everything about constraints and units happens here.

mod differences;
mod information;
mod quasi_newton;
mod reparameterization;

pub use differences::{Differences, bracket, differentiate, with_differences};
pub use information::standard_errors;
pub use reparameterization::free_parameters;

use crate::{Domain, Error, Estimate, FitStatus, Parameter, Result};
use reparameterization::Reparameterization;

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

/// Where the ascent from one start has got to. By default the `point` is the parameters' values.
#[derive(Clone, Debug)]
pub struct LocalFit<Point = Vec<f64>> {
    pub point: Point,
    pub log_likelihood: f64,
    /// The steps taken.
    pub iterations: usize,
    pub ending: Ending,
}

/// Why an ascent stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Converged,
    /// By the cap on steps.
    Capped,
    /// The line search failed where the gradient still promised a gain that matters.
    Stalled,
}

impl<Point> LocalFit<Point> {
    /// A start, which has not been evaluated.
    pub fn at(point: Point) -> Self {
        Self { point, log_likelihood: f64::NEG_INFINITY, iterations: 0, ending: Ending::Converged }
    }

    /// The same fit, with its point in another form.
    pub fn map<Other>(self, convert: impl FnOnce(Point) -> Other) -> LocalFit<Other> {
        let Self { point, log_likelihood, iterations, ending } = self;
        LocalFit { point: convert(point), log_likelihood, iterations, ending }
    }

    /// Whether it is at a maximum.
    pub fn converged(&self) -> bool {
        self.ending == Ending::Converged
    }

    /// Whether it has used up its steps. If not, an ascent on other scales may take it further.
    pub fn is_capped(&self) -> bool {
        self.ending == Ending::Capped
    }

    /// How it ended, given the `parameters` at its point.
    pub fn status(&self, parameters: &[Parameter]) -> FitStatus {
        match self.ending {
            Ending::Capped => FitStatus::IterationLimit,
            Ending::Stalled => FitStatus::Stalled,
            Ending::Converged if parameters.iter().any(on_boundary) => FitStatus::Boundary,
            Ending::Converged => FitStatus::Converged,
        }
    }

    /// Says so if it did not converge.
    pub fn warning(&self) -> Option<String> {
        match self.ending {
            Ending::Converged => None,
            Ending::Capped => Some(format!("not converged after {} iterations", self.iterations)),
            Ending::Stalled => Some(
                "not converged: the likelihood still has a slope, but no step along it gains; it may \
                 jump there, or rise toward values that make no model"
                    .into(),
            ),
        }
    }
}

/// Within this fraction of its scale from an edge, a value may really belong on it.
const NEAR_EDGE: f64 = 1e-4;

/// Ascends from `start` to a local maximum. A bounded parameter that starts on an edge stays there.
pub fn maximize(
    start: &[Parameter],
    objective: &mut Objective,
    limits: Limits,
) -> Result<LocalFit> {
    let mut best = ascend(start, objective, limits)?;
    // An edge is a stationary point of the free coordinates, so a value near it can be stuck on a saddle.
    while !best.is_capped() {
        let Some(lifted) = lift(start, &best.point, objective, limits.gain)? else { break };
        let iterations = limits.iterations - best.iterations;
        let mut next = ascend(&lifted, objective, Limits { iterations, ..limits })?;
        next.iterations += best.iterations;
        let gain = next.log_likelihood - best.log_likelihood;
        if gain > 0.0 {
            best = next;
        }
        if gain <= limits.gain {
            break;
        }
    }
    Ok(best)
}

/// Moves onto its edge each bounded value that loses no more than `gain` by it.
pub fn snap_to_boundary(
    parameters: &[Parameter],
    log_likelihood: &mut dyn FnMut(&[f64]) -> Option<f64>,
    gain: f64,
) -> Vec<f64> {
    let mut values = values(parameters);
    let nearby = near_edges(parameters, &values);
    if nearby.is_empty() {
        return values;
    }
    let Some(best) = log_likelihood(&values) else { return values };
    // Usually all can go at once; otherwise halve the set.
    let mut pending = vec![nearby.as_slice()];
    while let Some(indices) = pending.pop() {
        let mut trial = values.clone();
        indices.iter().for_each(|(index, edge)| trial[*index] = edge.at);
        reparameterization::normalize(parameters, &mut trial);
        if log_likelihood(&trial).is_some_and(|value| value >= best - gain) {
            values = trial;
        } else if indices.len() > 1 {
            pending.extend(<[_; 2]>::from(indices.split_at(indices.len() / 2)));
        }
    }
    values
}

/// Checks that a user's parameter has a usable domain, and starts strictly inside it.
pub fn check_start(parameter: &Parameter) -> Result<()> {
    let Parameter { name, value, domain, .. } = parameter;
    let (lower, upper, scale) = match *domain {
        Domain::Real { scale } => (f64::NEG_INFINITY, f64::INFINITY, scale),
        Domain::Positive => (0.0, f64::INFINITY, 1.0),
        Domain::NonNegative { scale } => (0.0, f64::INFINITY, scale),
        Domain::Interval { lower, upper } => (lower, upper, upper - lower),
        Domain::Probability { .. } => (0.0, 1.0, 1.0),
    };
    if !(*value > lower && *value < upper) {
        return Err(Error::parameter(
            format!("the start of {name}"),
            *value,
            format!("strictly between {lower} and {upper}"),
        ));
    }
    super::check::positive(&format!("the observations of {name}"), parameter.observations)?;
    super::check::positive(&format!("the scale of {name}"), scale).map(drop)
}

/// Whether the parameter is at the edge of its range.
pub fn on_boundary(parameter: &Parameter) -> bool {
    let certain = matches!(parameter.domain, Domain::Probability { .. }) && parameter.value == 1.0;
    certain
        || nearest_edge(parameter.domain, parameter.value)
            .is_some_and(|edge| edge.at == parameter.value)
}

/// An end of a parameter's range.
struct Edge {
    at: f64,
    /// The signed distance inward within which a value is near it.
    margin: f64,
}

fn nearest_edge(domain: Domain, value: f64) -> Option<Edge> {
    let (at, scale) = match domain {
        Domain::Probability { .. } => (0.0, 1.0),
        Domain::NonNegative { scale } => (0.0, scale),
        Domain::Interval { lower, upper } if value - lower < upper - value => {
            (lower, upper - lower)
        }
        Domain::Interval { lower, upper } => (upper, lower - upper),
        Domain::Real { .. } | Domain::Positive => return None,
    };
    Some(Edge { at, margin: NEAR_EDGE * scale })
}

/// Each value that is near an edge but not on it, with that edge.
fn near_edges(parameters: &[Parameter], values: &[f64]) -> Vec<(usize, Edge)> {
    let near = |(index, &value): (usize, &f64)| {
        let edge = nearest_edge(parameters[index].domain, value)?;
        (value != edge.at && (value - edge.at).abs() < edge.margin.abs()).then_some((index, edge))
    };
    values.iter().enumerate().filter_map(near).collect()
}

/// The parameters' values, with each one that is on an edge moved just inside its range.
pub fn off_edges(parameters: &[Parameter]) -> Vec<f64> {
    let inside = |&Parameter { value, domain, .. }: &Parameter| {
        nearest_edge(domain, value)
            .filter(|edge| edge.at == value)
            .map_or(value, |edge| value + edge.margin)
    };
    let mut values: Vec<f64> = parameters.iter().map(inside).collect();
    reparameterization::normalize(parameters, &mut values);
    values
}

/// The parameters' values, each moved by some `steps` of about one standard error.
pub fn nudged(parameters: &[Parameter], steps: &[f64]) -> Vec<f64> {
    Reparameterization::new(parameters).values(steps)
}

/// The value of each parameter.
pub fn values(parameters: &[Parameter]) -> Vec<f64> {
    parameters.iter().map(|parameter| parameter.value).collect()
}

/// The parameters with these `values`.
pub fn with_values(parameters: &[Parameter], values: &[f64]) -> Vec<Parameter> {
    let moved = |(parameter, &value): (&Parameter, &f64)| Parameter { value, ..parameter.clone() };
    parameters.iter().zip(values).map(moved).collect()
}

/// The parameter as an estimate, with no standard error yet.
pub fn to_estimate(parameter: &Parameter) -> Estimate {
    Estimate {
        on_boundary: on_boundary(parameter),
        ..Estimate::new(&parameter.name, parameter.value)
    }
}

fn ascend(start: &[Parameter], objective: &mut Objective, limits: Limits) -> Result<LocalFit> {
    let free = Reparameterization::new(start);
    let mut found = quasi_newton::ascend(start.len(), &mut free.pull_back(objective), limits)?
        .ok_or_else(|| Error::undefined("the likelihood", "the starting point is infeasible"))?;
    found.point = free.values(&found.point);
    Ok(found)
}

/// The parameters with each value near an edge moved inward if its gradient asks, or `None`.
fn lift(
    start: &[Parameter],
    values: &[f64],
    objective: &mut Objective,
    gain: f64,
) -> Result<Option<Vec<Parameter>>> {
    let mut lifted = values.to_vec();
    let mut gradient = vec![0.0; values.len()];
    let candidates = near_edges(start, values);
    if candidates.is_empty() || objective(values, &mut gradient)?.is_none() {
        return Ok(None);
    }
    reparameterization::project(start, values, &mut gradient);
    for (index, edge) in candidates {
        if gradient[index] * edge.margin > gain {
            lifted[index] = edge.at + edge.margin;
        }
    }
    if lifted == values {
        return Ok(None);
    }
    reparameterization::normalize(start, &mut lifted);
    let feasible = objective(&lifted, &mut gradient)?.is_some();
    Ok(feasible.then(|| with_values(start, &lifted)))
}

#[cfg(test)]
mod tests;
