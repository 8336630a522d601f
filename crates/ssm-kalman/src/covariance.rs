//! Covariance matrices that may be singular.

use ndarray::{Array1, Array2, ArrayView2, Axis};
use ssm_core::internal::cholesky::{self, EXPLAINED};
use ssm_core::rand::Rng;
use ssm_core::rand_distr::StandardNormal;
use ssm_core::{Error, Result};

/// A covariance close to `matrix`, whose entries carry the rounding of a subtraction from numbers
/// as large as the products of `sds`. Directions no larger than that rounding are removed.
pub(crate) fn repaired(matrix: &Array2<f64>, sds: &[f64]) -> Array2<f64> {
    let size = matrix.nrows();
    let values = cholesky::pivoted(&matrix.iter().copied().collect::<Vec<_>>(), sds).0;
    let row = |i: usize| ndarray::aview1(&values[i * size..][..size]);
    Array2::from_shape_fn((size, size), |(i, j)| row(i).dot(&row(j)))
}

/// Whether some direction has no variance, but for rounding.
pub(crate) fn is_singular(values: &[f64], size: usize) -> bool {
    if is_diagonal(values, size) {
        return values.iter().step_by(size + 1).any(|&variance| variance <= 0.0);
    }
    cholesky::factor(values, size, 30.0)
        .0
        .iter()
        .skip(size - 1)
        .step_by(size)
        .all(|&entry| entry == 0.0)
}

/// Checks that finite, row-major `values` are symmetric with no negative variance in any direction.
pub(crate) fn check(name: &str, values: &[f64], size: usize) -> Result<()> {
    if let Some(i) = (0..size).find(|i| values[i * size + i] < 0.0) {
        return Err(Error::parameter(
            format!("{name}[{i}, {i}]"),
            values[i * size + i],
            "a variance, not negative",
        ));
    }
    if is_diagonal(values, size) || cholesky::factor(values, size, 1.0).1 {
        return Ok(());
    }
    Err(Error::undefined("the model", format!("{name} is not symmetric and positive semidefinite")))
}

pub(crate) fn is_diagonal(values: &[f64], size: usize) -> bool {
    values
        .chunks_exact(size)
        .enumerate()
        .all(|(i, row)| row.iter().enumerate().all(|(j, &x)| i == j || x == 0.0))
}

/// The factor of a checked covariance, as a matrix.
pub(crate) fn root(values: &[f64], size: usize) -> Array2<f64> {
    let values = cholesky::factor(values, size, 1.0).0;
    Array2::from_shape_fn((size, size), |(i, j)| values[i * size + j])
}

/// A normal draw with mean zero and covariance `root` times its transpose.
pub(crate) fn draw(root: &Array2<f64>, rng: &mut (impl Rng + ?Sized)) -> Array1<f64> {
    root.dot(&Array1::from_shape_simple_fn(root.ncols(), || rng.sample::<f64, _>(StandardNormal)))
}

/// Conditions a joint normal on the `value` of component `index`. Returns the innovation and its
/// variance, or `None` if the component was already known. `scale` is its variance at the outset.
pub(crate) fn condition(
    (mean, covariance): (&mut Array1<f64>, &mut Array2<f64>),
    index: usize,
    value: f64,
    scale: f64,
) -> Option<(f64, f64)> {
    let (innovation, variance) = (value - mean[index], covariance[[index, index]]);
    if variance <= (10.0 * EXPLAINED * scale).max(f64::MIN_POSITIVE) {
        return None;
    }
    let cross = covariance.column(index).to_owned();
    mean.scaled_add(innovation / variance, &cross);
    covariance
        .indexed_iter_mut()
        .for_each(|((i, j), entry)| *entry -= cross[i] / variance * cross[j]);
    Some((innovation, variance))
}

/// W such that W x is the mean of a centred normal x given its components `known`, and the
/// covariance that is left.
pub(crate) fn regress(
    joint: ArrayView2<f64>,
    known: impl Iterator<Item = usize>,
) -> (Array2<f64>, Array2<f64>) {
    let (mut weights, mut left) = (Array2::<f64>::zeros(joint.raw_dim()), joint.to_owned());
    for i in known {
        let mut slopes = Array1::zeros(joint.nrows());
        if condition((&mut slopes, &mut left), i, 1.0, 1e2 * joint[[i, i]]).is_some() {
            let mut surprise = -&weights.row(i);
            surprise[i] += 1.0;
            weights += &(slopes.insert_axis(Axis(1)) * surprise);
        }
    }
    (weights, left)
}
