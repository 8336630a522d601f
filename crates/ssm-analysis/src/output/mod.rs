//! Showing the results: as a summary, as JSON or CSV, and in a report.

mod csv;
mod figures;
mod json;
mod report;
mod summary;
mod tables;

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

    /// What was analysed, in a line.
    fn description(&self, series: &TimeSeries) -> String {
        let names = self.columns.value_names().join(", ");
        let (first, last) = (series.label(0), series.label(series.steps() - 1));
        let values = counted(series.observations(), "value");
        let scale = if self.options.log { "log of " } else { "" };
        format!("{scale}{names}: {values}, {} {first} to {last}", self.time_name)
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
