//! The one way that observations enter a model.

use std::borrow::Cow;
use std::ops::Range;

use ndarray::{Array, ArrayBase, ArrayRef, ArrayView, Data, Dimension, Ix1, Ix2};

/// Observations in time order, one row for each step. NaN is a missing value.
///
/// Functions take `impl Into<Series>`, so slices, vectors and one- or two-dimensional `ndarray`
/// arrays all go in. Contiguous data are borrowed; anything else is copied once.
///
/// ```
/// use ssm_core::{Series, ndarray::array};
///
/// let table = array![[1.0, 2.0], [f64::NAN, 4.0], [f64::NAN, f64::NAN]];
/// let series = Series::from(&table);
/// assert_eq!((series.steps(), series.dimension(), series.observed()), (3, 2, 2));
/// assert_eq!(Series::from(table.column(1)).values()[1], 4.0);
/// ```
#[derive(Clone, Debug)]
pub struct Series<'a> {
    values: Cow<'a, [f64]>,
    dimension: usize,
}

impl Series<'_> {
    /// The number of time steps, missing ones included.
    pub fn steps(&self) -> usize {
        self.values.len().checked_div(self.dimension).unwrap_or(0)
    }

    /// The number of values at each step.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// All values, row after row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The values at each step.
    pub fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.dimension.max(1))
    }

    /// The number of steps with at least one value that is not missing.
    pub fn observed(&self) -> usize {
        self.rows().filter(|row| !Self::is_missing(row)).count()
    }

    /// The steps in `range`, or none if it reaches past the last.
    pub(crate) fn slice(&self, range: Range<usize>) -> Series<'_> {
        let [start, end] = [range.start, range.end].map(|step| step.saturating_mul(self.dimension));
        let values = Cow::Borrowed(self.values.get(start..end).unwrap_or_default());
        Series { values, dimension: self.dimension }
    }

    /// Whether every value of a row is missing.
    #[inline]
    pub fn is_missing(row: &[f64]) -> bool {
        row.iter().all(|value| value.is_nan())
    }
}

impl<'a> From<&'a Series<'_>> for Series<'a> {
    fn from(series: &'a Series<'_>) -> Self {
        Self { values: Cow::Borrowed(&series.values), dimension: series.dimension }
    }
}

impl<'a> From<&'a [f64]> for Series<'a> {
    fn from(values: &'a [f64]) -> Self {
        Self { values: Cow::Borrowed(values), dimension: 1 }
    }
}

impl<'a, const N: usize> From<&'a [f64; N]> for Series<'a> {
    fn from(values: &'a [f64; N]) -> Self {
        values.as_slice().into()
    }
}

impl<'a> From<&'a Vec<f64>> for Series<'a> {
    fn from(values: &'a Vec<f64>) -> Self {
        values.as_slice().into()
    }
}

impl From<Vec<f64>> for Series<'_> {
    fn from(values: Vec<f64>) -> Self {
        Self { values: Cow::Owned(values), dimension: 1 }
    }
}

fn from_view<D: Dimension>(view: ArrayView<'_, f64, D>) -> Series<'_> {
    let dimension = view.shape().get(1).copied().unwrap_or(1);
    let values = view.to_slice().map_or_else(|| view.iter().copied().collect(), Cow::Borrowed);
    Series { values, dimension }
}

macro_rules! from_arrays {
    ($($shape:ty),*) => {$(
        impl<'a> From<ArrayView<'a, f64, $shape>> for Series<'a> {
            fn from(view: ArrayView<'a, f64, $shape>) -> Self {
                from_view(view)
            }
        }

        impl<'a, S: Data<Elem = f64>> From<&'a ArrayBase<S, $shape>> for Series<'a> {
            fn from(array: &'a ArrayBase<S, $shape>) -> Self {
                from_view(array.view())
            }
        }

        impl From<Array<f64, $shape>> for Series<'_> {
            fn from(array: Array<f64, $shape>) -> Self {
                let Series { values, dimension } = from_view(array.view());
                Self { values: Cow::Owned(values.into_owned()), dimension }
            }
        }

        impl<'a> From<&'a ArrayRef<f64, $shape>> for Series<'a> {
            fn from(array: &'a ArrayRef<f64, $shape>) -> Self {
                from_view(array.view())
            }
        }
    )*};
}

from_arrays!(Ix1, Ix2);

#[cfg(test)]
mod tests {
    use ndarray::{array, s};

    use super::Series;

    #[test]
    fn views_are_read_in_time_order_whatever_their_strides() {
        let table = array![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]];
        assert_eq!(Series::from(table.t()).values(), [1.0, 4.0, 2.0, 5.0, 3.0, 6.0]);
        assert_eq!(Series::from(table.t()).dimension(), 2);
        assert_eq!(Series::from(table.slice(s![0, ..;-1])).values(), [3.0, 2.0, 1.0]);
    }
}
