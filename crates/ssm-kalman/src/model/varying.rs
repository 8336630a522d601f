//! A matrix or vector of a model, constant or given for each step.

use ndarray::{Array1, Array2, Array3, ArrayView1, ArrayView2};
use ssm_core::internal::check;
use ssm_core::{Error, Result};

use crate::covariance;

/// A matrix (`RANK` 2) or a vector (`RANK` 1) that may change with time.
///
/// An array of that rank is constant. One with a further leading axis holds a value for each
/// step. A plain number stands for a constant with one entry.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct Varying<const RANK: usize> {
    /// `None` if constant.
    steps: Option<usize>,
    rows: usize,
    columns: usize,
    /// Row-major, step after step.
    values: Vec<f64>,
}

impl<const RANK: usize> Varying<RANK> {
    fn new(
        steps: Option<usize>,
        (rows, columns): (usize, usize),
        values: impl IntoIterator<Item = f64>,
    ) -> Self {
        Self { steps, rows, columns, values: values.into_iter().collect() }
    }

    pub(crate) fn zeros(rows: usize, columns: usize) -> Self {
        Self::new(None, (rows, columns), vec![0.0; rows * columns])
    }

    pub(crate) fn steps(&self) -> Option<usize> {
        self.steps
    }

    #[inline]
    pub(crate) fn varies(&self) -> bool {
        self.steps.is_some()
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    #[inline]
    pub(crate) fn at(&self, step: usize) -> &[f64] {
        let size = self.rows * self.columns;
        if self.varies() { &self.values[step * size..][..size] } else { &self.values }
    }

    /// Each distinct value in turn.
    pub(crate) fn all(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks_exact(self.rows * self.columns)
    }

    /// Checks the shape, and that every entry is finite.
    pub(crate) fn check(&self, name: &str, rows: usize, columns: usize) -> Result<()> {
        if (self.rows, self.columns) != (rows, columns) {
            let counted = if RANK == 1 { "length" } else { "number of rows" };
            check::size(&format!("the {counted} of {name}"), rows, self.rows)?;
            check::size(&format!("the number of columns of {name}"), columns, self.columns)?;
        }
        let steps = self.steps.unwrap_or(1);
        if steps == 0 || Some(self.values.len()) != steps.checked_mul(rows * columns) {
            let expected = steps.max(1).saturating_mul(rows * columns);
            return Err(Error::size(
                format!("the number of values in {name}"),
                expected,
                self.values.len(),
            ));
        }
        let Some(position) = self.values.iter().position(|value| !value.is_finite()) else {
            return Ok(());
        };
        let indices = [position / (rows * columns), position / columns % rows, position % columns];
        let shown = &indices[usize::from(!self.varies())..=RANK];
        Err(Error::parameter(format!("{name}{shown:?}"), self.values[position], "finite"))
    }
}

impl Varying<2> {
    /// Checks that this is a covariance of the given size at every step.
    pub(crate) fn check_covariances(&self, name: &str, size: usize) -> Result<()> {
        self.check(name, size, size)?;
        self.all().enumerate().try_for_each(|(step, values)| {
            // The step is named only on failure, to keep long series quick.
            covariance::check(name, values, size).or_else(|error| match self.varies() {
                true => covariance::check(&format!("{name}[{step}]"), values, size),
                false => Err(error),
            })
        })
    }

    pub(crate) fn view(&self, step: usize) -> ArrayView2<'_, f64> {
        let view = ArrayView2::from_shape((self.rows, self.columns), self.at(step));
        view.unwrap_or_else(|_| ndarray::aview2::<f64, 0>(&[]))
    }
}

impl Varying<1> {
    pub(crate) fn view(&self, step: usize) -> ArrayView1<'_, f64> {
        self.at(step).into()
    }
}

impl<const RANK: usize> From<f64> for Varying<RANK> {
    fn from(value: f64) -> Self {
        Self::new(None, (1, 1), [value])
    }
}

impl From<Array1<f64>> for Varying<1> {
    fn from(vector: Array1<f64>) -> Self {
        Self::new(None, (vector.len(), 1), vector)
    }
}

impl From<Array2<f64>> for Varying<1> {
    fn from(vectors: Array2<f64>) -> Self {
        Self::new(Some(vectors.nrows()), (vectors.ncols(), 1), vectors)
    }
}

impl From<Array2<f64>> for Varying<2> {
    fn from(matrix: Array2<f64>) -> Self {
        Self::new(None, matrix.dim(), matrix.iter().copied())
    }
}

impl From<Array3<f64>> for Varying<2> {
    fn from(matrices: Array3<f64>) -> Self {
        let (steps, rows, columns) = matrices.dim();
        Self::new(Some(steps), (rows, columns), matrices.iter().copied())
    }
}
