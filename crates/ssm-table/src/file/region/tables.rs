//! Choosing among several tables in one sheet.

use std::ops::Range;

use super::comments::is_comment;
use crate::file::hints::{self, is_any_data, is_data, is_text};
use crate::file::sheet::Sheet;
use crate::file::values::number;
use crate::message::set_to;
use crate::{Columns, Message};

/// After this many blank rows, one or two more are stray cells.
const FAR: usize = 1000;
/// The rows of a table that show whether it has times.
const SAMPLE_ROWS: usize = 20;

struct Table {
    /// From any title to the next table.
    rows: Range<usize>,
    header: Option<usize>,
    first_data: usize,
    data_rows: usize,
}

/// Leaves out every table but the one that the user's `header` is in, or else the longest that has the
/// columns `asked` for and times.
pub(super) fn keep_one(
    sheet: &mut Sheet,
    asked: &Columns,
    header: Option<usize>,
    notes: &mut Vec<Message>,
) {
    leave_out_strays(sheet, notes);
    let (tables, page_breaks) = divide(sheet);
    let has_names = |table: &Table| {
        let has = |name: &String| {
            (table.rows.start..table.first_data)
                .any(|row| sheet.cells(row).any(|cell| cell.eq_ignore_ascii_case(name)))
        };
        asked.values.iter().chain(&asked.by).filter(|name| has(name)).count()
    };
    let score = |table: &&Table| match header {
        Some(number) => {
            (usize::from(sheet.number(table.rows.start) <= number), false, table.rows.start)
        }
        None => (has_names(table), has_times(sheet, table), table.data_rows),
    };
    let Some(kept) = tables.iter().rev().max_by_key(score) else { return };
    let others = tables.iter().filter(|table| table.rows != kept.rows && table.data_rows > 2);
    let why = match others.filter_map(|table| table.header).next() {
        Some(row) => message!(
            "outside the table that was read; ",
            set_to("header", sheet.number(row)),
            " reads another"
        ),
        None => message!("outside the table that was read"),
    };
    let mut gone: Vec<usize> = (0..kept.rows.start).chain(kept.rows.end..sheet.len()).collect();
    sheet.note_left_out(&gone, why, notes);
    let breaks: Vec<usize> =
        page_breaks.into_iter().filter(|row| kept.rows.contains(row)).collect();
    sheet.note_left_out(&breaks, message!("where the names are repeated"), notes);
    gone.extend(breaks);
    gone.sort_unstable();
    sheet.remove(&gone);
}

fn leave_out_strays(sheet: &mut Sheet, notes: &mut Vec<Message>) {
    let last: Vec<usize> =
        (0..sheet.len()).rev().filter(|&row| !sheet.is_blank(row)).take(3).collect();
    if let Some(pair) = last.windows(2).rfind(|pair| pair[0] - pair[1] > FAR) {
        sheet.leave_out(pair[1] + 1..sheet.len(), message!("far below the data"), notes);
    }
}

/// The tables, and the rows that only repeat the heading of one.
fn divide(sheet: &Sheet) -> (Vec<Table>, Vec<usize>) {
    let (mut tables, mut page_breaks, mut after) = (Vec::<Table>::new(), Vec::new(), 0);
    // Values such as 3M could be names, but not in two rows together.
    let is_marked = |row: usize| row < sheet.len() && sheet.cells(row).any(is_any_data);
    let has_data = |&row: &usize| {
        !is_comment(sheet, row)
            && (sheet.cells(row).rev().any(is_data)
                || row > 0 && is_marked(row) && is_marked(row - 1))
    };
    for row in (0..sheet.len()).filter(has_data) {
        let between = std::mem::replace(&mut after, row + 1)..row;
        // Among the data, a comment heads a table only if the times start again.
        let restarts = || {
            tables.last().is_some_and(|table| {
                sheet
                    .cells(table.first_data)
                    .take(2)
                    .zip(sheet.cells(row))
                    .take(sheet.width(row) - 1)
                    .all(|(a, b)| a == b && is_data(a))
                    && sheet.width(row) > 1
            })
        };
        let commented =
            || between.clone().rfind(|&above| is_comment(sheet, above)).filter(|_| restarts());
        let header = between.clone().find(|&above| heads(sheet, above, row)).or_else(commented);
        let opened =
            Table { rows: between.start..sheet.len(), header, first_data: row, data_rows: 1 };
        let Some(table) = tables.last_mut() else {
            tables.push(opened);
            continue;
        };
        // A heading is set off by a blank line or a title. A row of words among the data is a fault.
        if let Some(header) = header.filter(|&header| {
            (between.start..header).any(|above| sheet.filled(above) < 2 || is_comment(sheet, above))
        }) {
            let (first, next) = (sheet.cell(table.first_data, 0), sheet.cell(row, 0));
            let has_title = (between.start..header).any(|above| !sheet.is_blank(above));
            let goes_on = table.header.is_some_and(|own| sheet.cells(own).eq(sheet.cells(header)))
                && !is_comment(sheet, header)
                && (!has_title || first != next && first.len() == next.len());
            if !goes_on {
                table.rows.end = between.start;
                tables.push(opened);
                continue;
            }
            page_breaks.extend(between);
        }
        table.data_rows += 1;
    }
    (tables, page_breaks)
}

/// Whether a row could be the names over a row of `data`.
fn heads(sheet: &Sheet, row: usize, data: usize) -> bool {
    let over_data = || {
        (0..sheet.width(data))
            .filter(|&column| is_data(sheet.cell(data, column)))
            .map(|column| sheet.cell(row, column))
    };
    !is_comment(sheet, row)
        && sheet.filled(row) > 1
        && over_data().any(is_text)
        && over_data().all(|cell| cell.is_empty() || !number::is_missing(cell))
}

fn has_times(sheet: &Sheet, table: &Table) -> bool {
    let rows = (table.first_data..table.rows.end).filter(|&row| sheet.cells(row).any(is_any_data));
    let rows: Vec<usize> = rows.take(SAMPLE_ROWS).collect();
    let is_times = |column: usize| {
        let cells = || rows.iter().map(|&row| sheet.cell(row, column));
        let numbers: Vec<f64> = cells().filter_map(number::read_either).collect();
        2 * cells().filter(|cell| hints::is_time(cell)).count() > rows.len()
            || hints::has_usual_step(&numbers, 1e-6)
    };
    // A date or two among the metadata is no series.
    table.data_rows > 2 && (0..sheet.width(table.first_data)).any(is_times)
}
