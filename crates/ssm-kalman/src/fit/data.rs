//! What every fit asks of its data.

use ssm_core::{Error, Result, Series};

use crate::model::unidentified;

/// The largest magnitude in the column where that is smallest.
pub(crate) fn magnitude(series: &Series) -> f64 {
    let largest = |column: usize| {
        series.rows().fold(0.0, |largest: f64, row: &[f64]| largest.max(row[column].abs()))
    };
    (0..series.dimension()).map(largest).fold(f64::INFINITY, f64::min)
}

/// The series less its first value, and that value. A large offset would otherwise show as noise
/// in the likelihood of a model that does not depend on it.
pub(crate) fn centred(series: &Series) -> (Vec<f64>, f64) {
    let origin = series.values().iter().copied().find(|value| !value.is_nan()).unwrap_or(0.0);
    (series.values().iter().map(|value| value - origin).collect(), origin)
}

/// The regressors that the data cannot identify. `attempt` filters the data without those given.
pub(crate) fn redundant(
    names: &[String],
    attempt: impl Fn(&[String]) -> Result<()>,
) -> Result<Vec<String>> {
    let mut left_out = Vec::new();
    while left_out.len() < names.len() {
        let Err(error) = attempt(&left_out) else { break };
        let is_short = matches!(error, Error::TooFewObservations { .. });
        let mut kept = names.iter().filter(|name| !left_out.contains(*name));
        let culprit = kept.rfind(|name| is_short || error == unidentified(name));
        left_out.push(culprit.ok_or(error)?.clone());
    }
    Ok(left_out)
}
