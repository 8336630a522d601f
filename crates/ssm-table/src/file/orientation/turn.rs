//! Making the table that has a row for each step.

use super::across::Across;
use super::{ROW, VALUE};
use crate::file::body::{Body, Origin};
use crate::file::sheet::{Cell, Sheet};
use crate::file::values::number;
use crate::{Result, limits};

/// A row for each cell of `rows`, after the `kept` labels and its time. With `picks`, each of those rows
/// is a column instead.
pub(super) fn turn(
    body: Body,
    across: &Across,
    (kept, is_numbered): (&[usize], bool),
    rows: &[usize],
    picks: &[(String, usize)],
) -> Result<Body> {
    let (old, mut sheet) = (&body.sheet, Sheet::new(body.sheet.delimiter));
    let mut names: Vec<String> = kept.iter().map(|&column| body.names[column].clone()).collect();
    names.extend(is_numbered.then(|| ROW.into()));
    let first = names.len();
    names.extend(across.times.as_ref().map(|times| times.0.into()));
    names.extend(
        picks.iter().map(|pick| pick.0.clone()).chain(picks.is_empty().then(|| VALUE.into())),
    );

    let picked: Vec<usize> = picks.iter().map(|pick| pick.1).collect();
    let groups: Vec<&[usize]> =
        if picks.is_empty() { rows.chunks(1).collect() } else { vec![&picked] };
    // Rows of unequal lengths end in empty cells, which are no part of them.
    let length = |group: &[usize]| {
        let width = group.iter().map(|&row| old.filled_width(row)).max().unwrap_or(0);
        if across.is_cycle {
            across.columns.len()
        } else {
            across.columns.partition_point(|&column| column < width)
        }
    };
    let most = limits::ROWS;
    ensure!(
        groups.iter().map(|group| length(group)).sum::<usize>() <= most,
        Limit,
        "there are more values than the limit of {most}"
    );
    let mut columns = Vec::new();
    for group in groups {
        let (row, number) = (group[0], old.number(group[0]).to_string());
        // Between spaces a short last row is taken to lack its last cells, as an unfinished year does.
        let is_doubtful = old.is_spaced()
            && old.width(row) < body.names.len()
            && (Some(&row) != rows.last()
                || across.columns.last() != Some(&(body.names.len() - 1)));
        ensure!(
            !is_doubtful || across.times.is_none(),
            Format,
            "row {number} has fewer cells than there are columns, so it is not clear which is empty; write NA there"
        );
        for (step, &column) in across.columns.iter().enumerate().take(length(group)) {
            let time = across.times.as_ref().map(|(name, times)| (*name, times[step].as_str()));
            // Not every month has a 31st, though each has a column for one.
            if time.is_some_and(|(name, _)| name == "day")
                && step >= 28
                && number::is_missing(old.cell(row, column))
            {
                continue;
            }
            let labels = kept.iter().map(|&label| old.get(row, label));
            let made =
                is_numbered.then_some(number.as_str()).into_iter().chain(time.map(|time| time.1));
            let values = group.iter().map(|&row| old.get(row, column));
            sheet.push(old.number(row), labels.chain(made.map(Cell::from)).chain(values))?;
            columns.push(column as u32);
        }
    }
    let rows = picked.iter().map(|&row| old.number(row)).collect();
    sheet.left_out = body.sheet.left_out;
    let mut turned = Body::new(sheet, names, true);
    turned.origin = Some(Origin { names: body.names, columns, first, rows });
    Ok(turned)
}
