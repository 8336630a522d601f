//! A Gaussian to stand in for an observation's density, in proposals.
//!
//! It is the one that gives the signal the right mean and covariance, found by quadrature, when it
//! multiplies a Gaussian fitted to the particles. Unlike an expansion about the mode, that needs no
//! derivatives, and copes with a density that is bounded, skewed or has no mode.

use nalgebra::DVector;
use ndarray::{Array1, Array2};
use ssm_core::rand::Rng;
use ssm_core::rand_distr::StandardNormal;
use ssm_core::random::stream;

use super::Density;
use super::factor::{Matrix, Triangular};
use crate::State;
use crate::kernel::weights::exponentiate;

const MOST_ROUNDS: usize = 40;
/// In one dimension the lattice is fine, since a peak that falls between its points is lost.
const FINE: f64 = 0.0375;
/// The stand-in is at least this precise, relative to the particles, so that it can be centred.
const LEAST_PRECISION: f64 = 0.01;

/// Writes the log-density at each column of a matrix of points.
type LnDensities<'a> = &'a dyn Fn(&Matrix, &mut [f64]);

/// The function exp(−|`target` − `design` (x − `origin`)|² / 2) of the state.
pub(super) struct StandIn {
    pub(super) origin: Vec<f64>,
    /// It has no more rows than the state has components.
    pub(super) design: Matrix,
    pub(super) target: DVector<f64>,
    pub(super) is_exact: bool,
}

impl StandIn {
    /// The constant 1.
    pub(super) fn none(size: usize) -> Self {
        Self {
            origin: vec![0.0; size],
            design: Matrix::zeros(0, size),
            target: DVector::zeros(0),
            is_exact: true,
        }
    }

    /// `spread` gives the mean and a factor of the state before it is observed.
    pub(super) fn new<O: Density>(
        density: &O,
        (step, value): (usize, Option<&[f64]>),
        size: usize,
        spread: impl FnOnce() -> (Vec<f64>, Matrix),
    ) -> Self {
        let Some(value) = value else { return Self::none(size) };
        let signals = O::Signal::DIMENSION;
        if let Some((design, target)) =
            density.gaussian_form(step, value).filter(|(h, z)| h.dim() == (z.len(), signals))
        {
            return Self::exact(design, target, size);
        }
        let (origin, factor) = spread();
        let root = Triangular::of(&factor.rows(0, signals).into());
        let ln_densities = |points: &Matrix, ln_densities: &mut [f64]| {
            let offsets = &root.factor * points;
            let signal = |k| O::Signal::from_components(|i| origin[i] + offsets[(i, k)]);
            density.ln_density_all(
                step,
                &(0..points.ncols()).map(signal).collect::<Vec<_>>(),
                value,
                ln_densities,
            );
        };
        Self::matched(origin.clone(), &root, &ln_densities, size)
    }

    /// From a density that is Gaussian already, and whose `design` loads on the signal alone.
    fn exact(design: Array2<f64>, target: Array1<f64>, size: usize) -> Self {
        let mut design =
            Matrix::from_fn(target.len(), size, |i, j| design.get((i, j)).copied().unwrap_or(0.0));
        let mut target = DVector::from_iterator(target.len(), target);
        if target.len() > size {
            let (rotation, upper) = design.qr().unpack();
            (design, target) = (upper, rotation.transpose() * target);
        }
        Self { design, target, ..Self::none(size) }
    }

    /// By matching moments, where the signal is `origin` plus `root` times a standard normal.
    fn matched(
        origin: Vec<f64>,
        root: &Triangular,
        ln_densities: LnDensities,
        size: usize,
    ) -> Self {
        let Some((mean, covariance)) = moments(root.rank(), ln_densities) else {
            return Self::none(size);
        };
        // Along each axis, a precision a and a centre m(1 + a)/a turn N(0, 1) into N(m, 1/(1 + a)).
        let axes = covariance.symmetric_eigen();
        let precisions = axes
            .eigenvalues
            .map(|variance| (variance.max(1e-24).recip() - 1.0).max(LEAST_PRECISION));
        let target = (axes.eigenvectors.transpose() * mean)
            .zip_map(&precisions, |m, a| m * (1.0 + a) / a.sqrt());
        let design = Matrix::from_diagonal(&precisions.map(f64::sqrt))
            * axes.eigenvectors.transpose()
            * root.whitening(root.factor.nrows()).0;
        Self { origin, design: design.resize_horizontally(size, 0.0), target, is_exact: false }
    }
}

/// Points that cover a standard normal, as columns, with the log of the volume that each stands for.
fn points(dimension: usize) -> (Matrix, Vec<f64>) {
    let lattice = |side: usize, spacing: f64| {
        let count = side.pow(dimension as u32);
        let at = |axis: usize, k: usize| {
            spacing * ((k / side.pow(axis as u32) % side) as f64 - (side / 2) as f64)
        };
        (Matrix::from_fn(dimension, count, at), vec![0.0; count])
    };
    match dimension {
        1 => lattice(257, FINE),
        2 => lattice(13, 0.7),
        _ => {
            let rng = &mut stream(0, 0);
            let points =
                Matrix::from_fn(dimension, 200 * dimension, |_, _| rng.sample(StandardNormal));
            let ln_volumes = points.column_iter().map(|point| 0.5 * point.norm_squared()).collect();
            (points, ln_volumes)
        }
    }
}

/// The mean and the covariance of a standard normal times a density. The points are moved and
/// scaled until they resolve it. `None` if they never do.
fn moments(dimension: usize, ln_densities: LnDensities) -> Option<(DVector<f64>, Matrix)> {
    if dimension == 0 {
        return None;
    }
    let (unit, ln_volumes) = points(dimension);
    let (mut centre, mut scale) =
        (DVector::zeros(dimension), Matrix::identity(dimension, dimension));
    let mut weights = vec![0.0; unit.ncols()];
    for _ in 0..MOST_ROUNDS {
        let mut points = &scale * &unit;
        points.column_iter_mut().for_each(|mut point| point += &centre);
        ln_densities(&points, &mut weights);
        for ((ln, point), volume) in weights.iter_mut().zip(points.column_iter()).zip(&ln_volumes) {
            *ln = if ln.is_finite() {
                *ln + volume - 0.5 * point.norm_squared()
            } else {
                f64::NEG_INFINITY
            };
        }
        let totals = exponentiate(&mut weights);
        if !totals.ln_sum().is_finite() {
            scale *= 2.0;
            continue;
        }
        let shares = DVector::from_column_slice(&weights) / totals.sum;
        let shift = &unit * &shares;
        let deviations = Matrix::from_fn(dimension, unit.ncols(), |i, k| {
            (unit[(i, k)] - shift[i]) * shares[k].sqrt()
        });
        let covariance = &deviations * deviations.transpose();
        centre += &scale * &shift;
        let is_inside = shift.norm() < 2.0 + (dimension as f64).sqrt() / 2.0;
        // Points at random resolve far less than a lattice does.
        let has_enough = dimension < 3
            || totals.effective_size() > 25.0 * dimension as f64 && shift.norm() < 1.0;
        let variances = covariance.clone().symmetric_eigenvalues();
        let (least_variance, is_covered) = match dimension {
            // Spreading the points for two distant peaks, both already covered, could lose one.
            1 => (FINE * FINE, shares[0] + shares[shares.len() - 1] < 1e-6),
            _ => (0.06 * dimension as f64, false),
        };
        if (is_covered || is_inside && variances.max() < 1.5)
            && has_enough
            && variances.min() > least_variance
        {
            return Some((centre, &scale * covariance * scale.transpose()));
        }
        // A peak at the edge of the points lies beyond them, so they spread out to find it.
        let least = if is_inside { 0.05 } else { 4.0 };
        scale *=
            Triangular::root(&(covariance * 1.5 + Matrix::identity(dimension, dimension) * least))?
                .factor;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gaussian_density_is_found_however_narrow_or_far() {
        for dimension in 1..=3 {
            for (centre, sd) in
                [(0.5f64, 2.0), (-2.0, 0.3), (1.0, 1e-6), (300.0, 1.0), (-40.0, 0.01)]
            {
                let ln_densities = |points: &Matrix, ln: &mut [f64]| {
                    (0..ln.len())
                        .for_each(|k| ln[k] = -0.5 * ((points[(0, k)] - centre) / sd).powi(2));
                };
                // Points at random may give up on a far peak, which leaves the proposal unguided.
                let found = moments(dimension, &ln_densities);
                assert!(found.is_some() || dimension == 3 && centre.abs() > 10.0);
                let Some((mean, covariance)) = found else { continue };
                let variance: f64 = sd * sd / (1.0 + sd * sd);
                assert!(
                    (mean[0] - centre / (1.0 + sd * sd)).abs() < 0.4 * variance.sqrt(),
                    "{dimension} {centre}"
                );
                assert!((covariance[(0, 0)] / variance).ln().abs() < 0.5, "{dimension} {centre}");
            }
        }
    }
}
