//! Numbers as people write them.

use crate::Mark;

const MISSING: [&str; 14] = [
    "na", "n/a", "n.a.", "n.a", "nan", "-nan", "nat", "null", "none", "missing", "#n/a", "#na",
    "<na>", "\\n",
];
/// What may stand beside every number of a column.
pub(super) const UNITS: [char; 6] = ['%', '$', '€', '£', '¥', '₹'];
/// What separates thousands under either decimal mark.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

pub(in crate::file) fn is_missing(cell: &str) -> bool {
    !cell.starts_with(|c: char| c.is_ascii_digit())
        && (cell == "?"
// Eurostat's colon, with any flag.
|| cell.strip_prefix(':').is_some_and(|flag| flag.len() < 5 && !flag.contains(char::is_numeric))
            || cell.chars().all(|c| matches!(c, '-' | '–' | '—' | '.' | '…' | '*'))
            || MISSING.iter().any(|spelling| cell.eq_ignore_ascii_case(spelling)))
}

/// Whether it is a number under either decimal mark.
pub(in crate::file) fn is_number(cell: &str) -> bool {
    read_either(cell).is_some()
}

/// For years and periods, in which 1,871 has thousands and 1949,083 a decimal comma.
pub(in crate::file) fn read_either(cell: &str) -> Option<f64> {
    read(cell, Mark::Point).or_else(|| read(cell, Mark::Comma)).map(|read| read.0)
}

/// The finite number in a cell, and any unit beside it.
pub(in crate::file) fn read(cell: &str, mark: Mark) -> Option<(f64, Option<char>)> {
    /// The largest number there is, written out with its thousands.
    const LONGEST: usize = 500;

    if cell.len() > LONGEST || !cell.contains(char::is_numeric) {
        return None;
    }
    let is_plain = |byte| {
        matches!(byte, b'0'..=b'9' | b'-' | b'e' | b'E') || (byte, mark) == (b'.', Mark::Point)
    };
    let (value, unit) = if cell.bytes().all(is_plain) {
        (cell.parse::<f64>().ok()?, None)
    } else {
        let unit = cell.chars().find(|c| UNITS.contains(c));
        (plain_form(cell, mark, unit)?.parse().ok()?, unit)
    };
    value.is_finite().then_some((value, unit))
}

/// The cell as Rust would write it, if its thousands are properly grouped.
fn plain_form(cell: &str, mark: Mark, unit: Option<char>) -> Option<String> {
    let narrow = |c| match c {
        '−' | '–' => '-',
        '！'..='～' => char::from_u32(u32::from(c) - 0xfee0).unwrap_or(c),
        _ => c,
    };
    let cell: String = cell.chars().map(narrow).collect();
    let (mut sign, mut rest) = split_sign(&cell);
    if let Some(unit) = unit {
        rest = rest.strip_prefix(unit).or_else(|| rest.strip_suffix(unit))?.trim();
        if sign.is_empty() {
            (sign, rest) = split_sign(rest);
        }
    }
    let (decimal, thousands) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
    let (whole, tail) = rest.split_at(rest.find([decimal, 'e', 'E']).unwrap_or(rest.len()));
    let groups: Vec<&str> = whole.split(|c| c == thousands || SPACERS.contains(&c)).collect();
    let is_grouped = match groups.as_slice() {
        [first, middle @ .., last] => {
            // In India the groups before the last have two digits.
            let have = |digits| middle.iter().all(|group| group.len() == digits);
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && last.len() == 3
                && (have(3) || have(2))
        }
        _ => true,
    };
    let is_sound = is_grouped
        && groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()))
        && !tail.contains(thousands);
    is_sound.then(|| format!("{sign}{}{}", groups.concat(), tail.replace(decimal, ".")))
}

fn split_sign(text: &str) -> (&str, &str) {
    text.split_at(usize::from(text.starts_with(['+', '-'])))
}
