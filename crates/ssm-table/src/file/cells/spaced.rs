//! Splitting lines whose cells are set apart by spaces.

use std::ops::Range;

use super::delimited::is_decoration;
use super::delimiter::SAMPLE_LINES;
use crate::file::hints::is_data;
use crate::file::sheet::Sheet;
use crate::file::values::number;
use crate::limits::COLUMNS;
use crate::{Delimiter, Result};

/// Adds the rows of `text`, which has this many lines `above` it in its file.
pub(super) fn split(
    text: &str,
    delimiter: Delimiter,
    above: usize,
    sheet: &mut Sheet,
) -> Result<()> {
    let at_wide_gaps = |line| words(line, 2).count();
    let mut widths: Vec<usize> = text.lines().take(SAMPLE_LINES).map(at_wide_gaps).collect();
    widths.sort_unstable();
    let usual = widths.get(widths.len() * 3 / 4).copied().unwrap_or(0);
    // In a bare column, dashes are a missing value.
    let is_cell = |line: &str| {
        !is_decoration(line) || (delimiter == Delimiter::None && number::is_missing(line))
    };
    let mut full = ("", Vec::new());
    for (number, line) in (above + 1..).zip(text.lines()).filter(|(_, line)| is_cell(line.trim())) {
        let gap = match delimiter {
            // The widest cell of a column may leave only one space beside it.
            Delimiter::Aligned
                if at_wide_gaps(line) == usual || words(line, 1).count() != usual =>
            {
                2
            }
            _ => 1,
        };
        if delimiter == Delimiter::None {
            sheet.push(number, Some(line.trim()).filter(|cell| !cell.is_empty()))?;
            continue;
        }
        let cells: Vec<&str> = words(line, gap).take(COLUMNS + 1).collect();
        if cells.len() < full.1.len()
            && let Some(row) = placed((line, &cells), &full)
        {
            sheet.push(number, row)?;
            continue;
        }
        sheet.push(number, cells.iter().copied())?;
        if cells.iter().any(|cell| is_data(cell)) {
            full = (line, cells);
        }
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

/// The `cells` of a short `line`, each under the cell of a `full` line that it begins or ends with,
/// and empty ones between them. `None` unless both are laid out in columns.
fn placed<'a>(
    (line, cells): (&'a str, &[&'a str]),
    full: &(&str, Vec<&str>),
) -> Option<Vec<&'a str>> {
    let span = |line: &str, cell: &str| -> Range<usize> {
        let start = line[..cell.as_ptr().addr() - line.as_ptr().addr()].chars().count();
        start..start + cell.chars().count()
    };
    (full.0.trim().contains("  ")
        && !full.0.contains('\t')
        && cells.iter().any(|cell| is_data(cell)))
    .then_some(())?;
    let mut rest = cells.iter().peekable();
    let under = |above: &&str| {
        let above = span(full.0, above);
        let is_under = |cell: &&&str| {
            let own = span(line, cell);
            own.start == above.start || own.end == above.end
        };
        rest.next_if(is_under).copied().unwrap_or_default()
    };
    let row: Vec<&str> = full.1.iter().map(under).collect();
    rest.next().is_none().then_some(row)
}
