//! Giving each absent period a step.

use super::calendar::Calendar;
use super::order::{Entries, Entry};
use super::{clock_change, date};
use crate::message::{Message, counted, set_to};
use crate::{Gaps, Result, limits};

/// With more absent periods than this for each row, a mistyped time is the likelier cause.
const MOST_ABSENT: usize = 3;

/// The time of every step, and its row if it has one.
pub(super) type Steps = (Vec<f64>, Vec<Option<u32>>);

/// What lies around a series.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    /// The last time of the series that it continues.
    pub(super) after: Option<f64>,
    /// A time that it is known to reach.
    pub(super) until: Option<f64>,
}

/// The steps of the sorted entries. `None` if they are uneven, and `gaps` says to ignore that.
pub(super) fn fill(
    entries: &Entries,
    calendar: Calendar,
    gaps: Option<Gaps>,
    bounds: Bounds,
    warnings: &mut Vec<Message>,
) -> Result<Option<Steps>> {
    let list: &[Entry] = &entries.list;
    // A clock that goes back in autumn also goes forward in spring, and no time is then absent.
    let is_local = !list.is_sorted_by(|a, b| a.0 < b.0);
    let before = |index: usize| {
        let from = index.checked_sub(1).map(|k| list[k].0).or(bounds.after)?;
        Some(if is_local { clock_change::before(from, list[index].0) } else { from })
    };
    let periods =
        |index| before(index).map_or(Some(1), |from| calendar.periods(from, list[index].0));
    let last = list.last().map(|entry| entry.0).or(bounds.after).unwrap_or(f64::NAN);
    let closing = bounds.until.and_then(|until| calendar.periods(last, until)).unwrap_or(0);
    let indices = 0..list.len();
    if closing == 0 && indices.clone().all(|index| periods(index) == Some(1)) {
        return Ok(Some(list.iter().map(|&(time, row)| (time, Some(row))).unzip()));
    } else if gaps == Some(Gaps::Ignore) {
        return Ok(None);
    }

    let ignore = message!(set_to("gaps", "ignore"), " to take each row as the next step");
    if let Some(index) = indices.clone().find(|&index| periods(index).is_none()) {
        // One short gap sets the step, so the first row that breaks that step may be blameless.
        let place = entries.place(
            list[calendar
                .first_stray(&entries.times())
                .filter(|_| !is_local && bounds.after.is_none())
                .unwrap_or(index)]
            .1,
        );
        bail!(Time, place, " breaks the even spacing of the times; correct it, or give ", ignore);
    }
    let absent = |index: usize| periods(index).map_or(0, |periods| periods - 1);
    let total = indices.clone().map(absent).fold(closing, usize::saturating_add);
    let longest = indices.clone().rev().max_by_key(|&index| absent(index));
    let gap = match longest.filter(|&index| absent(index) >= closing) {
        Some(index) => message!(
            entries.place(list[index].1),
            " follows a gap of ",
            counted(absent(index), "period")
        ),
        None => message!("the file goes on for {closing} periods after this series"),
    };
    let most = limits::ABSENT.max(10 * list.len()).min(limits::ROWS - list.len());
    ensure!(
        total <= most,
        Limit,
        gap,
        ", and the absent periods are past the limit of {most}; correct it, or give ",
        ignore
    );
    ensure!(
        total <= MOST_ABSENT * list.len().max(10) || gaps.is_some(),
        Time,
        gap,
        ", and most periods are absent; give ",
        set_to("gaps", "missing"),
        " if their values are unknown, ",
        set_to("gaps", "zero"),
        " if they are zero, or ",
        ignore
    );

    let run = |from: f64, count: usize| (1..=count).map(move |k| (calendar.after(from, k), None));
    let up_to = |index: usize| {
        let (time, row) = list[index];
        run(before(index).unwrap_or(f64::NAN), absent(index)).chain([(time, Some(row))])
    };
    let (times, rows): Steps = indices.flat_map(up_to).chain(run(last, closing)).unzip();
    let first = rows.iter().position(Option::is_none).map_or(f64::NAN, |step| times[step]);
    let first = date::label(first, entries.style);
    let taken = if gaps == Some(Gaps::Zero) { "zero" } else { "missing" };
    warnings.push(message!(
        counted(total, "period"),
        " absent from the file, from {first}, taken as {taken}"
    ));
    Ok(Some((times, rows)))
}
