//! Covariance matrices that may be singular.

use ndarray::{Array1, Array2, ArrayView2, Axis};
use ssm_core::rand::Rng;
use ssm_core::rand_distr::StandardNormal;
use ssm_core::{Error, Result};

/// A component that the others explain to within this share of its variance has none of its own.
const EXPLAINED: f64 = 1e-15;
/// How far, as a correlation, rounding may take a matrix from being a covariance.
const SLACK: f64 = 1e-8;

/// A square factor S with S S' = `values`, both row-major, and whether that holds.
///
/// This is Cholesky's method, taking next the component with the most of its variance left, so
/// it copes with singular matrices and does not depend on the units.
pub(crate) fn factor(values: &[f64], size: usize) -> (Vec<f64>, bool) {
    let sds: Vec<f64> = (0..size).map(|i| values[i * size + i].max(0.0).sqrt()).collect();
    factor_on_scale(values, &sds)
}

/// A covariance close to `matrix`, whose entries carry the rounding of a subtraction from numbers
/// as large as the products of `sds`. Directions no larger than that rounding are removed.
pub(crate) fn repaired(matrix: &Array2<f64>, sds: &[f64]) -> Array2<f64> {
    let size = matrix.nrows();
    let values = factor_on_scale(&matrix.iter().copied().collect::<Vec<_>>(), sds).0;
    let row = |i: usize| ndarray::aview1(&values[i * size..][..size]);
    Array2::from_shape_fn((size, size), |(i, j)| row(i).dot(&row(j)))
}

/// Whether some direction has no variance, but for rounding.
pub(crate) fn is_singular(values: &[f64], size: usize) -> bool {
    if is_diagonal(values, size) {
        return values.iter().step_by(size + 1).any(|&variance| variance <= 0.0);
    }
    let sds: Vec<f64> =
        values.iter().step_by(size + 1).map(|variance| 30.0 * variance.max(0.0).sqrt()).collect();
    factor_on_scale(values, &sds).0.iter().skip(size - 1).step_by(size).all(|&entry| entry == 0.0)
}

fn factor_on_scale(values: &[f64], sds: &[f64]) -> (Vec<f64>, bool) {
    let size = sds.len();
    let (mut left, mut factor) = (values.to_vec(), vec![0.0; size * size]);
    for column in 0..size {
        let shares =
            (0..size).filter(|&i| sds[i] > 0.0).map(|i| (i, left[i * size + i] / sds[i] / sds[i]));
        // Of equal shares the first is taken, so a diagonal matrix has a diagonal factor.
        let largest =
            shares.rev().max_by(|a, b| (a.1.min(1.0 - 1e-9)).total_cmp(&b.1.min(1.0 - 1e-9)));
        let Some((pivot, _)) = largest.filter(|(_, share)| *share > EXPLAINED) else { break };
        let root = left[pivot * size + pivot].sqrt();
        (0..size).for_each(|i| factor[i * size + column] = left[i * size + pivot] / root);
        for (i, row) in left
            .chunks_exact_mut(size)
            .enumerate()
            .filter(|(i, _)| factor[i * size + column] != 0.0)
        {
            (0..size).for_each(|j| row[j] -= factor[i * size + column] * factor[j * size + column]);
        }
    }
    let holds = (0..size * size).all(|k| left[k].abs() <= SLACK * sds[k / size] * sds[k % size]);
    (factor, holds)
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
    if is_diagonal(values, size) || factor(values, size).1 {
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
    let values = factor(values, size).0;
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
