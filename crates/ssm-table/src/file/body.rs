//! Named columns over rows of data.

use super::sheet::Sheet;
use super::values::number;
use crate::message::{listed, quoted, set_to};
use crate::{Message, Place, Result};

pub(super) struct Body {
    /// The rows of data, with any blank ones between them.
    pub(super) sheet: Sheet,
    pub(super) names: Vec<String>,
    pub(super) has_header: bool,
    /// The rows of text over the data, any of which may name a column.
    pub(super) heading: Vec<Vec<String>>,
    /// Where the cells were, if the table has been turned.
    pub(super) origin: Option<Origin>,
    /// Whether each column has any cell, so that a wide and empty one costs nothing.
    is_used: Vec<bool>,
}

/// Where the values of a turned table are in its file.
pub(super) struct Origin {
    /// The names over the file's columns.
    pub(super) names: Vec<String>,
    /// The file's column for each row.
    pub(super) columns: Vec<u32>,
    /// The first column that comes from that one. Those before it are labels.
    pub(super) first: usize,
    /// The file's row for each of the last columns, where each was a row of its own.
    pub(super) rows: Vec<usize>,
}

impl Body {
    pub(super) fn new(sheet: Sheet, names: Vec<String>, has_header: bool) -> Self {
        let mut is_used = vec![false; names.len()];
        for row in 0..sheet.len() {
            if !is_used.contains(&false) {
                break;
            }
            is_used
                .iter_mut()
                .zip(sheet.cells(row))
                .for_each(|(used, cell)| *used |= !cell.is_empty());
        }
        Self { sheet, names, has_header, heading: Vec::new(), origin: None, is_used }
    }

    /// The name of a column that has none of its own.
    pub(super) fn unnamed(column: usize) -> String {
        format!("column {}", column + 1)
    }

    pub(super) fn is_named(&self, column: usize) -> bool {
        self.names[column] != Self::unnamed(column)
    }

    /// The columns that a user's `name` could mean: by name, whatever its letter case and the marks
    /// between its words, or else by position.
    pub(super) fn matching(&self, name: &str) -> Vec<usize> {
        let fold = |text: &str| {
            text.trim_start_matches(['#', ' ']).to_lowercase().replace(['_', '-'], " ")
        };
        let (name, folded) = (name.trim(), fold(name.trim()));
        let is_like = |text: &str| !text.is_empty() && fold(text) == folded;
        let tests: [&dyn Fn(usize) -> bool; 4] = [
            &|column| self.names[column] == name,
            &|column| is_like(&self.names[column]),
            &|column| {
                self.heading.iter().any(|row| row.get(column).is_some_and(|cell| is_like(cell)))
            },
            &|column| name.trim_start_matches("column ").parse() == Ok(column + 1),
        ];
        let passing =
            |test: &dyn Fn(usize) -> bool| (0..self.names.len()).filter(|&k| test(k)).collect();
        tests.into_iter().map(passing).find(|found: &Vec<_>| !found.is_empty()).unwrap_or_default()
    }

    pub(super) fn find(&self, name: &str) -> Result<usize> {
        match self.matching(name).as_slice() {
            [column] => Ok(*column),
            [] => bail!(
                Column,
                "no column is named ",
                quoted(name),
                "; there are ",
                self.list(0..self.names.len())
            ),
            [first, second, ..] => bail!(
                Ambiguous,
                format!("columns {} and {} are both named ", first + 1, second + 1),
                quoted(name),
                "; give the number in place of the name"
            ),
        }
    }

    /// The names of some columns, for a message.
    pub(super) fn list(&self, columns: impl IntoIterator<Item = usize>) -> String {
        listed(columns.into_iter().map(|column| self.names[column].as_str()))
    }

    pub(super) fn place(&self, row: usize, column: usize) -> Place {
        let number = self.sheet.number(row);
        match self.origin.as_ref().filter(|origin| column >= origin.first) {
            None => Place { row: number, column: self.names[column].clone() },
            Some(Origin { names, columns, rows, .. }) => {
                let own =
                    (column + rows.len()).checked_sub(self.names.len()).and_then(|k| rows.get(k));
                Place {
                    row: own.copied().unwrap_or(number),
                    column: names[columns[row] as usize].clone(),
                }
            }
        }
    }

    /// More advice for a fault in `row`, if that could be the header.
    pub(super) fn header_advice(&self, row: usize) -> Message {
        match !self.has_header && row == 0 {
            true => message!(
                "; if this row holds the names, give ",
                set_to("header", self.sheet.number(row))
            ),
            false => Message::default(),
        }
    }

    /// The cells of a column that are not missing, with their rows.
    pub(super) fn present(&self, column: usize) -> impl Iterator<Item = (usize, &str)> + Clone {
        let rows = if self.is_used.get(column) == Some(&true) { self.sheet.len() } else { 0 };
        let cells = (0..rows).map(move |row| (row, self.sheet.cell(row, column)));
        cells.filter(|(_, cell)| !number::is_missing(cell))
    }

    /// The first of those cells, from which a column's kind is judged.
    pub(super) fn sample(&self, column: usize) -> Vec<&str> {
        const CELLS: usize = 1000;

        self.present(column).map(|(_, cell)| cell).take(CELLS).collect()
    }
}
