//! The rows that follow the data, or sum it up.

use std::collections::HashMap;

use super::heading::Heading;
use super::kinds::{Kind, Kinds, SAMPLE_ROWS};
use crate::file::hints::{is_any_data, is_summary, is_text, is_time};
use crate::file::sheet::Sheet;
use crate::file::times::parts;
use crate::file::values::marked;
use crate::{Mark, Message};

const TOTALS: [&str; 7] =
    ["total", "totals", "grand total", "gesamt", "insgesamt", "totaal", "totale"];
/// A published total may differ from the sum of its rounded parts by this share.
const ROUNDING: f64 = 0.02;

/// The end of the body, before any blank rows, totals and footnotes.
pub(super) fn end(sheet: &Sheet, heading: &Heading, kinds: &Kinds) -> usize {
    let (start, kind) = (heading.start, |row| kinds.of(sheet, row));
    let named = heading.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
    let width = named.max(kinds.columns[0] + 1).max(sheet.filled_width(start.min(sheet.len() - 1)));
    let is_beside = |row| {
        sheet.cells(row).take(width).all(str::is_empty)
            || kinds.is_fragment(sheet, row) && !is_time(sheet.cell(row, 0))
    };
    let is_total = |row: usize| {
        // A label that recurs is the name of a series.
        let is_label = |(column, cell): (usize, &str)| {
            let mut others = (start..row).rev().chain(row + 1..sheet.len());
            is_summary(cell) && others.all(|other| sheet.cell(other, column) != cell)
        };
        sheet.cells(row).enumerate().any(is_label) && matches!(kind(row), Kind::Mixed | Kind::Data)
    };
    let Some(last_data) = (start..sheet.len())
        .rfind(|&row| kind(row) == Kind::Data && !is_beside(row) && !is_total(row))
    else {
        return (start..sheet.len())
            .rfind(|&row| !sheet.is_blank(row))
            .map_or(start, |row| row + 1);
    };
    let first_blank = (last_data..sheet.len()).find(|&row| sheet.is_blank(row));
    // Text right under a single column could be a mistyped value.
    let is_footnote = |row: usize| {
        let is_apart = first_blank.is_some_and(|blank| blank < row);
        let is_lone = sheet.filled(row) == 1 && sheet.filled(last_data) > 1;
        let is_worded = sheet.cells(row).any(|cell| cell.matches(char::is_alphabetic).count() > 3);

        let has_no_data = !kinds.columns.iter().any(|&column| is_any_data(sheet.cell(row, column)));
        match kind(row) {
            _ if is_beside(row) || kinds.time.is_some() && has_no_data && is_worded => true,
            _ if kinds.lacks_time(sheet, row) => true,
            Kind::Text => is_worded && (is_apart || is_lone),
            Kind::Mixed => is_worded && is_apart && is_text(sheet.cell(row, 0)),
            Kind::Nothing => is_lone && (is_worded || kinds.time.is_some()),
            Kind::Data => false,
        }
    };
    let is_body = |&row: &usize| !sheet.is_blank(row) && !is_total(row) && !is_footnote(row);
    (last_data..sheet.len()).rfind(is_body).unwrap_or(last_data) + 1
}

/// Leaves out rows such as "Total 2019" between the times, or a year's thirteenth month, and any that
/// repeat the `names`.
pub(super) fn leave_out_subtotals(
    sheet: &mut Sheet,
    kinds: &Kinds,
    names: &[String],
    notes: &mut Vec<Message>,
) {
    let is_names = |&row: &usize| {
        names.len() > 1 && sheet.cells(row).eq(names) && sheet.cells(row).any(is_text)
    };
    let repeats: Vec<usize> = (0..sheet.len()).filter(is_names).collect();
    sheet.leave_out(repeats, message!("where the names are repeated"), notes);

    let Some(time) = kinds.time else { return };
    let rows = || 0..sheet.len().min(SAMPLE_ROWS);
    let periods = rows().filter(|&row| parts::named_period(sheet.cell(row, time + 1)).is_some());
    let has_periods = 2 * periods.count() > rows().len();
    let is_subtotal = |&row: &usize| {
        let beside = sheet.cell(row, time + 1);
        let says_total = |cell: &str| {
            cell.split(' ').any(|word| TOTALS.iter().any(|total| word.eq_ignore_ascii_case(total)))
        };
        is_summary(sheet.cell(row, time))
            || sheet.cell(row, time).is_empty() && sheet.cells(row).any(says_total)
            || has_periods && (is_summary(beside) || matches!(beside, "M13" | "Q05"))
    };
    let subtotals: Vec<usize> = (0..sheet.len()).filter(is_subtotal).collect();
    sheet.leave_out(subtotals, message!("as summing up other rows"), notes);
}

/// Leaves out the rows that one of the `labels` calls a total, if their `value` is mostly the sum of the
/// others at their `time`. A shop may be called Total too.
pub(in crate::file) fn leave_out_totals(
    sheet: &mut Sheet,
    labels: &[usize],
    (time, value): (&[usize], usize),
    notes: &mut Vec<Message>,
) {
    for &column in labels {
        let is_total = |row: usize| {
            TOTALS.iter().any(|word| sheet.cell(row, column).eq_ignore_ascii_case(word))
        };
        let totals: Vec<usize> = (0..sheet.len()).filter(|&row| is_total(row)).collect();
        let when = |row: usize| Vec::from_iter(time.iter().map(|&part| sheet.cell(row, part)));
        let amount = |row| {
            [Mark::Point, Mark::Comma]
                .into_iter()
                .find_map(|mark| marked::read(sheet.cell(row, value), mark))
                .map_or(0.0, |read| read.value)
        };
        // At each time, the totals and the other rows.
        let mut sums: HashMap<_, [f64; 2]> =
            totals.iter().map(|&row| (when(row), [0.0; 2])).collect();
        for row in (0..sheet.len()).take_while(|_| !totals.is_empty()) {
            sums.entry(when(row))
                .and_modify(|sums| sums[usize::from(is_total(row))] += amount(row));
        }
        let agreeing = sums
            .values()
            .filter(|[parts, total]| (parts - total).abs() <= ROUNDING * total.abs())
            .count();
        if 2 * agreeing > sums.len() {
            sheet.leave_out(totals, message!("as summing up other rows"), notes);
        }
    }
}
