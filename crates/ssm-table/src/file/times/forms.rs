//! Ways of writing times that only a whole column can show, since one cell could mean something else.

use super::parts;
use crate::file::hints::is_packed;
use crate::file::values::duration;
use crate::habits::Form;
use crate::time::date::{self, Style};
use crate::time::is_calendar_name;

impl Form {
    /// The form that all of `cells` are in, if any. `name` is the column's, in lower case.
    pub(in crate::file) fn of(name: &str, cells: &[&str]) -> Option<Self> {
        let is_dated = ["date", "datum", "fecha"].iter().any(|word| name.contains(word));
        let has = |ending: &str| cells.iter().any(|cell| cell.ends_with(ending));
        // 1921.1 is a tenth of a year, unless it is among other months or quarters.
        let wraps_at_four = has(".4")
            && cells.len() > 4
            && cells.iter().all(|cell| cell.len() == 6 && cell.contains('.'));
        let suits = |form: &Self| match form {
            Self::YearAndQuarter => name == "quarter" || wraps_at_four,
            Self::YearAndWeek => name == "week",
            Self::Numbered => is_calendar_name(name),
            Self::YearAndDay => is_dated || name == "day",
            Self::DecimalMonth => has(".09") || has(".11"),
            Self::UnixDay => cells.iter().any(|cell| cell.len() > 8),
            Self::Serial => is_dated || ["month", "timestamp"].contains(&name),
            _ => true,
        };
        let forms = [
            Self::YearAndQuarter,
            Self::YearAndWeek,
            Self::FiscalYear,
            Self::Numbered,
            Self::DottedMonth,
            Self::DecimalMonth,
            Self::YearAndDay,
            Self::LocalMidnight,
            Self::TimeOfDay,
            Self::PackedHour,
            Self::UnixDay,
            Self::Unix,
            Self::Serial,
        ];
        cells.get(1)?;
        forms
            .into_iter()
            .filter(suits)
            .find(|form| cells.iter().all(|cell| form.respell(cell).is_some()))
    }

    /// Whether its cells are numbers that could as well be values, or times that are only numbers.
    pub(in crate::file) fn is_numeric(self) -> bool {
        matches!(self, Self::Unix | Self::UnixDay | Self::Serial | Self::PackedHour)
    }

    /// Rewrites a cell so that it is understood alone. `None` if it is not of this form.
    pub(in crate::file) fn respell(self, cell: &str) -> Option<String> {
        let stamp = |seconds: f64| date::label(seconds, Style::of(seconds));
        match self {
            Self::YearAndQuarter => year_and_period(cell, 'Q', 4),
            Self::YearAndWeek => year_and_period(cell, 'W', 53),
            Self::YearAndDay => year_and_period(cell, 'D', 366).filter(|_| {
                cell.len() == 7 + usize::from(cell.contains('-'))
                    && digits(cell.get(cell.len() - 3..).unwrap_or_default(), 3).is_some()
            }),
            Self::FiscalYear => fiscal_year(cell),
            Self::Numbered => {
                let counted = || {
                    cell.split_once(' ').filter(|(word, _)| is_calendar_name(word))?.1.parse().ok()
                };
                parts::named_period(cell)
                    .map(|period| period.1)
                    .or_else(counted)
                    .map(|number| number.to_string())
            }
            Self::DottedMonth => dotted_month(cell),
            Self::DecimalMonth => dotted_month(cell)
                .or_else(|| dotted_month(&format!("{}.10", cell.strip_suffix(".1")?))),
            Self::LocalMidnight => local_midnight(cell),
            Self::TimeOfDay if parts::is_clock(cell) && !is_minutes(cell) => {
                Some(format!("1970-01-01 {cell}"))
            }
            Self::TimeOfDay => elapsed(cell).map(stamp),
            Self::PackedHour => packed_hour(cell),
            Self::Unix => unix(cell).map(stamp),
            Self::UnixDay => {
                let is_midnight =
                    |millis: &f64| millis % (1e3 * date::DAY) == 0.0 && millis.abs() < 1e13;
                cell.parse().ok().filter(is_midnight).map(|millis| stamp(millis / 1e3))
            }
            Self::Serial => {
                let days = cell.parse().ok().filter(|days| (10_000.0..80_000.0).contains(days))?;
                Some(stamp(date::of_serial(days, false).round()))
            }
        }
    }
}

/// Whether the times of a column so named, or so written, may start again from their least.
pub(super) fn may_wrap(name: &str, first: &str) -> bool {
    let is_cycle = ["quarter", "month", "week", "day", "hour"].contains(&name) && first.len() <= 2;
    // A day and a month, as in 31.01, pass for a decimal.
    let is_day = is_calendar_name(name)
        && first.split_once('.').is_some_and(|(day, month)| day.len() <= 2 && month.len() == 2);
    is_cycle || is_day || parts::is_clock(first) || parts::named_period(first).is_some()
}

fn digits(text: &str, count: usize) -> Option<u32> {
    (text.len() == count && text.bytes().all(|byte| byte.is_ascii_digit()))
        .then(|| text.parse().ok())?
}

/// 1990-1 or 199001.
fn year_and_period(cell: &str, letter: char, most: u32) -> Option<String> {
    let (year, rest) = cell.split_at_checked(4)?;
    let period = rest.trim_start_matches(['-', '/', '.']);
    let period = digits(period, period.len()).filter(|period| (1..=most).contains(period))?;
    digits(year, 4).map(|year| format!("{year}-{letter}{period}"))
}

/// FY1990 or 1990/91.
fn fiscal_year(cell: &str) -> Option<String> {
    let bare = cell.trim_start_matches("FY").trim_start();
    let (year, next) = bare.split_once(['/', '-', '–']).unwrap_or((bare, ""));
    let year = digits(year, 4)?;
    let runs_on = digits(next, 2) == Some((year + 1) % 100) || digits(next, 4) == Some(year + 1);
    (runs_on || (next.is_empty() && bare != cell)).then(|| year.to_string())
}

/// 01.1949 or 1949.01.
fn dotted_month(cell: &str) -> Option<String> {
    let (first, second) = cell.split_once('.')?;
    let (year, month) = if first.len() == 4 { (first, second) } else { (second, first) };
    let year = digits(year, 4).filter(|year| (1500..2200).contains(year))?;
    digits(month, 2).filter(|month| (1..=12).contains(month)).map(|month| format!("{year}-{month}"))
}

/// A date at midnight in some time zone, which in UTC could be the day before.
fn local_midnight(cell: &str) -> Option<String> {
    let (date, time) = cell.split_once(['T', ' '])?;
    time.starts_with("00:00").then_some(())?;
    time.trim_start_matches(['0', ':', '.']).starts_with(['+', '-']).then(|| date.into())
}

/// Whether it is minutes and seconds, as only its fraction can show.
pub(in crate::file) fn is_minutes(cell: &str) -> bool {
    cell.matches(':').count() == 1 && cell.contains(['.', ','])
}

/// The seconds in a time since some start, such as 59:00 hours or 8:20.5 minutes.
fn elapsed(cell: &str) -> Option<f64> {
    let is_hours = cell.matches(':').count() == 1 && !is_minutes(cell);
    duration::read(cell).map(|seconds| if is_hours { 60.0 * seconds } else { seconds })
}

/// 2020013114, with any minutes and seconds.
fn packed_hour(cell: &str) -> Option<String> {
    let cell = cell.replace(['T', ' '], "");
    let (day, clock) = cell
        .split_at_checked(8)
        .filter(|_| matches!(cell.len(), 10 | 12 | 14) && cell.is_ascii())?;
    let clock = format!("{clock:0<6}");
    let text = format!("{day} {}:{}:{}", &clock[..2], &clock[2..4], &clock[4..]);
    (is_packed(day) && date::is_date(&text)).then_some(text)
}

/// Seconds since 1970, from 1973 to 2100, or as many milliseconds, microseconds or nanoseconds.
fn unix(cell: &str) -> Option<f64> {
    let ticks: f64 = cell.parse().ok()?;
    let seconds = [1.0, 1e3, 1e6, 1e9]
        .into_iter()
        .map(|scale| ticks / scale)
        .find(|seconds| (1e8..4.1e9).contains(seconds))?;
    Some((seconds * 1e3).round() / 1e3)
}
