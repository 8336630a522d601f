//! Splitting text into cells, and finding what separates them.

use super::hints::is_steady;
use super::number;
use super::region::is_data;
use super::sheet::Sheet;
use crate::{Delimiter, Mark, Result};

/// The lines from which the delimiter is judged.
const SAMPLE_LINES: usize = 300;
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

pub(super) fn read(text: &str, given: Option<Delimiter>) -> Result<Sheet> {
    ensure!(!text.trim().is_empty(), Format, "the file is empty");
    if text.trim_start().starts_with("{\"")
        || text.trim_start().starts_with(['[', '{', '<'])
            && text.trim_end().ends_with([']', '}', '>'])
    {
        bail!(Format, "this looks like JSON or a web page; save the table as CSV or xlsx");
    }
    // Excel's own hint, on a line by itself.
    let hint = text.lines().next().and_then(|line| line.trim_matches('"').strip_prefix("sep="));
    let hinted = hint.and_then(|hint| DELIMITERS.iter().find(|(_, names)| names.contains(&hint)));
    split(text, given.or(hinted.map(|known| known.0)).unwrap_or_else(|| detect(text)))
}

/// The mark between cells, if there is one.
fn byte(delimiter: Delimiter) -> Option<u8> {
    match delimiter {
        Delimiter::Tab => Some(b'\t'),
        Delimiter::Semicolon => Some(b';'),
        Delimiter::Bar => Some(b'|'),
        Delimiter::Comma => Some(b','),
        Delimiter::Aligned | Delimiter::Space | Delimiter::None => None,
    }
}

fn split(text: &str, delimiter: Delimiter) -> Result<Sheet> {
    let mut sheet = Sheet::new(Some(delimiter));
    let Some(byte) = byte(delimiter) else {
        return split_at_spaces(text, delimiter, &mut sheet).map(|()| sheet);
    };
    let mut builder = csv::ReaderBuilder::new();
    let mut reader =
        builder.has_headers(false).flexible(true).delimiter(byte).from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    loop {
        let (start, line) = (reader.position().byte() as usize, reader.position().line() as usize);
        if !reader.read_record(&mut record).map_err(|cause| error!(Format, "{cause}"))? {
            return Ok(sheet);
        }
        // The reader passes over empty lines, but in a bare column they are missing values.
        let raw = &text[start..reader.position().byte() as usize];
        let blanks = raw.bytes().take_while(|&byte| byte == b'\n').count();
        (line..line + blanks).try_for_each(|number| sheet.push(number, []))?;
        let (raw, line) = (raw.trim(), line + blanks);
        ensure!(
            !raw.contains('\n')
                || (raw.matches('"').count() % 2 == 0 && !has_swallowed_a_row(&record, byte)),
            Format,
            "row {line}: a quotation mark is opened and never closed"
        );
        if !is_decoration(raw) {
            sheet.push(line, record.iter().filter(|_| !raw.is_empty() || record.len() > 1))?;
        }
    }
}

/// Whether a line inside a quoted cell looks like a row, as between two ditto marks.
fn has_swallowed_a_row(record: &csv::StringRecord, delimiter: u8) -> bool {
    let mut inner = record.iter().flat_map(|cell| cell.split('\n').skip(1));
    inner.any(|line| {
        let cells: Vec<&str> = line.split(char::from(delimiter)).collect();
        let is_like = |(cell, own): (&&str, &str)| is_data(cell.trim()) && is_data(own.trim());
        cells.len() == record.len() && cells.iter().zip(record).any(is_like)
    })
}

fn split_at_spaces(text: &str, delimiter: Delimiter, sheet: &mut Sheet) -> Result<()> {
    let at_wide_gaps = |line| words(line, 2).count();
    let mut widths: Vec<usize> = text.lines().take(SAMPLE_LINES).map(at_wide_gaps).collect();
    widths.sort_unstable();
    let usual = widths.get(widths.len() * 3 / 4).copied().unwrap_or(0);
    // In a bare column, dashes are a missing value.
    let is_cell = |line: &str| {
        !is_decoration(line) || (delimiter == Delimiter::None && number::is_missing(line))
    };
    for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| is_cell(line.trim())) {
        let gap = match delimiter {
            Delimiter::None => usize::MAX,
            // The widest cell of a column may leave only one space beside it.
            Delimiter::Aligned
                if at_wide_gaps(line) == usual || words(line, 1).count() != usual =>
            {
                2
            }
            _ => 1,
        };
        sheet.push(number, words(line, gap))?;
    }
    Ok(())
}

/// The pieces of a line between runs of at least `gap` spaces that are not in quotes.
fn words(line: &str, gap: usize) -> impl Iterator<Item = &str> {
    let mut rest = line.trim();
    std::iter::from_fn(move || {
        let (mut spaces, mut in_quotes) = (0usize, false);
        let end = rest.bytes().position(|byte| {
            in_quotes ^= byte == b'"';
            spaces = match byte {
                b' ' if !in_quotes => spaces + 1,
                b'\t' if !in_quotes => spaces + 2,
                _ => 0,
            };
            spaces >= gap
        });
        let (word, after) = rest.split_at(end.unwrap_or(rest.len()));
        rest = after.trim_start();
        (!word.is_empty()).then(|| word.trim_end())
    })
}

/// A code fence, or a rule under a header.
fn is_decoration(line: &str) -> bool {
    let is_rule = |c| matches!(c, '-' | '=' | ':' | '+' | '|' | ' ');
    line.starts_with("```")
        || (line.len() > 3 && line.contains("---") || line.contains("==="))
            && line.chars().all(is_rule)
}

/// The delimiter that leaves the fewest digits outside of numbers and dates.
fn detect(text: &str) -> Delimiter {
    let lines = text.lines().filter(|line| !line.trim().is_empty()).take(SAMPLE_LINES);
    let sample = lines.collect::<Vec<_>>().join("\n");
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

/// The median over the rows that have digits, so that titles and footnotes do not count.
fn stray_digits(sheet: &Sheet) -> usize {
    let digits = |cell: &str| cell.matches(char::is_numeric).count();
    let rows = (0..sheet.len()).filter(|&row| sheet.cells(row).any(|cell| digits(cell) > 0));
    let mut counts: Vec<usize> =
        rows.map(|row| sheet.cells(row).filter(|cell| !is_data(cell)).map(digits).sum()).collect();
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
