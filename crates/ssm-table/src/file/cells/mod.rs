//! From the bytes of any supported format to a sheet of text cells.

#[cfg(feature = "xlsx")]
mod archive;
mod delimited;
mod delimiter;
mod json;
#[cfg(feature = "parquet")]
mod parquet;
mod spaced;
mod text;
mod unpack;
#[cfg(feature = "xlsx")]
mod workbook;
#[cfg(feature = "xlsx")]
mod workbook_values;

pub(super) use delimited::split_line;

use super::sheet::Sheet;
use crate::message::set;
use crate::{Message, Reading, Result};

/// A format is known by its first bytes, whatever the file is called. `notes` gets what the user
/// should know of the reading.
pub(super) fn read(
    mut bytes: Vec<u8>,
    reading: &Reading,
    notes: &mut Vec<Message>,
) -> Result<Sheet> {
    if bytes.starts_with(b"\x1f\x8b") {
        bytes = unpack::gzip(&bytes)?;
    }
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        #[cfg(feature = "xlsx")]
        return workbook::read(bytes, reading.sheet.as_deref());
        #[cfg(not(feature = "xlsx"))]
        bail!(Format, "this is a workbook, which needs the xlsx feature of ssm-table");
    }
    if bytes.starts_with(b"PAR1") && bytes.contains(&0) {
        #[cfg(feature = "parquet")]
        return parquet::read(bytes, notes);
        #[cfg(not(feature = "parquet"))]
        bail!(Format, "this is a Parquet file, which needs the parquet feature");
    }
    let text = text::decode(bytes, reading.encoding.as_deref(), notes)?;
    if json::is_json(&text) {
        return json::read(&text, reading.sheet.as_deref(), notes);
    }
    ensure!(
        reading.sheet.is_none(),
        Column,
        set("sheet"),
        " is for workbooks and JSON, and this is text"
    );
    delimited::read(&text, reading.delimiter)
}
