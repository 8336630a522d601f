//! Putting the names on their columns.

use super::kinds::{Kinds, SAMPLE_ROWS};
use crate::file::body::Body;
use crate::file::hints::{is_any_data, is_text};
use crate::file::sheet::Sheet;
use crate::file::values::number;
use crate::message::set;
use crate::{Delimiter, Mark, Message, Result, time};

/// A name for each column of a `sheet` of data, from the cells of its header.
pub(super) fn settle(
    sheet: &Sheet,
    mut names: Vec<String>,
    kinds: &Kinds,
    notes: &mut Vec<Message>,
) -> Result<Vec<String>> {
    let rows = || (0..sheet.len()).filter(|&row| !sheet.is_blank(row));
    let mut width = rows().map(|row| sheet.filled_width(row)).max().unwrap_or(0);
    let is_one_short =
        || rows().all(|row| sheet.width(row) == names.len() + 1) && names.len() + 1 == width;
    let is_numbered = || {
        let counts = |(row, k): (usize, usize)| {
            sheet.cell(row, 0).parse().is_ok_and(|label: usize| label == k || label == k + 1)
        };
        rows().zip(0..).take(SAMPLE_ROWS).all(counts)
    };
    // R and pandas write no name over their row numbers.
    if names.len() + 1 == width && sheet.delimiter != Some(Delimiter::Comma) && is_numbered() {
        names.insert(0, String::new());
    } else if names.len() > 1
        && kinds.time == Some(0)
        && time::is_calendar_name(&names[0])
        && is_one_short()
        && !could_be_split(sheet)
    {
        notes.push(message!(
            "every row has one more cell than there are names; the last is taken to have none"
        ));
        names.push(String::new());
    }
    // A lone title over several columns names none of them.
    let is_title = names.iter().filter(|name| !name.is_empty()).count() < 2 && names.len() < width;
    if is_title && sheet.delimiter.is_some() {
        names.clear();
    } else if sheet.delimiter.is_some() && width > names.len() {
        check_remarks(sheet, names.len(), kinds, notes)?;
        width = names.len();
    }
    if names.len() < width || names.last().is_none_or(String::is_empty) {
        check_unquoted_thousands(sheet)?;
    }
    let name = |column: usize| match names.get(column).map(|name| name.trim_start_matches("# ")) {
        None | Some("") => Body::unnamed(column),
        Some(name) => name.replace(char::is_control, " "),
    };
    let last_named = names.iter().rposition(|name| !name.is_empty()).map_or(0, |k| k + 1);
    Ok((0..width.max(last_named)).map(name).collect())
}

/// Whether the extra cell of each row could be the rest of a number with an unquoted comma.
fn could_be_split(sheet: &Sheet) -> bool {
    let is_split = |row| {
        let mut pairs = sheet.cells(row).zip(sheet.cells(row).skip(1)).skip(1);
        pairs.any(|(a, b)| number::is_number(&format!("{a},{b}")))
    };
    sheet.delimiter == Some(Delimiter::Comma)
        && (0..sheet.len()).filter(|&row| !sheet.is_blank(row)).all(is_split)
}

/// Cells past the last name may only be words after the last number, which cannot have shifted it.
fn check_remarks(
    sheet: &Sheet,
    names: usize,
    kinds: &Kinds,
    notes: &mut Vec<Message>,
) -> Result<()> {
    let mut longer = (0..sheet.len()).filter(|&row| sheet.filled_width(row) > names);
    let is_remark = |&row: &usize| {
        let last = sheet.cell(row, names - 1);
        (kinds.columns.contains(&(names - 1)) || !last.is_empty() && number::is_missing(last))
            && !is_text(last)
            && !sheet.cells(row).skip(names).any(is_any_data)
    };
    if let Some(row) = longer.clone().find(|row| !is_remark(row)) {
        let (number, cells) = (sheet.number(row), sheet.filled_width(row));
        bail!(
            Format,
            "row {number} has {cells} cells under {names} names; quote any cell that holds the delimiter, or give ",
            set("delimiter"),
            " or ",
            set("header")
        );
    }
    let first = longer.next().map(|row| sheet.number(row));
    notes.extend(
        first.map(|row| message!("passed over words after the last column, from row {row}")),
    );
    Ok(())
}

/// Refuses rows that are longer than others only by a cell like the 120 of 1,120.
fn check_unquoted_thousands(sheet: &Sheet) -> Result<()> {
    if sheet.delimiter != Some(Delimiter::Comma) {
        return Ok(());
    }
    let rows = || (0..sheet.len()).filter(|&row| sheet.filled(row) > 1);
    let least = rows().map(|row| sheet.width(row)).min().unwrap_or(0);
    let mut longer = rows().filter(|&row| sheet.width(row) > least).peekable();
    let is_split = |row: usize| {
        let pairs = sheet.cells(row).zip(sheet.cells(row).skip(1));
        pairs
            .skip(1)
            .any(|(a, b)| b.len() >= 3 && number::read(&format!("{a},{b}"), Mark::Point).is_some())
    };
    match longer.peek().copied() {
        Some(row) if longer.all(is_split) => bail!(
            Format,
            format!("row {}", sheet.number(row)),
            " seems to have a number split at its thousands comma; quote such numbers, or remove the commas"
        ),
        _ => Ok(()),
    }
}
