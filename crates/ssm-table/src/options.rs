//! Which columns to take, and the settings that settle how to read them.

use serde::{Deserialize, Serialize};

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

    /// Names the column that tells apart the series of a long table.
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

    /// The column that names the series.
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
/// A frame uses only `time`, `gaps`, `dates` and `missing`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Reading {
    /// The column of dates or periods. A file may have several, as `year,month`. With `none`, the
    /// rows are taken in order.
    pub time: Option<String>,
    /// What to do where the times are not evenly spaced.
    pub gaps: Option<Gaps>,
    /// The order of day, month and year.
    pub dates: Option<DateOrder>,
    /// The decimal mark.
    pub decimal: Option<Mark>,
    /// More text that means a missing value, such as `-999`.
    pub missing: Vec<String>,
    /// What separates the columns.
    pub delimiter: Option<Delimiter>,
    /// The row of column names, from 1, or 0 if there is none.
    pub header: Option<usize>,
    /// The sheet of a workbook.
    pub sheet: Option<String>,
    /// The text encoding, such as `windows-1251`.
    pub encoding: Option<String>,
    /// The [`Table::habits`](crate::Table::habits) of an earlier table from the same writer.
    pub habits: Option<Habits>,
}

/// What a table showed of how its writer spells things, for a later one that is too short to tell.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Habits {
    /// The columns that gave the time. It is empty if none did.
    pub(crate) time: Vec<String>,
    /// The name of every column, for a file with no header.
    pub(crate) names: Vec<String>,
    pub(crate) dates: Option<DateOrder>,
    /// Where years of two digits begin.
    pub(crate) first_year: Option<i32>,
    pub(crate) decimal: Option<Mark>,
    pub(crate) missing: Vec<String>,
}

impl Reading {
    /// The earlier habits, with any new marks of a missing value.
    pub(crate) fn starting_habits(&self) -> Habits {
        let mut habits = self.habits.clone().unwrap_or_default();
        let is_new = |text: &&String| !habits.missing.contains(text);
        let new: Vec<String> = self.missing.iter().filter(is_new).cloned().collect();
        habits.missing.extend(new);
        habits
    }
}

impl Habits {
    /// The numbers that mark a missing value.
    pub(crate) fn missing_numbers(&self) -> Vec<f64> {
        self.missing.iter().filter_map(|text| text.parse().ok()).collect()
    }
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
