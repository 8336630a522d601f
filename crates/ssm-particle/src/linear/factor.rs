//! Gaussian algebra on square roots, for the matrices that all the particles of a step share.
//!
//! A covariance is held as a factor U, with UU′ equal to it and as many columns as its rank. That
//! serves singular ones, and nothing is subtracted, so a vast prior costs few digits.

use nalgebra::{DMatrix, RowDVector};
use ssm_core::internal::cholesky;
use ssm_core::{Error, Result};

pub(super) type Matrix = DMatrix<f64>;

/// A row with less than this share of its length left is taken to depend on the earlier ones.
const DEPENDENT: f64 = 1e-12;

/// A lower-triangular factor, and the row at which each of its columns begins.
#[derive(Clone, Debug)]
pub(super) struct Triangular {
    pub(super) factor: Matrix,
    pub(super) pivots: Vec<usize>,
}

impl Triangular {
    /// The factor with the same square as `rows`, by Gram-Schmidt.
    pub(super) fn of(rows: &Matrix) -> Self {
        let (mut factor, mut pivots) = (Matrix::zeros(rows.nrows(), rows.nrows()), Vec::new());
        let mut basis: Vec<RowDVector<f64>> = Vec::new();
        for (index, row) in rows.row_iter().enumerate() {
            let mut rest = row.clone_owned();
            // A second pass removes what rounding left of the first.
            for (column, direction) in basis.iter().enumerate().cycle().take(2 * basis.len()) {
                let length = rest.dot(direction);
                factor[(index, column)] += length;
                rest.zip_apply(direction, |rest, direction| *rest -= length * direction);
            }
            let length = rest.norm();
            if length > DEPENDENT * row.norm() || !length.is_finite() {
                factor[(index, basis.len())] = length;
                basis.push(rest / length);
                pivots.push(index);
            }
        }
        Self { factor: factor.columns(0, basis.len()).into(), pivots }
    }

    /// The Cholesky factor of a covariance that may be singular. `None` if it is not one.
    pub(super) fn root(covariance: &Matrix) -> Option<Self> {
        // A spurious rank would give a singular state a density, so rounding is judged generously.
        let size = covariance.nrows();
        let (factor, holds) = cholesky::factor(covariance.transpose().as_slice(), size, 10.0);
        let is_covariance = holds && covariance.iter().all(|entry| entry.is_finite());
        is_covariance.then(|| Self::of(&Matrix::from_row_slice(size, size, &factor)))
    }

    /// The same, for one that a user gave.
    pub(super) fn of_covariance(name: &str, covariance: &Matrix) -> Result<Self> {
        let reason = "it must be finite and symmetric, with no negative variance in any direction";
        Self::root(covariance)
            .ok_or_else(|| Error::undefined(format!("the root of {name}"), reason))
    }

    pub(super) fn rank(&self) -> usize {
        self.pivots.len()
    }

    /// The number of columns that begin in the first `rows` rows.
    pub(super) fn rank_of(&self, rows: usize) -> usize {
        self.pivots.partition_point(|&pivot| pivot < rows)
    }

    /// The matrix that takes the first `rows` values to the standard normals behind them, and the
    /// log of the volume that it removes.
    pub(super) fn whitening(&self, rows: usize) -> (Matrix, f64) {
        let pivots = &self.pivots[..self.rank_of(rows)];
        let square = self.factor.columns(0, pivots.len()).select_rows(pivots);
        let mut whiten = Matrix::identity(rows, rows).select_rows(pivots);
        square.solve_lower_triangular_unchecked_mut(&mut whiten);
        (whiten, square.diagonal().iter().map(|pivot| pivot.ln()).sum())
    }
}

pub(super) fn beside(left: &Matrix, right: &Matrix) -> Matrix {
    let entries = left.iter().chain(right.iter()).copied();
    Matrix::from_iterator(left.nrows(), left.ncols() + right.ncols(), entries)
}

/// What seeing z = Hx + Vν tells of x = Uε, where ε and ν are standard normal.
#[derive(Clone, Debug)]
pub(super) struct Conditioned {
    /// Takes z to standard normals e.
    pub(super) whiten: Matrix,
    /// The density of z is that of e, over the exponential of this.
    pub(super) ln_volume: f64,
    /// Takes e to the mean of x.
    pub(super) gain: Matrix,
    /// Of x about that mean.
    pub(super) factor: Matrix,
}

impl Conditioned {
    pub(super) fn new(prior: &Matrix, design: &Matrix, noise: &Matrix) -> Self {
        let (seen, size) = (design.nrows(), prior.nrows());
        let mut joint = Matrix::zeros(seen + size, prior.ncols() + noise.ncols());
        joint.rows_mut(0, seen).copy_from(&beside(&(design * prior), noise));
        joint.view_mut((seen, 0), prior.shape()).copy_from(prior);
        let joint = Triangular::of(&joint);
        let ((whiten, ln_volume), rank) = (joint.whitening(seen), joint.rank_of(seen));
        let lower = joint.factor.rows(seen, size);
        Self {
            whiten,
            ln_volume,
            gain: lower.columns(0, rank).into(),
            factor: lower.columns(rank, joint.rank() - rank).into(),
        }
    }

    /// Takes z to the mean of x.
    pub(super) fn regression(&self) -> Matrix {
        &self.gain * &self.whiten
    }
}

/// A factor, split into what moves the components that are drawn and what leaves them alone.
#[derive(Clone, Debug)]
pub(super) struct Split {
    pub(super) drawn: Matrix,
    pub(super) hidden: Matrix,
}

impl Split {
    /// The first `components` are drawn.
    pub(super) fn new(factor: &Matrix, components: usize) -> Self {
        let whole = Triangular::of(factor);
        let rank = whole.rank_of(components);
        Self {
            drawn: whole.factor.columns(0, rank).into(),
            hidden: whole.factor.columns(rank, whole.rank() - rank).into(),
        }
    }

    pub(super) fn hidden_variances<const D: usize>(&self) -> [f64; D] {
        std::array::from_fn(|row| self.hidden.row(row).norm_squared())
    }
}
