//! Putting rows in time order, with a step for every period.

use anyhow::{Result, bail, ensure};
use serde::{Deserialize, Serialize};

use super::calendar::Calendar;
use super::date::{self, Style};
use super::options::Gaps;
use super::table::Table;
use super::time_column::TimeColumn;
use super::{counted, number, quoted};
use crate::limits;

/// With more absent periods than this for each row, a mistyped time is the likelier cause.
const MOST_ABSENT: usize = 3;

/// Where a series has got to, and how its time goes on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Clock {
    last: f64,
    style: Style,
    /// `None` if the times are uneven.
    calendar: Option<Calendar>,
    /// The missing steps since the last value.
    pub(crate) closing_gap: usize,
}

/// The time of each step, and the row that it came from.
#[derive(Debug)]
pub(crate) struct Timeline {
    /// Seconds since 1970 for dates.
    pub(crate) times: Vec<f64>,
    /// The row of the sheet. `None` for a period that the file leaves out.
    pub(super) rows: Vec<Option<u32>>,
    style: Style,
    calendar: Option<Calendar>,
}

/// How times are to be treated.
#[derive(Clone, Copy)]
pub(super) struct Policy {
    pub(super) gaps: Option<Gaps>,
    /// Where a saved model stopped.
    pub(super) resumed: Option<Clock>,
    pub(super) skips_seen: bool,
    pub(super) value_column: usize,
}

impl Clock {
    pub(crate) fn is_valid(&self) -> bool {
        self.calendar.is_none_or(|calendar| calendar.is_valid())
    }

    /// The time some steps on, if there is a calendar to tell it.
    pub(crate) fn ahead(&self, steps: usize) -> Option<f64> {
        self.calendar
            .map(|calendar| calendar.after(self.last, steps))
            .filter(|time| time.is_finite())
    }

    pub(crate) fn label_ahead(&self, steps: usize) -> Option<String> {
        self.ahead(steps).map(|time| date::label(time, self.style))
    }
}

impl Timeline {
    /// Takes the rows as they come, counting from 1 or on from a saved model.
    pub(super) fn counting(rows: &[u32], resumed: Option<Clock>) -> Self {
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

    pub(super) fn new(
        table: &Table,
        column: &TimeColumn,
        rows: &[u32],
        policy: Policy,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let place = |row: u32| {
            let text = quoted(&column.text(table, row as usize));
            format!("{}: {text}", table.place(row as usize, column.first_column()))
        };
        let (mut entries, mut style) = (Vec::with_capacity(rows.len()), Style::Number);
        for &row in rows {
            let (time, written) = column.read(table, row as usize)?;
            style = if written > style { written } else { style };
            entries.push((time, row));
        }
        let is_newest_first = entries.is_sorted_by(|a, b| a.0 >= b.0);
        if let Some(index) = entries.windows(2).position(|pair| pair[0].0 > pair[1].0) {
            let stray = place(entries[index + 1].1);
            // Months and days, as in Jan-05, look like months and years.
            ensure!(
                is_newest_first || !column.may_wrap,
                "{stray} starts the cycle again; name the year or the date too with --time, or give --time none"
            );
            ensure!(
                is_newest_first || column.pivot.is_none() || style == Style::Day,
                "{stray} is out of order; write the years in full, or give --time none"
            );
            warnings.push(match is_newest_first {
                true => "the rows are newest first, so they were put in time order".into(),
                false => format!("{stray} is out of order, so the rows were put in time order"),
            });
            entries.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        if let Some(pair) = entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            bail!(
                "{} repeats the time of row {}; give --by if the file holds several series, --time \
                 with every column that makes the time, or --time none to take the rows in order",
                place(pair[1].1),
                table.sheet.number(pair[0].1 as usize)
            );
        }
        if let Some(clock) = policy.resumed {
            let seen = entries.partition_point(|entry| entry.0 <= clock.last);
            let is_filled_in = |&&(time, row): &&(f64, u32)| {
                let steps_back =
                    clock.calendar.and_then(|calendar| calendar.periods(time, clock.last));
                steps_back
                    .or((time == clock.last).then_some(0))
                    .is_some_and(|steps| steps < clock.closing_gap)
                    && !number::is_missing(table.sheet.cell(row as usize, policy.value_column))
            };
            if let Some(&(_, row)) = entries[..seen].iter().find(is_filled_in) {
                bail!(
                    "{} has a value, but the model has already taken that period as missing; save it \
                     from a file that does not end in empty values",
                    place(row)
                );
            }
            style = follow_on(&mut entries, style, clock, policy.skips_seen, &place)?;
            warnings.extend(
                (seen > 0)
                    .then(|| format!("{} passed over, as already seen", counted(seen, "row"))),
            );
        }

        let (times, rows): (Vec<f64>, Vec<u32>) = entries.into_iter().unzip();
        let calendar = match policy.resumed {
            Some(clock) => clock.calendar,
            None => Some(Calendar::of(&times, style)),
        };
        let as_given = Self { times, rows: rows.into_iter().map(Some).collect(), style, calendar };
        as_given.filled(policy, &place, warnings)
    }

    /// The same, with a step for each absent period.
    fn filled(
        self,
        policy: Policy,
        place: &dyn Fn(u32) -> String,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let Some(calendar) = self.calendar else { return Ok(self) };
        let before = |index: usize| {
            index.checked_sub(1).map(|k| self.times[k]).or(policy.resumed.map(|clock| clock.last))
        };
        let periods = |index: usize| {
            before(index).map_or(Some(1), |before| calendar.periods(before, self.times[index]))
        };
        let place = |index: usize| self.rows[index].map(place).unwrap_or_default();
        let indices = 0..self.times.len();
        if indices.clone().all(|index| periods(index) == Some(1)) {
            return Ok(self);
        } else if policy.gaps == Some(Gaps::Ignore) {
            return Ok(Self { calendar: None, ..self });
        }

        let ignore = "--gaps ignore to take each row as the next step";
        if let Some(index) = indices.clone().find(|&index| periods(index).is_none()) {
            bail!(
                "{} breaks the even spacing of the times; correct it, or give {ignore}",
                place(index)
            );
        }
        let absent = |index: usize| periods(index).map_or(0, |periods| periods - 1);
        let total = indices.clone().map(absent).fold(0, usize::saturating_add);
        let longest = indices.clone().rev().max_by_key(|&index| absent(index)).unwrap_or(0);
        let gap =
            format!("{} follows a gap of {}", place(longest), counted(absent(longest), "period"));
        let most = limits::ROWS;
        ensure!(
            total <= most - self.times.len(),
            "{gap}, which is past the limit of {most} rows; give {ignore}"
        );
        ensure!(
            total <= MOST_ABSENT * self.times.len().max(10) || policy.gaps.is_some(),
            "{gap}, and most periods are absent; give --gaps missing if that is so, or {ignore}"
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
        warnings.push(format!(
            "{} absent from the file, from {first}, taken as missing",
            counted(total, "period")
        ));
        Ok(filled)
    }

    pub(super) fn skips_weekends(&self) -> bool {
        self.calendar.is_some_and(|calendar| calendar.skips_weekends())
    }

    pub(crate) fn label(&self, step: usize) -> String {
        date::label(self.times[step], self.style)
    }

    pub(crate) fn has_dates(&self) -> bool {
        self.style != Style::Number
    }

    /// The number of steps in a year, a week or a day, whichever is the natural cycle.
    pub(crate) fn season(&self) -> Option<usize> {
        self.calendar?.season(self.style)
    }

    pub(crate) fn clock_at(&self, step: usize) -> Clock {
        Clock { last: self.times[step], style: self.style, calendar: self.calendar, closing_gap: 0 }
    }

    /// The step at a time that the user names, by its label or by its text in the file.
    pub(super) fn find(&self, label: &str, text: impl Fn(usize) -> String) -> Option<usize> {
        let is_it = |&step: &usize| {
            self.label(step) == label
                || self.rows[step].is_some_and(|row| text(row as usize) == label)
        };
        (0..self.times.len()).find(is_it)
    }
}

/// Checks that the entries come after a saved model's last, and returns the style of both.
fn follow_on(
    entries: &mut Vec<(f64, u32)>,
    style: Style,
    clock: Clock,
    skips_seen: bool,
    place: &dyn Fn(u32) -> String,
) -> Result<Style> {
    let last = date::label(clock.last, clock.style);
    let Some(&(first, row)) = entries.first() else { return Ok(clock.style) };
    ensure!(
        (style == Style::Number) == (clock.style == Style::Number),
        "{} is not the same kind of time as the model's last, {last}; give --time none to take the rows as the next ones",
        place(row)
    );
    ensure!(
        first > clock.last || skips_seen,
        "{} is not after {last}, where the model stopped; give --skip-seen to pass over such rows, or \
         --time none to take every row as new",
        place(row)
    );
    entries.retain(|entry| entry.0 > clock.last);
    ensure!(!entries.is_empty(), "no row is after {last}, where the model stopped");
    Ok(if style > clock.style { style } else { clock.style })
}
