//! The stationary distribution of a Markov chain, and how it depends on the transitions.

use nalgebra::{DMatrix, DVector};
use ndarray::{Array1, Array2};
use ssm_core::{Error, Result};

/// The distribution that `transition` leaves unchanged.
///
/// States are removed one by one, their flow rerouted through the rest. Nothing is subtracted,
/// so tiny probabilities keep their relative accuracy.
pub(crate) fn stationary(transition: &Array2<f64>) -> Result<Array1<f64>> {
    let mut flow = transition.clone();
    let mut remaining: Vec<usize> = (0..flow.nrows()).collect();
    let mut removed = Vec::new();
    while remaining.len() > 1 {
        let exit =
            |i: usize| remaining.iter().filter(|&&j| j != i).map(|&j| flow[[i, j]]).sum::<f64>();
        // Removing the state that is easiest to leave keeps every ratio below at most 1.
        let exits = remaining.iter().map(|&i| exit(i)).enumerate();
        let easiest = exits.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|(_, exit)| *exit > 0.0);
        let Some((position, exit)) = easiest else {
            let reason = "the chain has more than one set of states that it never leaves";
            return Err(Error::undefined("the stationary distribution", reason));
        };
        let k = remaining.remove(position);
        for &i in &remaining {
            flow[[i, k]] /= exit;
            for &j in &remaining {
                flow[[i, j]] += flow[[i, k]] * flow[[k, j]];
            }
        }
        removed.push(k);
    }
    let mut mass = Array1::zeros(flow.nrows());
    mass[remaining[0]] = 1.0;
    for k in removed.into_iter().rev() {
        mass[k] = remaining.iter().map(|&i| mass[i] * flow[[i, k]]).sum();
        remaining.push(k);
    }
    Ok(&mass / mass.sum())
}

/// Carries a gradient with respect to the stationary distribution back to the transitions.
///
/// From δ(I - Γ + U) = 1, with U all ones, dδ = δ dΓ (I - Γ + U)⁻¹.
pub(crate) fn pull_back_stationary(
    transition: &Array2<f64>,
    stationary: &Array1<f64>,
    gradient: &Array1<f64>,
) -> Option<Array2<f64>> {
    let states = stationary.len();
    let system =
        DMatrix::from_fn(states, states, |i, j| f64::from(i == j) - transition[[i, j]] + 1.0);
    let solved = system.lu().solve(&DVector::from_iterator(states, gradient.iter().copied()))?;
    Some(Array2::from_shape_fn((states, states), |(i, j)| stationary[i] * solved[j]))
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use ndarray::array;

    use super::*;

    #[test]
    fn rare_transitions_keep_their_relative_accuracy() {
        let found = stationary(&array![[1.0, 1e-200], [3e-30, 1.0]]).unwrap();
        assert_relative_eq!(found[1], 1e-200 / 3e-30, max_relative = 1e-14, epsilon = 0.0);
    }

    #[test]
    fn transient_and_periodic_states_are_handled() {
        let transition = array![[0.5, 0.25, 0.25], [0.0, 0.0, 1.0], [0.0, 1.0, 0.0]];
        assert_eq!(stationary(&transition), Ok(array![0.0, 0.5, 0.5]));
    }

    #[test]
    fn two_closed_sets_have_no_single_answer() {
        let transition = array![[1.0, 0.0, 0.0], [0.3, 0.4, 0.3], [0.0, 0.0, 1.0]];
        assert!(matches!(stationary(&transition), Err(Error::Undefined { .. })));
    }
}
