//! Turning a table whose times run across into one with a row for each step.

mod across;

use std::collections::HashSet;

use super::body::{Body, Origin};
use super::hints::{self, is_any_data, is_text};
use super::region::across::times;
use super::sheet::{Cell, Sheet};
use super::times::{fiscal, parts};
use super::values::number;
use crate::message::{counted, listed, quoted, set};
use crate::source::find_several;
use crate::{Columns, Habits, Message, Result, limits};
use across::{Across, holds};

/// The name of the one column of values that a turned table has, unless it was a row with a label.
const VALUE: &str = "value";
/// The key of series that have no labels.
const ROW: &str = "row";

/// The same body if its times already run down. Otherwise `asked` is changed to suit the new one.
pub(super) fn lengthwise(
    mut body: Body,
    asked: &mut Columns,
    time: Option<&str>,
    habits: &mut Habits,
    notes: &mut Vec<Message>,
) -> Result<Body> {
    let find = |names: &str| find_several(names, &|name| body.find(name));
    let picks_column = asked.values.iter().any(|name| !body.matching(name).is_empty());
    if picks_column && !habits.series_in_rows {
        return Ok(body);
    }
    let keys = asked.by.as_deref().map(find).transpose();
    let Some(across) = Across::find(
        &body,
        keys.as_ref().map_or(&[], |keys| keys.as_deref().unwrap_or(&[])),
        habits.series_in_rows,
    ) else {
        return Ok(body);
    };
    let Some(&first) = across.columns.first() else {
        bail!(Column, "no column of values was found among ", body.list(0..body.names.len()));
    };
    let mut is_numbered = asked.by.as_deref() == Some(ROW) && body.matching(ROW).is_empty();
    let mut keys = if is_numbered { Vec::new() } else { keys?.unwrap_or_default() };
    let mut kept = time.and_then(|names| find(names).ok()).unwrap_or_default();
    kept.extend((0..first).filter(|&column| {
        across.is_cycle
            && (parts::of(&body, column).is_some()
                || holds(&body, column, |cell| {
                    hints::is_time(cell) || fiscal::year(cell).is_some()
                }))
    }));
    let covariates = asked.exposure.iter().chain(&asked.regressors);
    kept.extend(covariates.flat_map(|name| body.matching(name)));

    let rows = rows_with_values(&mut body, &across, notes)?;
    let mut picks = Vec::new();
    if !across.is_cycle && asked.by.is_none() {
        let is_label = |&column: &usize| {
            column < first
                || across.columns.binary_search(&column).is_err() && holds(&body, column, is_text)
        };
        let labels: Vec<usize> = (0..body.names.len()).filter(is_label).collect();
        picks = picked_rows(&body, &rows, &labels, asked)?;
        if picks.is_empty() {
            keys = telling_apart(&body, &rows, &labels);
            is_numbered = keys.is_empty();
            let names: Vec<&str> = keys.iter().map(|&key| body.names[key].as_str()).collect();
            let by = if is_numbered { ROW.into() } else { names.join(",") };
            notes.push(message!(
                "each row is taken as a series, named by ",
                quoted(&by),
                "; ",
                set("by"),
                " names them otherwise, and ",
                set("column"),
                " picks one"
            ));
            asked.by = Some(by);
        }
    }
    kept.extend(&keys);
    kept.sort_unstable();
    kept.dedup();
    kept.retain(|column| !across.columns.contains(column));
    // A column's number is not the same in the new table.
    if !keys.is_empty() {
        asked.by =
            Some(keys.iter().map(|&key| body.names[key].as_str()).collect::<Vec<_>>().join(","));
    }
    if picks.is_empty() && asked.values.is_empty() {
        asked.values = vec![VALUE.into()];
    }
    habits.series_in_rows = !across.is_cycle;
    notes.push(describe(&body, &across));
    turn(body, &across, (&kept, is_numbered), &rows, &picks)
}

/// The rows that have a value, up to any second header.
fn rows_with_values(
    body: &mut Body,
    across: &Across,
    notes: &mut Vec<Message>,
) -> Result<Vec<usize>> {
    let sheet = &mut body.sheet;
    let is_header = |&row: &usize| {
        across.times.is_some()
            && !across.is_cycle
            && row > 0
            && sheet.filled(row - 1) < 2
            && times(sheet.cells(row), 3).is_some_and(|columns| columns[0] == across.columns[0])
    };
    let end = (0..sheet.len()).find(is_header).unwrap_or(sheet.len());
    let has_values = |&row: &usize| {
        let mut cells = across.columns.iter().map(|&column| sheet.cell(row, column));
        // The rest of a time may be written only on an empty row.
        cells.any(is_any_data) || across.is_cycle && sheet.cells(row).any(hints::is_time)
    };
    let (rows, empty): (Vec<usize>, Vec<usize>) = (0..end).partition(has_values);
    let later: Vec<usize> = (end..sheet.len()).collect();
    sheet.note_left_out(&empty, message!("with no values"), notes);
    sheet.note_left_out(&later, message!("in another table; ", set("header"), " picks one"), notes);
    ensure!(!rows.is_empty(), Format, "there are no rows of numbers");
    Ok(rows)
}

/// The name and the row of each column that was `asked` for by a row's label, or of the only row.
fn picked_rows(
    body: &Body,
    rows: &[usize],
    labels: &[usize],
    asked: &Columns,
) -> Result<Vec<(String, usize)>> {
    let cells = |row| labels.iter().map(move |&column| body.sheet.cell(row, column));
    let label = |row: usize| cells(row).find(|cell| is_text(cell)).unwrap_or(VALUE);
    if let [only] = *rows
        && asked.values.iter().all(|name| name == VALUE)
    {
        return Ok(vec![(asked.values.first().map_or(label(only), String::as_str).into(), only)]);
    }
    if asked.values.is_empty() {
        return Ok(Vec::new());
    }
    let covariates = asked
        .exposure
        .iter()
        .chain(&asked.regressors)
        .filter(|name| body.matching(name).is_empty());
    let pick = |name: &String| {
        let has_label =
            |&&row: &&usize| cells(row).any(|cell| cell.to_lowercase() == name.to_lowercase());
        match rows.iter().filter(has_label).collect::<Vec<_>>()[..] {
            [&row] => Ok((name.clone(), row)),
            [] => bail!(
                Column,
                "no row is labelled ",
                quoted(name),
                "; there are ",
                listed(rows.iter().map(|&row| label(row)))
            ),
            _ => bail!(
                Ambiguous,
                "several rows are labelled ",
                quoted(name),
                "; give ",
                set("by"),
                " to read each row as a series"
            ),
        }
    };
    asked.values.iter().chain(covariates).map(pick).collect()
}

/// The fewest columns of labels that give each row a name of its own. Empty if none do.
fn telling_apart(body: &Body, rows: &[usize], labels: &[usize]) -> Vec<usize> {
    let distinct = |keys: &[usize]| {
        let name =
            |&row: &usize| keys.iter().map(|&key| body.sheet.cell(row, key)).collect::<Vec<_>>();
        let names = rows.iter().map(name).filter(|name| name.iter().any(|cell| !cell.is_empty()));
        names.collect::<HashSet<_>>().len()
    };
    let is_label = |&column: &usize| column == 0 || !holds(body, column, number::is_number);
    let candidates = || labels.iter().copied().filter(is_label);
    if let Some(key) = candidates().find(|&key| distinct(&[key]) == rows.len()) {
        return vec![key];
    }
    let mut keys = Vec::new();
    for key in candidates() {
        let before = distinct(&keys).max(1);
        keys.push(key);
        keys.truncate(keys.len() - usize::from(distinct(&keys) <= before));
    }
    if distinct(&keys) == rows.len() { keys } else { Vec::new() }
}

fn describe(body: &Body, across: &Across) -> Message {
    let (first, last) = (across.columns[0], across.columns[across.columns.len() - 1]);
    let others = (first..body.names.len())
        .filter(|column| across.columns.binary_search(column).is_err() && body.is_named(*column));
    let others = Some(body.list(others)).filter(|list| !list.is_empty());
    message!(
        "the steps run across ",
        counted(across.columns.len(), "column"),
        across
            .times
            .as_ref()
            .filter(|_| across.is_cycle)
            .map_or_else(String::new, |times| format!(" by {}", times.0)),
        ", from ",
        quoted(&body.names[first]),
        " to ",
        quoted(&body.names[last]),
        others.map_or_else(String::new, |others| format!("; passed over {others}"))
    )
}

/// A row for each cell of `rows`, after the `kept` labels and its time. With `picks`, each of those rows
/// is a column instead.
fn turn(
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
