//! Putting rows in time order, with a step for every period.

use serde::{Deserialize, Serialize};

use super::calendar::Calendar;
use super::date::{self, Style};
use crate::message::{Message, counted, quoted, set, set_to};
use crate::source::Source;
use crate::{Gaps, Result, limits};

/// With more absent periods than this for each row, a mistyped time is the likelier cause.
const MOST_ABSENT: usize = 3;

/// Where a series has got to, and how its time goes on. It serializes, to be kept with a model.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Clock {
    last: f64,
    style: Style,
    /// `None` if the times are uneven.
    #[serde(deserialize_with = "Calendar::load")]
    calendar: Option<Calendar>,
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
    style: Style,
    calendar: Option<Calendar>,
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
            style: clock.style,
            calendar: clock.calendar,
        }
    }

    pub(crate) fn new(
        source: &dyn Source,
        rows: &[u32],
        gaps: Option<Gaps>,
        placement: Placement,
        warnings: &mut Vec<Message>,
    ) -> Result<Self> {
        let timeline = match source.roles().time.first() {
            None => Self::counting(rows, placement.after),
            Some(&column) => {
                let place = |row: u32| {
                    let row = row as usize;
                    message!(source.place(row, column), ": ", quoted(&source.time_text(row)))
                };
                Self::sorted(source, rows, placement, &place, warnings)?.filled(
                    gaps,
                    placement.after,
                    &place,
                    warnings,
                )?
            }
        };
        if timeline.calendar.is_some_and(|it| it.skips_weekends()) && placement.after.is_none() {
            warnings.push(message!("no date is at a weekend, so a week is taken as five steps"));
        }
        Ok(timeline)
    }

    /// A step for each row, in time order. `place` says where a row's time is.
    fn sorted(
        source: &dyn Source,
        rows: &[u32],
        placement: Placement,
        place: &dyn Fn(u32) -> Message,
        warnings: &mut Vec<Message>,
    ) -> Result<Self> {
        let (mut entries, mut style) = (Vec::with_capacity(rows.len()), Style::Number);
        for &row in rows {
            let (time, written) = source.time(row as usize)?;
            style = if written > style { written } else { style };
            entries.push((time, row));
        }
        let is_newest_first = entries.is_sorted_by(|a, b| a.0 >= b.0);
        if let Some(index) = entries.windows(2).position(|pair| pair[0].0 > pair[1].0) {
            let stray = place(entries[index + 1].1);
            warnings.push(match source.cannot_sort(style) {
                _ if is_newest_first => {
                    message!("the rows are newest first, so they were put in time order")
                }
                Some(reason) => bail!(Time, stray, reason),
                None => message!(stray, " is out of order, so the rows were put in time order"),
            });
            entries.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        if let Some(pair) = entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let first = source.row_number(pair[0].1 as usize);
            bail!(
                Time,
                place(pair[1].1),
                " repeats the time of row {first}; give ",
                set("by"),
                " if the file holds several series, ",
                set("time"),
                " with every column that makes the time, or ",
                set_to("time", "none"),
                " to take the rows in order"
            );
        }
        if let Some(clock) = placement.after {
            let seen = entries.partition_point(|entry| entry.0 <= clock.last);
            let is_filled_in = |&&(time, row): &&(f64, u32)| {
                let steps_back =
                    clock.calendar.and_then(|calendar| calendar.periods(time, clock.last));
                steps_back
                    .or((time == clock.last).then_some(0))
                    .is_some_and(|steps| steps < clock.closing_gap)
                    && !source.is_missing(row as usize, source.roles().values[0])
            };
            if let Some(&(_, row)) = entries[..seen].iter().find(is_filled_in) {
                bail!(
                    Time,
                    place(row),
                    " has a value, but the model has already taken that period as missing; save it from a file \
                     that does not end in empty values"
                );
            }
            style = follow_on(&mut entries, style, clock, placement.skip_seen, place)?;
            warnings.extend(
                (seen > 0).then(|| message!(counted(seen, "row"), " passed over, as already seen")),
            );
        }

        let (times, rows): (Vec<f64>, Vec<u32>) = entries.into_iter().unzip();
        let calendar = match placement.after {
            Some(clock) => clock.calendar,
            // One date does not say how far apart the next will be.
            None if times.len() == 1
                && !matches!(style, Style::Number | Style::Quarter | Style::Month) =>
            {
                None
            }
            None => Some(Calendar::of(&times, style)),
        };
        Ok(Self { times, rows: rows.into_iter().map(Some).collect(), style, calendar })
    }

    /// The same, with a step for each absent period.
    fn filled(
        self,
        gaps: Option<Gaps>,
        resumed: Option<Clock>,
        place: &dyn Fn(u32) -> Message,
        warnings: &mut Vec<Message>,
    ) -> Result<Self> {
        let Some(calendar) = self.calendar else { return Ok(self) };
        let before = |index: usize| {
            index.checked_sub(1).map(|k| self.times[k]).or(resumed.map(|clock| clock.last))
        };
        let periods = |index: usize| {
            before(index).map_or(Some(1), |before| calendar.periods(before, self.times[index]))
        };
        let place = |index: usize| self.rows[index].map(place).unwrap_or_default();
        let indices = 0..self.times.len();
        if indices.clone().all(|index| periods(index) == Some(1)) {
            return Ok(self);
        } else if gaps == Some(Gaps::Ignore) {
            return Ok(Self { calendar: None, ..self });
        }

        let ignore = message!(set_to("gaps", "ignore"), " to take each row as the next step");
        if let Some(index) = indices.clone().find(|&index| periods(index).is_none()) {
            bail!(
                Time,
                place(index),
                " breaks the even spacing of the times; correct it, or give ",
                ignore
            );
        }
        let absent = |index: usize| periods(index).map_or(0, |periods| periods - 1);
        let total = indices.clone().map(absent).fold(0, usize::saturating_add);
        let longest = indices.clone().rev().max_by_key(|&index| absent(index)).unwrap_or(0);
        let gap =
            message!(place(longest), " follows a gap of ", counted(absent(longest), "period"));
        let most = limits::ROWS;
        ensure!(
            total <= most - self.times.len(),
            Limit,
            gap,
            ", which is past the limit of {most} rows; give ",
            ignore
        );
        ensure!(
            total <= MOST_ABSENT * self.times.len().max(10) || gaps.is_some(),
            Time,
            gap,
            ", and most periods are absent; give ",
            set_to("gaps", "missing"),
            " if that is so, or ",
            ignore
        );

        let (mut times, mut rows) = (Vec::new(), Vec::new());
        for index in indices {
            let from = before(index).unwrap_or(f64::NAN);
            times.extend(
                (1..=absent(index))
                    .map(|periods| calendar.after(from, periods))
                    .chain([self.times[index]]),
            );
            rows.extend(std::iter::repeat_n(None, absent(index)).chain([self.rows[index]]));
        }
        let filled = Self { times, rows, ..self };
        let first = filled
            .rows
            .iter()
            .position(Option::is_none)
            .map(|step| filled.label(step))
            .unwrap_or_default();
        warnings.push(message!(
            counted(total, "period"),
            " absent from the file, from {first}, taken as missing"
        ));
        Ok(filled)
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

    pub(crate) fn clock_at(&self, step: usize, closing_gap: usize) -> Clock {
        Clock { last: self.times[step], style: self.style, calendar: self.calendar, closing_gap }
    }
}

/// Checks that the entries come after a saved model's last, and returns the style of both.
fn follow_on(
    entries: &mut Vec<(f64, u32)>,
    style: Style,
    clock: Clock,
    skips_seen: bool,
    place: &dyn Fn(u32) -> Message,
) -> Result<Style> {
    let last = date::label(clock.last, clock.style);
    let Some(&(first, row)) = entries.first() else { return Ok(clock.style) };
    ensure!(
        (style == Style::Number) == (clock.style == Style::Number),
        Time,
        place(row),
        " is not the same kind of time as the model's last, {last}; give ",
        set_to("time", "none"),
        " to take the rows as the next ones"
    );
    ensure!(
        first > clock.last || skips_seen,
        Time,
        place(row),
        " is not after {last}, where the model stopped; give ",
        set("skip_seen"),
        " to pass over such rows, or ",
        set_to("time", "none"),
        " to take every row as new"
    );
    entries.retain(|entry| entry.0 > clock.last);
    ensure!(!entries.is_empty(), Time, "no row is after {last}, where the model stopped");
    Ok(if style > clock.style { style } else { clock.style })
}
