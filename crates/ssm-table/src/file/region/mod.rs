//! Finding the table among titles, comments, metadata, totals, footnotes and other tables.

pub(super) mod across;
mod comments;
mod heading;
mod kinds;
pub(super) mod margins;
mod names;
pub(super) mod stacked;
mod tables;

use super::body::Body;
use super::sheet::Sheet;
use crate::message::quoted;
use crate::{Columns, Message, Result};
use kinds::Kinds;

/// `header` is the user's word on which row holds the names. `least_times` across a row make it one.
pub(super) fn find(
    mut sheet: Sheet,
    asked: &Columns,
    (header, least_times): (Option<usize>, usize),
    notes: &mut Vec<Message>,
) -> Result<Body> {
    // A format that has its own place for the names has nothing around its table.
    let is_bare = sheet.len() > 0 && sheet.number(0) == 0;
    if !is_bare {
        tables::keep_one(&mut sheet, asked, header, notes);
    }
    let comments = comments::take_out(&mut sheet);
    let kinds = Kinds::new(&sheet)?;
    let mut heading = match header.or(is_bare.then_some(0)) {
        Some(number) => heading::at(&sheet, &kinds, number)?,
        None => across::find_heading(&sheet, least_times)
            .unwrap_or_else(|| heading::find(&sheet, &kinds)),
    };
    let end = if is_bare { sheet.len() } else { margins::end(&sheet, &heading, &kinds) };
    ensure!(heading.start < end, Format, "there are no rows of numbers");

    let rows: Vec<Vec<String>> =
        heading.rows.iter().map(|&row| sheet.cells(row).map(String::from).collect()).collect();
    let above: Vec<usize> = (0..heading.start).filter(|row| !heading.named.contains(row)).collect();
    let lone = (!heading.named.is_empty()).then(|| sheet.number(heading.named.start));
    sheet.note_left_out(&above, message!("above the data"), notes);
    sheet.leave_out(end..sheet.len(), message!("below the data"), notes);
    sheet.remove(&Vec::from_iter(0..heading.start));
    margins::leave_out_subtotals(&mut sheet, &kinds, &heading.names, notes);
    ensure!(sheet.len() > 0, Format, "there are no rows of numbers");

    let aliases = comments.name_or_note(&mut heading.names, &mut sheet, header, notes);
    let has_header = !heading.names.is_empty();
    let names = names::settle(&sheet, heading.names, &kinds, notes)?;
    if let ([name], Some(number)) = (&names[..], lone)
        && (rows.len() > 1 || name.contains(char::is_numeric))
    {
        notes.push(message!("row {number} (", quoted(name), ") is taken as a name, not a value"));
    }
    let mut body = Body::new(sheet, names, has_header);
    body.heading = [rows, aliases].concat();
    Ok(body)
}
