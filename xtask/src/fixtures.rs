//! The series and reference values in `fixtures/`.

use anyhow::{Context, Result};

use crate::workspace;

fn text(file: &str) -> Result<String> {
    workspace::read(&workspace::root().join("fixtures").join(file))
}

/// A column of a CSV file. An empty cell is NaN.
pub(crate) fn column(file: &str, name: &str) -> Result<Vec<f64>> {
    let text = text(file)?;
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let index = reader.headers()?.iter().position(|header| header == name);
    let index = index.with_context(|| format!("{file} has no column {name}"))?;
    let value = |(record, line): (csv::Result<csv::StringRecord>, usize)| match &record?[index] {
        "" => Ok(f64::NAN),
        cell => cell.parse().with_context(|| format!("{file}, line {line}: {cell} is no number")),
    };
    reader.records().zip(2..).map(value).collect()
}

/// One entry of a file in `fixtures/reference/`.
pub(crate) fn reference<T: serde::de::DeserializeOwned>(file: &str, key: &str) -> Result<T> {
    let all: serde_json::Value = serde_json::from_str(&text(&format!("reference/{file}"))?)?;
    T::deserialize(&all[key]).with_context(|| format!("cannot read {key} in {file}"))
}
