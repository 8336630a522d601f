//! Reading each series out of a table.

use std::collections::HashMap;
use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};

use super::layout::{Columns, Habits, Layout};
use super::number::{self, Evidence};
use super::options::{Delimiter, Gaps, Mark, Reading};
use super::table::Table;
use super::time_column::TimeColumn;
use super::timeline::{Clock, Policy, Timeline};
use super::{counted, quoted};
use crate::limits;

/// A file whose columns have their parts, and whose spelling is settled.
pub(crate) struct Source {
    table: Table,
    layout: Layout,
    time: Option<TimeColumn>,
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

/// One series, in time order, with a step for every period.
pub(crate) struct Dataset<'a> {
    source: &'a Source,
    pub(crate) timeline: Timeline,
    /// A column for each name in [`Columns::values`], and so on. NaN is a missing value.
    pub(crate) values: Vec<Vec<f64>>,
    exposure: Option<Vec<f64>>,
    regressors: Vec<(String, Vec<f64>)>,
    /// The steps with data. Any after them only give the conditions of a forecast.
    pub(crate) past: usize,
    /// What was done to the data, in plain words.
    pub(crate) warnings: Vec<String>,
}

/// Some consecutive steps of a series.
#[derive(Clone, Default)]
pub(crate) struct Steps<'a> {
    pub(crate) count: usize,
    pub(crate) values: Vec<&'a [f64]>,
    pub(crate) exposure: Option<&'a [f64]>,
    pub(crate) regressors: Vec<(&'a str, &'a [f64])>,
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
        let table = super::parse(bytes, reading, notes)?;
        let layout = Layout::new(&table, asked, reading.time.as_deref(), habits)?;
        let mut habits = habits.cloned().unwrap_or_default();
        let orders = (reading.dates, habits.dates);
        let time = (!layout.time.is_empty())
            .then(|| TimeColumn::new(&table, &layout.time, orders, notes))
            .transpose()?;
        if time.is_some() {
            habits.time = layout.time.iter().map(|&column| table.names[column].clone()).collect();
        }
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
        let rows = table.body.clone().skip_while(|&row| !is_full(row) && sheet.width(row) == 0);
        let rows = rows.filter(|&row| (is_full(row) || is_gap(row)) && !table.is_comment(row));
        let Some(by) = self.layout.by else {
            return Ok(vec![Group { name: None, rows: rows.map(|row| row as u32).collect() }]);
        };
        let (mut groups, mut positions) = (Vec::new(), HashMap::new());
        for row in rows {
            let name = sheet.cell(row, by);
            ensure!(!name.is_empty(), "{}: the series has no name", table.place(row, by));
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
        self.check_alignment(&group.rows)?;
        let policy = Policy { gaps: self.gaps, resumed, skips_seen: self.skips_seen };
        let timeline = match &self.time {
            Some(time) => Timeline::new(table, time, &group.rows, policy, &mut warnings)?,
            None => Timeline::counting(&group.rows, resumed),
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
        Ok(data)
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
            bail!("{}: {} {fault}", self.table.place(row, column), quoted(cell))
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
    if cell.contains(if mark == Mark::Point { ',' } else { '.' }) {
        let value = number::read(cell, mark).map_or(f64::NAN, |read| read.0);
        notes.push(format!("{place} is read as {value}; if that is wrong, give --decimal"));
    }
    Ok(Some(mark))
}

impl Dataset<'_> {
    pub(crate) fn steps(&self, range: Range<usize>) -> Steps<'_> {
        Steps {
            count: range.len(),
            values: self.values.iter().map(|column| &column[range.clone()]).collect(),
            exposure: self.exposure.as_ref().map(|column| &column[range.clone()]),
            regressors: self
                .regressors
                .iter()
                .map(|(name, column)| (name.as_str(), &column[range.clone()]))
                .collect(),
        }
    }

    /// The steps with data.
    pub(crate) fn history(&self) -> Steps<'_> {
        self.steps(0..self.past)
    }

    /// The number of values that are not missing.
    pub(crate) fn observations(&self) -> usize {
        self.values.iter().flatten().filter(|value| !value.is_nan()).count()
    }

    /// Where a step came from, such as `row 7, column "flow"`.
    pub(crate) fn place(&self, step: usize) -> String {
        self.place_in(step, self.source.layout.values[0])
    }

    /// The step at a time that the user names.
    pub(crate) fn find(&self, label: &str) -> Option<usize> {
        let Source { table, time, .. } = self.source;
        self.timeline.find(label, |row| {
            time.as_ref().map(|time| time.text(table, row).into()).unwrap_or_default()
        })
    }

    pub(crate) fn take_logarithms(&mut self) -> Result<()> {
        for (values, &column) in self.values.iter().zip(&self.source.layout.values) {
            if let Some(step) = values.iter().position(|&value| value <= 0.0) {
                bail!(
                    "{}: --log needs values above zero, but this is {}",
                    self.place_in(step, column),
                    values[step]
                );
            }
        }
        self.values.iter_mut().flatten().for_each(|value| *value = value.ln());
        Ok(())
    }

    fn place_in(&self, step: usize, column: usize) -> String {
        match self.timeline.rows[step] {
            Some(row) => self.source.table.place(row as usize, column),
            None => format!("the absent period {}", self.timeline.label(step)),
        }
    }

    /// Sets apart the closing rows that have conditions and no value, and checks the conditions.
    fn settle_conditions(&mut self) -> Result<()> {
        let layout = &self.source.layout;
        if layout.exposure.is_none() && layout.regressors.is_empty() {
            return Ok(());
        }
        self.past = self.values[0]
            .iter()
            .rposition(|value| !value.is_nan())
            .map_or(self.past, |last| last + 1);
        let conditions =
            self.exposure.iter().chain(self.regressors.iter().map(|(_, column)| column));
        for (values, &column) in conditions.zip(layout.exposure.iter().chain(&layout.regressors)) {
            let is_needed = |step: usize| step >= self.past || !self.values[0][step].is_nan();
            if let Some(step) =
                (0..values.len()).find(|&step| values[step].is_nan() && is_needed(step))
            {
                bail!(
                    "{}: a value is needed here; fill it in, or leave the whole row empty",
                    self.place_in(step, column)
                );
            }
        }
        // Where the value is missing they have no effect, but the models need a number.
        for values in
            self.exposure.iter_mut().chain(self.regressors.iter_mut().map(|(_, column)| column))
        {
            let mut latest = values.iter().copied().find(|value| !value.is_nan()).unwrap_or(1.0);
            for value in values {
                latest = if value.is_nan() { latest } else { *value };
                *value = latest;
            }
        }
        Ok(())
    }

    fn note_missing(&mut self, may_be_empty: bool) -> Result<()> {
        let name = quoted(&self.source.table.names[self.source.layout.values[0]]);
        ensure!(may_be_empty || self.observations() > 0, "column {name} has no values");
        let is_empty =
            |&step: &usize| self.values[0][step].is_nan() && self.timeline.rows[step].is_some();
        let mut empty = (0..self.past).filter(is_empty);
        if let Some(first) = empty.next() {
            let warning = format!(
                "{} missing, from {}",
                counted(1 + empty.count(), "value"),
                self.place(first)
            );
            self.warnings.push(warning);
        }
        Ok(())
    }
}
