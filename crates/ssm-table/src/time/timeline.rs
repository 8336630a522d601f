//! From the rows of a series to a step for every period.

use serde::{Deserialize, Serialize};

use super::calendar::Calendar;
use super::date::{self, Style};
use super::gaps::{self, Bounds};
use super::gather::{self, Gathered};
use super::jitter;
use super::order::{self, Entries};
use crate::message::Message;
use crate::source::Source;
use crate::{Gaps, Result};

/// Where a series has got to, and how its time goes on. It serializes, to be kept with a model.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Clock {
    pub(crate) last: f64,
    pub(super) style: Style,
    /// `None` if the times are uneven.
    #[serde(deserialize_with = "Calendar::load")]
    pub(super) calendar: Option<Calendar>,
    /// The missing steps since the last value.
    pub(crate) closing_gap: usize,
}

/// The time of each step, and the row that it came from.
#[derive(Clone, Debug)]
pub(crate) struct Timeline {
    /// Seconds since 1970 for dates.
    pub(crate) times: Vec<f64>,
    /// The row of the sheet. `None` for a period that the file leaves out.
    pub(crate) rows: Vec<Option<u32>>,
    /// Every row, where several make up a step.
    pub(crate) gathered: Option<Gathered>,
    style: Style,
    calendar: Option<Calendar>,
}

/// The times that a whole table covers. Where an absent period is a zero, each series keeps to them.
#[derive(Clone, Debug)]
pub(crate) struct Coverage {
    calendar: Calendar,
    pub(crate) last: f64,
    warnings: Vec<Message>,
}

/// How a series stands in time, for [`Table::series_with`](crate::Table::series_with).
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Placement {
    /// The end of an earlier series that this one continues. Periods between them are missing values.
    pub after: Option<Clock>,
    /// Passes over rows that are not after that end, in place of refusing them.
    pub skip_seen: bool,
    /// Takes each row as the next step, unless [`Reading::gaps`](crate::Reading::gaps) is given.
    pub may_be_uneven: bool,
}

impl Clock {
    /// The time some steps on, as in [`TimeSeries::times`](crate::TimeSeries::times). `None` if the
    /// times are uneven.
    pub fn ahead(&self, steps: usize) -> Option<f64> {
        self.calendar
            .map(|calendar| calendar.after(self.last, steps))
            .filter(|time| time.is_finite())
    }

    /// The same in ISO form.
    pub fn label_ahead(&self, steps: usize) -> Option<String> {
        self.ahead(steps).map(|time| date::label(time, self.style))
    }
}

impl Coverage {
    /// The steps from the earliest of some `rows` to the end.
    pub(crate) fn steps_of(&self, source: &dyn Source, rows: &[u32]) -> usize {
        let start = |&row: &u32| {
            let (time, style) = source.time(row as usize).ok()?;
            source.habits().every.map_or(Some(time), |period| period.start(time, style))
        };
        let first = rows.iter().filter_map(start).fold(self.last, f64::min);
        self.calendar.periods(first, self.last).unwrap_or(0)
    }

    /// `None` if no time can be read.
    pub(crate) fn of(source: &dyn Source) -> Option<Self> {
        source.roles().time.first()?;
        let (mut times, mut style) = (Vec::new(), Style::Number);
        for (time, written) in source.rows().filter_map(|row| source.time(row).ok()) {
            style = style.or_finer(written);
            times.push(time);
        }
        times.sort_by(f64::total_cmp);
        times.dedup();
        let last = *times.last()?;
        Some(match source.habits().every {
            Some(period) => Self {
                calendar: Calendar::of_period(period).0,
                last: period.start(last, style)?,
                warnings: gather::partial_ends(&times, style, period),
            },
            None => {
                let calendar = Calendar::of(&times, style).refined(&times);
                Self { calendar, last, warnings: Vec::new() }
            }
        })
    }
}

impl Timeline {
    /// Takes the rows as they come, counting from 1 or on from a saved model.
    fn counting(rows: &[u32], resumed: Option<Clock>) -> Self {
        let start = Clock {
            last: 0.0,
            style: Style::Number,
            calendar: Some(Calendar::COUNTING),
            closing_gap: 0,
        };
        let clock = resumed.filter(|clock| clock.calendar.is_some()).unwrap_or(start);
        let times = (1..=rows.len()).map(|step| clock.ahead(step).unwrap_or(f64::NAN)).collect();
        Self {
            times,
            rows: rows.iter().copied().map(Some).collect(),
            gathered: None,
            style: clock.style,
            calendar: clock.calendar,
        }
    }

    pub(crate) fn new(
        source: &dyn Source,
        rows: &[u32],
        (gaps, coverage): (Option<Gaps>, Option<&Coverage>),
        placement: Placement,
        warnings: &mut Vec<Message>,
    ) -> Result<Self> {
        if source.roles().time.is_empty() {
            warnings.extend(order::doubt_file_order(source, rows));
            return Ok(Self::counting(rows, placement.after));
        }
        let (mut entries, every) = (Entries::read(source, rows, warnings)?, source.habits().every);
        let sorted = entries.sort()?;
        let gathered = every.map(|period| Gathered::new(&mut entries, period)).transpose()?;
        if gathered.is_none() {
            let (dropped, repeated) = (entries.drop_empty_repeats(), entries.check_repeats()?);
            // Times that only go back with the clocks, or that fill a grid, were never out of order.
            let sorted = sorted
                .filter(|_| !source.is_padded() && !entries.list.is_sorted_by_key(|entry| entry.1));
            warnings.extend([sorted, dropped, repeated].into_iter().flatten());
            if entries.style > Style::Day && gaps != Some(Gaps::Ignore) {
                warnings.extend(steady(&mut entries, placement.after));
            }
        }
        if let Some(clock) = placement.after {
            warnings.extend(entries.follow(clock, placement)?);
        }

        let style = entries.style;
        let calendar = match (placement.after, every, coverage) {
            (Some(clock), ..) => clock.calendar,
            (_, Some(period), _) => Some(Calendar::of_period(period).0),
            // One date does not say how far apart the next will be.
            _ if (source.roles().by.is_empty() || coverage.is_none())
                && entries.list.len() == 1
                && style > Style::Month =>
            {
                None
            }
            (.., Some(coverage)) => Some(coverage.calendar),
            _ => Some(Calendar::of(&entries.times(), style)),
        };
        // Covariates are not known for periods after a series' last row.
        let until = coverage.filter(|_| !source.roles().has_covariates()).map(|it| it.last);
        let bounds = Bounds { after: placement.after.map(|clock| clock.last), until };
        let steps = calendar.map(|calendar| gaps::fill(&entries, calendar, gaps, bounds, warnings));
        let steps = steps.transpose()?.flatten();
        let calendar = calendar.filter(|_| steps.is_some());
        let (times, rows) = steps
            .unwrap_or_else(|| entries.list.iter().map(|&(time, row)| (time, Some(row))).unzip());
        if calendar.is_some_and(|it| it.skips_weekends()) && placement.after.is_none() {
            warnings.push(message!("no date is at a weekend, so a week is taken as five steps"));
        }
        warnings.extend(coverage.iter().flat_map(|coverage| coverage.warnings.clone()));
        Ok(Self { times, rows, gathered, style, calendar })
    }

    pub(crate) fn label(&self, step: usize) -> String {
        self.times.get(step).map_or_else(String::new, |&time| date::label(time, self.style))
    }

    pub(crate) fn has_dates(&self) -> bool {
        self.style != Style::Number
    }

    /// The number of steps in a year, a week or a day, whichever is the natural cycle.
    pub(crate) fn season(&self) -> Option<usize> {
        self.calendar?.season(self.style)
    }

    /// How far apart the steps are, in words.
    pub(crate) fn period(&self) -> String {
        let is_year = |time: &f64| (1000.0..2200.0).contains(time) && time.fract() == 0.0;
        match self.calendar {
            Some(Calendar::COUNTING) if !self.has_dates() && self.times.iter().all(is_year) => {
                "yearly".into()
            }
            Some(calendar) => calendar.describe(self.style),
            None if self.times.len() == 1 => "at one time".into(),
            None => "unevenly spaced".into(),
        }
    }

    pub(crate) fn clock_at(&self, step: usize, closing_gap: usize) -> Clock {
        Clock { last: self.times[step], style: self.style, calendar: self.calendar, closing_gap }
    }
}

/// Moves stamps that jitter to their schedule, which is that of a saved model if there is one.
fn steady(entries: &mut Entries, resumed: Option<Clock>) -> Option<Message> {
    let (times, warning) = match resumed {
        None => jitter::settle(&entries.times()).map(|(times, warning)| (times, Some(warning)))?,
        Some(clock) => {
            let calendar = clock.calendar.filter(|_| clock.style != Style::Number)?;
            let follow = |time| jitter::follow(time, (clock.last, clock.style), calendar);
            (entries.times().into_iter().map(follow).collect(), None)
        }
    };
    entries.style = times.iter().map(|&time| Style::of(time)).fold(Style::Day, Style::or_finer);
    entries.list.iter_mut().zip(times).for_each(|(entry, time)| entry.0 = time);
    warning
}
