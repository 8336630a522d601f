//! Sizes past which the command refuses at once, rather than exhaust memory.

use anyhow::{Result, ensure};

pub(crate) const BYTES: usize = 2_000_000_000;
pub(crate) const ROWS: usize = 50_000_000;
pub(crate) const COLUMNS: usize = 20_000;
/// Rows times columns of a file, or steps times the numbers that a model keeps for each.
pub(crate) const CELLS: usize = 500_000_000;
pub(crate) const SERIES: usize = 1_000_000;
pub(crate) const HORIZON: usize = 10_000;
pub(crate) const HIDDEN_STATES: usize = 100;
/// Also the longest season and the most regressors, each of which takes a state.
pub(crate) const LINEAR_STATES: usize = 1000;
pub(crate) const PARTICLES: usize = 1_000_000;
pub(crate) const THREADS: usize = 1024;

/// Checks that `steps` times `each` numbers are few enough. `remedy` says how to need fewer.
pub(crate) fn check_cells(steps: usize, each: usize, remedy: &str) -> Result<()> {
    ensure!(
        steps.saturating_mul(each) <= CELLS,
        "{steps} steps of {each} numbers each are past the limit of {CELLS} in memory; {remedy}"
    );
    Ok(())
}
