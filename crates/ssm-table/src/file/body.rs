//! A sheet as named columns over a body of rows.

use std::ops::Range;

use super::number;
use super::region::{
    Kind, SAMPLE_ROWS, data_columns, filled, find_end, find_heading, is_data, is_text, name_score,
};
use super::sheet::Sheet;
use crate::message::{listed, quoted, set, set_to};
use crate::{Delimiter, Mark, Message, Place, Result};

pub(super) struct Body {
    pub(super) sheet: Sheet,
    pub(super) names: Vec<String>,
    pub(super) has_header: bool,
    /// The rows of text over the body, any of which may name a column.
    heading: Vec<usize>,
    pub(super) rows: Range<usize>,
}

impl Body {
    /// `header` is the user's word on which row holds the names.
    pub(super) fn new(
        sheet: Sheet,
        header: Option<usize>,
        notes: &mut Vec<Message>,
    ) -> Result<Self> {
        let columns = data_columns(&sheet);
        ensure!(!columns.is_empty(), Format, "there are no rows of numbers");
        let kind = |row: usize| {
            let cells = || columns.iter().map(|&column| sheet.cell(row, column));
            match (cells().any(is_data), cells().any(is_text)) {
                (true, false) => Kind::Data,
                (true, true) => Kind::Mixed,
                (false, true) => Kind::Text,
                (false, false) => Kind::Nothing,
            }
        };
        let first_after = |number| (0..sheet.len()).find(|&row| sheet.number(row) > number);
        let (heading, start) = match header {
            Some(number) => {
                let start = first_after(number)
                    .ok_or_else(|| error!(Format, "no rows follow row {number}"))?;
                (start.checked_sub(1).into_iter().collect(), start)
            }
            None => find_heading(&sheet, &kind),
        };
        let end = find_end(&sheet, start, &kind);
        ensure!(start < end, Format, "there are no rows of numbers");

        let named = heading.iter().copied().rev().max_by_key(|&row| name_score(&sheet, row));
        let mut body = Self {
            has_header: named.is_some(),
            names: Vec::new(),
            heading,
            rows: start..end,
            sheet,
        };
        body.names = body.name_columns(named)?;
        body.check_unquoted_thousands()?;
        notes.extend(body.skipped(named).into_iter().map(Message::from));
        Ok(body)
    }

    /// The columns that a user's `name` could mean: by name, whatever its letter case and the marks
    /// between its words, or else by position.
    pub(super) fn matching(&self, name: &str) -> Vec<usize> {
        let fold = |text: &str| text.to_lowercase().replace(['_', '-'], " ");
        let (name, folded) = (name.trim(), fold(name.trim()));
        let is_like = |text: &str| fold(text) == folded;
        let tests: [&dyn Fn(usize) -> bool; 4] = [
            &|column| self.names[column] == name,
            &|column| is_like(&self.names[column]),
            &|column| self.heading.iter().any(|&row| is_like(self.sheet.cell(row, column))),
            &|column| name.parse() == Ok(column + 1),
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
        Place { row: self.sheet.number(row), column: self.names[column].clone() }
    }

    /// More advice for a fault in `row`, if that could be the header.
    pub(super) fn header_advice(&self, row: usize) -> Message {
        match !self.has_header && row == self.rows.start {
            true => {
                message!(
                    "; if this row holds the names, give ",
                    set_to("header", self.sheet.number(row))
                )
            }
            false => Message::default(),
        }
    }

    /// The cells of a column that are not missing, with their rows.
    pub(super) fn present(&self, column: usize) -> impl Iterator<Item = (usize, &str)> + Clone {
        let cells = self.rows.clone().map(move |row| (row, self.sheet.cell(row, column)));
        cells.filter(|(row, cell)| !number::is_missing(cell) && !self.is_comment(*row))
    }

    pub(super) fn is_comment(&self, row: usize) -> bool {
        match self.sheet.cell(row, 0) {
            "#" => self.is_spaced() || filled(&self.sheet, row) == 1,
            first => first.starts_with("# ") && !self.sheet.cells(row).any(is_data),
        }
    }

    /// Whether an empty cell leaves no trace, so that the cells after it shift.
    pub(super) fn is_spaced(&self) -> bool {
        matches!(self.sheet.delimiter, Some(Delimiter::Aligned | Delimiter::Space))
    }

    /// Refuses rows that are longer than others only by a cell like the 120 of 1,120.
    fn check_unquoted_thousands(&self) -> Result<()> {
        let sheet = &self.sheet;
        let rows =
            || self.rows.clone().filter(|&row| filled(sheet, row) > 1 && !self.is_comment(row));
        let least = rows().map(|row| sheet.width(row)).min().unwrap_or(0);
        let mut longer = rows().filter(|&row| sheet.width(row) > least).peekable();
        let is_split = |row: usize| {
            let pairs = sheet.cells(row).zip(sheet.cells(row).skip(1));
            pairs.skip(1).any(|(a, b)| {
                b.len() >= 3 && number::read(&format!("{a},{b}"), Mark::Point).is_some()
            })
        };
        let is_named = self.has_header && !self.names[self.names.len() - 1].starts_with("column ");
        match longer
            .peek()
            .copied()
            .filter(|_| sheet.delimiter == Some(Delimiter::Comma) && !is_named)
        {
            Some(row) if longer.all(is_split) => bail!(
                Format,
                format!("row {}", sheet.number(row)),
                " seems to have a number split at its thousands comma; quote such numbers, or remove the commas"
            ),
            _ => Ok(()),
        }
    }

    fn name_columns(&self, named: Option<usize>) -> Result<Vec<String>> {
        let sheet = &self.sheet;
        let rows = || self.rows.clone().filter(|&row| !self.is_comment(row));
        let widest = rows().map(|row| sheet.filled_width(row)).max().unwrap_or(0);
        let mut names: Vec<&str> = named.map_or_else(Vec::new, |row| sheet.cells(row).collect());
        if self.is_spaced() && names.len() > widest && names[0] == "#" {
            names.remove(0);
        }
        let is_numbered = || {
            rows().filter(|&row| !sheet.is_blank(row)).zip(0usize..).take(SAMPLE_ROWS).all(
                |(row, k)| {
                    sheet
                        .cell(row, 0)
                        .parse()
                        .is_ok_and(|label: usize| label == k || label == k + 1)
                },
            )
        };
        // R and pandas write no name over their row numbers.
        if names.len() + 1 == widest && sheet.delimiter != Some(Delimiter::Comma) && is_numbered() {
            names.insert(0, "");
        }
        // A lone title over several columns names none of them.
        let is_title =
            names.iter().filter(|name| !name.is_empty()).count() < 2 && names.len() < widest;
        if let Some(row) = rows()
            .find(|&row| sheet.filled_width(row) > names.len())
            .filter(|_| !is_title && sheet.delimiter.is_some())
        {
            let (number, cells, names) = (sheet.number(row), sheet.filled_width(row), names.len());
            bail!(
                Format,
                "row {number} has {cells} cells under {names} names; quote any cell that holds the delimiter, or give ",
                set("delimiter"),
                " or ",
                set("header")
            );
        }
        if is_title && (sheet.delimiter.is_some() || named.is_none()) {
            names.clear();
        }
        let name = |column: usize| match names.get(column).map(|name| name.trim_start_matches("# "))
        {
            None | Some("") => format!("column {}", column + 1),
            Some(name) => name.replace(char::is_control, " "),
        };
        let last_named = names.iter().rposition(|name| !name.is_empty()).map_or(0, |k| k + 1);
        Ok((0..widest.max(last_named)).map(name).collect())
    }

    /// Notes on the rows that are neither the names nor the body.
    fn skipped(&self, named: Option<usize>) -> Vec<String> {
        let could_be_a_value = |row| {
            self.names.len() == 1
                && (self.heading.len() > 1 || self.sheet.cell(row, 0).contains(char::is_numeric))
        };
        let note = |rows: Range<usize>, place: &str| {
            let mut rows = rows.filter(|&row| !self.sheet.is_blank(row) && Some(row) != named);
            let first = rows.next()?;
            let text = self.sheet.cells(first).find(|cell| !cell.is_empty())?;
            let more = Some(rows.count())
                .filter(|&more| more > 0)
                .map_or_else(String::new, |more| format!(" and {more} more"));
            Some(format!(
                "left out row {} ({}){more}, {place} the data",
                self.sheet.number(first),
                quoted(text)
            ))
        };
        let lone = named.filter(|&row| could_be_a_value(row)).map(|row| {
            format!(
                "row {} ({}) is taken as a name, not a value",
                self.sheet.number(row),
                quoted(&self.names[0])
            )
        });
        [note(0..self.rows.start, "above"), lone, note(self.rows.end..self.sheet.len(), "below")]
            .into_iter()
            .flatten()
            .collect()
    }
}
