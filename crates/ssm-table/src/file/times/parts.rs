//! Times that are spread over several columns, such as a year, a month and an hour.

use std::fmt::Write;

use super::fiscal;
use crate::file::body::Body;
use crate::file::hints;
use crate::habits::Part;
use crate::time::date::{self, Token};
use crate::time::words::folded;

/// The names of each part, without accents. `mm` is a month, unless there is one already.
const NAMES: [(Part, &str); 9] = [
    (Part::Year, "year yr yy yyyy jahr annee ano anno jaar ar rok epiyear mmwryear"),
    (Part::Quarter, "quarter qtr q quartal trimestre kwartaal kvartal"),
    (Part::Month, "month mon mo mm mnth monat mois mes mese maand manad miesiac"),
    (Part::Week, "week wk woche kw semaine semana settimana vecka uge epiweek mmwrweek"),
    (Part::Day, "day dd dy da tag jour dia giorno dag dzien"),
    (Part::DayOfYear, "doy dayofyear yday jday julian julianday"),
    (Part::Hour, "hour hr hh he hourending stunde heure hora ora uur"),
    (Part::Minute, "minute min mn mi minuto"),
    (Part::Second, "second sec ss sekunde"),
];

impl Part {
    pub(in crate::file) fn named(name: &str) -> Option<Self> {
        let name = folded(name).replace(|c: char| !c.is_alphabetic(), "");
        NAMES
            .iter()
            .find(|(_, names)| names.split(' ').any(|known| known == name))
            .map(|known| known.0)
    }

    /// The number of this part in a cell such as `3`, `März`, `M03`, `Q1` or `hour_7`.
    pub(in crate::file) fn number_in(self, cell: &str) -> Option<u32> {
        let digits = cell.trim_start_matches(|c: char| !c.is_ascii_digit());
        let prefix = cell[..cell.len() - digits.len()].trim_end_matches([' ', '_', '-']);
        let is_own = || {
            let initial = |letter: &str, part| self == part && prefix.eq_ignore_ascii_case(letter);
            prefix.is_empty() && digits.len() == cell.len()
                || initial("h", Self::Hour)
                || initial("d", Self::Day)
                || Self::named(prefix) == Some(self)
        };
        // A program that holds every number as a float writes a month as 1.0.
        let plain = digits.trim_end_matches(".0").parse().ok().filter(|_| is_own());
        plain
            .or_else(|| named_period(cell).filter(|period| period.0 == self).map(|period| period.1))
    }

    /// What a number of this part adds to the text of a date.
    pub(in crate::file) fn written(self, number: u32) -> String {
        let letter = match self {
            Self::Quarter => "Q",
            Self::Week => "W",
            Self::DayOfYear => "D",
            _ => "",
        };
        format!("-{letter}{number:0width$}", width = if self == Self::Quarter { 1 } else { 2 })
    }

    /// Adds this part's `cell` to the `text` of those before it.
    pub(super) fn append(self, text: &mut String, cell: &str) {
        let cell = cell.trim_end_matches(".0");
        if matches!(self, Self::Clock | Self::Hour | Self::HourAndMinute) {
            // A date beside a time of day may carry a midnight of its own.
            text.truncate(date::split_time(text).0.trim_end().len());
        }
        _ = match (self, self.number_in(cell)) {
            // So may the time of day carry a date.
            (Self::Clock, _) => write!(text, " {}", date::split_time(cell).1.unwrap_or(cell)),
            (Self::HourAndMinute, Some(packed)) => {
                write!(text, " {}:{:02}", packed / 100, packed % 100)
            }
            (Self::Hour, Some(hour)) => write!(text, " {hour}:00"),
            (Self::Minute, Some(minute)) if text.ends_with(":00") => {
                text.truncate(text.len() - 2);
                write!(text, "{minute:02}")
            }
            (Self::Second, _) => write!(text, ":{cell}"),
            (Self::Unknown, _) | (_, None) => write!(text, "-{cell}"),
            (_, Some(number)) => write!(text, "{}", self.written(number)),
        };
    }

    pub(in crate::file) fn largest(self) -> u32 {
        match self {
            Self::Quarter => 4,
            Self::Month => 12,
            Self::Week => 54,
            Self::Day | Self::DayOfYear => 366,
            Self::Hour | Self::HourAndMinute => 2400,
            Self::Minute | Self::Second => 60,
            _ => 9999,
        }
    }
}

/// A month, a quarter or a week that says which it is, and its number. A season of three months, such
/// as `DJF`, is its middle one.
pub(in crate::file) fn named_period(cell: &str) -> Option<(Part, u32)> {
    const INITIALS: &str = "DJFMAMJJASONDJ";

    let of_tokens = |tokens: &[Token]| match *tokens {
        [Token::Month(month)] => Some((Part::Month, month as u32)),
        [Token::Unit('m'), Token::Number(month @ 1..=12, _)] => Some((Part::Month, month as u32)),
        [Token::Unit('w'), Token::Number(week @ ..=54, _)] => Some((Part::Week, week as u32)),
        [Token::Unit('q'), Token::Number(quarter @ 1..=4, _)]
        | [Token::Number(quarter @ 1..=4, _), Token::Unit('q')] => {
            Some((Part::Quarter, quarter as u32))
        }
        _ => None,
    };
    let season = || {
        INITIALS.find(cell).filter(|_| cell.len() == 3).map(|first| (Part::Month, first as u32 + 1))
    };
    date::with_tokens(cell, of_tokens).or_else(season)
}

/// Whether it is a time of day, with no date.
pub(in crate::file) fn is_clock(cell: &str) -> bool {
    cell.contains(':') && date::read_time(cell).is_some()
}

/// The part that a column gives, going by its cells and then by its name.
pub(in crate::file) fn of(body: &Body, column: usize) -> Option<Part> {
    let cells = body.sample(column);
    let most = |test: &dyn Fn(&str) -> bool| {
        10 * cells.iter().filter(|cell| test(cell)).count() > 7 * cells.len()
    };
    let written = cells.iter().take(5).find_map(|cell| named_period(cell)).map(|period| period.0);
    let is_written =
        |&part: &Part| most(&|cell| named_period(cell).is_some_and(|period| period.0 == part));
    let fits = |&part: &Part| {
        most(&|cell| part.number_in(cell).is_some_and(|number| number <= part.largest()))
    };
    let is_clock_on_one_day = || {
        let day = date::split_time(cells[0]).0;
        ["1899-12-3", "1900-01-01", "12/30/1899"].iter().any(|dummy| day.starts_with(dummy))
            && most(&|cell| cell.starts_with(day))
    };
    match () {
        () if cells.is_empty() => None,
        () if most(&is_clock) || is_clock_on_one_day() => Some(Part::Clock),
        () => written.filter(is_written).or_else(|| Part::named(&body.names[column]).filter(fits)),
    }
}

/// The part that each of some `columns` gives, where names and cells leave that to their order.
pub(in crate::file) fn assign(body: &Body, columns: &[usize]) -> Vec<Part> {
    let mut parts: Vec<Part> = Vec::new();
    for &column in columns {
        let cells = body.sample(column);
        let numbers = || cells.iter().filter_map(|cell| Part::Unknown.number_in(cell));
        // The largest number says what a column counts, once it has started again.
        let top = numbers().max().unwrap_or(0);
        let wraps = !numbers().is_sorted() && !numbers().is_sorted_by(|a, b| a >= b);
        let follows = |part| parts.contains(&part);
        let by_order = match parts.last() {
            _ if cells.first().is_some_and(|cell| fiscal::year(cell).is_some())
                && !follows(Part::Year)
                && !follows(Part::Date) =>
            {
                Part::Year
            }
            None if cells.first().is_some_and(|cell| hints::is_time(cell)) => Part::Date,
            Some(Part::Year) if top == 4 && wraps => Part::Quarter,
            Some(Part::Year) if top <= 12 => Part::Month,
            Some(Part::Year) if top <= 54 && (wraps || top >= 52) => Part::Week,
            Some(Part::Year) => Part::DayOfYear,
            Some(Part::Month) => Part::Day,
            Some(Part::Day | Part::DayOfYear | Part::Date) => Part::Hour,
            Some(Part::Hour) => Part::Minute,
            Some(Part::Minute) => Part::Second,
            _ => Part::Unknown,
        };
        parts.push(match of(body, column).filter(|&part| !follows(part)).unwrap_or(by_order) {
            Part::Hour if top >= 100 && numbers().all(|packed| packed % 100 < 60) => {
                Part::HourAndMinute
            }
            part => part,
        });
    }
    if parts.contains(&Part::Year) && !parts.contains(&Part::Month) {
        parts
            .iter_mut()
            .filter(|part| **part == Part::Day)
            .for_each(|part| *part = Part::DayOfYear);
    }
    parts
}
