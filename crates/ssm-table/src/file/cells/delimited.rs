//! Splitting text into cells.

use super::{delimiter, spaced};
use crate::file::hints::is_data;
use crate::file::sheet::Sheet;

use crate::limits::LINE;
use crate::{Delimiter, Result};

pub(super) fn read(text: &str, given: Option<Delimiter>) -> Result<Sheet> {
    let trimmed = text.trim();
    ensure!(!trimmed.is_empty(), Format, "the file is empty");
    let is_markup = trimmed.starts_with('<') && trimmed.ends_with('>') && trimmed.contains("</");
    ensure!(!is_markup, Format, "this looks like XML or a web page; save the table as CSV or xlsx");
    if let Some(index) =
        (text.len() > LINE).then(|| text.lines().position(|line| line.len() > LINE)).flatten()
    {
        let number = index + 1;
        bail!(Limit, "line {number} is longer than the limit of {LINE} bytes");
    }
    // Excel's own hint, on a line by itself.
    let (first, after) = text.split_once('\n').unwrap_or((text, ""));
    let hinted = first.trim_matches('"').strip_prefix("sep=").and_then(delimiter::named);
    let (text, skipped) = if hinted.is_some() { (after, 1) } else { (text, 0) };

    let (comments, rest) = text.split_at(preamble(text));
    // The last comment may hold the names, which show the delimiter as well as any row.
    let from = comments.trim_end().rfind('\n').map_or(0, |end| end + 1);
    let delimiter = given.or(hinted).unwrap_or_else(|| delimiter::detect(&text[from..]));
    let mut sheet = Sheet::new(Some(delimiter));
    sheet.preamble = skipped + comments.lines().count();
    (skipped + 1..)
        .zip(comments.lines())
        .try_for_each(|(number, line)| sheet.push(number, [line]))?;
    let above = sheet.preamble;
    split_into(sheet, rest, above)
}

/// The length of the comments that open a file. They are prose, so their commas and quotes mean nothing.
fn preamble(text: &str) -> usize {
    // A lone `%` may begin a name.
    let marker = if text.lines().take(2).all(|line| line.starts_with('%')) { '%' } else { '#' };
    let is_comment = |line: &&str| {
        line.trim_start().starts_with(marker) && !line.starts_with("#N/A") || line.trim().is_empty()
    };
    let length = text.split_inclusive('\n').take_while(is_comment).map(str::len).sum();
    let (comments, rest) = text.split_at(length);
    if comments.contains(marker) && rest.contains(char::is_numeric) { length } else { 0 }
}

/// The cells of one line.
pub(in crate::file) fn split_line(line: &str, delimiter: Delimiter) -> Vec<String> {
    let sheet = split(line, delimiter).unwrap_or_default();
    (0..sheet.len()).flat_map(|row| sheet.cells(row)).map(String::from).collect()
}

pub(super) fn split(text: &str, delimiter: Delimiter) -> Result<Sheet> {
    split_into(Sheet::new(Some(delimiter)), text, 0)
}

/// The mark between cells, if there is one.
pub(super) fn byte(delimiter: Delimiter) -> Option<u8> {
    match delimiter {
        Delimiter::Tab => Some(b'\t'),
        Delimiter::Semicolon => Some(b';'),
        Delimiter::Bar => Some(b'|'),
        Delimiter::Comma => Some(b','),
        Delimiter::Aligned | Delimiter::Space | Delimiter::None => None,
    }
}

/// Adds the rows of `text`, which has this many lines `above` it in its file.
fn split_into(mut sheet: Sheet, text: &str, above: usize) -> Result<Sheet> {
    let delimiter = sheet.delimiter.unwrap_or(Delimiter::None);
    let Some(byte) = byte(delimiter) else {
        return spaced::split(text, delimiter, above, &mut sheet).map(|()| sheet);
    };
    let mut builder = csv::ReaderBuilder::new();
    let mut reader =
        builder.has_headers(false).flexible(true).delimiter(byte).from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    loop {
        let (start, line) =
            (reader.position().byte() as usize, above + reader.position().line() as usize);
        if !reader.read_record(&mut record).map_err(|cause| error!(Format, "{cause}"))? {
            return Ok(sheet);
        }
        // The reader passes over empty lines, but in a bare column they are missing values.
        let raw = text.get(start..reader.position().byte() as usize).unwrap_or_default();
        let blanks = raw.bytes().take_while(|&byte| byte == b'\n').count();
        (line..line + blanks).try_for_each(|number| sheet.push_blank(number))?;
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

/// A code fence, or a rule under a header or over the footnotes.
pub(super) fn is_decoration(line: &str) -> bool {
    let is_rule = |c| matches!(c, '-' | '=' | ':' | '+' | '|' | '_' | ' ');
    line.starts_with("```")
        || line.starts_with(is_rule)
            && (line.len() > 3 && line.contains("---")
                || line.contains("===")
                || line.contains("___"))
            && line.chars().all(is_rule)
}
