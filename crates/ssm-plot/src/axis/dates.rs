//! Round dates to mark on an axis of seconds since 1970.

use jiff::civil::{Date, DateTime};
use jiff::{Timestamp, tz::Offset};

const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;
/// The first Monday of 1970.
const MONDAY: i64 = 4 * DAY;
/// More ticks than this never have room.
const MOST_TICKS: i64 = 40;

const SECONDS: [i64; 18] = [
    1,
    2,
    5,
    10,
    30,
    60,
    120,
    300,
    600,
    1800,
    HOUR,
    3 * HOUR,
    6 * HOUR,
    12 * HOUR,
    DAY,
    2 * DAY,
    7 * DAY,
    14 * DAY,
];
const MONTHS: [i64; 15] = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 2400, 6000, 12_000, 24_000];

/// Ever sparser sets of labelled ticks from `low` to `high`.
pub(super) fn candidates(low: f64, high: f64) -> impl Iterator<Item = Vec<(f64, String)>> {
    let by_seconds = SECONDS.into_iter().filter_map(move |stride| {
        let format = match stride {
            ..60 => "%H:%M:%S",
            60..DAY => "%-d %b %H:%M",
            _ => "%-d %b %Y",
        };
        civil(low).and(civil(high))?;
        let seconds = multiples(low as i64 - MONDAY, high as i64 - MONDAY, stride)?;
        Some((seconds.filter_map(|second| civil((second + MONDAY) as f64)).collect(), format))
    });
    let by_months = MONTHS.into_iter().filter_map(move |stride| {
        let month = |at| civil(at).map(|at| 12 * i64::from(at.year()) + i64::from(at.month()) - 1);
        let first_day = |month: i64| {
            Date::new(month.div_euclid(12) as i16, month.rem_euclid(12) as i8 + 1, 1).ok()
        };
        let months = multiples(month(low)?, month(high)?, stride)?;
        let dates: Vec<DateTime> = months.filter_map(first_day).map(DateTime::from).collect();
        Some((dates, if stride < 12 { "%b %Y" } else { "%Y" }))
    });
    by_seconds.chain(by_months).map(move |(dates, format): (Vec<DateTime>, _)| {
        let tick = |date: DateTime| {
            let at = Offset::UTC.to_timestamp(date).ok()?.as_second() as f64;
            (low..=high).contains(&at).then(|| (at, date.strftime(format).to_string()))
        };
        dates.into_iter().filter_map(tick).collect()
    })
}

fn multiples(low: i64, high: i64, stride: i64) -> Option<impl Iterator<Item = i64>> {
    let counts = low.div_euclid(stride)..=high.div_euclid(stride);
    (counts.end() - counts.start() <= MOST_TICKS).then(|| counts.map(move |count| count * stride))
}

fn civil(seconds: f64) -> Option<DateTime> {
    Timestamp::from_second(seconds as i64).ok().map(|at| Offset::UTC.to_datetime(at))
}
