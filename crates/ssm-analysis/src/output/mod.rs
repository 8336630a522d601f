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
