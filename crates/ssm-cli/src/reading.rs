//! The flags that settle how a file is read.

use clap::Args;
use clap::builder::PossibleValue;
use ssm_analysis::table::{self, Aggregate, DateOrder, Delimiter, Gaps, Mark, Period};

use crate::values::{choice, encoding, one_of};

const AGGREGATES: [&str; 8] = ["sum", "count", "mean", "median", "min", "max", "first", "last"];

#[derive(Args, Debug)]
#[command(next_help_heading = "Reading the file (seldom needed)")]
pub(crate) struct Reading {
    /// The column of dates or periods, or several such as year,month; "none" takes the rows in order
    #[arg(long, value_name = "NAME")]
    time: Option<String>,
    /// What to do where the times are not evenly spaced
    #[arg(long, value_name = "HOW", value_parser = one_of::<Gaps>(gaps()))]
    gaps: Option<Gaps>,
    /// Gather the rows into periods, as a sum of --column or else a count of rows
    #[arg(long, value_name = "PERIOD", value_parser = one_of::<Period>(["hour", "day", "week", "month", "quarter", "year"]))]
    every: Option<Period>,
    /// Another way for --every to gather
    #[arg(long, value_name = "HOW", requires = "every", value_parser = one_of::<Aggregate>(AGGREGATES))]
    aggregate: Option<Aggregate>,
    /// Each row is a series; not needed if the header is made of times
    #[arg(long)]
    series_in_rows: bool,
    /// The order of day, month and year
    #[arg(long, value_name = "ORDER", value_parser = one_of::<DateOrder>(["dmy", "mdy", "ymd"]))]
    dates: Option<DateOrder>,
    /// The decimal mark
    #[arg(long, value_name = "MARK", value_parser = one_of::<Mark>(marks()))]
    decimal: Option<Mark>,
    /// More text that means a missing value, such as -999; may be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    missing: Vec<String>,
    /// What separates the columns
    #[arg(long, value_name = "KIND", value_parser = one_of::<Delimiter>(delimiters()))]
    delimiter: Option<Delimiter>,
    /// The row of column names, from 1; 0 if there is none. It also picks one of several tables
    #[arg(long, value_name = "ROW")]
    header: Option<usize>,
    /// The sheet of a workbook, or the key of a table in JSON
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The text encoding, such as windows-1251 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    encoding: Option<String>,
}

fn gaps() -> [PossibleValue; 3] {
    [
        choice("missing", "Absent periods are missing values, however many there are"),
        choice("zero", "Absent periods are zeros"),
        choice("ignore", "Each row is the next step, whatever the time between them"),
    ]
}

fn marks() -> [PossibleValue; 2] {
    [choice("point", "1,234.5"), choice("comma", "1.234,5")]
}

fn delimiters() -> [PossibleValue; 7] {
    [
        PossibleValue::new("tab").aliases(["\t", "\\t"]),
        PossibleValue::new("semicolon").alias(";"),
        PossibleValue::new("bar").alias("|"),
        PossibleValue::new("comma").alias(","),
        choice("aligned", "Two or more spaces"),
        PossibleValue::new("space").alias(" ").help("Any run of spaces"),
        choice("none", "There is one column"),
    ]
}

impl Reading {
    pub(crate) fn settings(&self) -> table::Reading {
        let mut reading = table::Reading::default();
        reading.time.clone_from(&self.time);
        reading.missing.clone_from(&self.missing);
        reading.sheet.clone_from(&self.sheet);
        reading.encoding.clone_from(&self.encoding);
        reading.gaps = self.gaps;
        reading.every = self.every;
        reading.aggregate = self.aggregate;
        reading.series_in_rows = self.series_in_rows;
        reading.dates = self.dates;
        reading.decimal = self.decimal;
        reading.delimiter = self.delimiter;
        reading.header = self.header;
        reading
    }
}
