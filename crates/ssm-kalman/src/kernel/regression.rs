//! Recursive weighted least squares from a flat prior, by rotations without square roots
//! (Gentleman 1973).

use super::matrix::{add_scaled, dense_dot};

/// A value this small beside those it was computed from is rounding error.
const CANCELLED: f64 = 1e-11;

/// What the data say about coefficients δ: with U unit upper triangular, the entries of U δ are
/// independent, with these estimates and variances. An infinite variance means no information.
#[derive(Clone, Debug, Default)]
pub(crate) struct Regression {
    /// U above its diagonal, row-major and square.
    pub(crate) upper: Vec<f64>,
    pub(crate) estimates: Vec<f64>,
    pub(crate) variances: Vec<f64>,
}

/// What one observation did.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Outcome {
    /// It fixed a direction that was unknown, on which it had this loading.
    Diffuse { pivot: f64 },
    /// It could be predicted, with this error and variance.
    Predicted { innovation: f64, variance: f64 },
}

impl Regression {
    pub(crate) fn new(size: usize) -> Self {
        Self {
            upper: vec![0.0; size * size],
            estimates: vec![0.0; size],
            variances: vec![f64::INFINITY; size],
        }
    }

    pub(crate) fn size(&self) -> usize {
        self.estimates.len()
    }

    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.upper.clone_from(&other.upper);
        self.estimates.clone_from(&other.estimates);
        self.variances.clone_from(&other.variances);
    }

    /// Takes in `value` = `row` δ + noise. The noise's `variance` may be zero.
    ///
    /// `sizes` holds the largest magnitude that has gone into each entry of such rows. It tells
    /// a true loading from one that cancelled, in any units.
    pub(crate) fn absorb(
        &mut self,
        row: &mut [f64],
        sizes: &mut [f64],
        mut value: f64,
        mut variance: f64,
    ) -> Outcome {
        let size = self.size();
        let is_complete =
            variance > 0.0 && self.variances.iter().all(|variance| variance.is_finite());
        for j in 0..size {
            let (loading, prior) = (row[j], self.variances[j]);
            let is_decisive = prior.is_infinite() || variance == 0.0;
            if loading == 0.0 || (is_decisive && loading.abs() <= CANCELLED * sizes[j]) {
                continue;
            }
            let (upper, rest) = (&mut self.upper[j * size..][j + 1..size], &mut row[j + 1..size]);
            if prior.is_infinite() {
                upper.iter_mut().zip(rest).for_each(|(entry, later)| *entry = *later / loading);
                (self.estimates[j], self.variances[j]) =
                    (value / loading, variance / loading / loading);
                // An overflow here would pass for no information, so it spoils the likelihood instead.
                return Outcome::Diffuse {
                    pivot: if self.variances[j].is_finite() { loading } else { f64::NAN },
                };
            }
            if !is_complete {
                grow(&mut sizes[j + 1..], loading, upper);
            }
            let total = variance + loading * loading * prior;
            let (kept, gain) =
                if total > 0.0 { (variance / total, loading * prior / total) } else { (1.0, 0.0) };
            let rotate = |entry: &mut f64, later: &mut f64| {
                (*entry, *later) = (kept * *entry + gain * *later, *later - loading * *entry);
            };
            upper.iter_mut().zip(rest).for_each(|(entry, later)| rotate(entry, later));
            rotate(&mut self.estimates[j], &mut value);
            (self.variances[j], variance) = (prior * kept, total);
        }
        Outcome::Predicted { innovation: value, variance }
    }

    /// Rewrites `row`, a loading on δ, as a loading on the independent entries of U δ.
    /// Returns the estimate of `row` δ, or `None` if the data have not determined it.
    pub(crate) fn resolve(&self, row: &mut [f64], sizes: &mut [f64]) -> Option<f64> {
        let (size, mut is_determined) = (self.size(), true);
        for j in 0..size {
            let (loading, upper) = (row[j], &self.upper[j * size..][j + 1..size]);
            if self.variances[j].is_infinite() {
                is_determined &= loading.abs() <= CANCELLED * sizes[j];
                row[j] = 0.0;
            } else if loading != 0.0 {
                add_scaled(&mut row[j + 1..size], -loading, upper);
                grow(&mut sizes[j + 1..], loading, upper);
            }
        }
        is_determined.then(|| dense_dot(row, &self.estimates))
    }

    /// Scales a resolved row so that products of such rows are covariances.
    pub(crate) fn standardize(&self, row: &mut [f64]) {
        let finite =
            row.iter_mut().zip(&self.variances).filter(|(_, variance)| variance.is_finite());
        finite.for_each(|(loading, variance)| *loading *= variance.sqrt());
    }

    /// The estimate of δ and a factor G of its covariance G G', row by row. Directions with no
    /// information are set to zero.
    pub(crate) fn solve(&self) -> (Vec<f64>, Vec<f64>) {
        let size = self.size();
        let (mut estimates, mut factor) = (Vec::new(), vec![0.0; size * size]);
        for (j, row) in factor.chunks_exact_mut(size.max(1)).enumerate() {
            row[j] = 1.0;
            self.resolve(row, &mut vec![0.0; size]);
            estimates.push(dense_dot(row, &self.estimates));
            self.standardize(row);
        }
        (estimates, factor)
    }

    /// The first coefficient that the data cannot tell from those before it.
    pub(crate) fn first_unidentified(&self) -> Option<usize> {
        self.variances.iter().position(|variance| variance.is_infinite())
    }
}

/// Raises each of `sizes` to the magnitude of `scale` times the value beside it.
#[inline]
pub(crate) fn grow(sizes: &mut [f64], scale: f64, values: &[f64]) {
    for (size, value) in sizes.iter_mut().zip(values) {
        let magnitude = (scale * value).abs();
        *size = if magnitude > *size { magnitude } else { *size };
    }
}
