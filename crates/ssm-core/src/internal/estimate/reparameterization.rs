//! Unconstrained, unit-free coordinates centred on a set of parameter values.
//!
//! A non-negative value or a probability is the square of its coordinate. That makes a maximum
//! at zero an ordinary one, where a logarithm would push it off to infinity, and it makes the
//! information about a count or a probability nearly constant. A value in an interval is a squared
//! sine, which does the same at both ends.

use std::ops::Range;

use super::Objective;
use crate::{Domain, Parameter, Result};

/// The index ranges of the sets of probabilities that sum to 1.
pub(super) fn groups(parameters: &[Parameter]) -> Vec<Range<usize>> {
    let mut start = 0;
    let runs = parameters.chunk_by(|a, b| a.domain == b.domain).filter_map(|run| {
        start += run.len();
        matches!(run[0].domain, Domain::Probability { .. }).then(|| start - run.len()..start)
    });
    runs.collect()
}

/// The number of parameters, less one for each set of probabilities.
pub fn free_parameters(parameters: &[Parameter]) -> usize {
    parameters.len() - groups(parameters).len()
}

/// Rescales each set of probabilities to sum to 1.
pub(super) fn normalize(parameters: &[Parameter], values: &mut [f64]) {
    for group in groups(parameters) {
        let sum: f64 = values[group.clone()].iter().sum();
        values[group].iter_mut().for_each(|value| *value /= sum);
    }
}

/// Turns the gradient for a probability into that for raising it at the others' expense.
pub(super) fn project(parameters: &[Parameter], values: &[f64], gradient: &mut [f64]) {
    for group in groups(parameters) {
        // The slope at a zero may be infinite, and has no weight.
        let terms = group.clone().filter(|&i| values[i] > 0.0).map(|i| values[i] * gradient[i]);
        let mean: f64 = terms.sum();
        gradient[group].iter_mut().for_each(|slope| *slope -= mean);
    }
}

/// One unit of each coordinate is about one standard error.
pub(super) struct Reparameterization<'a> {
    centre: &'a [Parameter],
}

impl<'a> Reparameterization<'a> {
    pub(super) fn new(centre: &'a [Parameter]) -> Self {
        Self { centre }
    }

    /// The parameter values at `coordinates`.
    pub(super) fn values(&self, coordinates: &[f64]) -> Vec<f64> {
        self.values_and_slopes(coordinates).0
    }

    /// The objective as a function of the coordinates.
    pub(super) fn pull_back<'b>(
        &'b self,
        objective: &'b mut Objective,
    ) -> impl FnMut(&[f64], &mut [f64]) -> Result<Option<f64>> + 'b {
        move |coordinates, gradient| {
            let (values, slopes) = self.values_and_slopes(coordinates);
            let Some(value) = objective(&values, gradient)? else { return Ok(None) };
            project(self.centre, &values, gradient);
            for (entry, slope) in gradient.iter_mut().zip(slopes) {
                *entry = if slope == 0.0 { 0.0 } else { *entry * slope };
            }
            let finite = value.is_finite() && gradient.iter().all(|entry| entry.is_finite());
            Ok(finite.then_some(value))
        }
    }

    /// Each value, and its derivative along its own coordinate with its group's sum held fixed.
    pub(super) fn values_and_slopes(&self, coordinates: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut values, mut slopes): (Vec<f64>, Vec<f64>) =
            self.centre.iter().zip(coordinates).map(|(centre, &x)| moved(centre, x)).unzip();
        for group in groups(self.centre) {
            let sum: f64 = values[group.clone()].iter().sum();
            for index in group {
                values[index] /= sum;
                slopes[index] /= sum;
            }
        }
        (values, slopes)
    }
}

fn moved(centre: &Parameter, coordinate: f64) -> (f64, f64) {
    let unit = centre.observations.sqrt().recip();
    let square = |scale: f64| {
        let root = (centre.value / scale).sqrt() + coordinate * unit / 2.0;
        (scale * root * root, scale * root * unit)
    };
    match centre.domain {
        Domain::Real { scale } => (centre.value + coordinate * unit * scale, unit * scale),
        Domain::Positive => {
            let value = centre.value * (coordinate * unit).exp();
            (value, value * unit)
        }
        Domain::NonNegative { scale } => square(scale),
        Domain::Interval { lower, upper } => {
            let width = upper - lower;
            let angle = ((centre.value - lower) / width).sqrt().asin() + coordinate * unit / 2.0;
            let value = (lower + width * angle.sin().powi(2)).min(upper);
            (value, width * (2.0 * angle).sin() * unit / 2.0)
        }
        Domain::Probability { .. } => square(1.0),
    }
}
