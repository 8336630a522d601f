//! From a file as people save it to series of numbers on a calendar.
//!
//! Bytes become a [`sheet::Sheet`] of text cells, which [`Table`] gives a header and a body.
//! [`layout::Layout`] gives its columns their roles, and [`Source`] reads each series out of those.

mod calendar;
mod dataset;
mod date;
mod delimited;
mod layout;
mod number;
mod options;
mod profile;
mod rows;
mod sheet;
mod source;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod time_column;
mod time_forms;
mod timeline;
mod workbook;

pub(crate) use dataset::{Dataset, Steps};
pub(crate) use layout::{Columns, Habits};
pub(crate) use options::Reading;
pub(crate) use source::{Group, Source};
pub(crate) use text::read_bytes;
pub(crate) use timeline::Clock;

use anyhow::{Result, bail, ensure};

use table::Table;

/// Reads a file of any supported kind. `notes` gets what the user should know of how.
fn parse(bytes: Vec<u8>, reading: &Reading, notes: &mut Vec<String>) -> Result<Table> {
    let sheet = if bytes.starts_with(b"PK\x03\x04") {
        workbook::read(bytes, reading.sheet.as_deref())?
    } else if bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        bail!("this is an old or a password-protected Excel file; save it as plain xlsx or CSV")
    } else {
        ensure!(reading.sheet.is_none(), "--sheet is for xlsx files, and this is text");
        delimited::read(&text::decode(bytes, reading.encoding, notes)?, reading.delimiter)?
    };
    Table::new(sheet, reading.header, notes)
}

/// Text from a file, short and safe enough for a message.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;

    let start: String = text.chars().take(LONGEST).collect();
    format!("\"{}{}\"", start, if start.len() < text.len() { "…" } else { "" })
}

/// Such as "1 row" or "3 rows".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
