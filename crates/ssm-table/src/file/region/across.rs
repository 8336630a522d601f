//! A header that is made of times, and so looks like a row of data.

use super::heading::{DEEPEST, Heading};
use crate::file::hints::{self, is_any_data, is_steady, is_text};
use crate::file::sheet::Sheet;
use crate::file::times::parts;
use crate::file::values::number;
use crate::habits::Form;

/// The time in a name such as `2005`, `2020Q1`, `X2005` or `2005 [YR2005]`.
pub(in crate::file) fn time_in(name: &str) -> Option<&str> {
    let bare = name.split(" [").next().unwrap_or(name).trim_end_matches(['*', ' ']);
    let unprefixed = ["X", "YR", "Y", "F"].iter().filter_map(|prefix| bare.strip_prefix(prefix));
    let is_fiscal = |text: &str| Form::FiscalYear.respell(text).is_some();
    [bare].into_iter().chain(unprefixed).find(|text| hints::is_time(text) || is_fiscal(text))
}

/// The positions of the times among some `cells`, if there are at `least` so many and they advance.
pub(in crate::file) fn times<'a>(
    cells: impl Iterator<Item = &'a str>,
    least: usize,
) -> Option<Vec<usize>> {
    let (positions, times): (Vec<usize>, Vec<&str>) =
        cells.enumerate().filter_map(|(position, cell)| Some((position, time_in(cell)?))).unzip();
    // Values may look like years or like 200101, but they do not advance evenly.
    let mut numbers: Vec<f64> = times.iter().filter_map(|time| number::read_either(time)).collect();
    // A year may stand over each of its months.
    numbers.dedup();
    let is_constant =
        numbers.len() == 1 && times.len() > 1 && times.iter().all(|time| *time == times[0]);
    let is_ordered = numbers.is_sorted_by(|a, b| a < b) || numbers.is_sorted_by(|a, b| a > b);
    let has_dates = 2 * times.iter().filter(|time| number::is_number(time)).count() <= times.len();
    let advances = !is_constant
        && (has_dates
            || is_ordered && (numbers.len() < 3 && positions.len() != 3 || is_steady(&numbers)));
    (times.len() >= least && advances).then_some(positions)
}

/// The first row that has at `least` so many times, with values under them and no names over them.
pub(super) fn find_heading(sheet: &Sheet, least: usize) -> Option<Heading> {
    let is_wide = |&row: &usize| {
        sheet.cells(row).filter(|cell| is_any_data(cell) || time_in(cell).is_some()).count()
            >= least.max(2)
    };
    let mut rows = 0..sheet.len().min(DEEPEST);
    let (row, columns) = loop {
        let row = rows.next()?;
        match times(sheet.cells(row), least) {
            Some(columns) => break (row, columns),
            None if is_wide(&row) => return None,
            None => {}
        }
    };
    let cells = |row: usize| columns.iter().map(move |&column| sheet.cell(row, column));
    let is_named = (row.saturating_sub(2)..row).any(|above| {
        let mut names: Vec<&str> = cells(above).filter(|cell| is_text(cell)).collect();
        names.dedup();
        names.len() == columns.len() && sheet.filled(above) >= sheet.filled(row)
    });
    let Some(below) = (row + 1..sheet.len()).find(|&below| !sheet.is_blank(below)) else {
        return (columns.len() > 2 && columns[0] > 0).then(|| Heading::in_row(sheet, row));
    };
    let has_dates_below = cells(below).all(|cell| hints::is_time(cell) && !number::is_number(cell));
    let is_among_values = sheet
        .cells(row)
        .skip(columns[0])
        .any(|cell| number::is_number(cell) && time_in(cell).is_none());
    if is_named || has_dates_below || is_among_values {
        return None;
    }
    let mut heading = Heading::in_row(sheet, row);
    // Each year may stand once over a row of its months or quarters.
    if cells(below).all(|cell| parts::named_period(cell).is_some()) {
        let mut year = "";
        heading.names.resize(sheet.width(below).max(sheet.width(row)), String::new());
        for (column, name) in heading.names.iter_mut().enumerate() {
            let (upper, lower) = (sheet.cell(row, column), sheet.cell(below, column));
            year = time_in(upper).unwrap_or(year);
            *name = match parts::named_period(lower).filter(|_| !year.is_empty()) {
                Some((part, number)) => format!("{year}{}", part.written(number)),
                None => if lower.is_empty() && column < columns[0] { upper } else { lower }.into(),
            };
        }
        (heading.named, heading.start) = (row..below + 1, below + 1);
    }
    Some(heading)
}
