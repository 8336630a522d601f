//! Rows of text cells, stored compactly.

use crate::limits::{BYTES, CELLS, COLUMNS, ROWS};
use crate::{Delimiter, Result};

#[derive(Debug, Default)]
pub(super) struct Sheet {
    /// `None` for a workbook.
    pub(super) delimiter: Option<Delimiter>,
    text: String,
    /// Where each cell ends in `text`.
    cell_ends: Vec<u32>,
    /// Where each row ends in `cell_ends`, and its number in the file, from 1.
    rows: Vec<(u32, u32)>,
}

impl Sheet {
    pub(super) fn new(delimiter: Option<Delimiter>) -> Self {
        Self { delimiter, ..Self::default() }
    }

    /// Adds the row with this number. A blank line has no cells; a row of bare separators has some.
    pub(super) fn push<'a>(
        &mut self,
        number: usize,
        cells: impl IntoIterator<Item = &'a str>,
    ) -> Result<()> {
        ensure!(number <= ROWS, Limit, "there are more rows than the limit of {ROWS}");
        for (column, cell) in cells.into_iter().enumerate() {
            ensure!(
                column < COLUMNS,
                Limit,
                "row {number} has more columns than the limit of {COLUMNS}"
            );
            self.text.push_str(clean(cell));
            ensure!(
                self.text.len() <= BYTES && self.cell_ends.len() < CELLS,
                Limit,
                "there is more than the limit of {CELLS} cells, or {BYTES} bytes of text"
            );
            self.cell_ends.push(self.text.len() as u32);
        }
        self.rows.push((self.cell_ends.len() as u32, number as u32));
        Ok(())
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    /// The row's number in the file, from 1.
    pub(super) fn number(&self, row: usize) -> usize {
        self.rows[row].1 as usize
    }

    pub(super) fn width(&self, row: usize) -> usize {
        self.rows[row].0 as usize - self.first_cell(row)
    }

    /// The text of a cell. It is empty past the end of its row.
    pub(super) fn cell(&self, row: usize, column: usize) -> &str {
        if column >= self.width(row) {
            return "";
        }
        let index = self.first_cell(row) + column;
        let start = index.checked_sub(1).map_or(0, |before| self.cell_ends[before]);
        &self.text[start as usize..self.cell_ends[index] as usize]
    }

    pub(super) fn cells(&self, row: usize) -> impl Iterator<Item = &str> + Clone {
        (0..self.width(row)).map(move |column| self.cell(row, column))
    }

    /// The width without the empty cells at the end.
    pub(super) fn filled_width(&self, row: usize) -> usize {
        (0..self.width(row))
            .rfind(|&column| !self.cell(row, column).is_empty())
            .map_or(0, |k| k + 1)
    }

    pub(super) fn is_blank(&self, row: usize) -> bool {
        self.filled_width(row) == 0
    }

    fn first_cell(&self, row: usize) -> usize {
        row.checked_sub(1).map_or(0, |before| self.rows[before].0 as usize)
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
