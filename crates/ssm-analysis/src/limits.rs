//! Sizes past which an analysis is refused at once, rather than exhaust memory.

use std::ops::RangeInclusive;

use ssm_table::Message;
use ssm_table::internal::set;

use crate::Result;

/// The steps of a series times the numbers that a model keeps for each.
pub const CELLS: usize = 500_000_000;
/// The steps of a forecast.
pub const HORIZON: usize = 10_000;
/// The states of a hidden Markov model.
pub const HIDDEN_STATES: usize = 100;
/// The states of a linear Gaussian model, and so the longest season and the most regressors.
pub const LINEAR_STATES: usize = 1000;
/// The missing steps of a trend on a grid, for each value. Each costs as much as a value, or more.
pub const MISSING_PER_VALUE: usize = 20;
/// The particles of a fit.
pub const PARTICLES: usize = 1_000_000;

/// Checks that `steps` times `each` numbers are few enough. `remedy` says how to need fewer.
pub(crate) fn check_cells(
    steps: usize,
    each: usize,
    remedy: impl FnOnce() -> Message,
) -> Result<()> {
    ensure!(
        steps.saturating_mul(each) <= CELLS,
        Limit,
        "{steps} steps of {each} numbers each are past the limit of {CELLS} in memory; ",
        remedy()
    );
    Ok(())
}

pub(crate) fn shorter_horizon() -> Message {
    ssm_table::message!("give a shorter ", set("horizon"))
}

pub(crate) fn less_detail() -> Message {
    ssm_table::message!("leave out ", set("detail"), ", or use fewer rows")
}

/// Checks that each of a setting's `values` is in its range.
pub(crate) fn check_range(
    setting: &'static str,
    values: impl IntoIterator<Item = usize>,
    range: RangeInclusive<usize>,
) -> Result<()> {
    let (least, most) = (range.start(), range.end());
    match values.into_iter().find(|value| !range.contains(value)) {
        Some(value) => {
            bail!(Usage, set(setting), " must be from {least} to {most}, but is {value}")
        }
        None => Ok(()),
    }
}

/// Checks that a setting, if it is given, is finite and `holds`.
pub(crate) fn check_number(
    setting: &'static str,
    value: Option<f64>,
    holds: fn(f64) -> bool,
    requirement: &str,
) -> Result<()> {
    match value.filter(|&value| !(value.is_finite() && holds(value))) {
        Some(value) => bail!(Usage, set(setting), " must be {requirement}, but is {value}"),
        None => Ok(()),
    }
}
