//! The regular spacing, if any, of a list of times.

use jiff::civil::Date;
use serde::{Deserialize, Deserializer, Serialize, de::Error as _};

use super::date::{self, DAY, HOUR, Style};
use crate::Period;
use crate::habits::is_default;
use crate::message::counted;

/// A time may be off its place by this share of a step, as a weekly one is when it slips a day.
const LEEWAY: f64 = 0.15;
/// The first of January 1970 was this many days after a Monday.
const THURSDAY: f64 = 3.0;

/// What time is counted in.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Unit {
    /// Seconds, or the numbers as they are.
    Plain,
    /// Mondays to Fridays.
    Weekday,
    /// Months, each on this day or else on its last.
    Month(i8),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Calendar {
    unit: Unit,
    /// The units in one period.
    step: f64,
    /// The usual time of day, for months and weekdays. A time belongs to the day when that is nearest.
    #[serde(default, skip_serializing_if = "is_default")]
    time_of_day: f64,
}

impl Calendar {
    pub(crate) const COUNTING: Self = Self::plain(1.0);

    const fn plain(step: f64) -> Self {
        Self { unit: Unit::Plain, step, time_of_day: 0.0 }
    }

    /// The calendar of whole periods, and the style of their labels.
    pub(crate) fn of_period(period: Period) -> (Self, Style) {
        let months = |step| Self { unit: Unit::Month(1), ..Self::plain(step) };
        match period {
            Period::Hour => (Self::plain(HOUR), Style::Minute),
            Period::Day => (Self::plain(DAY), Style::Day),
            Period::Week => (Self::plain(7.0 * DAY), Style::Week),
            Period::Month => (months(1.0), Style::Month),
            Period::Quarter => (months(3.0), Style::Quarter),
            Period::Year => (Self::COUNTING, Style::Number),
        }
    }

    /// The calendar that best suits increasing `times`. They need not keep to it.
    pub(crate) fn of(times: &[f64], style: Style) -> Self {
        let mut calendar = Self::plain(if style == Style::Quarter { 3.0 } else { 1.0 });
        let time_of_day = times.last().map_or(0.0, |last| last.rem_euclid(DAY));
        let day = |time: &f64| ((time - time_of_day) / DAY).round() * DAY;
        let is_punctual = |time: &f64| (time - time_of_day - day(time)).abs() <= HOUR;
        match style {
            Style::Quarter | Style::Month | Style::Day => calendar.unit = day_unit(times),
            Style::Minute | Style::Second
                if times.iter().all(is_punctual)
                    && times.iter().map(day).is_sorted_by(|a, b| a < b) =>
            {
                calendar.unit = day_unit(&times.iter().map(day).collect::<Vec<_>>());
                calendar.time_of_day = if calendar.unit == Unit::Plain { 0.0 } else { time_of_day };
            }
            _ => {}
        }
        // An hour that the clocks repeat has no length.
        let mut gaps: Vec<f64> = calendar.gaps(times).filter(|&gap| gap > 0.0).collect();
        let least = gaps.iter().copied().fold(f64::INFINITY, f64::min);
        gaps.retain(|&gap| gap < 1.5 * least);
        if gaps.is_empty() {
            return calendar;
        }
        // Fractions such as months in a year are rounded, so only their mean is right.
        if style == Style::Number && least.fract() != 0.0 {
            return Self { step: gaps.iter().sum::<f64>() / gaps.len() as f64, ..calendar };
        }
        let middle = gaps.len() / 2;
        let step = *gaps.select_nth_unstable_by(middle, f64::total_cmp).1;
        match style {
            Style::OtherWeek(weeks) => {
                let week = weeks.length_and_season().0;
                Self::plain((step / week).round() * week)
            }
            _ => Self { step, ..calendar },
        }
    }

    /// The same, with the longest step on which all of `times` lie, if it does not suit them as it is.
    pub(crate) fn refined(self, times: &[f64]) -> Self {
        let divisor = |mut a: f64, mut b: f64| {
            while b > 0.0 {
                (a, b) = (b, a % b);
            }
            a
        };
        let is_whole = self.gaps(times).all(|gap| gap > 0.0 && gap.fract() == 0.0);
        match self.absent(times) {
            None if is_whole => Self { step: self.gaps(times).fold(0.0, divisor), ..self },
            _ => self,
        }
    }

    fn gaps(&self, times: &[f64]) -> impl Iterator<Item = f64> {
        times.windows(2).map(|pair| self.ticks(pair[1]) - self.ticks(pair[0]))
    }

    fn ticks(&self, time: f64) -> f64 {
        self.unit.ticks(self.day(time))
    }

    /// The midnight of the day that a time belongs to, where days are what is counted.
    fn day(&self, time: f64) -> f64 {
        match self.unit {
            Unit::Plain => time,
            _ => ((time - self.time_of_day) / DAY).round() * DAY,
        }
    }

    /// The periods that increasing `times` leave out. `None` if they do not keep to the calendar.
    pub(crate) fn absent(&self, times: &[f64]) -> Option<usize> {
        times.windows(2).try_fold(0usize, |absent, pair| {
            Some(absent.saturating_add(self.periods(pair[0], pair[1])? - 1))
        })
    }

    /// The position of the first time that is not a whole number of the usual gaps after the one before.
    pub(crate) fn first_stray(&self, times: &[f64]) -> Option<usize> {
        let mut gaps: Vec<f64> = self.gaps(times).collect();
        gaps.sort_by(f64::total_cmp);
        let usual = Self { step: *gaps.get(gaps.len().checked_sub(1)? / 2)?, ..*self };
        (1..times.len()).find(|&index| usual.periods(times[index - 1], times[index]).is_none())
    }

    /// The seconds in a step, if every step has as many.
    pub(crate) fn fixed_step(&self) -> Option<f64> {
        (self.unit == Unit::Plain).then_some(self.step)
    }

    /// Reads one that was stored, and refuses any that would mislead.
    pub(crate) fn load<'de, D: Deserializer<'de>>(stored: D) -> Result<Option<Self>, D::Error> {
        let is_valid = |it: &Self| {
            it.step > 0.0
                && (0.0..DAY).contains(&it.time_of_day)
                && !matches!(it.unit, Unit::Month(..1 | 32..))
        };
        match Option::<Self>::deserialize(stored)? {
            Some(calendar) if !is_valid(&calendar) => {
                Err(D::Error::custom("its calendar is not valid"))
            }
            calendar => Ok(calendar),
        }
    }

    pub(crate) fn skips_weekends(&self) -> bool {
        self.unit == Unit::Weekday
    }

    /// How many periods lie from one time to a later one, if that is a whole number above zero.
    pub(crate) fn periods(&self, from: f64, to: f64) -> Option<usize> {
        let gap = self.ticks(to) - self.ticks(from);
        let periods = (gap / self.step).round();
        let slip = (gap - periods * self.step).abs();
        let is_clock_change = slip == HOUR && self.step >= 4.0 * HOUR;
        ((slip <= LEEWAY * self.step || is_clock_change) && periods > 0.5)
            .then_some(periods as usize)
    }

    /// The time some periods after `time`.
    pub(crate) fn after(&self, time: f64, periods: usize) -> f64 {
        let ticks = self.ticks(time) + self.step * periods as f64;
        let day = match self.unit {
            Unit::Plain => ticks,
            Unit::Weekday => (7.0 * ticks.div_euclid(5.0) + ticks.rem_euclid(5.0) - THURSDAY) * DAY,
            Unit::Month(day) => {
                let (year, month) =
                    (ticks.div_euclid(12.0) as i16, ticks.rem_euclid(12.0) as i8 + 1);
                let on = |first: Date| Date::new(year, month, day.min(first.days_in_month()));
                Date::new(year, month, 1)
                    .and_then(on)
                    .ok()
                    .and_then(date::seconds)
                    .unwrap_or(f64::NAN)
            }
        };
        day + (time - self.day(time))
    }

    /// The number of periods in the natural cycle: a year, a week or a day.
    pub(crate) fn season(&self, style: Style) -> Option<usize> {
        let cycle = match (self.unit, style) {
            (Unit::Month(_), _) => 12.0,
            (Unit::Weekday, _) => 5.0,
            (_, Style::Number) => 1.0,
            (_, Style::OtherWeek(weeks)) => {
                let (week, count) = weeks.length_and_season();
                week * count
            }
            _ if self.step < DAY => DAY,
            _ if self.step == DAY => 7.0 * DAY,
            _ => 364.0 * DAY,
        };
        let periods = cycle / self.step;
        (periods > 1.5 && (periods - periods.round()).abs() < 0.05)
            .then_some(periods.round() as usize)
    }

    /// The period in words, such as "monthly" or "every 5 minutes".
    pub(crate) fn describe(&self, style: Style) -> String {
        let units: &[(f64, &str, &str)] = match (self.unit, style) {
            (Unit::Month(_), _) => &[
                (12.0, "yearly", "year"),
                (3.0, "quarterly", "quarter"),
                (1.0, "monthly", "month"),
            ],
            (Unit::Weekday, _) => &[(1.0, "every working day", "working day")],
            (_, Style::Number) => &[],
            (_, Style::OtherWeek(weeks)) => &[(weeks.length_and_season().0, "weekly", "week")],
            _ => &[
                (7.0 * DAY, "weekly", "week"),
                (DAY, "daily", "day"),
                (HOUR, "hourly", "hour"),
                (60.0, "every minute", "minute"),
                (1.0, "every second", "second"),
            ],
        };
        let step = date::label(self.step, Style::Number);
        match units.iter().find(|unit| (self.step / unit.0).fract() == 0.0) {
            Some(&(size, one, _)) if size == self.step => one.into(),
            Some(&(size, _, noun)) => {
                format!("every {}", counted((self.step / size) as usize, noun))
            }
            None if style == Style::Number => format!("in steps of {step}"),
            None => format!("every {step} seconds"),
        }
    }
}

impl Unit {
    fn ticks(self, time: f64) -> f64 {
        match self {
            Self::Plain => time,
            Self::Weekday => match (time / DAY + THURSDAY).rem_euclid(7.0) {
                5.0.. => f64::NAN,
                weekday => 5.0 * (time / DAY + THURSDAY).div_euclid(7.0) + weekday,
            },
            Self::Month(_) => date::civil(time)
                .map_or(f64::NAN, |at| 12.0 * f64::from(at.year()) + f64::from(at.month() - 1)),
        }
    }
}

fn day_unit(times: &[f64]) -> Unit {
    let dates = || times.iter().filter_map(|&time| date::civil(time));
    let day = dates().map(|at| at.day()).max().unwrap_or(1);
    if dates().all(|at| at.day() == day.min(at.days_in_month())) {
        return Unit::Month(day);
    }
    // Such as the last working day of each month, but not every fourth week.
    let lengths = || times.windows(2).map(|pair| (pair[1] - pair[0]) / DAY);
    let least = lengths().fold(f64::INFINITY, f64::min);
    let months: Vec<f64> = times
        .iter()
        .take_while(|_| least >= 25.0)
        .map(|&time| Unit::Month(1).ticks(time))
        .collect();
    if least >= 25.0
        && months.is_sorted_by(|a, b| a < b)
        && lengths().any(|days| days % least != 0.0)
    {
        return Unit::Month(if day >= 28 {
            31
        } else {
            dates().map(|at| at.day()).min().unwrap_or(1)
        });
    }
    let gaps = |days: f64| lengths().filter(|&length| length == days).count();
    let has_no_weekends = times.iter().all(|&time| !Unit::Weekday.ticks(time).is_nan());
    if has_no_weekends && gaps(1.0) > 0 && gaps(3.0) > 0 { Unit::Weekday } else { Unit::Plain }
}
