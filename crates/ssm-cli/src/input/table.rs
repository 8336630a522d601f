//! Finding the header and the body among titles, notes and totals.

use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};

use super::options::{Delimiter, Mark};
use super::sheet::Sheet;
use super::{date, number, quoted};

/// The rows from which the columns of numbers are found.
const SAMPLE_ROWS: usize = 400;
/// How a row that sums up those above it is labelled.
const SUMMARIES: [&str; 17] = [
    "total", "totals", "grand", "sum", "mean", "average", "median", "min", "max", "minimum",
    "maximum", "summe", "gesamt", "totaal", "totale", "moyenne", "合計",
];

pub(super) struct Table {
    pub(super) sheet: Sheet,
    pub(super) names: Vec<String>,
    pub(super) has_header: bool,
    /// The rows of text over the body, any of which may name a column.
    heading: Vec<usize>,
    pub(super) body: Range<usize>,
}

/// What a row has in the columns that mostly hold numbers or dates.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Nothing,
    Text,
    Mixed,
    Data,
}

pub(super) fn is_data(cell: &str) -> bool {
    number::is_number(cell) || date::is_date(cell)
}

fn is_text(cell: &str) -> bool {
    !number::is_missing(cell) && !is_data(cell)
}

impl Table {
    /// `header` is the user's word on which row holds the names.
    pub(super) fn new(
        sheet: Sheet,
        header: Option<usize>,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let columns = data_columns(&sheet);
        ensure!(!columns.is_empty(), "there are no rows of numbers");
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
                let start =
                    first_after(number).with_context(|| format!("no rows follow row {number}"))?;
                (start.checked_sub(1).into_iter().collect(), start)
            }
            None => find_heading(&sheet, &kind),
        };
        let end = find_end(&sheet, start, &kind);
        ensure!(start < end, "there are no rows of numbers");

        let named = heading.iter().copied().rev().max_by_key(|&row| name_score(&sheet, row));
        let mut table = Self {
            has_header: named.is_some(),
            names: Vec::new(),
            heading,
            body: start..end,
            sheet,
        };
        table.names = table.name_columns(named)?;
        table.check_unquoted_thousands()?;
        notes.extend(table.skipped(named));
        Ok(table)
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
                "no column is named {}; there are {}",
                quoted(name),
                self.list(0..self.names.len())
            ),
            [first, second, ..] => bail!(
                "columns {} and {} are both named {}; give the number in place of the name",
                first + 1,
                second + 1,
                quoted(name)
            ),
        }
    }

    /// The names of some columns, for a message.
    pub(super) fn list(&self, columns: impl IntoIterator<Item = usize>) -> String {
        const MOST: usize = 12;

        let mut names: Vec<String> =
            columns.into_iter().map(|column| quoted(&self.names[column])).collect();
        if names.len() > MOST {
            let rest = format!("and {} more", names.len() - MOST);
            names.splice(MOST.., [rest]);
        }
        names.join(", ")
    }

    /// Such as `row 7, column "flow"`.
    pub(super) fn place(&self, row: usize, column: usize) -> String {
        format!("row {}, column {}", self.sheet.number(row), quoted(&self.names[column]))
    }

    /// More advice for a fault in `row`, if that could be the header.
    pub(super) fn header_advice(&self, row: usize) -> String {
        match !self.has_header && row == self.body.start {
            true => {
                format!("; if this row holds the names, give --header {}", self.sheet.number(row))
            }
            false => String::new(),
        }
    }

    /// The cells of a column that are not missing, with their rows.
    pub(super) fn present(&self, column: usize) -> impl Iterator<Item = (usize, &str)> + Clone {
        let cells = self.body.clone().map(move |row| (row, self.sheet.cell(row, column)));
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
            || self.body.clone().filter(|&row| filled(sheet, row) > 1 && !self.is_comment(row));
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
                "row {} seems to have a number split at its thousands comma; quote such numbers, or remove the commas",
                sheet.number(row)
            ),
            _ => Ok(()),
        }
    }

    fn name_columns(&self, named: Option<usize>) -> Result<Vec<String>> {
        let sheet = &self.sheet;
        let rows = || self.body.clone().filter(|&row| !self.is_comment(row));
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
            bail!(
                "row {} has {} cells under {} names; quote any cell that holds the delimiter, or give \
                 --delimiter or --header",
                sheet.number(row),
                sheet.filled_width(row),
                names.len()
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
        [note(0..self.body.start, "above"), lone, note(self.body.end..self.sheet.len(), "below")]
            .into_iter()
            .flatten()
            .collect()
    }
}

/// The columns that mostly hold numbers or dates, judged by rows that are well past any title.
fn data_columns(sheet: &Sheet) -> Vec<usize> {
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
fn find_heading(sheet: &Sheet, kind: &dyn Fn(usize) -> Kind) -> (Vec<usize>, usize) {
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
fn name_score(sheet: &Sheet, row: usize) -> (usize, isize) {
    let is_name = |cell: &&str| !number::is_missing(cell) && !cell.starts_with(['(', '[']);
    let mut names: Vec<&str> = sheet.cells(row).filter(is_name).collect();
    names.sort_unstable();
    names.dedup();
    let names_time = names.iter().any(|name| super::layout::is_calendar_name(name));
    // In a single column, a title comes before the name.
    let is_later = if names.len() == 1 { row as isize } else { 0 };
    (2 * names.len() + usize::from(names_time), is_later)
}

/// The end of the body, before any blank rows, totals and footnotes.
fn find_end(sheet: &Sheet, start: usize, kind: &dyn Fn(usize) -> Kind) -> usize {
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

fn filled(sheet: &Sheet, row: usize) -> usize {
    sheet.cells(row).filter(|cell| !cell.is_empty()).count()
}
