//! Dates as people write them.

use jiff::civil::{Date, DateTime, ISOWeekDate, Weekday};
use jiff::{Timestamp, tz::Offset};
use serde::{Deserialize, Serialize};

use crate::options::DateOrder;

pub(crate) const DAY: f64 = 86_400.0;
pub(crate) const ORDERS: [DateOrder; 3] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];
/// A year of two digits is taken to be in the hundred years from this one.
pub(crate) const PIVOT: i32 = 1940;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// How finely a time is written. Later ones are finer.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Style {
    /// A year or a period's number, and not a date.
    Number,
    Quarter,
    Month,
    Week,
    Day,
    Minute,
    Second,
}

impl Style {
    /// The coarsest style of a date that shows `seconds` since 1970 in full.
    pub(crate) fn of(seconds: f64) -> Self {
        Self::of_time_of_day(seconds % DAY)
    }

    fn of_time_of_day(seconds: f64) -> Self {
        match seconds {
            0.0 => Self::Day,
            _ if seconds % 60.0 == 0.0 => Self::Minute,
            _ => Self::Second,
        }
    }
}

/// How to read what a date leaves open.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Convention {
    pub(crate) order: DateOrder,
    /// The first of the hundred years in which a year of two digits lies.
    pub(crate) pivot: i32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Moment {
    /// Since the start of 1970.
    pub(crate) seconds: f64,
    pub(crate) style: Style,
    /// The year as written, if it had only two digits.
    pub(crate) short_year: Option<i32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Token {
    /// A value, and how many digits it had.
    Number(i32, usize),
    Month(i32),
    Letter(char),
}

pub(crate) fn is_date(cell: &str) -> bool {
    ORDERS.iter().any(|&order| read(cell, Convention { order, pivot: PIVOT }).is_some())
}

pub(crate) fn read(cell: &str, convention: Convention) -> Option<Moment> {
    let (date, time) = split_time(cell);
    let mut moment = read_date(&tokens(date)?, date, convention)?;
    if let Some(time) = time.filter(|_| moment.style == Style::Day) {
        let seconds = read_time(time)?;
        moment.seconds += seconds;
        moment.style = Style::of_time_of_day(seconds);
    } else if time.is_some() {
        return None;
    }
    Some(moment)
}

/// Splits before the hour, which is the digits before the first colon.
fn split_time(cell: &str) -> (&str, Option<&str>) {
    let Some(colon) = cell.find(':') else { return (cell, None) };
    let date = cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    if cell[..colon].len() == 4 && date.is_empty() {
        // Such as 1949:Q1.
        return (cell, None);
    }
    (date.trim_end_matches('T'), Some(&cell[date.len()..]))
}

fn tokens(mut text: &str) -> Option<Vec<Token>> {
    let mut tokens = Vec::with_capacity(3);
    loop {
        text = text
            .trim_start_matches([' ', '\u{a0}', '-', '/', '.', ',', ':', '\'', '年', '月', '日']);
        let Some(first) = text.bytes().next() else { return Some(tokens) };
        let same_kind =
            if first.is_ascii_digit() { u8::is_ascii_digit } else { u8::is_ascii_alphabetic };
        let piece;
        (piece, text) = text.split_at(text.bytes().take_while(same_kind).count());
        let begins = |name: &&str| {
            piece.len() >= 3
                && name.get(..piece.len()).is_some_and(|start| start.eq_ignore_ascii_case(piece))
        };
        if first.is_ascii_digit() {
            tokens.push(Token::Number(piece.parse().ok()?, piece.len()));
        } else if let Some(month) = MONTHS.iter().position(begins) {
            tokens.push(Token::Month(month as i32 + 1));
        } else if piece.len() == 1 {
            tokens.push(Token::Letter(first.to_ascii_lowercase().into()));
        } else if !WEEKDAYS.iter().any(begins) && !["st", "nd", "rd", "th"].contains(&piece) {
            return None;
        }
    }
}

fn read_date(tokens: &[Token], text: &str, convention: Convention) -> Option<Moment> {
    use DateOrder::{Dmy, Mdy, Ymd};
    use Token::{Letter, Month, Number};

    let order = convention.order;
    let ((year, digits), month, day, style) = match *tokens {
        [Number(y, 4), Number(m, ..=2) | Month(m), Number(d, ..=2)] => ((y, 4), m, d, Style::Day),
        [Number(packed, 8)] => ((packed / 10_000, 4), packed / 100 % 100, packed % 100, Style::Day),
        [Number(y, 2), Number(m, ..=2) | Month(m), Number(d, ..=2)] if order == Ymd => {
            ((y, 2), m, d, Style::Day)
        }
        [Number(d, ..=2), Month(m), Number(y, n)] | [Month(m), Number(d, ..=2), Number(y, n)] => {
            ((y, n), m, d, Style::Day)
        }
        [Number(d, ..=2), Number(m, ..=2), Number(y, n)] if order == Dmy => {
            ((y, n), m, d, Style::Day)
        }
        [Number(m, ..=2), Number(d, ..=2), Number(y, n)] if order == Mdy => {
            ((y, n), m, d, Style::Day)
        }
        // With only a point or a comma between them, two numbers are a decimal.
        [Number(..), Number(..)] if !text.contains(['-', '/', '年']) || text.starts_with('-') => {
            return None;
        }
        [Number(y, 4), Number(m, ..=2) | Month(m)] | [Number(m, ..=2), Number(y, 4)] => {
            ((y, 4), m, 1, Style::Month)
        }
        [Number(y, 4), Letter('m'), Number(m, ..=2)] => ((y, 4), m, 1, Style::Month),
        [Number(packed, 6)] => ((packed / 100, 4), packed % 100, 1, Style::Month),
        [Month(m), Number(y, n)] | [Number(y, n), Month(m)] => ((y, n), m, 1, Style::Month),
        [Number(y, n @ 2..), Letter('q'), Number(q @ 1..=4, _)]
        | [Letter('q'), Number(q @ 1..=4, 1), Number(y, n)]
        | [Number(q @ 1..=4, 1), Letter('q'), Number(y, n)] => {
            ((y, n), 3 * q - 2, 1, Style::Quarter)
        }
        [Number(y, 4), Letter('w'), Number(week, ..=2)] => {
            let monday = ISOWeekDate::new(y as i16, week as i8, Weekday::Monday).ok()?.date();
            ((monday.year().into(), 4), monday.month().into(), monday.day().into(), Style::Week)
        }
        _ => return None,
    };
    let short_year = (digits == 2).then_some(year);
    let year = match digits {
        2 => convention.pivot + (year - convention.pivot).rem_euclid(100),
        4 => year,
        _ => return None,
    };
    let date = Date::new(year as i16, month as i8, day as i8).ok()?;
    Some(Moment { seconds: seconds(date)?, style, short_year })
}

/// Seconds from midnight, less any offset from UTC.
fn read_time(text: &str) -> Option<f64> {
    let text = text.to_ascii_lowercase();
    let text = text.trim_end_matches("utc").trim_end_matches("gmt").trim_end_matches('z');
    let (text, offset) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let text = text.trim_end();
    let (clock, half) = match (text.strip_suffix("am"), text.strip_suffix("pm")) {
        (Some(clock), _) => (clock, Some(0.0)),
        (_, Some(clock)) => (clock, Some(12.0)),
        _ => (text, None),
    };
    let part =
        |text: &str, most: f64| text.parse().ok().filter(|value| (0.0..=most).contains(value));
    let mut parts = clock.trim_end().split(':');
    let (hour, minute): (f64, f64) = (part(parts.next()?, 24.0)?, part(parts.next()?, 59.0)?);
    let second = parts.next().map_or(Some(0.0), |text| part(text, 60.0))?;
    let hour = half.map_or(hour, |half| hour % 12.0 + half);
    let ahead = match offset.replace(':', "").trim_end() {
        "" => 0,
        offset if offset.len() == 3 => 60 * offset.parse::<i32>().ok()?,
        offset if offset.len() == 5 => {
            offset.parse::<i32>().ok().map(|packed| packed / 100 * 60 + packed % 100)?
        }
        _ => return None,
    };
    parts.next().is_none().then(|| 3600.0 * hour + 60.0 * (minute - f64::from(ahead)) + second)
}

pub(crate) fn seconds(date: Date) -> Option<f64> {
    Offset::UTC.to_timestamp(date.into()).ok().map(|at| at.as_second() as f64)
}

pub(crate) fn civil(seconds: f64) -> Option<DateTime> {
    let at = Timestamp::from_millisecond((seconds * 1000.0).round() as i64).ok()?;
    Some(Offset::UTC.to_datetime(at))
}

/// A time in the ISO form of its style.
pub(crate) fn label(time: f64, style: Style) -> String {
    let Some(at) = civil(time).filter(|_| style != Style::Number) else {
        return ((time * 1e6).round() / 1e6).to_string();
    };
    let format = match style {
        Style::Number | Style::Quarter => {
            return format!("{}-Q{}", at.year(), (at.month() + 2) / 3);
        }
        Style::Month => "%Y-%m",
        Style::Week => "%G-W%V",
        Style::Day => "%Y-%m-%d",
        Style::Minute => "%Y-%m-%d %H:%M",
        Style::Second => "%Y-%m-%d %H:%M:%S%.f",
    };
    at.strftime(format).to_string()
}
