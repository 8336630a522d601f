//! Telling rows of data from rows of text, by the columns that mostly hold data.

use crate::Result;
use crate::file::hints::{self, is_any_data, is_data, is_text};
use crate::file::sheet::Sheet;
use crate::file::times::parts;
use crate::file::values::number;

/// The rows from which the columns of data are found.
pub(super) const SAMPLE_ROWS: usize = 400;

/// What a row has in the columns that mostly hold numbers or dates.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Nothing,
    Text,
    Mixed,
    Data,
}

pub(super) struct Kinds {
    /// Those that mostly hold numbers or dates.
    pub(super) columns: Vec<usize>,
    /// The first of those, if it holds dates or years.
    pub(super) time: Option<usize>,
}

impl Kinds {
    /// Judges by rows that are well past any title.
    pub(super) fn new(sheet: &Sheet) -> Result<Self> {
        let rows = (0..sheet.len()).filter(|&row| sheet.cells(row).any(is_any_data));
        let rows: Vec<usize> = rows.take(SAMPLE_ROWS).collect();
        let rows = &rows[rows.len() / 2..];
        let width = rows.iter().map(|&row| sheet.width(row)).max().unwrap_or(0);
        let cells = |column| rows.iter().map(move |&row| sheet.cell(row, column));
        let count =
            |column, test: fn(&str) -> bool| cells(column).filter(|cell| test(cell)).count();
        let having = |test, least: usize| -> Vec<usize> {
            (0..width)
                .filter(|&column| count(column, test) >= count(column, is_text).max(least))
                .collect()
        };
        // One stray number beside a table does not make a column.
        let mut columns = having(is_any_data, rows.len().div_ceil(5).clamp(1, 2));
        if columns.is_empty() {
            columns = having(is_any_data, 1);
        }
        ensure!(!columns.is_empty(), Format, "there are no rows of numbers");

        // Values may look like years, but they do not keep in order beside other values.
        let first = columns[0];
        let years: Vec<f64> = cells(first).filter_map(hints::year).collect();
        let are_years =
            columns.len() > 1 && (years.is_sorted() || years.is_sorted_by(|a, b| a >= b));
        let times = count(first, hints::is_time) - if are_years { 0 } else { years.len() };
        let time = (2 * times > count(first, |cell| !cell.is_empty())).then_some(first);
        Ok(Self { columns, time })
    }

    pub(super) fn of(&self, sheet: &Sheet, row: usize) -> Kind {
        let cells = |row| self.columns.iter().map(move |&column| sheet.cell(row, column));
        let is_marked = |cell| is_any_data(cell) && !is_data(cell);
        // Such as "3M" or "10K" at the top of a table, with plain numbers under it.
        let could_be_names = || {
            let mut below = (row + 1..sheet.len()).take(SAMPLE_ROWS).peekable();
            (row == 0 || sheet.is_blank(row - 1))
                && below.peek().is_some()
                && !below.flat_map(cells).any(is_marked)
        };
        match (cells(row).any(is_data), cells(row).any(is_text)) {
            (true, false) if !self.lacks_time(sheet, row) => Kind::Data,
            (true, _) => Kind::Mixed,
            (false, true) => Kind::Text,
            _ if !cells(row).any(is_marked) => Kind::Nothing,
            _ if could_be_names() => Kind::Text,
            _ => Kind::Data,
        }
    }

    /// Whether a row between spaces has too few cells to be one of the table's.
    pub(super) fn is_fragment(&self, sheet: &Sheet, row: usize) -> bool {
        sheet.is_spaced() && (1..=2).contains(&sheet.width(row)) && self.columns.len() > 6
    }

    /// Whether a row has a label or a time of day where the others have dates. With other digits
    /// there, it could be a mistyped date.
    pub(super) fn lacks_time(&self, sheet: &Sheet, row: usize) -> bool {
        self.time.map(|column| sheet.cell(row, column)).is_some_and(|cell| {
            !number::is_missing(cell)
                && !is_data(cell)
                && (!cell.contains(char::is_numeric) || parts::is_clock(cell))
        })
    }
}
