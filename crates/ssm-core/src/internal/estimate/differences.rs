//! Derivatives by differences, for a likelihood that has no analytic ones.

use crate::internal::parallel;
use crate::{Domain, Parameter};

/// The step, as a share of a parameter's scale. It balances rounding against curvature.
const STEP: f64 = 1e-5;

/// Two values of a parameter close on either side of `value`, within its range.
pub fn bracket(domain: Domain, value: f64) -> (f64, f64) {
    // Near an edge the likelihood changes on the scale of the distance to it.
    let near = |distance: f64, scale: f64| {
        STEP * (distance * scale).sqrt().max(distance).max(STEP * scale)
    };
    let (step, lower, upper) = match domain {
        Domain::Real { scale } => {
            ((STEP * scale).max(4.0 * f64::EPSILON * value.abs()), f64::MIN, f64::MAX)
        }
        Domain::Positive => (STEP * value, 0.0, f64::MAX),
        Domain::NonNegative { scale } => (scale * near(value / scale, 1.0), 0.0, f64::MAX),
        Domain::Interval { lower, upper } => {
            (near((value - lower).min(upper - value), upper - lower), lower, upper)
        }
        Domain::Probability { .. } => (near(value, 1.0), 0.0, 1.0),
    };
    ((value - step).max(lower), (value + step).min(upper))
}

/// The derivative of `function` along parameter `index`, where it has the value `centre`. It is
/// one-sided beside an infeasible point, and `None` between two.
pub fn differentiate(
    parameters: &[Parameter],
    (values, centre): (&[f64], f64),
    index: usize,
    function: &mut dyn FnMut(&[f64]) -> Option<f64>,
) -> Option<f64> {
    let mut moved = values.to_vec();
    let [below, above] =
        <[f64; 2]>::from(bracket(parameters[index].domain, values[index])).map(|value| {
            moved[index] = value;
            function(&moved).map_or((values[index], centre), |height| (value, height))
        });
    (above.0 > below.0).then(|| (above.1 - below.1) / (above.0 - below.0))
}

/// Which sides of a point its slopes are taken from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Differences {
    Central,
    /// One side, which costs half as much and is good enough for a rough ascent.
    Forward,
}

/// The value of `function`, with its gradient by differences taken in parallel. A parameter on a
/// boundary stays there, so its slope is left at zero.
pub fn with_differences(
    parameters: &[Parameter],
    (function, differences): (&(impl Fn(&[f64]) -> Option<f64> + Sync), Differences),
    values: &[f64],
    gradient: &mut [f64],
) -> Option<f64> {
    let centre = function(values)?;
    let slopes = parallel::map((0..values.len()).collect(), |index| {
        if super::on_boundary(&parameters[index]) {
            return Some(0.0);
        }
        let slope = |mut function: &dyn Fn(&[f64]) -> Option<f64>| {
            differentiate(parameters, (values, centre), index, &mut function)
        };
        let above =
            |moved: &[f64]| if moved[index] > values[index] { function(moved) } else { None };
        (differences == Differences::Forward)
            .then(|| slope(&above))
            .flatten()
            .or_else(|| slope(function))
    });
    gradient.copy_from_slice(&slopes.into_iter().collect::<Option<Vec<_>>>()?);
    Some(centre)
}
