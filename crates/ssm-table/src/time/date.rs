//! Dates as people write them.

use jiff::civil::{Date, DateTime, Time};
use jiff::{Timestamp, tz::Offset};
use serde::{Deserialize, Serialize};

use super::weeks::{self, Weeks};
use super::words::{self, Word};
use crate::options::DateOrder;

/// What may follow a cell that has a footnote.
pub(crate) const NOTE_MARKS: [char; 8] = ['*', '#', '†', '‡', '¹', '²', '³', ' '];
pub(crate) const HOUR: f64 = 3600.0;
pub(crate) const DAY: f64 = 86_400.0;
pub(crate) const ORDERS: [DateOrder; 3] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];
/// A year of two digits is taken to be in the hundred years from this one.
pub(crate) const PIVOT: i32 = 1940;

/// How finely a time is written. Later ones are finer.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Style {
    /// A year or a period's number, and not a date.
    Number,
    Quarter,
    Month,
    Week,
    OtherWeek(Weeks),
    Day,
    Minute,
    Second,
}

impl Style {
    /// The coarsest style of a date that shows `seconds` since 1970 in full.
    pub(crate) fn of(seconds: f64) -> Self {
        Self::of_time_of_day(seconds % DAY)
    }

    /// The finer of two.
    pub(crate) fn or_finer(self, other: Self) -> Self {
        if other > self { other } else { self }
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
    pub(crate) weeks: Option<Weeks>,
}

impl From<DateOrder> for Convention {
    fn from(order: DateOrder) -> Self {
        Self { order, pivot: PIVOT, weeks: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Moment {
    /// Since the start of 1970, in UTC.
    pub(crate) seconds: f64,
    /// How far the writer's clock was ahead of UTC.
    pub(crate) offset: f64,
    pub(crate) style: Style,
    /// The year as written, if it had only two digits.
    pub(crate) short_year: Option<i32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Token {
    /// A value, and how many digits it had.
    Number(i32, usize),
    Month(i32),
    Unit(char),
}

/// Under any order of day and month.
pub(crate) fn read_somehow(cell: &str) -> Option<Moment> {
    const LONGEST: usize = 80;

    (cell.len() <= LONGEST && cell.bytes().any(|byte| byte.is_ascii_digit())).then_some(())?;
    let any_week = Some(Weeks::Counted { first: 0, last: 54 });
    ORDERS.iter().find_map(|&order| read(cell, Convention { weeks: any_week, ..order.into() }))
}

pub(crate) fn is_date(cell: &str) -> bool {
    read_somehow(cell).is_some()
}

/// A range is read as its start, and a footnote's mark is passed over.
pub(crate) fn read(cell: &str, convention: Convention) -> Option<Moment> {
    read_iso(cell).or_else(|| read_plain(cell, convention)).or_else(|| {
        let opening = |words: &str| {
            cell.get(..words.len())?.eq_ignore_ascii_case(words).then(|| &cell[words.len()..])
        };
        let bare = without_note(
            ["w/c ", "w/e ", "week of ", "week ending "]
                .into_iter()
                .find_map(opening)
                .unwrap_or(cell),
        );
        let range = |joiner| {
            let (start, end) = bare.split_once(joiner)?;
            (read_plain(end, convention).is_some() || read_time(end).is_some())
                .then(|| read_plain(without_note(start), convention))?
        };
        let whole = (bare.len() < cell.len()).then(|| read_plain(bare, convention)).flatten();
        whole.or_else(|| [" - ", " – ", " to ", "/"].into_iter().find_map(range))
    })
}

/// Without a closing remark such as `(provisional)`, `[note 1]`, `*` or the `r` of `2022r`.
pub(crate) fn without_note(cell: &str) -> &str {
    let bracketed = cell.strip_suffix([')', ']']).and_then(|start| start.rsplit_once(['(', '[']));
    let bare = bracketed.map_or(cell, |(start, _)| start).trim_end_matches(NOTE_MARKS);
    let flagged = bare.strip_suffix(['p', 'r', 'e', 'P', 'R', 'E']).map(str::trim_end);
    flagged.filter(|start| start.ends_with(|c: char| c.is_ascii_digit())).unwrap_or(bare)
}

/// `2024-01-31`, with any `14:30:00`. Long files are nearly always so written, and this is far quicker.
fn read_iso(cell: &str) -> Option<Moment> {
    let bytes = cell.as_bytes();
    let two = |at: usize| match *bytes.get(at..at + 2)? {
        [tens @ b'0'..=b'9', ones @ b'0'..=b'9'] => {
            Some((10 * (tens - b'0') + (ones - b'0')) as i8)
        }
        _ => None,
    };
    let clock = match bytes {
        [_, _, _, _, b'-', _, _, b'-', _, _] => 0.0,
        [_, _, _, _, b'-', _, _, b'-', _, _, b' ' | b'T', _, _, b':', _, _, b':', _, _] => {
            let time = Time::new(two(11)?, two(14)?, two(17)?, 0).ok()?;
            time.duration_since(Time::midnight()).as_secs() as f64
        }
        _ => return None,
    };
    let date = Date::new(100 * i16::from(two(0)?) + i16::from(two(2)?), two(5)?, two(8)?).ok()?;
    Some(Moment {
        seconds: seconds(date)? + clock,
        offset: 0.0,
        style: Style::of_time_of_day(clock),
        short_year: None,
    })
}

fn read_plain(cell: &str, convention: Convention) -> Option<Moment> {
    let (date, time) = split_time(cell);
    let mut moment = with_tokens(date, |tokens| read_date(tokens, date, convention))?;
    if let Some(time) = time {
        let (clock, offset) = read_time(time).filter(|_| moment.style == Style::Day)?;
        (moment.seconds, moment.offset) = (moment.seconds + (clock - offset), offset);
        moment.style = Style::of_time_of_day(clock - offset);
    }
    Some(moment)
}

/// Splits before the hour, which is the digits before the first colon.
pub(crate) fn split_time(cell: &str) -> (&str, Option<&str>) {
    let Some(colon) = cell.find(':') else { return (cell, None) };
    let date = cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    if cell[..colon].len() == 4 && date.is_empty() {
        // Such as 1949:Q1.
        return (cell, None);
    }
    (date.trim_end_matches('T'), Some(&cell[date.len()..]))
}

/// Hands `then` the numbers and the words of a date, of which there are at most three.
pub(crate) fn with_tokens<T>(
    mut text: &str,
    then: impl FnOnce(&[Token]) -> Option<T>,
) -> Option<T> {
    const MARKS: [char; 14] =
        [' ', '\u{a0}', '-', '/', '.', ',', ':', '\'', '_', 'º', '°', '年', '月', '日'];

    let (mut tokens, mut count) = ([Token::Month(0); 3], 0);
    loop {
        text = text.trim_start_matches(MARKS);
        if text.is_empty() {
            return then(&tokens[..count]);
        }
        let digits = text.bytes().take_while(u8::is_ascii_digit).count();
        let letters = || text.find(|c: char| !c.is_alphabetic()).unwrap_or(text.len());
        let piece;
        (piece, text) = text.split_at(if digits > 0 { digits } else { letters() });
        let token = match digits {
            0 => match words::meaning(piece)? {
                Word::Month(month) => Token::Month(month),
                Word::Unit(unit) => Token::Unit(unit),
                Word::Filler => continue,
            },
            _ => Token::Number(piece.parse().ok()?, digits),
        };
        *tokens.get_mut(count)? = token;
        count += 1;
    }
}

fn read_date(tokens: &[Token], text: &str, convention: Convention) -> Option<Moment> {
    use DateOrder::{Dmy, Mdy, Ymd};
    use Token::{Month, Number, Unit};

    let order = convention.order;
    let moment = |seconds, style| Moment { seconds, offset: 0.0, style, short_year: None };
    let ((year, digits), month, day, style) = match *tokens {
        // Such as 1/10,6760, which is two cells.
        [Number(..), Number(..), Number(..)]
            if text.contains(',') && text.contains(['/', '-', '.']) =>
        {
            return None;
        }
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
        // Several months are dated by their last, whose year is the one written.
        [Month(_), Month(m), Number(y, 4)] | [Number(y, 4), Unit('m'), Number(m, ..=2)] => {
            ((y, 4), m, 1, Style::Month)
        }
        [Number(packed, 6)] => ((packed / 100, 4), packed % 100, 1, Style::Month),
        [Month(m), Number(y, n)] | [Number(y, n), Month(m)] => ((y, n), m, 1, Style::Month),
        [Number(y, n @ 2..), Unit('q'), Number(q @ 1..=4, _)]
        | [Number(y, n @ 4), Number(q @ 1..=4, 1), Unit('q')]
        | [Unit('q'), Number(q @ 1..=4, 1), Number(y, n)]
        | [Number(q @ 1..=4, 1), Unit('q'), Number(y, n)] => ((y, n), 3 * q - 2, 1, Style::Quarter),
        [Number(y, 4), Unit('h'), Number(half @ 1..=2, _)]
        | [Unit('h'), Number(half @ 1..=2, 1), Number(y, 4)] => {
            ((y, 4), 6 * half - 5, 1, Style::Month)
        }
        [Number(y, 4), Unit('w'), Number(week, ..=2)]
        | [Unit('w'), Number(week, ..=2), Number(y, 4)] => {
            let style = convention.weeks.map_or(Style::Week, Style::OtherWeek);
            return Some(moment(weeks::start(y, week, convention.weeks)?, style));
        }
        [Number(y, 4), Unit('d'), Number(day, ..=3)] => {
            let date = Date::new(y as i16, 1, 1).ok()?.with().day_of_year(day as i16).build();
            return Some(moment(seconds(date.ok()?)?, Style::Day));
        }
        _ => return None,
    };
    let short_year = (digits == 2).then_some(year);
    let year = match digits {
        2 => convention.pivot.checked_add(year.checked_sub(convention.pivot)?.rem_euclid(100))?,
        4 => year,
        _ => return None,
    };
    let date = Date::new(year.try_into().ok()?, month as i8, day as i8).ok()?;
    Some(Moment { short_year, ..moment(seconds(date)?, style) })
}

/// Seconds from midnight, and any offset from UTC. The name of a zone is passed over.
pub(crate) fn read_time(text: &str) -> Option<(f64, f64)> {
    let end =
        text.bytes().take_while(|byte| matches!(byte, b'0'..=b'9' | b':' | b'.' | b',')).count();
    let (clock, rest) = text.split_at(end);
    let part = |text: &str, most: f64| {
        let value = text.parse::<u8>().map(f64::from).or_else(|_| text.replace(',', ".").parse());
        value.ok().filter(|value| (0.0..=most).contains(value))
    };
    let mut parts = clock.split(':');
    let (mut hour, minute) = (part(parts.next()?, 24.0)?, part(parts.next()?, 59.0)?);
    let second = parts.next().map_or(Some(0.0), |text| part(text, 60.0))?;

    let (names, offset) = rest.split_at(rest.find(['+', '-']).unwrap_or(rest.len()));
    for name in names.split_whitespace() {
        match name.replace('.', "").to_ascii_lowercase().as_str() {
            "am" => hour %= 12.0,
            "pm" => hour = hour % 12.0 + 12.0,
            zone if zone.len() <= 5 && zone.bytes().all(|byte| byte.is_ascii_alphabetic()) => {}
            _ => return None,
        }
    }
    let offset = offset.trim_end_matches(|c: char| c.is_ascii_alphabetic() || c == ' ');
    let ahead = match offset.replace(':', "").as_str() {
        "" => 0,
        offset if offset.len() == 3 => 60 * offset.parse::<i32>().ok()?,
        offset if offset.len() == 5 => {
            offset.parse::<i32>().ok().map(|packed| packed / 100 * 60 + packed % 100)?
        }
        _ => return None,
    };
    parts.next().is_none().then(|| (HOUR * hour + 60.0 * minute + second, 60.0 * f64::from(ahead)))
}

pub(crate) fn seconds(date: Date) -> Option<f64> {
    Offset::UTC.to_timestamp(date.into()).ok().map(|at| at.as_second() as f64)
}

/// The time, to a millisecond, that a spreadsheet stores as a number of days.
#[cfg(feature = "csv")]
pub(crate) fn of_serial(days: f64, is_1904: bool) -> f64 {
    let epoch = match days {
        _ if is_1904 => 24_107.0,
        // Excel counts a 29 February 1900. Earlier dates come from programs that do not.
        1.0..60.0 => 25_568.0,
        _ => 25_569.0,
    };
    ((days - epoch) * DAY * 1e3).round() / 1e3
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
        Style::OtherWeek(weeks) => return weeks.label(time),
        Style::Month => "%Y-%m",
        Style::Week => "%G-W%V",
        Style::Day => "%Y-%m-%d",
        Style::Minute => "%Y-%m-%d %H:%M",
        Style::Second => "%Y-%m-%d %H:%M:%S%.f",
    };
    at.strftime(format).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_reading_of_iso_dates_is_the_general_one() {
        let mut quick = 0;
        for day in
            ["0001-01-01", "1871-12-31", "2024-02-29", "2023-02-29", "2024-13-01", "20x4-01-01"]
        {
            for clock in ["", " 00:00:00", "T23:59:59", " 14:30:00", " 24:00:00", " 12:60:00"] {
                let cell = format!("{day}{clock}");
                if let Some(moment) = read_iso(&cell) {
                    assert_eq!(Some(moment), read_plain(&cell, DateOrder::Dmy.into()), "{cell}");
                    quick += 1;
                }
            }
        }
        assert_eq!(quick, 3 * 4);
    }
}
