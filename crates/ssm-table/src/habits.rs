//! What a table showed of its writer, which is stored with a model.

use serde::{Deserialize, Serialize};

use crate::time::weeks::Weeks;
use crate::{Aggregate, Columns, DateOrder, Gaps, Mark, Period, Reading};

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
    // Release 1.0 stored none of the rest.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) times: TimeSpelling,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) series_in_rows: bool,
    /// The period that was picked from several stacked in one column.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) stacked: Option<Period>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) every: Option<Period>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) aggregate: Option<Aggregate>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) has_zero_gaps: bool,
}

/// What only a whole column of times can show.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct TimeSpelling {
    pub(crate) form: Option<Form>,
    /// What each column gives, if there are several.
    pub(crate) parts: Vec<Part>,
    pub(crate) weeks: Option<Weeks>,
    /// Whether offsets from UTC are passed over, since the times keep to the writer's clock.
    pub(crate) is_local: bool,
    /// Whether a time ends the interval that its value is for, as 24:00 does.
    pub(crate) is_end: bool,
    pub(crate) fiscal: Option<FiscalYear>,
}

/// A year that does not begin in January.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FiscalYear {
    /// Its first month, quarter or week.
    pub(crate) start: u32,
    /// Whether it is called by the year in which it ends.
    pub(crate) is_named_by_end: bool,
}

/// A way of writing times in which one cell alone could mean something else.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Form {
    YearAndQuarter,
    YearAndWeek,
    YearAndDay,
    FiscalYear,
    /// Such as "Week 3" or "March", in no year.
    Numbered,
    DottedMonth,
    /// The same as a number, so that October is 1921.1.
    DecimalMonth,
    LocalMidnight,
    TimeOfDay,
    PackedHour,
    Unix,
    /// Milliseconds at midnight, which need not be recent to be known.
    UnixDay,
    Serial,
}

/// What a column gives of a time that is spread over several, from the coarsest to the finest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Part {
    Year,
    Quarter,
    Month,
    Week,
    Day,
    DayOfYear,
    Date,
    Clock,
    Hour,
    /// Such as 1430.
    HourAndMinute,
    Minute,
    Second,
    /// It is joined to the others as it is.
    Unknown,
}

pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Reading {
    /// The earlier habits, with whatever these settings add.
    pub(crate) fn starting_habits(&self) -> Habits {
        let mut habits = self.habits.clone().unwrap_or_default();
        habits.every = self.every.or(habits.every);
        habits.aggregate = self.aggregate.or(habits.aggregate);
        habits.series_in_rows |= self.series_in_rows;
        habits.has_zero_gaps = self.gaps.map_or(habits.has_zero_gaps, |gaps| gaps == Gaps::Zero);
        let is_new = |text: &&String| !habits.missing.contains(text);
        let new: Vec<String> = self.missing.iter().filter(is_new).cloned().collect();
        habits.missing.extend(new);
        habits
    }
}

impl Habits {
    /// Settles how rows are gathered. If they are only counted, returns a name for the count that is
    /// not among the table's `names`.
    pub(crate) fn settle_aggregate(&mut self, asked: &Columns, names: &[String]) -> Option<String> {
        self.every?;
        let usual = if asked.values.is_empty() { Aggregate::Count } else { Aggregate::Sum };
        let is_taken = names.iter().any(|name| name.eq_ignore_ascii_case("count"));
        let name = if is_taken { "rows counted" } else { "count" };
        (*self.aggregate.get_or_insert(usual) == Aggregate::Count
            && asked.values.iter().all(|it| it == name))
        .then(|| name.into())
    }

    /// The numbers that mark a missing value.
    pub(crate) fn missing_numbers(&self) -> Vec<f64> {
        self.missing.iter().filter_map(|text| text.parse().ok()).collect()
    }
}
