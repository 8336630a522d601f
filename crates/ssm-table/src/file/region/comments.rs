//! Comment lines. One of them may hold the names, but prose never does.

use super::kinds::SAMPLE_ROWS;
use crate::file::cells::split_line;
use crate::file::hints::{is_data, is_sentence};
use crate::file::sheet::Sheet;
use crate::message::counted;
use crate::{Delimiter, Message};

/// How many of the last comments before the data could be names, units and a rule.
const NEAREST: usize = 3;

/// The number and the text of each comment line.
pub(super) struct Comments(Vec<(usize, String)>);

pub(super) fn is_comment(sheet: &Sheet, row: usize) -> bool {
    match sheet.cell(row, 0) {
        _ if (1..=sheet.preamble).contains(&sheet.number(row)) => true,
        _ if sheet.number(row) == 0 => false,
        "#" => sheet.is_spaced() || sheet.filled(row) == 1,
        "%" => sheet.preamble > 0 && sheet.is_spaced(),
        first => {
            (first.starts_with("# ") || first.starts_with("% ") && sheet.preamble > 0)
                && !sheet.cells(row).any(is_data)
        }
    }
}

pub(super) fn take_out(sheet: &mut Sheet) -> Comments {
    let rows: Vec<usize> = (0..sheet.len()).filter(|&row| is_comment(sheet, row)).collect();
    let joiner = match sheet.delimiter {
        Some(Delimiter::Comma) => ",",
        Some(Delimiter::Semicolon) => ";",
        Some(Delimiter::Bar) => "|",
        _ => "\t",
    };
    let line =
        |&row: &usize| (sheet.number(row), sheet.cells(row).collect::<Vec<_>>().join(joiner));
    let lines = rows.iter().filter(|&&row| !sheet.is_blank(row)).map(line).collect();
    sheet.remove(&rows);
    Comments(lines)
}

impl Comments {
    /// Fills in `names`, if there are none, from a comment that has a word for each column of the
    /// `sheet`, or that is the user's `header`. The rest are noted. Returns every line that would do.
    pub(super) fn name_or_note(
        mut self,
        names: &mut Vec<String>,
        sheet: &mut Sheet,
        header: Option<usize>,
        notes: &mut Vec<Message>,
    ) -> Vec<Vec<String>> {
        let width =
            (0..sheet.len().min(SAMPLE_ROWS)).map(|row| sheet.width(row)).max().unwrap_or(0);
        let above = &self.0[..self.0.partition_point(|line| line.0 < sheet.number(0))];
        let fitting = |(number, line): &(usize, String)| {
            let delimiter = sheet.delimiter.unwrap_or(Delimiter::Tab);
            // A `#` by itself names a column of row numbers.
            let is_name = line.starts_with("#,")
                || line.starts_with("#;")
                || line.starts_with("#\t") && !sheet.is_spaced();
            let bare = if is_name { line } else { line.trim_start_matches(['#', '%']) };
            let numbered = (sheet.is_spaced() && matches!(sheet.cell(0, 0), "0" | "1"))
                .then_some(line.as_str());
            let mut ways = [bare].into_iter().chain(numbered).flat_map(|line| {
                [delimiter]
                    .into_iter()
                    .chain(sheet.is_spaced().then_some(Delimiter::Space))
                    .map(|by| split_line(line, by))
            });
            let cells = ways.find(|cells| {
                cells.len() == width || header == Some(*number) && !sheet.is_spaced()
            })?;
            header
                .map_or(could_be_names(bare, &cells), |header| header == *number)
                .then_some((*number, cells))
        };
        let nearest = if header.is_some() { 0 } else { above.len().saturating_sub(NEAREST) };
        let mut fits: Vec<_> = above[nearest..].iter().filter_map(fitting).collect();
        // Of names and units the first is taken, but over one column a title comes before the name.
        if width == 1 {
            fits.reverse();
        }
        let is_wanted =
            names.iter().filter(|name| !name.is_empty()).count() < width.min(2) || header.is_some();
        if let Some((number, cells)) = fits.first().filter(|_| is_wanted) {
            *names = cells.iter().map(|cell| cell.trim_end_matches(',').into()).collect();
            self.0.retain(|line| line.0 != *number);
        }
        if let Some((first, _)) = self.0.first() {
            notes.push(message!(
                "left out ",
                counted(self.0.len(), "comment line"),
                ", from row {first}"
            ));
        }
        sheet.left_out.extend(self.0.iter().map(|line| line.0 as u32));
        sheet.left_out.sort_unstable();
        fits.into_iter().map(|fit| fit.1).collect()
    }
}

/// Whether some words could be all the names of a table, and not a sentence or the tails of some names.
fn could_be_names(line: &str, cells: &[String]) -> bool {
    let is_broken = |cell: &String| {
        cell.matches('(').count() != cell.matches(')').count()
            || is_data(cell)
            || cell.ends_with(':')
    };
    // Names that a delimiter sets apart may be phrases, as "cost of sales" is.
    let is_delimited =
        cells.len() > 1 && cells.len() != line.split_whitespace().count() && !line.contains(", ");
    (is_delimited || !is_sentence(&line.split_whitespace().collect::<Vec<_>>()))
        && !line.contains(": ")
        && line.contains(char::is_alphabetic)
        && !cells.iter().any(is_broken)
}
