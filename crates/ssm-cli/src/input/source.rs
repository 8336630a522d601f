//! Reading each series out of a table.

use std::collections::HashMap;

use anyhow::{Context, Result, bail, ensure};

use super::dataset::Dataset;
use super::layout::{Columns, Habits, Layout};
use super::number::{self, Evidence};
use super::options::{Delimiter, Gaps, Mark, Reading};
use super::quoted;
use super::table::Table;
use super::time_column::TimeColumn;
use super::timeline::{Clock, Policy, Timeline};
use crate::limits;

/// A file whose columns have their parts, and whose spelling is settled.
pub(crate) struct Source {
    pub(super) table: Table,
    pub(super) layout: Layout,
    pub(super) time: Option<TimeColumn>,
    /// The decimal mark of each column of numbers that is used.
    marks: HashMap<usize, Mark>,
    pub(crate) habits: Habits,
    gaps: Option<Gaps>,
    pub(crate) skips_seen: bool,
}

/// The rows of one series.
pub(crate) struct Group {
    /// Its label in the `--by` column.
    pub(crate) name: Option<String>,
    rows: Vec<u32>,
}

impl Source {
    /// `habits` are those of a saved model. `notes` gets what the user should know of the reading.
    pub(crate) fn new(
        bytes: Vec<u8>,
        reading: &Reading,
        asked: &Columns,
        habits: Option<&Habits>,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let mut table = super::parse(bytes, reading, notes)?;
        // Where either file has no header, the columns are known by their places.
        let is_unnamed =
            |names: &[String]| names.last() == Some(&format!("column {}", names.len()));
        if let Some(names) =
            habits.map(|habits| &habits.names).filter(|names| names.len() == table.names.len())
            && (!table.has_header || is_unnamed(names))
        {
            table.names.clone_from(names);
        }
        let layout = Layout::new(&table, asked, reading.time.as_deref(), habits, notes)?;
        let mut habits = habits.cloned().unwrap_or_default();

        let time = (!layout.time.is_empty())
            .then(|| TimeColumn::new(&table, &layout.time, reading.dates, &habits, notes))
            .transpose()?;
        if time.is_some() {
            habits.time = layout.time.iter().map(|&column| table.names[column].clone()).collect();
        }
        if habits.names.is_empty() || time.is_some() || habits.time.is_empty() {
            habits.names.clone_from(&table.names);
        }
        habits.first_year = time.as_ref().and_then(|time| time.pivot).or(habits.first_year);
        habits.dates = time.as_ref().and_then(|time| time.order).or(habits.dates);
        let new_markers: Vec<_> =
            reading.missing.iter().filter(|text| !habits.missing.contains(text)).cloned().collect();
        habits.missing.extend(new_markers);

        let mut marks = HashMap::new();
        for &column in layout.values.iter().chain(&layout.exposure).chain(&layout.regressors) {
            let mark = reading.decimal.map_or_else(
                || decimal_mark(&table, column, habits.decimal, notes),
                |mark| Ok(Some(mark)),
            )?;
            habits.decimal = mark.or(habits.decimal);
            marks.insert(column, mark.unwrap_or(Mark::Point));
        }
        Ok(Self { table, layout, time, marks, habits, gaps: reading.gaps, skips_seen: false })
    }

    /// Takes the rows as consecutive steps, unless the user has said otherwise.
    pub(crate) fn ignore_gaps(&mut self) {
        self.gaps.get_or_insert(Gaps::Ignore);
    }

    /// The columns in use, as the file names them.
    pub(crate) fn columns(&self) -> Columns {
        let name = |&column: &usize| self.table.names[column].clone();
        Columns {
            values: self.layout.values.iter().map(name).collect(),
            by: self.layout.by.as_ref().map(name),
            exposure: self.layout.exposure.as_ref().map(name),
            regressors: self.layout.regressors.iter().map(name).collect(),
        }
    }

    /// What the times are called.
    pub(crate) fn time_name(&self) -> &str {
        match self.layout.time[..] {
            [] => "step",
            [column] if self.table.has_header => &self.table.names[column],
            _ => "time",
        }
    }

    /// Each series, in the order in which it first appears.
    pub(crate) fn groups(&self) -> Result<Vec<Group>> {
        let (table, sheet) = (&self.table, &self.table.sheet);
        // With no times to show a gap, a blank row is one, unless the file is double-spaced.
        let is_full = |row: usize| !sheet.is_blank(row);
        let keeps_blanks = self.time.is_none()
            && self.layout.by.is_none()
            && table.body.clone().skip(1).any(|row| is_full(row) && is_full(row - 1));
        let is_gap = |row| keeps_blanks && (sheet.width(row) > 0 || table.names.len() == 1);
        let rows = table
            .body
            .clone()
            .filter(|&row| (is_full(row) || is_gap(row)) && !table.is_comment(row));
        let Some(by) = self.layout.by else {
            return Ok(vec![Group { name: None, rows: rows.map(|row| row as u32).collect() }]);
        };
        let (mut groups, mut positions) = (Vec::new(), HashMap::new());
        for row in rows {
            let name = sheet.cell(row, by);

            let position = *positions.entry(name).or_insert_with(|| {
                groups.push(Group { name: Some(name.into()), rows: Vec::new() });
                groups.len() - 1
            });
            ensure!(
                position < limits::SERIES,
                "there are more series than the limit of {}",
                limits::SERIES
            );
            groups[position].rows.push(row as u32);
        }
        Ok(groups)
    }

    /// `resumed` is where a saved model of this series stopped.
    pub(crate) fn dataset(&self, group: &Group, resumed: Option<Clock>) -> Result<Dataset<'_>> {
        let (table, layout, mut warnings) = (&self.table, &self.layout, Vec::new());
        if let Some(by) = layout.by.filter(|_| group.name.as_deref() == Some("")) {
            bail!("{}: the series has no name", table.place(group.rows[0] as usize, by));
        }
        let rows = self.without_a_total(&group.rows, &mut warnings);
        self.check_alignment(rows)?;
        warnings.extend(self.skipped_blank(rows));
        let policy = Policy {
            gaps: self.gaps,
            resumed,
            skips_seen: self.skips_seen,
            value_column: layout.values[0],
        };
        let timeline = match &self.time {
            Some(time) => Timeline::new(table, time, rows, policy, &mut warnings)?,
            None => Timeline::counting(rows, resumed),
        };
        if timeline.skips_weekends() && resumed.is_none() {
            warnings.push("no date is at a weekend, so a week is taken as five steps".into());
        }
        let read = |&column: &usize| self.numbers(column, &timeline.rows);
        let named = |column: &usize| Ok((table.names[*column].clone(), read(column)?));
        let mut data = Dataset {
            source: self,
            values: layout.values.iter().map(read).collect::<Result<_>>()?,
            exposure: layout.exposure.as_ref().map(read).transpose()?,
            regressors: layout.regressors.iter().map(named).collect::<Result<_>>()?,
            past: timeline.times.len(),
            timeline,
            warnings,
        };
        data.settle_conditions()?;
        data.note_missing(resumed.is_some())?;
        data.note_a_stray_first_value();
        Ok(data)
    }

    /// Leaves out a last row that has no time, and whose value is the sum of all the others.
    fn without_a_total<'r>(&self, rows: &'r [u32], warnings: &mut Vec<String>) -> &'r [u32] {
        /// So many values do not add up to the next by chance.
        const ENOUGH: usize = 10;

        let (table, column) = (&self.table, self.layout.values[0]);
        let value = |&row: &u32| {
            Some(number::read(table.sheet.cell(row as usize, column), self.marks[&column])?.0)
        };
        let Some((last, earlier)) = rows.split_last() else { return rows };
        let has_time = self
            .time
            .as_ref()
            .is_some_and(|time| !table.sheet.cell(*last as usize, time.first_column()).is_empty());
        let Some(total) = value(last).filter(|&total| !has_time && total > 0.0) else {
            return rows;
        };
        let terms = earlier.iter().filter_map(value).filter(|&term| term != 0.0);
        // In a series of both signs, the sum is no larger than a value, and could equal one.
        let terms = terms.map(|term| if term.abs() < total { term } else { f64::NAN });
        let (count, sum) = terms.fold((0, 0.0), |(count, sum), term| (count + 1, sum + term));
        if count >= ENOUGH && (sum - total).abs() <= 1e-9 * total {
            warnings.push(format!(
                "{} is the sum of the values above it, so it was left out",
                table.place(*last as usize, column)
            ));
            return &earlier
                [..earlier.iter().rposition(|row| value(row).is_some()).map_or(0, |k| k + 1)];
        }
        rows
    }

    /// A warning, if a blank line was passed over where no time can show whether it is a gap.
    fn skipped_blank(&self, rows: &[u32]) -> Option<String> {
        let is_next = |pair: &[u32]| pair[1] == pair[0] + 1;
        let is_in_doubt =
            self.time.is_none() && self.layout.by.is_none() && rows.windows(2).any(is_next);
        let skipped = rows
            .windows(2)
            .filter(|pair| is_in_doubt && !is_next(pair))
            .map(|pair| pair[0] as usize + 1);
        let row = self
            .table
            .sheet
            .number(skipped.into_iter().find(|&row| self.table.sheet.is_blank(row))?);
        Some(format!(
            "blank lines were passed over, from row {row}; write NA where a value is missing"
        ))
    }

    /// Between spaces, only the lone value after a time can be absent without doubt about which is.
    fn check_alignment(&self, rows: &[u32]) -> Result<()> {
        let (sheet, width) = (&self.table.sheet, self.table.names.len());
        let is_short = |&&row: &&u32| (1..width).contains(&sheet.width(row as usize));
        let is_plain = width == 2 && self.layout.time == [0];
        match rows.iter().find(is_short).filter(|_| self.table.is_spaced() && !is_plain) {
            Some(&row) => bail!(
                "row {} has fewer cells than the {width} columns, so it is not clear which is empty; write NA there",
                sheet.number(row as usize)
            ),
            None => Ok(()),
        }
    }

    fn numbers(&self, column: usize, rows: &[Option<u32>]) -> Result<Vec<f64>> {
        let mark = self.marks[&column];
        let markers: Vec<f64> =
            self.habits.missing.iter().filter_map(|text| text.parse().ok()).collect();
        let mut usual_unit = None;
        let read = |row: &Option<u32>| {
            let Some(row) = row.map(|row| row as usize) else { return Ok(f64::NAN) };
            let cell = self.table.sheet.cell(row, column);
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
                Some(_) => "is not in the same unit as the numbers before it; correct it".into(),
                None if number::is_number(cell) => {
                    "does not have the same decimal mark as the rest; correct it, or give --decimal"
                        .into()
                }
                None => format!(
                    "is not a finite number; correct it, or give --missing {} if it marks a missing value",
                    quoted(cell)
                ),
            };
            bail!(
                "{}: {} {fault}{}",
                self.table.place(row, column),
                quoted(cell),
                self.table.header_advice(row)
            )
        };
        rows.iter().map(read).collect()
    }
}

/// The decimal mark of a column. `None` if it makes no difference.
fn decimal_mark(
    table: &Table,
    column: usize,
    usual: Option<Mark>,
    notes: &mut Vec<String>,
) -> Result<Option<Mark>> {
    /// The cells of each other column that are consulted.
    const SAMPLE_CELLS: usize = 200;

    let own = Evidence::of(table.present(column));
    let Some((row, cell)) = own.ambiguous else { return Ok(own.mark()) };
    let others = || {
        Evidence::of(
            (0..table.names.len())
                .flat_map(|k| table.present(k).take(SAMPLE_CELLS))
                .filter(|(_, cell)| cell.contains(['.', ','])),
        )
    };
    let delimiter = table.sheet.delimiter;
    // Where commas separate cells they are seldom decimal; where semicolons do, points seldom are.
    let by_custom = match cell.contains(',') {
        true => delimiter == Some(Delimiter::Comma),
        false => {
            delimiter != Some(Delimiter::Semicolon)
                && (!own.has_hundreds || delimiter == Some(Delimiter::Comma))
        }
    };
    let place = format!("{}: {}", table.place(row, column), quoted(cell));
    let mark =
        own.mark().or_else(|| others().mark()).or(usual).or(by_custom.then_some(Mark::Point));
    let mark = mark.with_context(|| format!("{place} could have a decimal mark or thousands; give --decimal point or --decimal comma"))?;
    let is_a_guess = !own.has_votes() && delimiter != Some(Delimiter::Comma);
    if is_a_guess || cell.contains(if mark == Mark::Point { ',' } else { '.' }) {
        let value = number::read(cell, mark).map_or(f64::NAN, |read| read.0);
        notes.push(format!("{place} is read as {value}; if that is wrong, give --decimal"));
    }
    Ok(Some(mark))
}
