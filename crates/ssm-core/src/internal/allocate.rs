//! Allocation whose size a caller chose, refused with an error where it cannot succeed.

use ndarray::Array2;

use crate::{Error, Result};

/// Makes room for `rows * columns` more items. `name` is the argument behind `rows`.
pub fn reserve<T>(items: &mut Vec<T>, name: &str, rows: usize, columns: usize) -> Result<()> {
    match rows.checked_mul(columns).map(|count| items.try_reserve(count)) {
        Some(Ok(())) => Ok(()),
        _ => Err(Error::parameter(name, rows as f64, "small enough to fit in memory")),
    }
}

/// An empty vector with room for `rows * columns` items.
pub fn room<T>(name: &str, rows: usize, columns: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    reserve(&mut items, name, rows, columns).map(|()| items)
}

/// Shapes row-major values into a matrix.
pub fn matrix<T>(values: Vec<T>, columns: usize) -> Result<Array2<T>> {
    let (rows, count) = (values.len() / columns.max(1), values.len());
    Array2::from_shape_vec((rows, columns), values)
        .map_err(|_| Error::size("the number of matrix entries", rows * columns, count))
}
