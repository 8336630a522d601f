//! Putting a user's parameters on the scale of the data, whatever they were declared with.

use ssm_core::internal::estimate;
use ssm_core::{Domain, Parameter};

use super::score::ModelLikelihood;
use ssm_core::internal::{estimate::values, search::Likelihood};

pub(super) fn is_variance(parameter: &Parameter) -> bool {
    matches!(parameter.domain, Domain::NonNegative { .. })
}

/// Brings a start to the data: the variances together, and each real parameter alone.
pub(super) fn settle(parameters: &mut Vec<Parameter>, likelihood: &ModelLikelihood) {
    scale_variances(parameters, likelihood);
    let reals: Vec<usize> = (0..parameters.len())
        .filter(|&i| matches!(parameters[i].domain, Domain::Real { .. }))
        .collect();
    // A mean that is far off inflates the variances, so the two are corrected in turn.
    for _ in 0..if reals.is_empty() { 0 } else { 4 } {
        for &index in &reals {
            let Some(step) = calibrate(parameters, index, likelihood) else { continue };
            let moved = nudged(parameters, index, step);
            if likelihood.value(&moved) > likelihood.value(&values(parameters)) {
                parameters[index].value = moved[index];
            }
        }
        scale_variances(parameters, likelihood);
    }
}

/// Gives each parameter the scale that the curvature at its present value calls for.
pub(super) fn refresh(parameters: &mut [Parameter], likelihood: &ModelLikelihood) {
    for index in 0..parameters.len() {
        if !estimate::on_boundary(&parameters[index]) {
            if is_variance(&parameters[index]) {
                parameters[index].domain = Domain::NonNegative { scale: parameters[index].value };
            }
            calibrate(parameters, index, likelihood);
        }
    }
}

/// Multiplies every variance by the factor that suits the prediction errors, if that fits better.
/// With none declared, the positive parameters are tried as variances and as their roots.
fn scale_variances(parameters: &mut Vec<Parameter>, likelihood: &ModelLikelihood) {
    let Some(factor) = likelihood.totals(&values(parameters)).map(|totals| totals.best_scale())
    else {
        return;
    };
    let (start, has_variances) = (parameters.clone(), parameters.iter().any(is_variance));
    for factor in if has_variances { vec![factor] } else { vec![factor, factor.sqrt()] } {
        let mut scaled = start.clone();
        for parameter in &mut scaled {
            match &mut parameter.domain {
                Domain::NonNegative { scale } => {
                    (parameter.value, *scale) = (parameter.value * factor, *scale * factor)
                }
                Domain::Positive if !has_variances => parameter.value *= factor,
                _ => {}
            }
        }
        if factor.is_normal()
            && likelihood.value(&values(&scaled)) > likelihood.value(&values(parameters))
        {
            *parameters = scaled;
        }
    }
}

fn nudged(parameters: &[Parameter], index: usize, step: f64) -> Vec<f64> {
    estimate::nudged(
        parameters,
        &(0..parameters.len()).map(|i| if i == index { step } else { 0.0 }).collect::<Vec<_>>(),
    )
}

/// Rescales one parameter until a unit step bends the log-likelihood by about 1. Returns the
/// step to the top of that parabola, if it has one.
fn calibrate(
    parameters: &mut [Parameter],
    index: usize,
    likelihood: &ModelLikelihood,
) -> Option<f64> {
    let (centre, before) = (likelihood.value(&values(parameters))?, parameters[index].clone());
    let mut has_shrunk = false;
    for _ in 0..60 {
        let sides = [-1.0, 1.0].map(|step| likelihood.value(&nudged(parameters, index, step)));
        let (low, high) = sides[0].zip(sides[1]).unwrap_or((f64::NEG_INFINITY, f64::NEG_INFINITY));
        let bend = 2.0 * centre - low - high;
        if bend.abs() <= 10.0 && (has_shrunk || bend.abs() >= 0.01) {
            return (bend > 0.0).then(|| (high - low) / 2.0 / bend);
        }
        has_shrunk |= bend.abs() > 10.0;
        let (parameter, factor) = (&mut parameters[index], if has_shrunk { 0.2 } else { 5.0 });
        match &mut parameter.domain {
            Domain::Real { scale } => *scale *= factor,
            Domain::NonNegative { .. } => parameter.observations /= factor * factor,
            // A step across the whole range is the largest that means anything.
            _ if has_shrunk || parameter.observations > 25.0 => {
                parameter.observations /= factor * factor
            }
            _ => return None,
        }
    }
    parameters[index] = before;
    None
}
