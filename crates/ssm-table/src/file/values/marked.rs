//! Numbers with something written around them: brackets, a currency, a multiplier, a bound or a flag.

use super::{duration, number};
use crate::Mark;
use crate::time::date::NOTE_MARKS;

/// Each with its power of ten. A lone `m` could be metres, and ` b` is one of Eurostat's flags.
const MULTIPLIERS: [(&str, i32); 12] = [
    ("K", 3),
    ("k", 3),
    ("Tsd.", 3),
    ("MM", 6),
    ("M", 6),
    ("mn", 6),
    ("Mio.", 6),
    ("Mio", 6),
    ("B", 9),
    ("bn", 9),
    ("Mrd.", 9),
    ("T", 12),
];
/// Those that [`number::read`] does not know. Each comes before any that it ends with.
const CURRENCIES: &str = "US$ CA$ AU$ NZ$ HK$ MX$ NT$ A$ C$ R$ S$ USD EUR GBP CHF JPY CNY CAD AUD NZD INR BRL MXN \
    SEK NOK DKK PLN CZK HUF RUB TRY ZAR KRW kr. kr zł Kč Ft Fr. Rs. Rs ₩ ₽ ₺ ₪ ₴ ₱ ฿";
/// Units that may follow every number. Each comes before any that it ends with.
const MEASURES: &str = "°C °F ° kWh MWh GWh kW MW GW hPa km/h m/s km cm mm ms kg m g t s";
/// Eurostat's flags, such as `p` for provisional and `b` for a break in the series.
const FLAGS: &str = "bcdefinpruzACDEFPR";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::file) struct Value {
    pub(in crate::file) value: f64,
    pub(in crate::file) unit: Option<Unit>,
    /// What the reader should be told of it.
    pub(in crate::file) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::file) enum Unit {
    Sign(char),
    Name(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::file) enum Kind {
    Plain,
    /// It is exact, but there is more to it than digits.
    Respelled,
    /// It ends in an M, a B or a T, which may be a flag. Without that, it is this.
    Scaled(f64),
    /// Only a bound on it is known.
    Bound,
}

pub(in crate::file) fn is_value(cell: &str) -> bool {
    read(cell, Mark::Point).or_else(|| read(cell, Mark::Comma)).is_some()
}

/// The finite number that a cell stands for.
pub(in crate::file) fn read(cell: &str, mark: Mark) -> Option<Value> {
    const LONGEST: usize = 60;

    if let Some((value, unit)) = number::read(cell, mark) {
        return Some(Value { value, unit: unit.map(Unit::Sign), kind: Kind::Plain });
    }
    (cell.len() <= LONGEST && cell.contains(char::is_numeric)).then_some(())?;
    // Most cells that are not numbers are dates or whole lines, and have no mark at either end.
    let is_digit = |c: char| c.is_ascii_digit();
    if cell.starts_with(is_digit) && cell.ends_with(is_digit) {
        return duration::read(cell).map(|value| Value {
            value,
            unit: None,
            kind: Kind::Respelled,
        });
    }
    let cell = without_flag(cell);
    if let Some(value) = duration::read(cell) {
        return Some(Value { value, unit: None, kind: Kind::Respelled });
    }
    let bound = cell.trim_start_matches(['<', '>', '≤', '≥', '=']).trim_start();
    if !cell.starts_with(['<', '>', '≤', '≥']) {
        return amount(cell, mark);
    }
    // Half the limit of detection is the usual stand-in for a value below it.
    let Value { value, unit, .. } = amount(bound, mark)?;
    let is_halved = cell.starts_with(['<', '≤']) && value > 0.0;
    Some(Value { value: if is_halved { value / 2.0 } else { value }, unit, kind: Kind::Bound })
}

/// A zero that has no digits: an accountant's `$ -`, or a trace of rain. Only in a column that is known
/// to hold values can these be told from names.
pub(in crate::file) fn zero(cell: &str) -> Option<Value> {
    let is_dash = cell.contains(number::UNITS) && cell.replace(number::UNITS, "").trim() == "-";
    let is_trace = ["T", "Tr", "TR", "tr", "trace", "Trace"].contains(&cell);
    (is_dash || is_trace).then_some(Value {
        value: 0.0,
        unit: None,
        kind: if is_trace { Kind::Bound } else { Kind::Respelled },
    })
}

/// Without the mark of a footnote, such as `*`, ` p`, `(r)` or `[1]`.
fn without_flag(cell: &str) -> &str {
    let cell = cell.trim_end_matches(NOTE_MARKS);
    let is_letters = |flag: &str| {
        // CR and Dr are signs, whose meaning depends on who keeps the books.
        let most = if flag.contains(char::is_uppercase) { 1 } else { 3 };
        (1..=most).contains(&flag.len())
            && flag.chars().all(|c| FLAGS.contains(c))
            && !["cr", "dr"].contains(&flag)
    };
    let bracketed = cell.strip_suffix([')', ']']).and_then(|start| start.rsplit_once(['(', '[']));
    let split = bracketed
        .filter(|(_, flag)| flag.len() <= 2 && flag.chars().all(char::is_alphanumeric))
        .or_else(|| cell.rsplit_once(' ').filter(|(_, flag)| is_letters(flag) && *flag != "bn"))
        .or_else(|| {
            Some((cell.strip_suffix(['p', 'r', 'e', 'A', 'C', 'D', 'E', 'F', 'P', 'R'])?, ""))
                .filter(|(start, _)| start.ends_with(char::is_numeric))
        });
    split
        .map(|(start, _)| start.trim_end())
        .filter(|start| start.contains(char::is_numeric))
        .unwrap_or(cell)
}

/// A number with any currency and multiplier, which accountants make negative by brackets.
fn amount(cell: &str, mark: Mark) -> Option<Value> {
    let (mut text, mut unit) = (cell.to_string(), None);
    // EUR1 is more likely a code than an amount.
    let is_code = cell.bytes().all(|byte| byte.is_ascii_alphanumeric())
        && cell.starts_with(char::is_alphabetic);
    let is_measure = |name: &&str| {
        cell.strip_suffix(name).is_some_and(|start| start.trim_end().ends_with(char::is_numeric))
    };
    let named = CURRENCIES
        .split(' ')
        .find(|name| cell.contains(name) && !is_code)
        .or_else(|| MEASURES.split(' ').find(is_measure));
    let named = named.map(|name| (name, Unit::Name(name)));
    let signed = || {
        cell.matches(number::UNITS)
            .zip(cell.chars().filter(|c| number::UNITS.contains(c)).map(Unit::Sign))
            .next()
    };
    if let Some((name, found)) = named.or_else(signed) {
        let (before, after) = cell.split_once(name)?;
        (!before.contains(char::is_numeric) || !after.contains(char::is_numeric)).then_some(())?;
        (text, unit) = (format!("{}{}", before.trim(), after.trim()), Some(found));
    }
    let negative =
        text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).or(text.strip_suffix('-'));
    let digits = negative.unwrap_or(&text).trim();
    let scaled = MULTIPLIERS
        .iter()
        .find_map(|&(name, power)| Some((digits.strip_suffix(name)?.trim_end(), power)));
    let (digits, power) = scaled.unwrap_or((digits, 0));
    let value = number::read(digits, mark)
        .filter(|read| read.1.is_none() && (negative.is_none() || read.0 >= 0.0))?
        .0;
    let sign = if negative.is_some() { -1.0 } else { 1.0 };
    let kind = if power > 3 && text.ends_with(['M', 'B', 'T']) {
        Kind::Scaled(sign * value)
    } else {
        Kind::Respelled
    };
    // Through text, so that 1.15M is exactly 1150000.
    let value: f64 =
        format!("{value}e{power}").parse().ok().filter(|value: &f64| value.is_finite())?;
    Some(Value { value: sign * value, unit, kind })
}
