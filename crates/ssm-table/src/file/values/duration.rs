//! Lengths of time, such as a race's.

use crate::time::date::{DAY, HOUR};

/// The seconds in `8:20.66`, `2:03:59`, `1h 5m`, `PT8M20S` or `0 days 00:08:20`. With one colon, it
/// is minutes and seconds.
pub(in crate::file) fn read(cell: &str) -> Option<f64> {
    const LONGEST: usize = 40;

    let (sign, cell) = cell.strip_prefix('-').map_or((1.0, cell), |rest| (-1.0, rest));
    let seconds = match cell
        .split_once(" days ")
        .or(cell.split_once(" day, "))
        .or(cell.split_once(" days, "))
    {
        _ if cell.len() > LONGEST => None,
        Some((days, clock)) if sign > 0.0 => Some(amount(days)? * DAY + with_colons(clock)?),
        _ if cell.contains(':') => with_colons(cell),
        _ => with_units(cell),
    };
    // Sums of hours and fractions leave noise in the last digits.
    Some(sign * (seconds? * 1e9).round() / 1e9)
}

fn amount(text: &str) -> Option<f64> {
    let is_plain = text.starts_with(|c: char| c.is_ascii_digit())
        && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b','));
    is_plain.then(|| text.replace(',', ".").parse().ok())?
}

fn with_colons(cell: &str) -> Option<f64> {
    let sixtieths = |text: &str| {
        amount(text).filter(|&part| {
            part <= 60.0 && text.bytes().take_while(u8::is_ascii_digit).count() == 2
        })
    };
    let (whole, seconds) =
        cell.rsplit_once(':').filter(|(whole, _)| !whole.contains(['.', ',']))?;
    let minutes = match whole.split_once(':') {
        Some((hours, minutes)) => 60.0 * amount(hours)? + sixtieths(minutes)?,
        None => amount(whole)?,
    };
    Some(60.0 * minutes + sixtieths(seconds)?)
}

/// A lone `5m` could be metres or millions, so it takes two units, or ISO 8601's `P`.
fn with_units(cell: &str) -> Option<f64> {
    let mut rest = cell.strip_prefix("PT").unwrap_or(cell);
    let (mut needed, mut seconds) = (if rest == cell { 2 } else { 1 }, 0.0);
    let mut larger = f64::INFINITY;
    while !rest.is_empty() {
        let (number, after) =
            rest.split_at(rest.find(|c: char| !matches!(c, '0'..='9' | '.' | ','))?);
        let (number, name) = (amount(number)?, after.split(|c: char| c.is_ascii_digit()).next()?);
        rest = &after[name.len()..];
        let size = match name.trim().to_ascii_lowercase().as_str() {
            "d" => DAY,
            "h" | "hr" => HOUR,
            "m" | "min" | "'" | "′" => 60.0,
            "s" | "sec" | "\"" | "''" | "″" => 1.0,
            _ => return None,
        };
        (size < larger).then_some(())?;
        (needed, seconds, larger) = (needed - 1, seconds + number * size, size);
    }
    (needed <= 0).then_some(seconds)
}

/// As hours, minutes and seconds, to a millisecond.
#[cfg(any(feature = "xlsx", feature = "parquet"))]
pub(in crate::file) fn write(seconds: f64) -> String {
    let (sign, millis) =
        (if seconds < 0.0 { "-" } else { "" }, (seconds.abs() * 1e3).round() as u64);
    let whole = millis / 1000;
    let text = format!(
        "{sign}{}:{:02}:{:02}.{:03}",
        whole / 3600,
        whole / 60 % 60,
        whole % 60,
        millis % 1000
    );
    text.trim_end_matches(".000").into()
}
