//! Local times, which repeat an hour in autumn and skip one in spring.

use jiff::civil::Weekday;

use super::date::{self, DAY, HOUR};
use super::order::Entry;

/// Whether clocks could change then: early on a Sunday, in spring or autumn.
fn could_change(time: f64) -> bool {
    date::civil(time).is_some_and(|at| {
        at.weekday() == Weekday::Sunday && at.hour() <= 3 && matches!(at.month(), 3 | 4 | 9..=11)
    })
}

/// Puts the second pass through each repeated hour after the first. The entries are in time order,
/// with equal times in the order in which they happened.
///
/// # Errors
/// With the position of a repeated time that no clock change explains.
pub(super) fn unfold(entries: &mut [Entry]) -> Result<(), usize> {
    let (mut first, mut latest) = (0, f64::NEG_INFINITY);
    while let Some(skip) = entries[first..].windows(2).position(|pair| pair[0].0 == pair[1].0) {
        first += skip;
        let time = entries[first].0;
        let is_twice = |pair: &&[Entry]| pair[0].0 == pair[1].0 && pair[0].0 < time + HOUR;
        let end = first + 2 * entries[first..].chunks_exact(2).take_while(is_twice).count();
        let mut neighbours = entries[..first].last().into_iter().chain(entries.get(end));
        let is_change = could_change(time)
            && time - latest > 150.0 * DAY
            && neighbours.any(|entry| (entry.0 - time).abs() <= HOUR)
            && entries[first..]
                .get(..end - first + 1)
                .unwrap_or(&entries[first..end])
                .iter()
                .step_by(2)
                .is_sorted_by(|a, b| a.0 < b.0);
        if !is_change {
            return Err(first);
        }
        let hour = &entries[first..end];
        let passes: Vec<Entry> =
            hour.iter().step_by(2).chain(hour[1..].iter().step_by(2)).copied().collect();
        entries[first..end].copy_from_slice(&passes);
        (first, latest) = (end, time);
    }
    Ok(())
}

/// What the clock would have shown at `from`, had it already been changed as it is at `to`.
pub(super) fn before(from: f64, to: f64) -> f64 {
    match to - from {
        ..=0.0 => from - HOUR,
        gap if gap > HOUR && gap <= 2.0 * HOUR && could_change(from + HOUR) => from + HOUR,
        _ => from,
    }
}
