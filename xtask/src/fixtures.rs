//! The series and reference values in `fixtures/`, and the series that a user supplies.

use std::path::Path;

use anyhow::{Context, Result};
use ssm_table::{Columns, Reading, Table, TimeSeries};

use crate::workspace;

/// A column of a fixture. An empty cell is NaN.
pub(crate) fn column(file: &str, name: &str) -> Result<Vec<f64>> {
    let series = read(&workspace::root().join("fixtures").join(file), "none", &[name])?;
    Ok(series.values()[0].clone())
}

/// Some `columns` of a file in the `--data` folder, in the order of its column `time`. `None` if
/// there is no such folder or file.
pub(crate) fn external(
    folder: Option<&Path>,
    file: &str,
    time: &str,
    columns: &[&str],
) -> Result<Option<TimeSeries>> {
    let Some(path) = folder.map(|folder| folder.join(file)) else { return Ok(None) };
    if !path.exists() {
        eprintln!("warning: {} does not exist, so what needs it is left out", path.display());
        return Ok(None);
    }
    read(&path, time, columns).map(Some)
}

fn read(path: &Path, time: &str, columns: &[&str]) -> Result<TimeSeries> {
    let mut reading = Reading::default();
    // Records come at uneven times. Each chapter checks that it has the rows that it expects.
    (reading.time, reading.gaps) = (Some(time.into()), Some(ssm_table::Gaps::Ignore));
    let table = Table::read(path, &Columns::new().columns(columns.iter().copied()), &reading)?;
    table.series(0).with_context(|| format!("in {}", path.display()))
}

/// One entry of a file in `fixtures/reference/`.
pub(crate) fn reference<T: serde::de::DeserializeOwned>(file: &str, key: &str) -> Result<T> {
    let text = workspace::read(&workspace::root().join("fixtures/reference").join(file))?;
    let all: serde_json::Value = serde_json::from_str(&text)?;
    T::deserialize(&all[key]).with_context(|| format!("cannot read {key} in {file}"))
}
