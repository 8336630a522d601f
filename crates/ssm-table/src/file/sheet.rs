//! Rows of text cells, stored compactly.

use crate::limits::{BYTES, CELLS, COLUMNS, LINE, ROWS};
use crate::message::quoted;
use crate::{Delimiter, Message, Result};

/// Stands for a formula whose workbook does not hold its value.
pub(super) const UNCALCULATED: &str = "=(formula)";
/// The bit of a cell's end that marks a stored number. [`BYTES`] leaves it free.
const STORED: u32 = 1 << 31;

#[derive(Debug, Default)]
pub(super) struct Sheet {
    /// `None` unless it is from text.
    pub(super) delimiter: Option<Delimiter>,
    /// The opening lines up to this number are comments, each in one cell.
    pub(super) preamble: usize,
    /// The numbers of the rows that were taken out, other than blank ones and the names.
    pub(super) left_out: Vec<u32>,
    text: String,
    /// Where each cell ends in `text`.
    cell_ends: Vec<u32>,
    rows: Vec<Row>,
}

#[derive(Clone, Copy, Debug)]
struct Row {
    first_cell: u32,
    width: u32,
    /// In the file, from 1. Names that a format holds apart from its rows are row 0.
    number: u32,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cell<'a> {
    pub(super) text: &'a str,
    /// Whether the file held a number and not text, so that a point can only be a decimal point.
    pub(super) is_stored: bool,
}

impl<'a> From<&'a str> for Cell<'a> {
    fn from(text: &'a str) -> Self {
        Self { text, is_stored: false }
    }
}

impl Sheet {
    pub(super) fn new(delimiter: Option<Delimiter>) -> Self {
        Self { delimiter, ..Self::default() }
    }

    /// Adds the row with this number. A blank line has no cells; a row of bare separators has some.
    pub(super) fn push<'a>(
        &mut self,
        number: usize,
        cells: impl IntoIterator<Item: Into<Cell<'a>>>,
    ) -> Result<()> {
        ensure!(
            number.max(self.len()) <= ROWS,
            Limit,
            "there are more rows than the limit of {ROWS}"
        );
        let first_cell = self.cell_ends.len();
        for (column, cell) in cells.into_iter().enumerate() {
            let Cell { text, is_stored } = cell.into();
            ensure!(
                column < COLUMNS,
                Limit,
                "row {number} has more columns than the limit of {COLUMNS}"
            );
            ensure!(
                text.len() <= LINE,
                Limit,
                "row {number} has a cell past the limit of {LINE} bytes"
            );
            ensure!(
                self.text.len() + text.len() <= BYTES && self.cell_ends.len() < CELLS,
                Limit,
                "there is more than the limit of {CELLS} cells, or {BYTES} bytes of text"
            );
            self.text.push_str(clean(text));
            self.cell_ends.push(self.text.len() as u32 | if is_stored { STORED } else { 0 });
        }
        let width = (self.cell_ends.len() - first_cell) as u32;
        self.rows.push(Row { first_cell: first_cell as u32, width, number: number as u32 });
        Ok(())
    }

    pub(super) fn push_blank(&mut self, number: usize) -> Result<()> {
        self.push(number, None::<&str>)
    }

    /// Puts names that the format holds apart from its rows before them, as row 0.
    pub(super) fn name_columns<'a>(&mut self, names: impl Iterator<Item = &'a str>) -> Result<()> {
        self.push(0, names)?;
        self.rows.rotate_right(1);
        Ok(())
    }

    /// Takes out some `rows`, given in order. The rows after them move up.
    pub(super) fn remove(&mut self, rows: &[usize]) {
        let (mut gone, mut index) = (rows.iter().peekable(), 0..);
        if !rows.is_empty() {
            self.rows.retain(|_| gone.next_if_eq(&&index.next().unwrap_or_default()).is_none());
        }
    }

    /// The same, with a note that says `why`. Nothing that a file holds is dropped without one.
    pub(super) fn leave_out(
        &mut self,
        rows: impl IntoIterator<Item = usize>,
        why: impl Into<Message>,
        notes: &mut Vec<Message>,
    ) {
        let rows: Vec<usize> = rows.into_iter().collect();
        self.note_left_out(&rows, why.into(), notes);
        self.remove(&rows);
    }

    /// The note alone, for rows that are taken out in another way.
    pub(super) fn note_left_out(&mut self, rows: &[usize], why: Message, notes: &mut Vec<Message>) {
        let rows: Vec<usize> = rows.iter().copied().filter(|&row| !self.is_blank(row)).collect();
        let Some(&first) = rows.first() else { return };
        let text = quoted(self.cells(first).find(|cell| !cell.is_empty()).unwrap_or_default());
        let more =
            if rows.len() > 1 { format!(" and {} more", rows.len() - 1) } else { String::new() };
        let number = self.number(first);
        notes.push(message!("left out row {number} ({text}){more}, ", why));
        self.left_out.extend(rows.iter().map(|&row| self.rows[row].number));
        self.left_out.sort_unstable();
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    /// The row's number in the file, from 1.
    pub(super) fn number(&self, row: usize) -> usize {
        self.rows[row].number as usize
    }

    pub(super) fn width(&self, row: usize) -> usize {
        self.rows[row].width as usize
    }

    /// A cell, which is empty past the end of its row.
    #[inline]
    pub(super) fn get(&self, row: usize, column: usize) -> Cell<'_> {
        if column >= self.width(row) {
            return Cell::default();
        }
        let index = self.rows[row].first_cell as usize + column;
        let start = index.checked_sub(1).map_or(0, |before| self.cell_ends[before]) & !STORED;
        let end = self.cell_ends[index];
        Cell {
            text: &self.text[start as usize..(end & !STORED) as usize],
            is_stored: end >= STORED,
        }
    }

    /// Its text.
    pub(super) fn cell(&self, row: usize, column: usize) -> &str {
        self.get(row, column).text
    }

    pub(super) fn cells(&self, row: usize) -> impl DoubleEndedIterator<Item = &str> + Clone {
        (0..self.width(row)).map(move |column| self.cell(row, column))
    }

    /// The cells of a row that are not empty.
    pub(super) fn filled(&self, row: usize) -> usize {
        self.cells(row).filter(|cell| !cell.is_empty()).count()
    }

    /// The width without the empty cells at the end.
    pub(super) fn filled_width(&self, row: usize) -> usize {
        self.width(row) - self.cells(row).rev().take_while(|cell| cell.is_empty()).count()
    }

    pub(super) fn is_blank(&self, row: usize) -> bool {
        self.filled_width(row) == 0
    }

    /// Whether an empty cell leaves no trace, so that the cells after it shift.
    pub(super) fn is_spaced(&self) -> bool {
        matches!(self.delimiter, Some(Delimiter::Aligned | Delimiter::Space))
    }
}

/// A cell without the spaces, invisible marks and leftover quotes around it.
fn clean(cell: &str) -> &str {
    let is_padding =
        |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{200e}');
    let cell = cell.trim_matches(is_padding);
    let inner =
        cell.trim_start_matches('=').strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.map_or(cell, str::trim)
}
