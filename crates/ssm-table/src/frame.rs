//! Columns in memory. Their types are known, so nothing about their spelling is guessed.

use std::borrow::Cow;

use crate::message::{Message, listed, quoted, set, set_to};
use crate::source::{Roles, Source};
use crate::time::date::{self, Convention, ORDERS, PIVOT, Style};
use crate::{Columns, DateOrder, Habits, Reading, Result, limits, time};

/// Named columns in memory, for [`Table::from_frame`](crate::Table::from_frame).
///
/// The time is the column that [`Reading::time`] names, or else the only one of
/// [`timestamps`](Self::timestamps). With neither, the rows are taken in order, but a column that
/// holds dates or has a name such as `year` is an error until `time` names it or is `none`.
///
/// ```
/// use ssm_table::{Columns, Frame, Reading, Table};
///
/// let days = [0.0, 0.0, 1.0, 1.0].map(|day| 86_400.0 * day);
/// let frame = Frame::new()
///     .text("shop", ["north", "south", "north", "south"])
///     .timestamps("day", days)
///     .numbers("sales", [3.0, 8.0, 4.0, 6.0]);
/// let table = Table::from_frame(frame, &Columns::new().by("shop"), &Reading::default())?;
/// let south = table.series(1)?;
/// assert_eq!((&south.values()[0], south.label(1)), (&vec![8.0, 6.0], "1970-01-02".into()));
/// # Ok::<(), ssm_table::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Frame {
    names: Vec<String>,
    columns: Vec<Column>,
}

#[derive(Clone, Debug)]
enum Column {
    Numbers(Vec<f64>),
    Timestamps(Vec<f64>),
    Text(Vec<String>),
}

impl Frame {
    /// A frame with no columns yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds values, covariates, or times that are numbers, such as years. NaN is a missing value.
    pub fn numbers(self, name: impl Into<String>, values: impl Into<Vec<f64>>) -> Self {
        self.with(name.into(), Column::Numbers(values.into()))
    }

    /// Adds dates or times, in seconds since the start of 1970. A date is its midnight in UTC.
    pub fn timestamps(self, name: impl Into<String>, seconds: impl Into<Vec<f64>>) -> Self {
        self.with(name.into(), Column::Timestamps(seconds.into()))
    }

    /// Adds the names of series, or times in words, such as `2024-03` or `2024-Q1`.
    pub fn text(
        self,
        name: impl Into<String>,
        cells: impl IntoIterator<Item: Into<String>>,
    ) -> Self {
        self.with(name.into(), Column::Text(cells.into_iter().map(Into::into).collect()))
    }

    fn with(mut self, name: String, column: Column) -> Self {
        self.names.push(name);
        self.columns.push(column);
        self
    }

    fn find(&self, name: &str) -> Result<usize> {
        let mut found = (0..self.names.len()).filter(|&column| self.names[column] == name);
        match (found.next(), found.next(), quoted(name)) {
            (Some(column), None, _) => Ok(column),
            (Some(_), Some(_), name) => bail!(Column, "two columns are named {name}"),
            (None, _, name) => {
                bail!(
                    Column,
                    "no column is named {name}; there are ",
                    self.list(0..self.names.len())
                )
            }
        }
    }

    fn list(&self, columns: impl IntoIterator<Item = usize>) -> String {
        listed(columns.into_iter().map(|column| self.names[column].as_str()))
    }

    /// The number of rows, which every column must have.
    fn rows(&self) -> Result<usize> {
        let length = |column: &Column| match column {
            Column::Numbers(values) | Column::Timestamps(values) => values.len(),
            Column::Text(cells) => cells.len(),
        };
        let (rows, most) = (self.columns.first().map_or(0, length), limits::ROWS);
        for (name, found) in self.names.iter().zip(self.columns.iter().map(length)) {
            ensure!(
                found == rows,
                Column,
                "column ",
                quoted(name),
                " has a length of {found}, and the first has {rows}"
            );
        }
        ensure!(rows > 0, Format, "there are no rows");
        ensure!(rows <= most, Limit, "there are more rows than the limit of {most}");
        Ok(rows)
    }

    /// The only column that `suits` and has no other part, if there is one. `setting` picks among several.
    fn only(
        &self,
        roles: &Roles,
        suits: fn(&Column) -> bool,
        (part, setting): (&str, &'static str),
    ) -> Result<Option<usize>> {
        let is_free =
            |&k: &usize| !roles.time.contains(&k) && roles.taken().all(|taken| taken != k);
        let found: Vec<usize> =
            (0..self.names.len()).filter(|&k| suits(&self.columns[k])).filter(is_free).collect();
        ensure!(
            found.len() < 2,
            Ambiguous,
            "several columns could hold the {part}: ",
            self.list(found),
            "; pick one with ",
            set(setting)
        );
        Ok(found.first().copied())
    }
}

/// A frame whose columns have their parts.
pub(crate) struct FrameSource {
    frame: Frame,
    rows: usize,
    roles: Roles,
    habits: Habits,
    /// A column of times that the user has said not to use.
    ignored: Option<usize>,
}

impl FrameSource {
    pub(crate) fn new(mut frame: Frame, asked: &Columns, reading: &Reading) -> Result<Self> {
        let (rows, mut habits, mut asked) =
            (frame.rows()?, reading.starting_habits(), asked.clone());
        if let Some(name) = habits.settle_aggregate(&asked, &frame.names) {
            (frame, asked) = (frame.numbers(&name, vec![1.0; rows]), asked.column(name));
        }
        let mut roles = Roles::new(&asked, &frame.names, |name| frame.find(name))?;
        let usual = match &habits.time[..] {
            [name] => frame.find(name).ok(),
            _ => None,
        };
        let time = match reading.time.as_deref() {
            Some("none") if frame.find("none").is_err() => None,
            Some(name) => Some(frame.find(name)?),
            None if usual.is_some() => usual,
            None => frame.only(
                &roles,
                |column| matches!(column, Column::Timestamps(_)),
                ("times", "time"),
            )?,
        };
        roles.time.extend(time);
        let has_numbers = |column: &Column| matches!(column, Column::Numbers(_));
        if roles.values.is_empty() {
            let Some(column) = frame.only(&roles, has_numbers, ("values", "column"))? else {
                bail!(
                    Column,
                    "no column of values was found among ",
                    frame.list(0..frame.names.len())
                );
            };
            roles.values.push(column);
        }
        for &column in roles.values.iter().chain(&roles.exposure).chain(&roles.regressors) {
            ensure!(
                has_numbers(&frame.columns[column]),
                Column,
                "column ",
                quoted(&frame.names[column]),
                " does not hold numbers"
            );
        }
        if let Some(column) = time {
            habits.time = vec![frame.names[column].clone()];
        }
        (habits.names, habits.dates) = (frame.names.clone(), reading.dates.or(habits.dates));
        let mut source = Self { frame, rows, roles, habits, ignored: None };
        source.ignored = source.unused_times().filter(|_| time.is_none());
        // Rows beside a column of dates or years may not be in order, so they are not silently taken to be.
        if let Some(column) = source.ignored.filter(|_| reading.time.is_none()) {
            bail!(
                Ambiguous,
                "column ",
                quoted(&source.frame.names[column]),
                " could hold the times; name it with ",
                set("time"),
                ", or give ",
                set_to("time", "none")
            );
        }
        Ok(source)
    }

    fn unused_times(&self) -> Option<usize> {
        let is_unused = |&k: &usize| self.roles.taken().all(|taken| taken != k);
        (0..self.frame.names.len()).filter(is_unused).find(|&k| match &self.frame.columns[k] {
            Column::Timestamps(_) => true,
            Column::Text(cells) if date::is_date(&cells[0]) => true,
            _ => time::is_calendar_name(&self.frame.names[k]),
        })
    }

    fn time_in(&self, row: usize, column: usize) -> Result<(f64, Style)> {
        let time = match &self.frame.columns[column] {
            Column::Numbers(times) => Some((times[row], Style::Number)),
            Column::Timestamps(times) => {
                date::civil(times[row]).map(|_| (times[row], Style::of(times[row])))
            }
            Column::Text(cells) => self.read_time(cells[row].trim(), row, column)?,
        };
        time.filter(|time| time.0.is_finite()).ok_or_else(|| match &*self.text(row, column) {
            "" => error!(Time, self.place(row, column), ": the time is missing; fill it in"),
            text => error!(
                Time,
                self.place(row, column),
                ": ",
                quoted(text),
                " is not a time; correct it"
            ),
        })
    }

    /// A time in words. With no order given, it must read the same in every order that reads it.
    fn read_time(&self, text: &str, row: usize, column: usize) -> Result<Option<(f64, Style)>> {
        let pivot = self.habits.first_year.unwrap_or(PIVOT);
        let is_allowed = |order: &DateOrder| self.habits.dates.is_none_or(|given| given == *order);
        let orders = ORDERS.into_iter().filter(is_allowed);
        let readings: Vec<_> = orders
            .clone()
            .map(|order| date::read(text, Convention { pivot, ..order.into() }))
            .collect();
        ensure!(
            readings.iter().all(|reading| *reading == readings[0]),
            Ambiguous,
            self.place(row, column),
            ": ",
            quoted(text),
            " needs the order of its day and month; give ",
            set("dates")
        );
        let number = || text.parse().ok().map(|time| (time, Style::Number));
        Ok(readings[0].map(|moment| (moment.seconds, moment.style)).or_else(number))
    }
}

impl Source for FrameSource {
    fn roles(&self) -> &Roles {
        &self.roles
    }

    fn names(&self) -> &[String] {
        &self.frame.names
    }

    fn habits(&self) -> &Habits {
        &self.habits
    }

    fn rows(&self) -> Box<dyn Iterator<Item = usize> + '_> {
        Box::new(0..self.rows)
    }

    fn row_number(&self, row: usize) -> usize {
        row + 1
    }

    fn text(&self, row: usize, column: usize) -> Cow<'_, str> {
        match &self.frame.columns[column] {
            Column::Text(cells) => cells[row].as_str().into(),
            _ if self.is_missing(row, column) => "".into(),
            Column::Numbers(values) => values[row].to_string().into(),
            Column::Timestamps(times) => date::label(times[row], Style::of(times[row])).into(),
        }
    }

    fn time(&self, row: usize) -> Result<(f64, Style)> {
        self.time_in(row, self.roles.time[0])
    }

    fn ignored_time_column(&self) -> Option<usize> {
        self.ignored
    }

    fn ignored_time(&self, row: usize) -> Option<f64> {
        Some(self.time_in(row, self.ignored?).ok()?.0)
    }

    fn time_text(&self, row: usize) -> Cow<'_, str> {
        self.roles.time.first().map_or("".into(), |&column| self.text(row, column))
    }

    fn numbers(
        &self,
        column: usize,
        rows: &[Option<u32>],
        _: &mut Vec<Message>,
    ) -> Result<Vec<f64>> {
        let Column::Numbers(values) = &self.frame.columns[column] else { return Ok(Vec::new()) };
        let markers = self.habits.missing_numbers();
        let read = |row: &Option<u32>| match row.map(|row| (row as usize, values[row as usize])) {
            Some((row, value)) if !markers.contains(&value) => {
                ensure!(
                    !value.is_infinite(),
                    Value,
                    self.place(row, column),
                    ": {value} is not a finite number"
                );
                Ok(value)
            }
            _ => Ok(f64::NAN),
        };
        rows.iter().map(read).collect()
    }

    fn is_missing(&self, row: usize, column: usize) -> bool {
        match &self.frame.columns[column] {
            Column::Numbers(values) | Column::Timestamps(values) => values[row].is_nan(),
            Column::Text(cells) => cells[row].is_empty(),
        }
    }
}
