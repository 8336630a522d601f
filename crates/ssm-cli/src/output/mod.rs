//! Showing the results: on the terminal, as JSON or CSV, and in a report.

mod csv;
mod figures;
mod files;
mod json;
mod meter;
mod report;
mod tables;
mod terminal;

pub(crate) use files::Destinations;
pub(crate) use meter::Meter;

use std::io::{self, BufWriter, Write};

use anyhow::Result;

use crate::analysis::Analysis;
use crate::input::{Columns, Dataset};

/// A report lists every series, and draws the first this many.
pub(crate) const DRAWN_SERIES: usize = 20;

/// Everything that a run found.
pub(crate) struct Results<'a> {
    pub(crate) file: String,
    pub(crate) time_name: String,
    pub(crate) columns: Columns,
    pub(crate) level: f64,
    pub(crate) log: bool,
    pub(crate) series: Vec<Series<'a>>,
}

pub(crate) struct Series<'a> {
    /// Its label in the `--by` column.
    pub(crate) name: Option<String>,
    pub(crate) outcome: Result<(Analysis, Dataset<'a>)>,
}

impl<'a> Results<'a> {
    /// The series that did not fail.
    pub(crate) fn analysed(&self) -> impl Iterator<Item = (Option<&str>, &Analysis, &Dataset<'a>)> {
        self.series.iter().filter_map(|Series { name, outcome }| {
            outcome.as_ref().ok().map(|(analysis, data)| (name.as_deref(), analysis, data))
        })
    }

    /// A value of the data, as the file has it.
    fn in_file_units(&self, value: f64) -> f64 {
        // The logarithm and its inverse spoil the last two digits.
        if self.log { format!("{:.12e}", value.exp()).parse().unwrap_or(f64::NAN) } else { value }
    }

    /// Such as "95% interval".
    fn interval_name(&self) -> String {
        format!("{}% interval", (self.level * 1e10).round() / 1e8)
    }

    /// What was analysed, in a line.
    fn description(&self, data: &Dataset) -> String {
        let names = self.columns.values.join(", ");
        let (first, last) = (data.timeline.label(0), data.timeline.label(data.past - 1));
        let values = crate::input::counted(data.observations(), "value");
        format!(
            "{}{names}: {values}, {} {first} to {last}",
            if self.log { "log of " } else { "" },
            self.time_name
        )
    }
}

/// Writes the results to standard output.
pub(crate) fn print(results: &Results, as_json: bool) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    if as_json { json::write(results, &mut out) } else { terminal::write(results, &mut out) }?;
    Ok(out.flush()?)
}

/// Writes a line to standard error. If that is closed, there is nobody to tell.
pub(crate) fn tell(kind: &str, message: &str) {
    let _ = writeln!(io::stderr(), "{kind}: {}", message.replace(char::is_control, " "));
}
