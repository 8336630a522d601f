//! Standard errors from the observed information.

use nalgebra::{DMatrix, DVector};

use super::reparameterization::{Reparameterization, groups};
use super::{Objective, on_boundary};
use crate::{Parameter, Result};

/// The step for differencing the gradient, in standard errors.
const STEP: f64 = 1e-3;
/// A direction with less than this share of its own curvature left is taken as unidentified.
const LEAST_PIVOT: f64 = 1e-7;

/// The standard error of each value that `report` makes of the parameters, by the delta method.
///
/// Parameters on a boundary are held fixed, and a value that depends on those alone has none.
/// `None` altogether if the information is not positive definite.
pub fn standard_errors(
    parameters: &[Parameter],
    objective: &mut Objective,
    report: &dyn Fn(&[f64]) -> Vec<f64>,
) -> Result<Option<Vec<Option<f64>>>> {
    let coordinates = Reparameterization::new(parameters);
    let free = free_coordinates(parameters);
    let mut objective = coordinates.pull_back(objective);
    let mut hessian = DMatrix::zeros(free.len(), free.len());
    let centre = super::values(parameters);
    let mut jacobian = DMatrix::zeros(free.len(), report(&centre).len());

    for (row, &coordinate) in free.iter().enumerate() {
        let mut at = |step: f64| -> Result<Option<_>> {
            let mut position = vec![0.0; parameters.len()];
            position[coordinate] = step;
            let mut gradient = position.clone();
            let feasible = objective(&position, &mut gradient)?.is_some();
            let gradient = DVector::from_iterator(free.len(), free.iter().map(|&i| gradient[i]));
            Ok(feasible.then(|| (coordinates.values(&position), gradient)))
        };
        let (Some(above), Some(below)) = (at(STEP)?, at(-STEP)?) else { return Ok(None) };
        // Both use the change that rounding let through, so a large offset does no harm.
        let change = DVector::from(report(&above.0)) - DVector::from(report(&below.0));
        jacobian.set_row(row, &change.transpose());
        hessian.set_row(row, &(above.1 - below.1).transpose());
        let width = realized_width(
            &coordinates,
            parameters,
            coordinate,
            above.0[coordinate] - below.0[coordinate],
        );
        jacobian.row_mut(row).unscale_mut(width);
        hessian.row_mut(row).unscale_mut(width);
    }

    let information = (&hessian + hessian.transpose()) * -0.5;
    let Some(factor) = information.clone().cholesky().map(|cholesky| cholesky.unpack()) else {
        return Ok(None);
    };
    let identified = (0..free.len())
        .all(|i| factor[(i, i)].powi(2) > LEAST_PIVOT * information[(i, i)].max(1.0));
    if !identified || !factor.solve_lower_triangular_mut(&mut jacobian) {
        return Ok(None);
    }
    let errors = jacobian.column_iter().map(|column| {
        // Scaled so that squaring cannot overflow or underflow.
        let largest = column.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
        (largest > 0.0).then(|| largest * (column / largest).norm())
    });
    Ok(Some(errors.collect()))
}

/// The width of the difference that was really taken, given the `change` in the value.
fn realized_width(
    coordinates: &Reparameterization,
    parameters: &[Parameter],
    coordinate: usize,
    change: f64,
) -> f64 {
    match parameters[coordinate].domain {
        crate::Domain::Real { .. } => {
            change / coordinates.values_and_slopes(&vec![0.0; parameters.len()]).1[coordinate]
        }
        _ => 2.0 * STEP,
    }
}

/// Every coordinate but those on a boundary and the largest of each set of probabilities.
fn free_coordinates(parameters: &[Parameter]) -> Vec<usize> {
    let by_value = |a: &usize, b: &usize| parameters[*a].value.total_cmp(&parameters[*b].value);
    let determined: Vec<usize> =
        groups(parameters).into_iter().filter_map(|group| group.max_by(by_value)).collect();
    (0..parameters.len())
        .filter(|index| !determined.contains(index) && !on_boundary(&parameters[*index]))
        .collect()
}
