//! Reading a file with options written as the command's.

use serde_json::{Value, json};
use ssm_table::{Columns, Message, Reading, Table, TimeSeries};

/// The first series of a table.
#[derive(Debug)]
pub(crate) struct Read {
    pub(crate) name: String,
    pub(crate) labels: Vec<String>,
    pub(crate) values: Vec<Option<f64>>,
    /// The time after the last.
    pub(crate) next: String,
    /// The notes and the warnings.
    pub(crate) said: String,
    pub(crate) table: Table,
    pub(crate) series: TimeSeries,
}

/// Words each setting as the command does.
pub(crate) fn worded(message: &Message) -> String {
    message.worded(|remedy| {
        let value = remedy.value.as_ref().map_or_else(String::new, |value| format!(" {value}"));
        format!("--{}{value}", remedy.setting.replace('_', "-"))
    })
}

pub(crate) fn settings(options: &str) -> (Columns, Reading) {
    let (mut columns, mut reading) = (Columns::new(), json!({}));
    for option in options.split("--").skip(1).map(str::trim) {
        match option.split_once(' ').unwrap_or((option, "")) {
            ("column", name) => columns = columns.column(name),
            ("by", name) => columns = columns.by(name),
            ("regressors", name) => columns = columns.regressors([name]),
            ("missing", _) => {
                let all =
                    options.split("--missing ").skip(1).filter_map(|rest| rest.split(' ').next());
                reading["missing"] = Value::from_iter(all);
            }
            ("header", row) => reading["header"] = row.parse::<usize>().unwrap().into(),
            ("series-in-rows", _) => reading["series_in_rows"] = true.into(),
            (setting, value) => reading[setting] = value.into(),
        }
    }
    (columns, serde_json::from_value(reading).unwrap())
}

pub(crate) fn read(bytes: impl Into<Vec<u8>>, options: &str) -> Result<Read, String> {
    let (columns, reading) = settings(options);
    let table = Table::from_bytes("file", bytes.into(), &columns, &reading)
        .map_err(|error| worded(error.message()))?;
    let series = table.series(0).map_err(|error| worded(error.message()))?;
    Ok(Read::new(table, series))
}

impl Read {
    pub(crate) fn new(table: Table, series: TimeSeries) -> Self {
        let said: Vec<String> = table.notes().iter().chain(series.warnings()).map(worded).collect();
        Self {
            name: table.columns().value_names()[0].clone(),
            labels: (0..series.steps()).map(|step| series.label(step)).collect(),
            values: series.values()[0]
                .iter()
                .map(|&value| (!value.is_nan()).then_some(value))
                .collect(),
            next: series.clock().label_ahead(1).unwrap_or_default(),
            said: said.join("\n"),
            table,
            series,
        }
    }

    /// Such as "2020-01 to 2020-04".
    pub(crate) fn span(&self) -> String {
        format!("{} to {}", self.labels[0], self.labels[self.labels.len() - 1])
    }
}

/// `expected` are separated by spaces, and a dash is missing.
#[track_caller]
pub(crate) fn assert_values(text: &str, options: &str, expected: &str) -> Read {
    let read = read(text, options).unwrap_or_else(|error| panic!("{text:?}: {error}"));
    let expected: Vec<Option<f64>> = expected.split(' ').map(|value| value.parse().ok()).collect();
    assert_eq!(read.values, expected, "{text:?}");
    read
}

#[track_caller]
pub(crate) fn assert_refuses(bytes: impl Into<Vec<u8>>, options: &str, expected: &str) -> String {
    let message = read(bytes, options).map(|read| read.values).unwrap_err();
    assert!(message.contains(expected), "{message}");
    message
}
