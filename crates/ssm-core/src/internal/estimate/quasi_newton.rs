//! Limited-memory BFGS ascent, with a line search that backs away from infeasible points.

use std::collections::VecDeque;

use nalgebra::DVector;

use super::{Ending, Limits, LocalFit, Objective};
use crate::Result;

/// How many past steps shape the next one.
const MEMORY: usize = 30;
/// The Wolfe conditions: the share of the promised gain that a step must deliver, and the share
/// of the initial slope that may remain at its end.
const SUFFICIENT_GAIN: f64 = 1e-4;
const REMAINING_SLOPE: f64 = 0.9;
const LINE_SEARCH_TRIALS: usize = 60;
/// A failed line search is put down to rounding if no more log-likelihood than this was to be gained,
/// or this share of a very large one. It is what a twentieth of a standard error is worth.
const NEGLIGIBLE_GAIN: f64 = 1e-3;
const NEGLIGIBLE_SHARE: f64 = 1e-9;

struct Point {
    position: DVector<f64>,
    value: f64,
    gradient: DVector<f64>,
}

/// A step, the fall in the gradient along it, and their product.
struct Secant {
    step: DVector<f64>,
    fall: DVector<f64>,
    curvature: f64,
}

/// The outcome of a line search.
enum Line {
    Gain(Point),
    /// If the slope was seen to turn, that bounds what there is to gain along the line.
    NoGain {
        at_most: f64,
    },
}

/// Ascends from the origin, in coordinates of about unit curvature. `None` if that is infeasible.
pub(super) fn ascend(
    dimension: usize,
    objective: &mut Objective,
    limits: Limits,
) -> Result<Option<LocalFit>> {
    let Some(mut point) = evaluate(objective, DVector::zeros(dimension))? else { return Ok(None) };
    let mut history = VecDeque::with_capacity(MEMORY);
    let (mut iterations, mut last_gain) = (0, 0.0);
    let ending = loop {
        let direction = direction(&point.gradient, &history);
        // The plain gradient is a second opinion, in case the history overstates the curvature.
        let promised = direction.dot(&point.gradient).max(point.gradient.norm_squared()) / 2.0;
        if promised.max(last_gain) <= limits.gain {
            break Ending::Converged;
        }
        if iterations == limits.iterations {
            break Ending::Capped;
        }
        let next = match search_line(objective, &point, &direction)? {
            Line::Gain(next) => next,
            Line::NoGain { .. } if !history.is_empty() => {
                history.clear();
                continue;
            }
            Line::NoGain { at_most } => {
                let negligible =
                    NEGLIGIBLE_GAIN.max(limits.gain).max(NEGLIGIBLE_SHARE * point.value.abs());
                break if promised.min(at_most) <= negligible {
                    Ending::Converged
                } else {
                    Ending::Stalled
                };
            }
        };
        let (step, fall) = (&next.position - &point.position, &point.gradient - &next.gradient);
        let curvature = step.dot(&fall);
        if curvature > 1e-10 * step.norm() * fall.norm() {
            history.truncate(MEMORY - 1);
            history.push_front(Secant { step, fall, curvature });
        }
        last_gain = next.value - point.value;
        point = next;
        iterations += 1;
    };
    let values = point.position.as_slice().to_vec();
    Ok(Some(LocalFit { point: values, log_likelihood: point.value, iterations, ending }))
}

fn evaluate(objective: &mut Objective, position: DVector<f64>) -> Result<Option<Point>> {
    let mut gradient = DVector::zeros(position.len());
    let value = objective(position.as_slice(), gradient.as_mut_slice())?;
    Ok(value.map(|value| Point { position, value, gradient }))
}

/// The gradient times the inverse curvature that `history`, newest first, implies.
fn direction(gradient: &DVector<f64>, history: &VecDeque<Secant>) -> DVector<f64> {
    let mut direction = gradient.clone();
    let mut shares = [0.0; MEMORY];
    for (secant, share) in history.iter().zip(&mut shares) {
        *share = secant.step.dot(&direction) / secant.curvature;
        direction.axpy(-*share, &secant.fall, 1.0);
    }
    if let Some(newest) = history.front() {
        direction *= newest.curvature / newest.fall.norm_squared();
    }
    for (secant, share) in history.iter().zip(shares).rev() {
        let correction = secant.fall.dot(&direction) / secant.curvature;
        direction.axpy(share - correction, &secant.step, 1.0);
    }
    direction
}

/// A point along `direction` that meets the Wolfe conditions, or failing that any gain.
fn search_line(objective: &mut Objective, from: &Point, direction: &DVector<f64>) -> Result<Line> {
    let slope = direction.dot(&from.gradient);
    let (mut too_short, mut too_long, mut length) = (0.0, f64::INFINITY, 1.0);
    let (mut best, mut at_most) = (None, f64::INFINITY);
    for _ in 0..LINE_SEARCH_TRIALS {
        if length * slope <= f64::EPSILON * from.value.abs() {
            break;
        }
        match evaluate(objective, &from.position + direction * length)? {
            Some(trial) if trial.value - from.value > SUFFICIENT_GAIN * length * slope => {
                if direction.dot(&trial.gradient) <= REMAINING_SLOPE * slope {
                    return Ok(Line::Gain(trial));
                }
                (too_short, best) = (length, Some(trial));
            }
            trial => {
                if trial.is_some_and(|trial| direction.dot(&trial.gradient) <= 0.0) {
                    at_most = length * slope;
                }
                too_long = length;
            }
        }
        if too_short > 0.9 * too_long {
            break;
        }
        length = (too_short + 0.3 * (too_long - too_short)).min(4.0 * length);
    }
    Ok(best.map_or(Line::NoGain { at_most }, Line::Gain))
}
