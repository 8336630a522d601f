//! The regular spacing, if any, of a list of times.

use jiff::civil::Date;
use serde::{Deserialize, Deserializer, Serialize, de::Error as _};

use super::date::{self, DAY, Style};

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
}

impl Calendar {
    pub(crate) const COUNTING: Self = Self { unit: Unit::Plain, step: 1.0 };

    /// The calendar that best suits increasing `times`. They need not keep to it.
    pub(crate) fn of(times: &[f64], style: Style) -> Self {
        let unit = match style {
            Style::Quarter | Style::Month | Style::Day => day_unit(times),
            _ => Unit::Plain,
        };
        let gaps = times.windows(2).map(|pair| unit.ticks(pair[1]) - unit.ticks(pair[0]));
        let mut gaps: Vec<f64> = gaps.collect();
        let least = gaps.iter().copied().fold(f64::INFINITY, f64::min);
        gaps.retain(|&gap| gap < 1.5 * least);
        if gaps.is_empty() {
            return Self { unit, step: if style == Style::Quarter { 3.0 } else { 1.0 } };
        }
        // Fractions such as months in a year are rounded, so only their mean is right.
        if style == Style::Number && least.fract() != 0.0 {
            return Self { unit, step: gaps.iter().sum::<f64>() / gaps.len() as f64 };
        }
        let middle = gaps.len() / 2;
        Self { unit, step: *gaps.select_nth_unstable_by(middle, f64::total_cmp).1 }
    }

    /// Reads one that was stored, and refuses any that would mislead.
    pub(crate) fn load<'de, D: Deserializer<'de>>(stored: D) -> Result<Option<Self>, D::Error> {
        let is_valid = |it: &Self| it.step > 0.0 && !matches!(it.unit, Unit::Month(..1 | 32..));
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
        let periods = (self.unit.ticks(to) - self.unit.ticks(from)) / self.step;
        ((periods - periods.round()).abs() <= LEEWAY && periods > 0.5)
            .then_some(periods.round() as usize)
    }

    /// The time some periods after `time`.
    pub(crate) fn after(&self, time: f64, periods: usize) -> f64 {
        let ticks = self.unit.ticks(time) + self.step * periods as f64;
        match self.unit {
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
        }
    }

    /// The number of periods in the natural cycle: a year, a week or a day.
    pub(crate) fn season(&self, style: Style) -> Option<usize> {
        let cycle = match self.unit {
            Unit::Month(_) => 12.0,
            Unit::Weekday => 5.0,
            Unit::Plain if style == Style::Number => 1.0,
            Unit::Plain if self.step < DAY => DAY,
            Unit::Plain if self.step == DAY => 7.0 * DAY,
            Unit::Plain => 364.0 * DAY,
        };
        let periods = cycle / self.step;
        (periods > 1.5 && (periods - periods.round()).abs() < 0.05)
            .then_some(periods.round() as usize)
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
