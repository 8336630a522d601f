//! Naming the series of a table whose rows are series.

use std::collections::HashSet;

use super::VALUE;
use super::across::holds;
use crate::file::body::Body;
use crate::file::hints::is_text;
use crate::file::values::number;
use crate::message::{listed, quoted, set};
use crate::{Columns, Result};

/// The name and the row of each column that was `asked` for by a row's label, or of the only row.
pub(super) fn picked_rows(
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
pub(super) fn telling_apart(body: &Body, rows: &[usize], labels: &[usize]) -> Vec<usize> {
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
