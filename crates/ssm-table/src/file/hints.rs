//! What a single cell, or a run of numbers, seems to be.

use super::sheet::UNCALCULATED;
use super::values::{marked, number};
use crate::time::date::is_date;

/// Whether it is a plain number or a date, as no name is.
pub(super) fn is_data(cell: &str) -> bool {
    // Every row is asked, and most end in bare digits, which need no parsing.
    let whole = cell.bytes().take_while(u8::is_ascii_digit).count();
    let fraction = cell.as_bytes()[whole..].strip_prefix(b".").unwrap_or(&cell.as_bytes()[whole..]);
    let is_bare = (1..20).contains(&whole) && fraction.iter().all(u8::is_ascii_digit);
    is_bare || number::is_number(cell) || is_date(cell) || cell == UNCALCULATED
}

/// The same, or a value such as `3M` or `(1)`, which could also be a name.
pub(super) fn is_any_data(cell: &str) -> bool {
    is_data(cell) || marked::is_value(cell)
}

pub(super) fn is_text(cell: &str) -> bool {
    !number::is_missing(cell) && !is_any_data(cell)
}

/// Whether some words read as prose.
pub(super) fn is_sentence(words: &[&str]) -> bool {
    const SMALL_WORDS: &str = "an the of at in on by to for from with and or is are was be see not";

    words.iter().skip(1).any(|word| SMALL_WORDS.split(' ').any(|small| small == *word))
        || words.len() > 2 && words[words.len() - 1].ends_with('.')
}

/// The year that a cell of four digits could be.
pub(super) fn year(cell: &str) -> Option<f64> {
    let cell = cell.trim_end_matches(".0");
    cell.parse::<u16>()
        .ok()
        .filter(|year| cell.len() == 4 && (1500..2200).contains(year))
        .map(f64::from)
}

/// Whether it is a year or a date, and not some other number.
pub(super) fn is_time(cell: &str) -> bool {
    year(cell).is_some() || if number::is_number(cell) { is_packed(cell) } else { is_date(cell) }
}

/// Whether it labels a row that sums up others.
pub(super) fn is_summary(cell: &str) -> bool {
    const WORDS: &str = "total totals grand sum mean average median min max minimum maximum summe gesamt \
        insgesamt totaal totale moyenne subtotal annual 合計";

    let word =
        cell.starts_with(char::is_alphabetic).then(|| cell.split([' ', ':']).next()).flatten();
    word.map(str::to_lowercase).is_some_and(|word| WORDS.split(' ').any(|known| known == word))
}

/// Whether it is a number that could be a date, such as 19490131. A column of other numbers soon
/// reaches a month or a day that cannot be.
pub(super) fn is_packed(cell: &str) -> bool {
    ["18", "19", "20"].iter().any(|century| cell.starts_with(century)) && is_date(cell)
}

/// Whether nearly every number differs from the one before by about the same amount.
pub(super) fn is_steady(numbers: &[f64]) -> bool {
    has_usual_step(numbers, 0.15)
}

/// The same, to within a relative `tolerance`.
pub(super) fn has_usual_step(numbers: &[f64], tolerance: f64) -> bool {
    let mut changes: Vec<f64> = numbers.windows(2).map(|pair| pair[1] - pair[0]).collect();
    changes.sort_by(f64::total_cmp);
    let Some(&usual) = changes.get(changes.len() / 2) else { return false };
    let like_usual =
        changes.iter().filter(|&&change| (change - usual).abs() <= tolerance * usual.abs()).count();
    usual != 0.0 && changes.len() >= 2 && 3 * like_usual >= 2 * changes.len()
}
