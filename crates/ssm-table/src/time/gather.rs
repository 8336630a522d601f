//! Gathering events or transactions into periods.

use jiff::civil::Date;

use super::calendar::Calendar;
use super::date::{self, DAY, HOUR, Style};
use super::order::Entries;
use crate::message::{Message, set_to};
use crate::{Aggregate, Period, Result};

/// The rows of a series, in time order, and the period that each is in.
#[derive(Clone, Debug)]
pub(crate) struct Gathered {
    starts: Vec<f64>,
    pub(crate) rows: Vec<Option<u32>>,
}

impl Period {
    /// The start of the period that holds a time. A year is its number.
    pub(super) fn start(self, time: f64, style: Style) -> Option<f64> {
        let floor = |time: f64, length: f64| time.div_euclid(length) * length;
        let month = |months: i8| {
            let at = date::civil(time)?;
            date::seconds(Date::new(at.year(), at.month() - (at.month() - 1) % months, 1).ok()?)
        };
        match (self, style) {
            (Self::Year, Style::Number) => Some(time.floor()),
            (Self::Year, _) => Some(date::civil(time)?.year().into()),
            (Self::Quarter, _) if style >= Style::Quarter => month(3),
            (Self::Month, _) if style >= Style::Month => month(1),
            // The first of January 1970 was a Thursday.
            (Self::Week, Style::Week | Style::Day | Style::Minute | Style::Second) => {
                Some(floor(time + 3.0 * DAY, 7.0 * DAY) - 3.0 * DAY)
            }
            (Self::Day, _) if style >= Style::Day => Some(floor(time, DAY)),
            (Self::Hour, _) if style > Style::Day => Some(floor(time, HOUR)),
            _ => None,
        }
    }
}

impl Gathered {
    /// Leaves in the sorted `entries` the start of each period and its first row.
    pub(super) fn new(entries: &mut Entries, period: Period) -> Result<Self> {
        let start = |&(time, row)| {
            period.start(time, entries.style).ok_or_else(|| {
                let every = set_to("every", period.name());
                error!(Time, entries.place(row), " is not a time that ", every, " can place")
            })
        };
        let starts: Vec<f64> = entries.list.iter().map(start).collect::<Result<_>>()?;
        let rows = entries.list.iter().map(|entry| Some(entry.1)).collect();
        entries.list.iter_mut().zip(&starts).for_each(|(entry, &start)| entry.0 = start);
        entries.list.dedup_by_key(|entry| entry.0);
        entries.style = Calendar::of_period(period).1;
        Ok(Self { starts, rows })
    }

    /// For each period that starts at one of `times`, the aggregate of `values`, which has one for
    /// each row. It is NaN if the period has none.
    pub(crate) fn aggregate(&self, values: &[f64], how: Aggregate, times: &[f64]) -> Vec<f64> {
        let of_period = |&time: &f64| {
            let rows = self.starts.partition_point(|&start| start < time)
                ..self.starts.partition_point(|&start| start <= time);
            let mut values: Vec<f64> =
                values[rows].iter().copied().filter(|x| !x.is_nan()).collect();
            let count = values.len();
            match how {
                Aggregate::Count => count as f64,
                _ if count == 0 => f64::NAN,
                Aggregate::Sum => values.iter().sum(),
                Aggregate::Mean => values.iter().map(|value| value / count as f64).sum(),
                Aggregate::Median => {
                    values.sort_by(f64::total_cmp);
                    values[(count - 1) / 2].midpoint(values[count / 2])
                }
                Aggregate::Min => values.iter().copied().fold(f64::INFINITY, f64::min),
                Aggregate::Max => values.iter().copied().fold(f64::NEG_INFINITY, f64::max),
                Aggregate::First => values[0],
                Aggregate::Last => values[count - 1],
            }
        };
        times.iter().map(of_period).collect()
    }
}

/// A warning for each end of a table that seems to cover only part of its period.
pub(super) fn partial_ends(times: &[f64], style: Style, period: Period) -> Vec<Message> {
    // No wait between rows was longer than this, so a longer one at either end was not observed.
    let longest = times.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max);
    let ends = [("first", times.first(), -longest), ("last", times.last(), longest)];
    let warning = |(which, time, wait): (&str, Option<&f64>, f64)| {
        let start = period.start(*time?, style)?;
        let (name, label) = (period.name(), date::label(start, Calendar::of_period(period).1));
        (wait != 0.0 && period.start(time? + wait, style)? == start).then(|| {
            message!("the rows cover only part of the {which} {name}, {label}, so its total may be too low")
        })
    };
    ends.into_iter().filter_map(warning).collect()
}
