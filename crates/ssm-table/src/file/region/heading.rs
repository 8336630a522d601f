//! Finding the names, and where the data begin.

use std::ops::Range;

use super::kinds::{Kind, Kinds};
use crate::file::hints::{is_data, is_sentence, is_steady, is_text};
use crate::file::sheet::Sheet;
use crate::file::values::number;
use crate::habits::Part;
use crate::{Result, time};

/// The rows of titles and metadata that are searched for the names.
pub(super) const DEEPEST: usize = 100;

#[derive(Default)]
pub(super) struct Heading {
    /// Empty if there are none.
    pub(super) names: Vec<String>,
    /// The rows that they came from.
    pub(super) named: Range<usize>,
    /// Every row that could name a column.
    pub(super) rows: Vec<usize>,
    /// The first row of data.
    pub(super) start: usize,
}

impl Heading {
    pub(super) fn in_row(sheet: &Sheet, row: usize) -> Self {
        let names = sheet.cells(row).map(String::from).collect();
        Self { names, named: row..row + 1, rows: vec![row], start: row + 1 }
    }
}

/// The heading that the user gave by its `number`.
pub(super) fn at(sheet: &Sheet, kinds: &Kinds, number: usize) -> Result<Heading> {
    let start = (0..sheet.len()).find(|&row| sheet.number(row) > number);
    let start = start.ok_or_else(|| error!(Format, "no rows follow row {number}"))?;
    let Some(row) = start.checked_sub(1) else { return Ok(Heading::default()) };
    Ok(Heading { start: past_metadata(sheet, kinds, start), ..Heading::in_row(sheet, row) })
}

/// The names are in the last block of text rows before the data, or above the metadata under them.
///
/// A row with both text and numbers counts as data if it comes after that block, so that a typing
/// error in the first row is reported and not dropped.
pub(super) fn find(sheet: &Sheet, kinds: &Kinds) -> Heading {
    if is_numbered_header(sheet, kinds) {
        return Heading::in_row(sheet, 0);
    }
    // A year or a date by itself may be a title.
    let first = |wanted, least| {
        (0..sheet.len()).find(|&row| sheet.filled(row) >= least && kinds.of(sheet, row) == wanted)
    };
    let first_data = first(Kind::Data, 2)
        .or_else(|| first(Kind::Data, 1))
        .or_else(|| first(Kind::Mixed, 1))
        .unwrap_or(0);
    // Such as a name over values that are all missing.
    let names_the_empty = |&row: &usize| {
        (0..sheet.width(row))
            .any(|k| is_text(sheet.cell(row, k)) && number::is_missing(sheet.cell(first_data, k)))
            && kinds.of(sheet, row) == Kind::Nothing
    };
    let is_heading = |&row: &usize| is_heading(sheet, kinds, row);
    let Some(last) =
        (0..first_data).rfind(is_heading).or_else(|| (0..first_data).find(names_the_empty))
    else {
        let start = (0..first_data).find(|&row| !sheet.is_blank(row)).unwrap_or(first_data);
        return Heading { start: past_metadata(sheet, kinds, start), ..Heading::default() };
    };
    let is_units = |row| {
        let is_full = sheet.cells(row).all(|cell| !cell.is_empty());
        !is_full && sheet.cells(row).all(|cell| matches!(cell, "" | "-")) && !sheet.is_blank(row)
    };
    let start = past_metadata(sheet, kinds, last + 1 + usize::from(is_units(last + 1)));
    let top = (0..last).rev().take(DEEPEST).take_while(is_heading).last().unwrap_or(last);
    let width = sheet.width(first_data).max(2);
    let in_block = best(sheet, top..=last, width).unwrap_or(last);
    let named = over_metadata(sheet, kinds, (top, in_block), width).unwrap_or(in_block);

    let rows = (named.min(top)..last).filter(is_heading).chain([last]).collect();
    let mut heading = Heading { rows, start, ..Heading::in_row(sheet, named) };
    if let Some(time) = kinds.time
        && (named + 1..start).filter(|&row| is_text(sheet.cell(row, time))).count() > 1
        && let Some(name) = heading.names.get_mut(time).filter(|name| !is_time_name(name))
    {
        // Over rows of keys and values, the cell over the times is the first key, such as "Title".
        *name = "time".into();
    }
    heading
}

fn is_time_name(name: &str) -> bool {
    time::is_calendar_name(name) || Part::named(name) == Some(Part::Year)
}

/// Whether it is all text, or names the times and has numbers for its other names.
fn is_heading(sheet: &Sheet, kinds: &Kinds, row: usize) -> bool {
    let names_time = kinds.time.is_some_and(|time| is_time_name(sheet.cell(row, time)));
    kinds.of(sheet, row) == Kind::Text
        || names_time && sheet.filled(row) > 1 && !sheet.cells(row).any(time::date::is_date)
}

/// The first of some `rows` that looks most like the names.
fn best(
    sheet: &Sheet,
    rows: impl DoubleEndedIterator<Item = usize>,
    width: usize,
) -> Option<usize> {
    rows.rev().max_by_key(|&row| name_score(sheet, row, width))
}

/// Better names than those in row `named`, if it and the block from `top` are only metadata under them.
fn over_metadata(
    sheet: &Sheet,
    kinds: &Kinds,
    (top, named): (usize, usize),
    width: usize,
) -> Option<usize> {
    let time = kinds.time.filter(|&time| !is_time_name(sheet.cell(named, time)))?;
    let first = (0..top).rev().take(DEEPEST).take_while(|&row| !sheet.is_blank(row)).last()?;
    let row = best(sheet, (first..top).filter(|&row| is_heading(sheet, kinds, row)), width)?;
    let is_bare_key = sheet.filled(named) == 1 && !sheet.cell(named, time).is_empty();
    let corner = sheet.cell(row, time);
    (corner.is_empty() || is_time_name(corner) || is_bare_key && sheet.filled(row) > 1)
        .then_some(row)
}

/// The first row from `start` that is not a row of codes, metadata or a live quote.
fn past_metadata(sheet: &Sheet, kinds: &Kinds, start: usize) -> usize {
    let is_metadata = |&row: &usize| {
        let has_no_data =
            kinds.time.is_some() && !sheet.cells(row).any(is_data) && !sheet.is_blank(row);
        has_no_data || kinds.lacks_time(sheet, row) || kinds.is_fragment(sheet, row)
    };
    let opening = (start..sheet.len()).take_while(|row| is_metadata(row) || sheet.is_blank(*row));
    opening.filter(is_metadata).last().map_or(start, |last| last + 1)
}

/// pandas heads unnamed columns with 0, 1 and so on, and leaves the corner empty.
fn is_numbered_header(sheet: &Sheet, kinds: &Kinds) -> bool {
    let numbers: Option<Vec<f64>> = sheet.cells(0).skip(1).map(number::read_either).collect();
    let counts = |numbers: &[f64]| numbers.iter().zip(0..).all(|(&x, k)| x == f64::from(k));
    sheet.width(0) > 1
        && sheet.cell(0, 0).is_empty()
        && numbers
            .is_some_and(|numbers| counts(&numbers) || kinds.time == Some(0) && is_steady(&numbers))
}

/// How much a row looks like the names of `width` columns, and not like a title, groups or units.
fn name_score(sheet: &Sheet, row: usize, width: usize) -> (bool, usize, isize) {
    let is_name = |cell: &&str| !number::is_missing(cell) && !cell.starts_with(['(', '[']);
    let mut names: Vec<&str> = sheet.cells(row).take(width).filter(is_name).collect();
    let names_time = names.iter().any(|name| is_time_name(name));
    // Spaces split a sentence into as many cells as names would have.
    let is_prose =
        sheet.is_spaced() && !names_time && is_sentence(&Vec::from_iter(sheet.cells(row)));
    names.sort_unstable();
    names.dedup();
    // In a single column a title comes before the name, and in any other the unit comes after it.
    let place = match sheet.cell(row, 0) {
        _ if names.len() != 1 => 0,
        "" => isize::MAX - row as isize,
        _ => row as isize,
    };
    (!is_prose, 2 * names.len() + usize::from(names_time), place)
}
