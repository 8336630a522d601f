//! Smoothed covariances where the filter knows far less than the smoother, as late in a long gap.

use ndarray::{Array2, Axis, concatenate, s};

use super::matrix::Matrix;
use crate::{LinearGaussian, covariance};

/// Below this ratio of variances, P - P N P loses no more than about six digits.
pub(super) const RATIO: f64 = 300.0;

/// Whether some variance in `large` is far above the same one in `small`.
#[inline]
pub(super) fn dwarfs(large: &Matrix, small: &Matrix) -> bool {
    large
        .diagonal()
        .zip(small.diagonal())
        .fold(false, |any, (large, small)| any | (*large > RATIO * small && *large > 0.0))
}

/// The smoothed covariance at `step`, row-major, from the `filtered` one and the smoothed one a
/// step `later` (Rauch, Tung and Striebel 1965).
///
/// With J the regression of this state on the next, it is (I - J T) P (I - J T)' + J (Q + V) J'.
/// Nothing large is subtracted.
pub(super) fn step_back(
    model: &LinearGaussian,
    step: usize,
    filtered: &Matrix,
    later: &Matrix,
) -> Vec<f64> {
    let (transition, noise) =
        (model.transition.view(step + 1), model.state_covariance.view(step + 1));
    let (filtered, size) = (filtered.to_array(), filtered.size());
    let cross = transition.dot(&filtered);
    let predicted = cross.dot(&transition.t()) + noise;
    let joint = concatenate![
        Axis(0),
        concatenate![Axis(1), predicted, cross],
        concatenate![Axis(1), cross.t(), filtered]
    ];
    let gain = covariance::regress(joint.view(), 0..size).0.slice_move(s![size.., ..size]);
    let rest = Array2::<f64>::eye(size) - gain.dot(&transition);
    (rest.dot(&filtered).dot(&rest.t()) + gain.dot(&(later.to_array() + noise)).dot(&gain.t()))
        .iter()
        .copied()
        .collect()
}
