//! Reading the value of each row, once the whole column has settled how.

use super::marked::{self, Kind};
use super::{decimal, number};
use crate::file::body::Body;
use crate::message::{Value, counted, quoted, set, set_to};
use crate::{Habits, Mark, Message, Result};

/// The cells that show how a column is written.
const SAMPLE_CELLS: usize = 10_000;

pub(in crate::file) struct ValueColumn {
    column: usize,
    mark: Mark,
    /// The median size of its values, if most are plain numbers.
    usual_size: Option<f64>,
}

pub(in crate::file) fn is_missing(cell: &str, habits: &Habits) -> bool {
    number::is_missing(cell) || habits.missing.iter().any(|text| text.trim() == cell)
}

impl ValueColumn {
    /// `given` is the user's decimal mark. `habits` come to record the one that is used.
    pub(in crate::file) fn new(
        body: &Body,
        column: usize,
        given: Option<Mark>,
        habits: &mut Habits,
        notes: &mut Vec<Message>,
    ) -> Result<Self> {
        let mark = given.map_or_else(
            || decimal::mark_of(body, column, habits.decimal, notes),
            |mark| Ok(Some(mark)),
        )?;
        habits.decimal = mark.or(habits.decimal);
        let mut this = Self { column, mark: mark.unwrap_or(Mark::Point), usual_size: None };
        let cells = || body.present(column).take(SAMPLE_CELLS);
        let plain = cells()
            .filter_map(|(row, _)| this.get(body, row))
            .filter(|read| read.kind == Kind::Plain);
        let mut sizes: Vec<f64> = plain.map(|read| read.value.abs()).collect();
        sizes.sort_by(f64::total_cmp);
        this.usual_size = (2 * sizes.len() > cells().count()).then(|| sizes[sizes.len() / 2]);

        // One example of each way of writing is enough.
        let mut shown = Vec::new();
        for (row, cell) in cells().filter(|(_, cell)| !is_missing(cell, habits)) {
            let Some(read) =
                this.get(body, row).filter(|read| !matches!(read.kind, Kind::Plain | Kind::Bound))
            else {
                continue;
            };
            let ending = cell.chars().next_back().filter(char::is_ascii_uppercase);
            if !shown.contains(&ending) && shown.len() < 3 {
                let (value, unit) = (read.value, if cell.contains(':') { " seconds" } else { "" });
                notes.push(message!(
                    body.place(row, column),
                    ": ",
                    quoted(cell),
                    " is read as {value}{unit}"
                ));
                shown.push(ending);
            }
        }
        Ok(this)
    }

    pub(in crate::file) fn get(&self, body: &Body, row: usize) -> Option<marked::Value> {
        let cell = body.sheet.get(row, self.column);
        let mark = if cell.is_stored { Mark::Point } else { self.mark };
        let mut read = marked::read(cell.text, mark).or_else(|| marked::zero(cell.text))?;
        // Among plain numbers near 100, "99.8 B" has a flag and is no 99.8 billion.
        if let (Kind::Scaled(bare), Some(size)) = (read.kind, self.usual_size)
            && size * size < bare * read.value
        {
            read.value = bare;
        }
        Some(read)
    }

    /// The number in each of `rows`, or NaN where there is no row or the value is missing.
    pub(in crate::file) fn read(
        &self,
        body: &Body,
        rows: &[Option<u32>],
        habits: &Habits,
        warnings: &mut Vec<Message>,
    ) -> Result<Vec<f64>> {
        let (column, markers) = (self.column, habits.missing_numbers());
        let (mut usual_unit, mut bounds) = (None, Vec::new());
        let read = |row: &Option<u32>| {
            let Some(row) = row.map(|row| row as usize) else { return Ok(f64::NAN) };
            let cell = body.sheet.cell(row, column);
            if is_missing(cell, habits) {
                return Ok(f64::NAN);
            }
            let fault = match self.get(body, row) {
                Some(read) if markers.contains(&read.value) => return Ok(f64::NAN),
                Some(read)
                    if read.value == 0.0 || *usual_unit.get_or_insert(read.unit) == read.unit =>
                {
                    bounds.extend((read.kind == Kind::Bound).then_some((row, read.value)));
                    return Ok(read.value);
                }
                Some(_) => message!("is not in the same unit as the numbers before it; correct it"),
                None => fault(cell),
            };
            bail!(
                Value,
                body.place(row, column),
                ": ",
                quoted(cell),
                " ",
                fault,
                body.header_advice(row)
            )
        };
        let values = rows.iter().map(read).collect::<Result<_>>()?;
        if let Some(&(row, value)) = bounds.first() {
            let (count, cell) =
                (counted(bounds.len(), "value"), quoted(body.sheet.cell(row, column)));
            warnings.push(message!(
                "{count} given only as a bound, from ",
                body.place(row, column),
                ", where {cell} is taken as {value}"
            ));
        }
        Ok(values)
    }
}

/// What is wrong with a cell that could not be read, and what to do.
fn fault(cell: &str) -> Message {
    if marked::is_value(cell) {
        return message!(
            "does not have the same decimal mark as the rest; correct it, or give ",
            set("decimal")
        );
    }
    // What has digits is a number gone wrong, and taking it as missing would lose it.
    if cell.contains(char::is_numeric) && !cell.starts_with('#') {
        return message!("is not a finite number; correct it");
    }
    let missing = set_to("missing", Value::Text(cell.into()));
    message!(
        "is not a finite number; correct it, or give ",
        missing,
        " if it marks a missing value"
    )
}
