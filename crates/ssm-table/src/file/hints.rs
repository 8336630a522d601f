//! Signs that a cell, or a run of numbers, is of times.

use crate::time::date::is_date;

/// Whether it is a number that could be a date, such as 19490131. A column of other numbers soon
/// reaches a month or a day that cannot be.
pub(super) fn is_packed(cell: &str) -> bool {
    ["18", "19", "20"].iter().any(|century| cell.starts_with(century)) && is_date(cell)
}

/// Whether nearly every number differs from the one before by about the same amount.
pub(super) fn is_steady(numbers: &[f64]) -> bool {
    has_usual_step(numbers, 0.15)
}

/// The same, to within a relative `tolerance`.
pub(super) fn has_usual_step(numbers: &[f64], tolerance: f64) -> bool {
    let mut changes: Vec<f64> = numbers.windows(2).map(|pair| pair[1] - pair[0]).collect();
    changes.sort_by(f64::total_cmp);
    let Some(&usual) = changes.get(changes.len() / 2) else { return false };
    let like_usual =
        changes.iter().filter(|&&change| (change - usual).abs() <= tolerance * usual.abs()).count();
    usual != 0.0 && changes.len() >= 2 && 3 * like_usual >= 2 * changes.len()
}
