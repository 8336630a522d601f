//! What every fit asks of its data.

use ssm_core::{Error, Result, Series};

/// Checks that there are `needed` values and that they vary. Returns how many there are.
pub(crate) fn check_fittable(series: &Series, needed: usize) -> Result<usize> {
    let mut present = series.values().iter().filter(|value| !value.is_nan());
    let available = present.clone().count();
    match present.next().filter(|_| available >= needed.max(2)) {
        None => Err(Error::too_few(needed.max(2), available)),
        Some(&first) if present.all(|&value| value == first) => Err(Error::constant(first)),
        Some(_) => Ok(available),
    }
}

/// The largest magnitude in the column where that is smallest.
pub(crate) fn magnitude(series: &Series) -> f64 {
    let largest = |column: usize| {
        series.rows().fold(0.0, |largest: f64, row: &[f64]| largest.max(row[column].abs()))
    };
    (0..series.dimension()).map(largest).fold(f64::INFINITY, f64::min)
}

pub(crate) fn exact_fit() -> Error {
    Error::undefined(
        "the fit",
        "the model reproduces the data exactly, so the likelihood has no maximum",
    )
}

/// The series less its first value, and that value. A large offset would otherwise show as noise
/// in the likelihood of a model that does not depend on it.
pub(crate) fn centred(series: &Series) -> (Vec<f64>, f64) {
    let origin = series.values().iter().copied().find(|value| !value.is_nan()).unwrap_or(0.0);
    (series.values().iter().map(|value| value - origin).collect(), origin)
}
