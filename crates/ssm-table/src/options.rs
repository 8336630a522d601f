//! Which columns to take, and the settings that settle how to read them.

use serde::{Deserialize, Serialize};

use crate::Habits;

/// The part that each column plays. A file's column may be named by its number, from 1.
///
/// ```
/// let columns = ssm_table::Columns::new().column("sales").by("shop").regressors(["price"]);
/// assert_eq!(columns.series_key(), Some("shop"));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[must_use]
pub struct Columns {
    pub(crate) values: Vec<String>,
    pub(crate) by: Option<String>,
    pub(crate) exposure: Option<String>,
    pub(crate) regressors: Vec<String>,
}

impl Columns {
    /// One series, whose values are in the only column that could hold them.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names the column of values.
    pub fn column(self, name: impl Into<String>) -> Self {
        self.columns([name])
    }

    /// Names several columns of values, for a model that takes more than one at each step.
    pub fn columns(self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { values: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Names the column that tells apart the series of a table, or several, as `shop,product`.
    pub fn by(self, name: impl Into<String>) -> Self {
        Self { by: Some(name.into()), ..self }
    }

    /// Names the column of amounts at risk, such as a population.
    pub fn exposure(self, name: impl Into<String>) -> Self {
        Self { exposure: Some(name.into()), ..self }
    }

    /// Names the regressors. Closing rows that have these and no value are the steps to forecast.
    pub fn regressors(self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { regressors: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// The columns of values.
    pub fn value_names(&self) -> &[String] {
        &self.values
    }

    /// The columns that name the series, joined by commas.
    pub fn series_key(&self) -> Option<&str> {
        self.by.as_deref()
    }

    /// The column of exposures.
    pub fn exposure_name(&self) -> Option<&str> {
        self.exposure.as_deref()
    }

    /// The regressors.
    pub fn regressor_names(&self) -> &[String] {
        &self.regressors
    }
}

/// Settings that settle how a table is read. They are seldom needed: an error names the one that is.
///
/// A frame uses only `time`, `gaps`, `every`, `aggregate`, `dates` and `missing`.
///
/// ```
/// use ssm_table::{Columns, Frame, Period, Reading, Table};
///
/// let hours = [9.0, 14.0, 24.0 + 11.0, 72.0 + 10.0];
/// let frame = Frame::new()
///     .timestamps("sold", hours.map(|hour| 3600.0 * hour))
///     .numbers("amount", [5.0, 2.5, 4.0, 1.0]);
/// let mut reading = Reading::default();
/// reading.every = Some(Period::Day);
/// let table = Table::from_frame(frame, &Columns::new().column("amount"), &reading)?;
/// assert_eq!(table.series(0)?.values()[0], [7.5, 4.0, 0.0, 1.0]);
/// # Ok::<(), ssm_table::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Reading {
    /// The column of dates or periods. A file may have several, as `year,month`. With `none`, the
    /// rows are taken in order.
    pub time: Option<String>,
    /// What to do where the times are not evenly spaced.
    pub gaps: Option<Gaps>,
    /// Gathers the rows into such periods. In a file that stacks years, quarters and months, it picks
    /// one of those.
    pub every: Option<Period>,
    /// How `every` gathers: by default a sum of the column that was named, or else a count of rows.
    pub aggregate: Option<Aggregate>,
    /// Each row is a series. This is not needed if the header is made of times.
    pub series_in_rows: bool,
    /// The order of day, month and year.
    pub dates: Option<DateOrder>,
    /// The decimal mark.
    pub decimal: Option<Mark>,
    /// More text that means a missing value, such as `-999`.
    pub missing: Vec<String>,
    /// What separates the columns.
    pub delimiter: Option<Delimiter>,
    /// The row of column names, from 1, or 0 if there is none. It also picks one of several tables.
    pub header: Option<usize>,
    /// The sheet of a workbook, or the key of a table in JSON.
    pub sheet: Option<String>,
    /// The text encoding, such as `windows-1251`.
    pub encoding: Option<String>,
    /// The [`Table::habits`](crate::Table::habits) of an earlier table from the same writer.
    pub habits: Option<Habits>,
}

/// What to do where times are not evenly spaced. By default a few absent periods are missing values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Gaps {
    /// Absent periods are missing values, however many there are.
    Missing,
    /// Each row is the next step, whatever the time between them.
    Ignore,
    /// Absent periods are zeros, up to the last time of the table.
    Zero,
}

/// A period to gather rows into. A week begins on Monday.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Period {
    Hour,
    Day,
    Week,
    Month,
    Quarter,
    Year,
}

impl Period {
    pub(crate) fn name(self) -> &'static str {
        ["hour", "day", "week", "month", "quarter", "year"][self as usize]
    }
}

/// How the rows of a period make one value. Missing values are passed over. A period with no rows
/// is 0 for a sum or a count, and otherwise missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Aggregate {
    Sum,
    Count,
    Mean,
    Median,
    Min,
    Max,
    First,
    Last,
}

/// The order of day, month and year.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum DateOrder {
    /// 31/12/24
    Dmy,
    /// 12/31/24
    Mdy,
    /// 24/12/31
    Ymd,
}

/// The decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Mark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// What separates the columns of a text file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Delimiter {
    /// A tab.
    Tab,
    /// `;`
    Semicolon,
    /// `|`
    Bar,
    /// `,`
    Comma,
    /// Two or more spaces.
    Aligned,
    /// Any run of spaces.
    Space,
    /// There is one column.
    None,
}
