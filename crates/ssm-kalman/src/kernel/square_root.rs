//! The covariance recursions on a factor S, where P = S S'.
//!
//! A factor spans half as many orders of magnitude as its covariance, and cannot give a negative
//! variance.

use super::matrix::{Matrix, add_scaled, dense_dot};
use super::sparse::Terms;
use ssm_core::internal::cholesky;

/// A factor of a covariance that has already been checked.
pub(super) fn factor_of(values: &[f64], size: usize) -> Matrix {
    let mut factor = Matrix::zeros(size);
    factor.load(&cholesky::factor(values, size, 1.0).0);
    factor
}

/// Sets `exposure` to z'S and `cross` to P z. Returns z'P z.
pub(super) fn expose(
    factor: &Matrix,
    loadings: &Terms,
    exposure: &mut [f64],
    cross: &mut [f64],
) -> f64 {
    factor.combine(loadings, exposure);
    for (cross, row) in cross.iter_mut().zip(factor.rows(factor.size())) {
        *cross = dense_dot(row, exposure);
    }
    dense_dot(exposure, exposure)
}

/// Potter's update, for an observation with this `noise` and total `variance`.
pub(super) fn condition(
    factor: &mut Matrix,
    cross: &[f64],
    exposure: &[f64],
    noise: f64,
    variance: f64,
) {
    factor.add_outer(-1.0 / (variance + noise.sqrt() * variance.sqrt()), cross, exposure);
}

/// Replaces `factor` by a triangular one of S S' + E E', using up `extra`.
///
/// This is modified Gram-Schmidt on the rows of [S E].
pub(super) fn merge(factor: &mut Matrix, extra: &mut Matrix, pivot: &mut Vec<f64>) {
    let size = factor.size();
    for i in 0..size {
        pivot.clear();
        pivot.extend(factor[i][..size].iter().chain(&extra[i][..size]));
        let length = dense_dot(pivot, pivot).sqrt();
        pivot.iter_mut().filter(|_| length > 0.0).for_each(|value| *value /= length);
        let (own, other) = pivot.split_at(size);
        // Row i is spent, so it stores column i of the result.
        factor[i].fill(0.0);
        factor[i][i] = length;
        for j in i + 1..size {
            let share = dense_dot(own, &factor[j]) + dense_dot(other, &extra[j]);
            add_scaled(&mut factor[j], -share, own);
            add_scaled(&mut extra[j], -share, other);
            factor[i][j] = share;
        }
    }
    factor.transpose();
}

/// Sets `covariance` to S S'.
pub(super) fn square(factor: &Matrix, covariance: &mut Matrix, scratch: &mut Matrix) {
    scratch.copy_from(factor);
    scratch.transpose();
    covariance.set_product(1.0, factor, scratch, None);
}
