//! From times as people write them to steps on a calendar. Nothing here knows of files.

pub(crate) mod calendar;
mod clock_change;
pub(crate) mod date;
mod gaps;
mod gather;
mod jitter;
mod order;
pub(crate) mod timeline;
pub(crate) mod weeks;
pub(crate) mod words;

/// Names of columns that hold times, whatever their order.
const CALENDAR_NAMES: [&str; 16] = [
    "date",
    "datetime",
    "timestamp",
    "year",
    "yr",
    "quarter",
    "month",
    "week",
    "day",
    "period",
    "ds",
    "datum",
    "jahr",
    "fecha",
    "année",
    "año",
];

pub(crate) fn is_calendar_name(name: &str) -> bool {
    CALENDAR_NAMES.contains(&name.to_lowercase().as_str())
}
