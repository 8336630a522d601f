//! The same series by year, by quarter and by month, in one column of times.

use crate::file::body::Body;
use crate::file::hints;
use crate::message::set_to;
use crate::time::date::{self, Style};
use crate::{Habits, Message, Period};

/// The rows at each end of a column that show whether it mixes periods.
const SAMPLE_ROWS: usize = 400;
const PERIODS: [Period; 3] = [Period::Year, Period::Quarter, Period::Month];

/// Keeps one period of a column that has several: the one that was asked for, or else the shortest.
pub(in crate::file) fn keep_one_period(
    body: &mut Body,
    habits: &mut Habits,
    notes: &mut Vec<Message>,
) {
    let count = body.sheet.len();
    let sample: Vec<usize> =
        (0..count).filter(|row| *row < SAMPLE_ROWS || row + SAMPLE_ROWS >= count).collect();
    let period_at = |row: usize, column: usize| period(body.sheet.cell(row, column));
    let is_times = |&column: &usize| {
        sample.iter().all(|&row| body.sheet.is_blank(row) || period_at(row, column).is_some())
            && sample.iter().any(|&row| date::is_date(body.sheet.cell(row, column)))
    };
    let Some(column) = (0..body.names.len()).find(is_times) else { return };
    // One row of another period is more likely a mistyped time.
    let is_sure = habits.stacked.is_some()
        || sample.iter().any(|&row| is_whole_year(body.sheet.cell(row, column)));
    let least = if is_sure { 1 } else { 2 };
    let is_there = |period: &Period| {
        sample.iter().filter(|&&row| period_at(row, column) == Some(*period)).count() >= least
    };
    let found: Vec<Period> = PERIODS.into_iter().filter(is_there).collect();
    let [coarsest, .., finest] = found[..] else { return };

    let asked = habits.every.take_if(|every| found.contains(every));
    let kept = asked.or(habits.stacked).unwrap_or(finest);
    let others: Vec<usize> =
        (0..count).filter(|&row| period_at(row, column).is_some_and(|own| own != kept)).collect();
    let (name, other) = (kept.name(), if kept == finest { coarsest } else { finest }.name());
    let why = message!(
        "to keep only the values by {name}; ",
        set_to("every", other),
        " keeps those by {other}"
    );
    if let Some(origin) = &mut body.origin {
        // In the file these are columns, so no row is lost.
        let mut rows = 0..;
        origin.columns.retain(|_| others.binary_search(&rows.next().unwrap_or_default()).is_err());
        body.sheet.remove(&others);
        notes.push(message!("left out some columns, ", why));
    } else {
        body.sheet.leave_out(others, why, notes);
    }
    habits.stacked = Some(kept);
}

/// A year written as its thirteenth month, or as Statistics Netherlands writes it.
fn is_whole_year(cell: &str) -> bool {
    ["13", "M13", "JJ00"]
        .iter()
        .filter_map(|ending| cell.strip_suffix(ending))
        .any(|year| hints::year(year).is_some())
}

fn period(cell: &str) -> Option<Period> {
    if is_whole_year(cell) {
        return Some(Period::Year);
    }
    match hints::year(cell)
        .map(|_| Style::Number)
        .or_else(|| hints::is_time(cell).then(|| Some(date::read_somehow(cell)?.style))?)?
    {
        Style::Number => Some(Period::Year),
        Style::Quarter => Some(Period::Quarter),
        Style::Month => Some(Period::Month),
        _ => None,
    }
}
