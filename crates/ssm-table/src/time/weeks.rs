//! The ways in which the weeks of a year are numbered.

use jiff::ToSpan;
use jiff::civil::{Date, ISOWeekDate, Weekday};
use serde::{Deserialize, Serialize};

use super::date::{self, DAY};

/// The mean Gregorian year, in seconds.
const YEAR: f64 = 365.2425 * DAY;

/// A numbering of weeks other than that of ISO 8601.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Weeks {
    /// Weeks begin on Sunday, and the first holds the fourth of January, as in the CDC's MMWR.
    Epidemiological,
    /// Every year has these weeks, so they are taken to divide it evenly.
    Counted { first: u8, last: u8 },
}

/// When a week begins. `None` for `weeks` stands for ISO's.
pub(super) fn start(year: i32, week: i32, weeks: Option<Weeks>) -> Option<f64> {
    let short = i16::try_from(year).ok()?;
    match weeks {
        None => date::seconds(ISOWeekDate::new(short, week as i8, Weekday::Monday).ok()?.date()),
        Some(Weeks::Epidemiological) => {
            let sunday = |year| {
                let fourth = Date::new(year, 1, 4).ok()?;
                date::seconds(
                    fourth.checked_sub(fourth.weekday().to_sunday_zero_offset().days()).ok()?,
                )
            };
            let start = sunday(short)? + 7.0 * DAY * f64::from(week - 1);
            (week > 0 && start < sunday(short + 1)?).then_some(start)
        }
        Some(Weeks::Counted { first, last }) => {
            let (first, last) = (i32::from(first), i32::from(last));
            let share = f64::from(week - first) / f64::from(last - first + 1);
            (first..=last)
                .contains(&week)
                .then(|| ((f64::from(year - 1970) + share) * YEAR).round())
        }
    }
}

impl Weeks {
    /// Such as `2014-W53`.
    pub(super) fn label(self, time: f64) -> String {
        let (year, week) = match self {
            // A week belongs to the year of its Wednesday.
            Self::Epidemiological => date::civil(time + 3.0 * DAY)
                .map_or((0.0, 0.0), |at| (at.year().into(), f64::from((at.day_of_year() + 6) / 7))),
            Self::Counted { first, last } => {
                let count = f64::from(last) - f64::from(first) + 1.0;
                let weeks = (time / YEAR * count).round();
                (1970.0 + weeks.div_euclid(count), f64::from(first) + weeks.rem_euclid(count))
            }
        };
        format!("{year}-W{week:02}")
    }

    /// The length of a week in seconds, and of a year in weeks.
    pub(super) fn length_and_season(self) -> (f64, f64) {
        match self {
            Self::Epidemiological => (7.0 * DAY, 52.0),
            Self::Counted { first, last } => {
                let count = f64::from(last) - f64::from(first) + 1.0;
                (YEAR / count, count)
            }
        }
    }
}
