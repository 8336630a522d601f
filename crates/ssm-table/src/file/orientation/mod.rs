//! Turning a table whose times run across into one with a row for each step.

mod across;
mod labels;
mod turn;

use super::body::Body;
use super::hints::{self, is_any_data, is_text};
use super::region::across::times;
use super::times::{fiscal, parts};
use crate::message::{counted, quoted, set};
use crate::source::find_several;
use crate::{Columns, Habits, Message, Result};
use across::{Across, holds};
use labels::{picked_rows, telling_apart};
use turn::turn;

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
