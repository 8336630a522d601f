//! The options that settle how a file is read.

use clap::{Args, ValueEnum};
use encoding_rs::Encoding;
use serde::{Deserialize, Serialize};

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Reading the file (seldom needed)")]
pub(crate) struct Reading {
    /// The column of dates or periods, or several such as year,month; "none" takes the rows in order
    #[arg(long, value_name = "NAME")]
    pub(crate) time: Option<String>,
    /// What to do where the times are not evenly spaced
    #[arg(long, value_name = "HOW")]
    pub(crate) gaps: Option<Gaps>,
    /// The order of day, month and year
    #[arg(long, value_name = "ORDER")]
    pub(crate) dates: Option<DateOrder>,
    /// The decimal mark
    #[arg(long, value_name = "MARK")]
    pub(crate) decimal: Option<Mark>,
    /// More text that means a missing value, such as -999; may be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub(crate) missing: Vec<String>,
    /// What separates the columns
    #[arg(long, value_name = "KIND")]
    pub(crate) delimiter: Option<Delimiter>,
    /// The row of column names, from 1; 0 if there is none
    #[arg(long, value_name = "ROW")]
    pub(crate) header: Option<usize>,
    /// The sheet of an xlsx file
    #[arg(long, value_name = "NAME")]
    pub(crate) sheet: Option<String>,
    /// The text encoding, such as windows-1251 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub(crate) encoding: Option<&'static Encoding>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub(crate) enum Gaps {
    /// Absent periods are missing values, however many there are
    Missing,
    /// Each row is the next step, whatever the time between them
    Ignore,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Mark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub(crate) enum Delimiter {
    #[value(alias = "\t", alias = "\\t")]
    Tab,
    #[value(alias = ";")]
    Semicolon,
    #[value(alias = "|")]
    Bar,
    #[value(alias = ",")]
    Comma,
    /// Two or more spaces
    Aligned,
    /// Any run of spaces
    #[value(alias = " ")]
    Space,
    /// There is one column
    None,
}

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or("no encoding has this name")
}

/// The word for a choice on the command line.
pub(crate) fn word(choice: &impl ValueEnum) -> String {
    choice.to_possible_value().map_or_else(String::new, |value| value.get_name().into())
}
