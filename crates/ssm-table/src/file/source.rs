//! Reading the cells of a file, once its spelling is settled.

use std::borrow::Cow;
use std::collections::HashMap;

use super::body::Body;
use super::sheet::UNCALCULATED;
use super::times::column::TimeColumn;
use super::values::column::{ValueColumn, is_missing};
use super::{cells, orientation, region};
use crate::message::{set, set_to};
use crate::source::{Roles, Source};
use crate::time::date::Style;
use crate::{Aggregate, Columns, Habits, Message, Place, Reading, Result};

/// A file whose columns have their parts, and whose spelling is settled.
pub(crate) struct FileSource {
    body: Body,
    roles: Roles,
    /// The body's, and then that of the count if rows are only counted.
    names: Vec<String>,
    time: Option<TimeColumn>,
    /// Times that the user has said not to use.
    ignored: Option<TimeColumn>,
    /// Each column of numbers that is used.
    values: HashMap<usize, ValueColumn>,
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
        let (mut asked, mut habits) = (asked.clone(), reading.starting_habits());
        let sheet = cells::read(bytes, reading, notes)?;
        let least_times = if habits.series_in_rows { 1 } else { 3 };
        let body = region::find(sheet, &asked, (reading.header, least_times), notes)?;
        let mut body =
            orientation::lengthwise(body, &mut asked, reading.time.as_deref(), &mut habits, notes)?;
        region::stacked::keep_one_period(&mut body, &mut habits, notes);
        // Where either file has no header, the columns are known by their places.
        let is_unnamed =
            |names: &[String]| names.last() == Some(&format!("column {}", names.len()));
        if habits.names.len() == body.names.len() && (!body.has_header || is_unnamed(&habits.names))
        {
            body.names.clone_from(&habits.names);
        }
        let count = habits.settle_aggregate(&asked, &body.names);
        let (mut roles, ignored) =
            Roles::of_file(&body, &asked, (reading, &habits), count.is_some(), notes)?;
        check_calculated(&body, &roles)?;
        if habits.aggregate == Some(Aggregate::Sum) && body.origin.is_none() {
            let labels: Vec<usize> =
                (0..body.names.len()).filter(|&k| roles.taken().all(|taken| taken != k)).collect();
            region::margins::leave_out_totals(
                &mut body.sheet,
                &labels,
                (&roles.time, roles.values[0]),
                notes,
            );
        }

        let ignored = (!ignored.is_empty()).then(|| {
            TimeColumn::new(&body, &ignored, reading.dates, &mut Habits::default(), &mut Vec::new())
                .ok()
        });
        let time = (!roles.time.is_empty())
            .then(|| TimeColumn::new(&body, &roles.time, reading.dates, &mut habits, notes))
            .transpose()?;
        if habits.names.is_empty() || time.is_some() || habits.time.is_empty() {
            habits.names.clone_from(&body.names);
        }

        let mut values = HashMap::new();
        for &column in roles.values.iter().chain(&roles.exposure).chain(&roles.regressors) {
            values.insert(
                column,
                ValueColumn::new(&body, column, reading.decimal, &mut habits, notes)?,
            );
        }
        roles.values.extend(count.is_some().then_some(body.names.len()));
        let names = body.names.iter().cloned().chain(count).collect();
        let ignored = ignored.flatten().filter(|ignored| !ignored.may_wrap);
        Ok(Self { body, roles, names, time, ignored, values, habits })
    }

    /// Leaves out a last row that has no time, and whose value is the sum of all the others.
    fn without_a_total<'r>(&self, rows: &'r [u32], warnings: &mut Vec<Message>) -> &'r [u32] {
        /// So many values do not add up to the next by chance.
        const ENOUGH: usize = 10;

        let (body, column) = (&self.body, self.roles.values[0]);
        let value = |&row: &u32| Some(self.values.get(&column)?.get(body, row as usize)?.value);
        let Some((last, earlier)) = rows.split_last() else { return rows };
        let has_time = self
            .time
            .as_ref()
            .is_some_and(|time| !body.sheet.cell(*last as usize, time.finest_column()).is_empty());
        let Some(total) = value(last).filter(|&total| !has_time && total > 0.0) else {
            return rows;
        };
        let mut terms = earlier.iter().filter_map(value).filter(|&term| term != 0.0);
        // In a series of both signs, the sum is no larger than a value, and could equal one.
        let add = |(count, sum), term: f64| (term.abs() < total).then_some((count + 1, sum + term));
        let Some((count, sum)) = terms.try_fold((0, 0.0), add) else { return rows };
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
            self.time.is_none() && self.roles.by.is_empty() && rows.windows(2).any(is_next);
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
        let is_in_doubt = sheet.is_spaced() && !(width == 2 && self.roles.time == [0]);
        match rows.iter().take_while(|_| is_in_doubt).find(is_short) {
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
        &self.names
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
            && self.roles.by.is_empty()
            && (1..sheet.len()).any(|row| is_full(row) && is_full(row - 1));
        let is_gap = move |row| keeps_blanks && (sheet.width(row) > 0 || body.names.len() == 1);
        Box::new((0..sheet.len()).filter(move |&row| is_full(row) || is_gap(row)))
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

    fn ignored_time_column(&self) -> Option<usize> {
        self.ignored.as_ref().map(TimeColumn::finest_column)
    }

    fn ignored_time(&self, row: usize) -> Option<f64> {
        Some(self.ignored.as_ref()?.get(&self.body, row)?.0)
    }

    fn numbers(
        &self,
        column: usize,
        rows: &[Option<u32>],
        warnings: &mut Vec<Message>,
    ) -> Result<Vec<f64>> {
        self.values[&column].read(&self.body, rows, &self.habits, warnings)
    }

    fn is_missing(&self, row: usize, column: usize) -> bool {
        column < self.body.names.len()
            && is_missing(self.body.sheet.cell(row, column), &self.habits)
    }

    fn is_padded(&self) -> bool {
        self.body.origin.is_some()
    }

    fn left_out(&self) -> &[u32] {
        &self.body.sheet.left_out
    }

    fn place(&self, row: usize, column: usize) -> Place {
        self.body
            .place(row, if column < self.body.names.len() { column } else { self.roles.time[0] })
    }

    fn screen<'r>(&self, rows: &'r [u32], warnings: &mut Vec<Message>) -> Result<&'r [u32]> {
        // The rows of interleaved series lie far apart. In one tight loop their cache misses overlap.
        let first_byte =
            |&row: &u32| self.body.sheet.cell(row as usize, self.roles.values[0]).bytes().next();
        std::hint::black_box(
            rows.iter().take_while(|_| !self.roles.by.is_empty()).filter_map(first_byte).max(),
        );
        let rows = self.without_a_total(rows, warnings);
        self.check_alignment(rows)?;
        warnings.extend(self.skipped_blank(rows));
        Ok(rows)
    }

    fn cannot_sort(&self, style: Style) -> Option<Message> {
        let (time, none) = (
            self.time.as_ref()?,
            message!(set_to("time", "none"), " if the rows are steps, oldest first"),
        );
        if time.may_wrap {
            return Some(message!(
                " starts the cycle again; name the year or the date too with ",
                set("time"),
                ", or give ",
                none
            ));
        }
        // Months and days, as in Jan-05, look like months and years.
        let may_lack_years = time.has_short_years && style != Style::Day;
        may_lack_years
            .then(|| message!(" is out of order; write the years in full, or give ", none))
    }

    fn first_row_advice(&self) -> Option<Message> {
        let could_be_names = !self.body.has_header && self.time.is_none();
        could_be_names.then(|| self.body.header_advice(0))
    }
}

/// A formula with no stored value is unknown, which is not the same as missing.
fn check_calculated(body: &Body, roles: &Roles) -> Result<()> {
    let used =
        roles.taken().chain(roles.time.iter().copied()).filter(|_| body.sheet.delimiter.is_none());
    let mut cells =
        used.flat_map(|column| body.present(column).map(move |(row, cell)| (row, column, cell)));
    match cells.find(|cell| cell.2 == UNCALCULATED) {
        Some((row, column, _)) => bail!(
            Value,
            body.place(row, column),
            ": this formula has no stored value; open the workbook in a spreadsheet program and save it"
        ),
        None => Ok(()),
    }
}
