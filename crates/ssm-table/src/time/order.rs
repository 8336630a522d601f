//! Putting rows in time order.

use super::clock_change;
use super::date::{self, Style};
use super::timeline::{Clock, Placement};
use crate::message::{Message, counted, quoted, set, set_to};
use crate::source::Source;
use crate::{Error, Period, Result};

/// A time, and the row that has it.
pub(super) type Entry = (f64, u32);

/// The rows of one series, with their times.
pub(super) struct Entries<'a> {
    pub(super) source: &'a dyn Source,
    pub(super) list: Vec<Entry>,
    /// The finest in which any is written.
    pub(super) style: Style,
}

impl<'a> Entries<'a> {
    pub(super) fn read(
        source: &'a dyn Source,
        rows: &[u32],
        warnings: &mut Vec<Message>,
    ) -> Result<Self> {
        let mut this = Self { source, list: Vec::with_capacity(rows.len()), style: Style::Number };
        let mut empty = Vec::new();
        for &row in rows {
            match source.time(row as usize) {
                Ok((time, written)) => {
                    this.style = this.style.or_finer(written);
                    this.list.push((time, row));
                }
                Err(_)
                    if this.has_no_value(row)
                        && source.time_text(row as usize).is_empty()
                        && !this.list.is_empty() =>
                {
                    empty.push(row)
                }
                // A value with no time may be a subtotal, and so no step at all.
                Err(error) if source.time_text(row as usize).is_empty() => return Err(error),
                Err(error) => return Err(advised(error, source, rows)),
            }
        }
        warnings.extend(this.passed_over(&empty, "no time and no value"));
        Ok(this)
    }

    fn has_no_value(&self, row: u32) -> bool {
        let roles = self.source.roles();
        !roles.has_covariates()
            && roles.values.iter().all(|&column| self.source.is_missing(row as usize, column))
    }

    fn passed_over(&self, rows: &[u32], having: &str) -> Option<Message> {
        let first = self.source.row_number(*rows.iter().min()? as usize);
        Some(message!(
            "passed over ",
            counted(rows.len(), "row"),
            " with {having}, from row {first}"
        ))
    }

    /// Drops each row with no value whose time another row has, as a price list has for a dividend.
    pub(super) fn drop_empty_repeats(&mut self) -> Option<Message> {
        let mut empty = Vec::new();
        for same in self.list.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() == 2) {
            if let [only] =
                Vec::from_iter(same.iter().filter(|entry| self.has_no_value(entry.1)))[..]
            {
                empty.push(only.1);
            }
        }
        // Many would be another series, or an hour that the clocks repeat.
        (10 * empty.len() < self.list.len() && self.style <= Style::Day).then_some(())?;
        let warning = self.passed_over(&empty, "a repeated time and no value")?;
        empty.sort_unstable();
        self.list.retain(|entry| empty.binary_search(&entry.1).is_err());
        Some(warning)
    }

    /// Where a row's time is, and how it is written.
    pub(super) fn place(&self, row: u32) -> Message {
        let (row, column) = (row as usize, self.source.roles().time[0]);
        message!(self.source.place(row, column), ": ", quoted(&self.source.time_text(row)))
    }

    pub(super) fn times(&self) -> Vec<f64> {
        self.list.iter().map(|entry| entry.0).collect()
    }

    /// Sorts them, and returns a warning if that changed anything.
    pub(super) fn sort(&mut self) -> Result<Option<Message>> {
        let falls = |pair: &[Entry]| pair[0].0 > pair[1].0;
        let Some(index) = self.list.windows(2).position(falls) else { return Ok(None) };
        let stray = self.place(self.list[index + 1].1);
        let warning = match self.source.cannot_sort(self.style) {
            _ if self.list.is_sorted_by(|a, b| a.0 >= b.0) => {
                message!("the rows are newest first, so they were put in time order")
            }
            Some(reason) => bail!(Time, stray, reason),
            None => message!(stray, " is out of order, so the rows were put in time order"),
        };
        // Rows with equal times then keep the order in which they happened.
        let rises = self.list.windows(2).filter(|pair| pair[0].0 < pair[1].0).count();
        if self.list.windows(2).filter(|pair| falls(pair)).count() > rises {
            self.list.reverse();
        }
        self.list.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Some(warning))
    }

    /// Refuses a repeated time, unless the clocks went back. If they did, returns a warning.
    pub(super) fn check_repeats(&mut self) -> Result<Option<Message>> {
        let Some(first) = self.list.windows(2).position(|pair| pair[0].0 == pair[1].0) else {
            return Ok(None);
        };
        let again = self.place(self.list[first + 1].1);
        let unfolded =
            if self.style > Style::Day { clock_change::unfold(&mut self.list) } else { Err(first) };
        let Err(index) = unfolded else {
            return Ok(Some(message!(
                again,
                " comes twice, as when clocks go back; both are kept"
            )));
        };
        let (a, b) = (self.list[index].1, self.list[index + 1].1);
        let earlier = self.source.row_number(a.min(b) as usize);
        let (source, roles) = (self.source, self.source.roles());
        let tells_apart = |&column: &usize| {
            let [a, b] = [a, b].map(|row| source.text(row as usize, column));
            a != b
                && a.starts_with(char::is_alphabetic)
                && !roles.time.contains(&column)
                && roles.taken().all(|taken| taken != column)
        };
        let key = (0..source.names().len())
            .find(tells_apart)
            .map(|column| quoted(&source.names()[column]));
        bail!(
            Time,
            self.place(a.max(b)),
            " repeats the time of row {earlier}; give ",
            set("by"),
            " with the columns that tell several series apart, ",
            key.map_or_else(String::new, |key| format!("such as {key}, ")),
            set("time"),
            " with every column that makes the time, or ",
            set("every"),
            " to add up the rows of each period"
        )
    }

    /// Keeps those that come after a saved model's last, and returns a warning if any did not.
    pub(super) fn follow(&mut self, clock: Clock, placement: Placement) -> Result<Option<Message>> {
        let (source, last) = (self.source, date::label(clock.last, clock.style));
        let seen = self.list.partition_point(|entry| entry.0 <= clock.last);
        let is_filled_in = |&&(time, row): &&Entry| {
            let steps_back = clock.calendar.and_then(|calendar| calendar.periods(time, clock.last));
            steps_back
                .or((time == clock.last).then_some(0))
                .is_some_and(|steps| steps < clock.closing_gap)
                && !source.is_missing(row as usize, source.roles().values[0])
        };
        if let Some(&(_, row)) = self.list[..seen].iter().find(is_filled_in) {
            bail!(
                Time,
                self.place(row),
                " has a value, but the model has already taken that period as missing; save it from a file \
                 that does not end in empty values"
            );
        }
        let Some(&(_, row)) = self.list.first() else {
            self.style = clock.style;
            return Ok(None);
        };
        let every = source.habits().every;
        if let Some(period) = every.filter(|_| seen > 0 && !placement.skip_seen) {
            let period = period.name();
            bail!(
                Time,
                self.place(row),
                " is not after the {period} {last}, which the model took as complete; if it was not, fit the model again, or else give ",
                set("skip_seen")
            );
        }
        ensure!(
            (self.style == Style::Number) == (clock.style == Style::Number),
            Time,
            self.place(row),
            " is not the same kind of time as the model's last, {last}; give ",
            set_to("time", "none"),
            " to take the rows as the next ones"
        );
        ensure!(
            seen == 0 || placement.skip_seen,
            Time,
            self.place(row),
            " is not after {last}, where the model stopped; give ",
            set("skip_seen"),
            " to pass over such rows, or ",
            set_to("time", "none"),
            " to take every row as new"
        );
        ensure!(seen < self.list.len(), Time, "no row is after {last}, where the model stopped");
        self.list.drain(..seen);
        self.style = self.style.or_finer(clock.style);
        Ok((seen > 0).then(|| {
            message!(
                counted(seen, every.map_or("row", Period::name)),
                " passed over, as already seen"
            )
        }))
    }
}

/// Offers to do without the times, unless those that can be read show that this would mislead.
fn advised(error: Error, source: &dyn Source, rows: &[u32]) -> Error {
    /// Enough to judge the order by, since each failure costs a message.
    const SAMPLE_ROWS: usize = 1000;

    let times = rows.iter().take(SAMPLE_ROWS).filter_map(|&row| source.time(row as usize).ok());
    let needs_times = source.habits().every.is_some();
    if needs_times || error.remedies().next().is_some() || !times.is_sorted_by(|a, b| a.0 < b.0) {
        return error;
    }
    let (fault, none) = (error.message().clone(), set_to("time", "none"));
    Error::new(
        error.kind(),
        message!(fault, ", or give ", none, " if the rows are steps, oldest first"),
    )
}

/// A warning, if times that are not in use show that the rows are not successive steps.
pub(super) fn doubt_file_order(source: &dyn Source, rows: &[u32]) -> Option<Message> {
    let column = source.ignored_time_column()?;
    let times: Vec<Entry> =
        rows.iter().filter_map(|&row| Some((source.ignored_time(row as usize)?, row))).collect();
    let falls = times.windows(2).find(|pair| pair[0].0 > pair[1].0);
    let stray = falls.or_else(|| times.windows(2).find(|pair| pair[0].0 == pair[1].0))?[1].1;
    let fault = match falls {
        None => "repeats the time before it",
        _ if times.is_sorted_by(|a, b| a.0 >= b.0) => "shows that the rows are newest first",
        _ => "is out of order",
    };
    let place = source.place(stray as usize, column);
    Some(message!(
        place,
        " {fault}, yet ",
        set_to("time", "none"),
        " takes the rows as steps in time order"
    ))
}
