//! Finding what separates the cells of a text file.

use super::delimited::{byte, split};
use crate::file::hints::{self, is_data, is_steady};
use crate::file::sheet::Sheet;
use crate::file::values::number;
use crate::{Delimiter, Mark};

/// The lines from which the delimiter is judged.
pub(super) const SAMPLE_LINES: usize = 300;
/// The bytes of each that are looked at.
const SAMPLE_WIDTH: usize = 4000;
/// Each delimiter, in order of preference, and the ways in which a file's hint may name it.
const DELIMITERS: [(Delimiter, &[&str]); 7] = [
    (Delimiter::Tab, &["\t", "\\t", "tab"]),
    (Delimiter::Semicolon, &[";", "semicolon"]),
    (Delimiter::Bar, &["|", "bar"]),
    (Delimiter::Comma, &[",", "comma"]),
    (Delimiter::Aligned, &["aligned"]),
    (Delimiter::Space, &[" ", "space"]),
    (Delimiter::None, &["none"]),
];

pub(super) fn named(name: &str) -> Option<Delimiter> {
    DELIMITERS.iter().find(|(_, names)| names.contains(&name)).map(|known| known.0)
}

/// The delimiter that leaves the fewest digits outside of numbers and dates.
pub(super) fn detect(text: &str) -> Delimiter {
    let joins_lines = has_quoted_line_breaks(text);
    let (mut sample, mut in_quotes) = (String::new(), false);
    for line in text.lines().filter(|line| !line.trim().is_empty()).take(SAMPLE_LINES) {
        // Only a line break outside quotes ends a row, whatever the delimiter.
        let start = (0..=line.len().min(SAMPLE_WIDTH)).rev().find_map(|end| line.get(..end));
        let start = start.unwrap_or_default();
        sample += start;
        sample +=
            if start.len() < line.len() && start.matches('"').count() % 2 == 1 { "\"" } else { "" };
        in_quotes ^= line.matches('"').count() % 2 == 1;
        sample.push(if in_quotes && joins_lines { ' ' } else { '\n' });
    }
    // The sample may end inside a quoted cell, and a stray quote is for the full reading to report.
    let mended = [format!("{sample}\""), sample.replace('"', "")];
    let trial = |&(delimiter, _): &(Delimiter, _)| {
        let mut texts = std::iter::once(&sample).chain(&mended);
        let sheet = texts.find_map(|text| split(text, delimiter).ok())?;
        let rows = || (0..sheet.len()).filter(|&row| !sheet.is_blank(row));
        let stray = stray_digits(&sheet);
        let splits = 2 * rows().filter(|&row| sheet.width(row) > 1).count() >= rows().count();
        (splits || delimiter == Delimiter::None).then_some((stray, delimiter, sheet))
    };
    let trials: Vec<_> = DELIMITERS.iter().filter_map(trial).collect();
    let (Some(best), Some(whole)) = (trials.iter().min_by_key(|trial| trial.0), trials.last())
    else {
        return Delimiter::Comma;
    };
    // A label such as "Store 12" has stray digits too, and cutting it at its space is no gain.
    let marked = trials.iter().filter(|trial| byte(trial.1).is_some()).find(|trial| {
        best.1 == Delimiter::Space && header_line(&trial.2) >= header_line(&best.2).max(Some(0))
    });
    let (_, delimiter, sheet) = marked.unwrap_or(best);
    let may_be_inside_numbers = matches!(delimiter, Delimiter::Comma | Delimiter::Space);
    if may_be_inside_numbers && is_mostly_data(&whole.2) && !is_several_columns(sheet) {
        return Delimiter::None;
    }
    *delimiter
}

/// Whether the first line that leaves a quotation open is soon followed by one that closes it.
fn has_quoted_line_breaks(text: &str) -> bool {
    const LONGEST_CELL: usize = 20;

    let is_odd = |line: &str| line.matches('"').count() % 2 == 1;
    let mut lines = text.lines().take(SAMPLE_LINES).skip_while(|line| !is_odd(line));
    // An inch mark follows a digit, and opens nothing.
    let opens = |line: &str| {
        line.rsplit_once('"').is_some_and(|(start, _)| !start.ends_with(char::is_alphanumeric))
    };
    lines.next().is_some_and(opens) && lines.take(LONGEST_CELL).any(is_odd)
}

/// The median over the rows that have digits, so that titles and footnotes do not count.
fn stray_digits(sheet: &Sheet) -> usize {
    let digits = |cell: &str| cell.matches(char::is_numeric).count();
    let rows = (0..sheet.len()).filter(|&row| sheet.cells(row).any(|cell| digits(cell) > 0));
    let mut counts: Vec<usize> = rows
        .map(|row| sheet.cells(row).filter(|cell| !hints::is_any_data(cell)).map(digits).sum())
        .collect();
    counts.sort_unstable();
    counts.get(counts.len().saturating_sub(1) / 2).copied().unwrap_or(0)
}

fn data_rows(sheet: &Sheet) -> impl Iterator<Item = usize> + Clone {
    (0..sheet.len()).filter(|&row| sheet.cells(row).any(is_data))
}

fn is_mostly_data(sheet: &Sheet) -> bool {
    let has_digits = |&row: &usize| sheet.cell(row, 0).contains(char::is_numeric);
    2 * data_rows(sheet).count() > (0..sheet.len()).filter(has_digits).count()
}

/// The last line of text that has as many cells as the data under it.
fn header_line(sheet: &Sheet) -> Option<usize> {
    let middle = data_rows(sheet).nth(data_rows(sheet).count() / 2)?;
    let is_header =
        |&row: &usize| sheet.width(row) == sheet.width(middle) && !sheet.cells(row).any(is_data);
    (0..middle).rfind(is_header).map(|row| sheet.number(row))
}

/// Whether lines such as `1871,1120` are two columns, and not one with a decimal comma.
fn is_several_columns(sheet: &Sheet) -> bool {
    let rows: Vec<usize> = data_rows(sheet).collect();
    let Some(&first) = rows.first() else { return true };
    let leads = rows.iter().map(|&row| number::read(sheet.cell(row, 0), Mark::Point));
    let leads: Vec<f64> = leads.flatten().map(|(value, _)| value).collect();
    let all_alike = rows.iter().all(|&row| sheet.width(row) == sheet.width(first));
    let has_leading_zero =
        |&row: &usize| sheet.cells(row).skip(1).any(|cell| cell.len() > 1 && cell.starts_with('0'));
    // Dates may hold commas and spaces of their own.
    if leads.len() < rows.len() / 2 + 1
        || rows.iter().any(|&row| !sheet.cells(row).all(is_data)) && all_alike
    {
        return true;
    }
    let has_only_groups =
        rows.iter().all(|&row| sheet.cells(row).skip(1).all(|cell| cell.len() == 3));
    (is_steady(&leads) && !(first > 0 && has_only_groups))
        || match first.checked_sub(1) {
            Some(header) if sheet.delimiter == Some(Delimiter::Comma) => sheet.width(header) > 1,
            Some(header) => all_alike && sheet.width(header) == sheet.width(first),
            None => all_alike && !rows.iter().any(has_leading_zero),
        }
}
