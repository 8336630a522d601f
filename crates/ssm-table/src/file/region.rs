//! Finding the header and the body among titles, notes and totals.

use super::number;
use super::sheet::Sheet;
use crate::time::{self, date};

/// The rows from which the columns of numbers are found.
pub(super) const SAMPLE_ROWS: usize = 400;
/// How a row that sums up those above it is labelled.
const SUMMARIES: [&str; 17] = [
    "total", "totals", "grand", "sum", "mean", "average", "median", "min", "max", "minimum",
    "maximum", "summe", "gesamt", "totaal", "totale", "moyenne", "合計",
];

/// What a row has in the columns that mostly hold numbers or dates.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Nothing,
    Text,
    Mixed,
    Data,
}

pub(super) fn is_data(cell: &str) -> bool {
    number::is_number(cell) || date::is_date(cell)
}

pub(super) fn is_text(cell: &str) -> bool {
    !number::is_missing(cell) && !is_data(cell)
}

/// The columns that mostly hold numbers or dates, judged by rows that are well past any title.
pub(super) fn data_columns(sheet: &Sheet) -> Vec<usize> {
    let rows = (0..sheet.len()).filter(|&row| sheet.cells(row).any(is_data));
    let rows: Vec<usize> = rows.take(SAMPLE_ROWS).collect();
    let rows = &rows[rows.len() / 2..];
    let width = rows.iter().map(|&row| sheet.width(row)).max().unwrap_or(0);
    let count = |column, test: fn(&str) -> bool| {
        rows.iter().filter(|&&row| test(sheet.cell(row, column))).count()
    };
    (0..width).filter(|&column| count(column, is_data) >= count(column, is_text).max(1)).collect()
}

/// The last block of text rows before the data, and the row after it.
///
/// A row with both text and numbers counts as data if it comes after that block, so that a typing
/// error in the first row is reported and not dropped.
pub(super) fn find_heading(sheet: &Sheet, kind: &dyn Fn(usize) -> Kind) -> (Vec<usize>, usize) {
    // pandas heads an unnamed series with a 0.
    if sheet.cells(0).eq(["", "0"]) {
        return (vec![0], 1);
    }
    // A year or a date by itself may be a title.
    let first = |wanted, least| {
        (0..sheet.len()).find(|&row| kind(row) == wanted && filled(sheet, row) >= least)
    };
    let first_data = first(Kind::Data, 2)
        .or_else(|| first(Kind::Data, 1))
        .or_else(|| first(Kind::Mixed, 1))
        .unwrap_or(0);
    let is_units = |row| {
        let is_full = sheet.cells(row).all(|cell| !cell.is_empty());
        kind(row) == Kind::Nothing
            && !is_full
            && sheet.cells(row).all(|cell| matches!(cell, "" | "-"))
            && !sheet.is_blank(row)
    };
    let Some(last) = (0..first_data).rfind(|&row| kind(row) == Kind::Text) else {
        return (
            Vec::new(),
            (0..first_data).find(|&row| !sheet.is_blank(row)).unwrap_or(first_data),
        );
    };
    let block = (0..=last).rev().take_while(|&row| kind(row) == Kind::Text);
    let mut heading: Vec<usize> = block.collect();
    heading.reverse();
    (heading, last + 1 + usize::from(is_units(last + 1)))
}

/// How much a row looks like the names, and not like a title, groups or units.
pub(super) fn name_score(sheet: &Sheet, row: usize) -> (usize, isize) {
    let is_name = |cell: &&str| !number::is_missing(cell) && !cell.starts_with(['(', '[']);
    let mut names: Vec<&str> = sheet.cells(row).filter(is_name).collect();
    names.sort_unstable();
    names.dedup();
    let names_time = names.iter().any(|name| time::is_calendar_name(name));
    // In a single column, a title comes before the name.
    let is_later = if names.len() == 1 { row as isize } else { 0 };
    (2 * names.len() + usize::from(names_time), is_later)
}

/// The end of the body, before any blank rows, totals and footnotes.
pub(super) fn find_end(sheet: &Sheet, start: usize, kind: &dyn Fn(usize) -> Kind) -> usize {
    let is_summary = |row: usize| {
        let is_label = |(column, cell): (usize, &str)| {
            let word = cell.split([' ', ':']).next().unwrap_or_default().to_lowercase();
            // A label that recurs is the name of a series.
            SUMMARIES.contains(&word.as_str())
                && (start..row)
                    .rev()
                    .chain(row + 1..sheet.len())
                    .all(|other| sheet.cell(other, column) != cell)
        };
        sheet.cells(row).enumerate().any(is_label) && matches!(kind(row), Kind::Mixed | Kind::Data)
    };
    let Some(last_data) =
        (start..sheet.len()).rfind(|&row| kind(row) == Kind::Data && !is_summary(row))
    else {
        return (start..sheet.len())
            .rfind(|&row| !sheet.is_blank(row))
            .map_or(start, |row| row + 1);
    };
    // Text right under a single column could be a mistyped value.
    let is_footnote = |row: usize| {
        let is_apart = (last_data..row).any(|row| sheet.is_blank(row));
        let is_lone = filled(sheet, row) == 1 && filled(sheet, last_data) > 1;
        let is_worded = sheet.cells(row).any(|cell| cell.matches(char::is_alphabetic).count() > 3);
        match kind(row) {
            Kind::Text => is_worded && (is_apart || is_lone),
            Kind::Mixed => is_worded && is_apart && is_text(sheet.cell(row, 0)),
            Kind::Nothing => is_worded && is_apart && is_lone,
            Kind::Data => false,
        }
    };
    let is_body = |&row: &usize| !sheet.is_blank(row) && !is_summary(row) && !is_footnote(row);
    (last_data..sheet.len()).rfind(is_body).unwrap_or(last_data) + 1
}

pub(super) fn filled(sheet: &Sheet, row: usize) -> usize {
    sheet.cells(row).filter(|cell| !cell.is_empty()).count()
}
