//! Showing the results: as a summary, as JSON or CSV, and in a report.

mod csv;
mod figures;
mod json;
mod report;
mod summary;
mod tables;

use std::ops::RangeInclusive;

use ssm_table::TimeSeries;
use ssm_table::internal::counted;

use crate::Results;

impl Results {
    /// A value of the data, as the table has it.
    fn in_file_units(&self, value: f64) -> f64 {
        // The logarithm and its inverse spoil the last two digits.
        if self.options.log {
            format!("{:.12e}", value.exp()).parse().unwrap_or(f64::NAN)
        } else {
            value
        }
    }

    /// Such as "95% interval".
    fn interval_name(&self) -> String {
        format!("{}% interval", (self.options.level * 1e10).round() / 1e8)
    }

    /// What was read for some `series`, in a line.
    fn description(&self, series: &[&TimeSeries]) -> String {
        let scale = if self.options.log { "log of " } else { "" };
        let mut line = format!("{scale}{}: ", self.columns.value_names().join(", "));
        line += &counted(series.iter().map(|series| series.observations()).sum(), "value");
        let start = |series: &&&TimeSeries| series.times()[0];
        let end = |series: &&&TimeSeries| series.times()[series.steps() - 1];
        let first = series.iter().min_by(|a, b| start(a).total_cmp(&start(b)));
        let last = series.iter().max_by(|a, b| end(a).total_cmp(&end(b)));
        if let Some((first, last)) = first.zip(last) {
            let period = first.period();
            let is_shared = series.iter().all(|series| series.period() == period);
            let period = if is_shared { &period } else { "in various periods" };
            let (first, last) = (first.label(0), last.label(last.steps() - 1));
            line += &format!(", {} {first} to {last}, {period}", self.time_name);
        }
        (line + &self.rows_left_out()).replace(char::is_control, " ")
    }

    /// The same for every series that did not fail.
    fn description_of_all(&self) -> String {
        self.description(&self.analysed().map(|(_, analysis)| &analysis.series).collect::<Vec<_>>())
    }

    /// Such as "; 4 rows left out (1 to 3, 28)".
    fn rows_left_out(&self) -> String {
        const MOST_RUNS: usize = 5;

        let run = |rows: &RangeInclusive<usize>| match (rows.start(), rows.end()) {
            (first, last) if first == last => first.to_string(),
            (first, last) => format!("{first} to {last}"),
        };
        let runs = self.left_out.iter().take(MOST_RUNS).map(run).collect::<Vec<_>>().join(", ");
        let more = if self.left_out.len() > MOST_RUNS { ", …" } else { "" };
        match self.left_out.iter().map(|rows| rows.clone().count()).sum() {
            0 => String::new(),
            count => format!("; {} left out ({runs}{more})", counted(count, "row")),
        }
    }
}

/// A value as a table would hold it, without the noise in its last digits.
pub(crate) fn plain(value: f64) -> String {
    with_digits(value, 12)
}

/// A value to about a hundredth of `size`.
pub(crate) fn rounded(value: f64, size: f64) -> String {
    let digits = 2.0 + (value.abs() / size).log10().ceil();
    if digits < 1.0 { "0".into() } else { with_digits(value, digits.clamp(2.0, 15.0) as usize) }
}

fn with_digits(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value);
    if value == 0.0 || (1e-5..1e15).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}
