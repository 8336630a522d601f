//! The series and reference values in `fixtures/`, and the series that a user supplies.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use crate::workspace;

fn text(file: &str) -> Result<String> {
    workspace::read(&workspace::root().join("fixtures").join(file))
}

/// A column of a CSV file. An empty cell is NaN.
pub(crate) fn column(file: &str, name: &str) -> Result<Vec<f64>> {
    parse(&text(file)?, name).with_context(|| format!("in {file}"))
}

/// The same for a file in the `--data` folder. `None` if there is no such folder or file.
pub(crate) fn external_column(
    folder: Option<&Path>,
    file: &str,
    name: &str,
) -> Result<Option<Vec<f64>>> {
    let Some(path) = folder.map(|folder| folder.join(file)) else { return Ok(None) };
    if !path.exists() {
        eprintln!("warning: {} does not exist, so what needs it is left out", path.display());
        return Ok(None);
    }
    let values = parse(&workspace::read(&path)?, name);
    values.map(Some).with_context(|| format!("in {}", path.display()))
}

fn parse(text: &str, name: &str) -> Result<Vec<f64>> {
    // A line of spaces would count as a row with one cell.
    let text = text.lines().map(str::trim_end).collect::<Vec<_>>().join("\n");
    let mut reader = csv::ReaderBuilder::new().trim(csv::Trim::All).from_reader(text.as_bytes());
    let index = reader.headers()?.iter().position(|header| header.eq_ignore_ascii_case(name));
    let index =
        index.with_context(|| format!("no column is named {name}; commas must separate them"))?;
    let mut values = Vec::new();
    for record in reader.records() {
        let record = record?;
        let (cell, line) = (&record[index], record.position().map_or(0, csv::Position::line));
        match cell.parse::<f64>() {
            Ok(value) if value.is_finite() => values.push(value),
            // Spreadsheets leave such rows at the end.
            _ if record.iter().all(str::is_empty) => {}
            _ if matches!(cell, "" | "NA") => values.push(f64::NAN),
            _ => bail!("line {line}: {cell} is not a number"),
        }
    }
    ensure!(!values.is_empty(), "there are no rows");
    Ok(values)
}

/// One entry of a file in `fixtures/reference/`.
pub(crate) fn reference<T: serde::de::DeserializeOwned>(file: &str, key: &str) -> Result<T> {
    let all: serde_json::Value = serde_json::from_str(&text(&format!("reference/{file}"))?)?;
    T::deserialize(&all[key]).with_context(|| format!("cannot read {key} in {file}"))
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn blank_rows_are_skipped_and_text_is_refused() {
        assert_eq!(parse("\u{feff}n,Y\r\n1, 2.5\r\n  \r\n2,3\r\n,\r\n", "y").unwrap(), [2.5, 3.0]);
        let error = parse("n,y\n1,2\n2,about 3\n", "y").unwrap_err();
        assert_eq!(error.to_string(), "line 3: about 3 is not a number");
    }
}
