//! Reading the cells of a file, once its spelling is settled.

use std::borrow::Cow;
use std::collections::HashMap;

use super::body::Body;
use super::number::{self, Evidence};
use super::time_column::TimeColumn;
use crate::message::{Value, quoted, set, set_to};
use crate::source::{Roles, Source};
use crate::time::date::Style;
use crate::{Columns, Delimiter, Habits, Mark, Message, Reading, Result};

/// A file whose columns have their parts, and whose spelling is settled.
pub(crate) struct FileSource {
    body: Body,
    roles: Roles,
    time: Option<TimeColumn>,
    /// The decimal mark of each column of numbers that is used.
    marks: HashMap<usize, Mark>,
    habits: Habits,
}

impl FileSource {
    /// `notes` gets what the user should know of the reading.
    pub(crate) fn new(
        bytes: Vec<u8>,
        asked: &Columns,
        reading: &Reading,
        notes: &mut Vec<Message>,
    ) -> Result<Self> {
        let mut body = Body::new(super::cells(bytes, reading, notes)?, reading.header, notes)?;
        let habits = reading.habits.as_ref();
        // Where either file has no header, the columns are known by their places.
        let is_unnamed =
            |names: &[String]| names.last() == Some(&format!("column {}", names.len()));
        if let Some(names) =
            habits.map(|habits| &habits.names).filter(|names| names.len() == body.names.len())
            && (!body.has_header || is_unnamed(names))
        {
            body.names.clone_from(names);
        }
        let roles = Roles::of_file(&body, asked, reading.time.as_deref(), habits, notes)?;
        let mut habits = reading.starting_habits();

        let time = (!roles.time.is_empty())
            .then(|| TimeColumn::new(&body, &roles.time, reading.dates, &habits, notes))
            .transpose()?;
        if time.is_some() {
            habits.time = roles.time.iter().map(|&column| body.names[column].clone()).collect();
        }
        if habits.names.is_empty() || time.is_some() || habits.time.is_empty() {
            habits.names.clone_from(&body.names);
        }
        habits.first_year = time.as_ref().and_then(|time| time.pivot).or(habits.first_year);
        habits.dates = time.as_ref().and_then(|time| time.order).or(habits.dates);

        let mut marks = HashMap::new();
        for &column in roles.values.iter().chain(&roles.exposure).chain(&roles.regressors) {
            let mark = reading.decimal.map_or_else(
                || decimal_mark(&body, column, habits.decimal, notes),
                |mark| Ok(Some(mark)),
            )?;
            habits.decimal = mark.or(habits.decimal);
            marks.insert(column, mark.unwrap_or(Mark::Point));
        }
        Ok(Self { body, roles, time, marks, habits })
    }

    /// Leaves out a last row that has no time, and whose value is the sum of all the others.
    fn without_a_total<'r>(&self, rows: &'r [u32], warnings: &mut Vec<Message>) -> &'r [u32] {
        /// So many values do not add up to the next by chance.
        const ENOUGH: usize = 10;

        let (body, column) = (&self.body, self.roles.values[0]);
        let value = |&row: &u32| {
            Some(number::read(body.sheet.cell(row as usize, column), self.marks[&column])?.0)
        };
        let Some((last, earlier)) = rows.split_last() else { return rows };
        let has_time = self
            .time
            .as_ref()
            .is_some_and(|time| !body.sheet.cell(*last as usize, time.first_column()).is_empty());
        let Some(total) = value(last).filter(|&total| !has_time && total > 0.0) else {
            return rows;
        };
        let terms = earlier.iter().filter_map(value).filter(|&term| term != 0.0);
        // In a series of both signs, the sum is no larger than a value, and could equal one.
        let terms = terms.map(|term| if term.abs() < total { term } else { f64::NAN });
        let (count, sum) = terms.fold((0, 0.0), |(count, sum), term| (count + 1, sum + term));
        if count >= ENOUGH && (sum - total).abs() <= 1e-9 * total {
            warnings.push(message!(
                body.place(*last as usize, column),
                " is the sum of the values above it, so it was left out"
            ));
            return &earlier
                [..earlier.iter().rposition(|row| value(row).is_some()).map_or(0, |k| k + 1)];
        }
        rows
    }

    /// A warning, if a blank line was passed over where no time can show whether it is a gap.
    fn skipped_blank(&self, rows: &[u32]) -> Option<Message> {
        let is_next = |pair: &[u32]| pair[1] == pair[0] + 1;
        let is_in_doubt =
            self.time.is_none() && self.roles.by.is_none() && rows.windows(2).any(is_next);
        let skipped = rows
            .windows(2)
            .filter(|pair| is_in_doubt && !is_next(pair))
            .map(|pair| pair[0] as usize + 1);
        let row =
            self.body.sheet.number(skipped.into_iter().find(|&row| self.body.sheet.is_blank(row))?);
        Some(message!(
            "blank lines were passed over, from row {row}; write NA where a value is missing"
        ))
    }

    /// Between spaces, only the lone value after a time can be absent without doubt about which is.
    fn check_alignment(&self, rows: &[u32]) -> Result<()> {
        let (sheet, width) = (&self.body.sheet, self.body.names.len());
        let is_short = |&&row: &&u32| (1..width).contains(&sheet.width(row as usize));
        let is_plain = width == 2 && self.roles.time == [0];
        match rows.iter().find(is_short).filter(|_| self.body.is_spaced() && !is_plain) {
            Some(&row) => bail!(
                Format,
                format!("row {}", sheet.number(row as usize)),
                " has fewer cells than the {width} columns, so it is not clear which is empty; write NA there"
            ),
            None => Ok(()),
        }
    }
}

impl Source for FileSource {
    fn roles(&self) -> &Roles {
        &self.roles
    }

    fn names(&self) -> &[String] {
        &self.body.names
    }

    fn habits(&self) -> &Habits {
        &self.habits
    }

    fn has_header(&self) -> bool {
        self.body.has_header
    }

    fn rows(&self) -> Box<dyn Iterator<Item = usize> + '_> {
        let (body, sheet) = (&self.body, &self.body.sheet);
        // With no times to show a gap, a blank row is one, unless the file is double-spaced.
        let is_full = |row: usize| !sheet.is_blank(row);
        let keeps_blanks = self.time.is_none()
            && self.roles.by.is_none()
            && body.rows.clone().skip(1).any(|row| is_full(row) && is_full(row - 1));
        let is_gap = move |row| keeps_blanks && (sheet.width(row) > 0 || body.names.len() == 1);
        Box::new(
            body.rows
                .clone()
                .filter(move |&row| (is_full(row) || is_gap(row)) && !body.is_comment(row)),
        )
    }

    fn row_number(&self, row: usize) -> usize {
        self.body.sheet.number(row)
    }

    fn text(&self, row: usize, column: usize) -> Cow<'_, str> {
        self.body.sheet.cell(row, column).into()
    }

    fn time(&self, row: usize) -> Result<(f64, Style)> {
        self.time
            .as_ref()
            .map_or(Ok((row as f64, Style::Number)), |time| time.read(&self.body, row))
    }

    fn time_text(&self, row: usize) -> Cow<'_, str> {
        self.time.as_ref().map_or("".into(), |time| time.text(&self.body, row))
    }

    fn numbers(&self, column: usize, rows: &[Option<u32>]) -> Result<Vec<f64>> {
        let mark = self.marks[&column];
        let markers = self.habits.missing_numbers();
        let mut usual_unit = None;
        let read = |row: &Option<u32>| {
            let Some(row) = row.map(|row| row as usize) else { return Ok(f64::NAN) };
            let cell = self.body.sheet.cell(row, column);
            if number::is_missing(cell)
                || self.habits.missing.iter().any(|text| text.trim() == cell)
            {
                return Ok(f64::NAN);
            }
            let fault = match number::read(cell, mark) {
                Some((value, _)) if markers.contains(&value) => return Ok(f64::NAN),
                Some((value, unit)) if value == 0.0 || *usual_unit.get_or_insert(unit) == unit => {
                    return Ok(value);
                }
                Some(_) => message!("is not in the same unit as the numbers before it; correct it"),
                None if number::is_number(cell) => message!(
                    "does not have the same decimal mark as the rest; correct it, or give ",
                    set("decimal")
                ),
                None => message!(
                    "is not a finite number; correct it, or give ",
                    set_to("missing", Value::Text(cell.into())),
                    " if it marks a missing value"
                ),
            };
            bail!(
                Value,
                self.place(row, column),
                ": ",
                quoted(cell),
                " ",
                fault,
                self.body.header_advice(row)
            )
        };
        rows.iter().map(read).collect()
    }

    fn is_missing(&self, row: usize, column: usize) -> bool {
        number::is_missing(self.body.sheet.cell(row, column))
    }

    fn screen<'r>(&self, rows: &'r [u32], warnings: &mut Vec<Message>) -> Result<&'r [u32]> {
        let rows = self.without_a_total(rows, warnings);
        self.check_alignment(rows)?;
        warnings.extend(self.skipped_blank(rows));
        Ok(rows)
    }

    fn cannot_sort(&self, style: Style) -> Option<Message> {
        let (time, none) = (self.time.as_ref()?, set_to("time", "none"));
        if time.may_wrap {
            return Some(message!(
                " starts the cycle again; name the year or the date too with ",
                set("time"),
                ", or give ",
                none
            ));
        }
        // Months and days, as in Jan-05, look like months and years.
        let may_lack_years = time.pivot.is_some() && style != Style::Day;
        may_lack_years
            .then(|| message!(" is out of order; write the years in full, or give ", none))
    }

    fn first_row_advice(&self) -> Option<Message> {
        let could_be_names = !self.body.has_header && self.time.is_none();
        could_be_names.then(|| self.body.header_advice(self.body.rows.start))
    }
}

/// The decimal mark of a column. `None` if it makes no difference.
fn decimal_mark(
    body: &Body,
    column: usize,
    usual: Option<Mark>,
    notes: &mut Vec<Message>,
) -> Result<Option<Mark>> {
    /// The cells of each other column that are consulted.
    const SAMPLE_CELLS: usize = 200;

    let own = Evidence::of(body.present(column));
    let Some((row, cell)) = own.ambiguous else { return Ok(own.mark()) };
    let others = || {
        Evidence::of(
            (0..body.names.len())
                .flat_map(|k| body.present(k).take(SAMPLE_CELLS))
                .filter(|(_, cell)| cell.contains(['.', ','])),
        )
    };
    let delimiter = body.sheet.delimiter;
    // Where commas separate cells they are seldom decimal; where semicolons do, points seldom are.
    let by_custom = match cell.contains(',') {
        true => delimiter == Some(Delimiter::Comma),
        false => {
            delimiter != Some(Delimiter::Semicolon)
                && (!own.has_hundreds || delimiter == Some(Delimiter::Comma))
        }
    };
    let place = message!(body.place(row, column), ": ", quoted(cell));
    let mark =
        own.mark().or_else(|| others().mark()).or(usual).or(by_custom.then_some(Mark::Point));
    let Some(mark) = mark else {
        let [point, comma] = ["point", "comma"].map(|mark| set_to("decimal", mark));
        bail!(
            Ambiguous,
            place,
            " could have a decimal mark or thousands; give ",
            point,
            " or ",
            comma
        );
    };
    let is_a_guess = !own.has_votes() && delimiter != Some(Delimiter::Comma);
    if is_a_guess || cell.contains(if mark == Mark::Point { ',' } else { '.' }) {
        let value = number::read(cell, mark).map_or(f64::NAN, |read| read.0);
        notes.push(message!(place, " is read as {value}; if that is wrong, give ", set("decimal")));
    }
    Ok(Some(mark))
}
