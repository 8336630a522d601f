//! From a file as people save it to rows whose columns have their parts.
//!
//! Each stage uses only those before it:
//!
//! 1. `text` and `delimited`, or `workbook`, turn bytes into a `sheet` of text cells.
//! 2. `region` finds the header and the data among titles and notes, and `body` names the columns.
//! 3. `profile` says what each column holds, and `layout` gives it a part.
//! 4. `time_column` and `source` settle the spelling, and read the cells.
//!
//! `number`, `time_forms` and `hints` judge single cells and names, for any stage.

mod body;
mod delimited;
mod hints;
mod layout;
mod number;
mod profile;
mod region;
mod sheet;
mod source;
mod text;
mod time_column;
mod time_forms;
#[cfg(feature = "xlsx")]
mod workbook;

pub(crate) use source::FileSource;

use crate::message::set;
use crate::{Message, Reading, Result};
use sheet::Sheet;

/// The cells of a file of any supported kind. `notes` gets what the user should know of how.
fn cells(bytes: Vec<u8>, reading: &Reading, notes: &mut Vec<Message>) -> Result<Sheet> {
    if bytes.starts_with(b"PK\x03\x04") {
        #[cfg(feature = "xlsx")]
        return workbook::read(bytes, reading.sheet.as_deref());
        #[cfg(not(feature = "xlsx"))]
        bail!(Format, "this is a workbook, which needs the xlsx feature of ssm-table");
    }
    ensure!(
        !bytes.starts_with(b"\xD0\xCF\x11\xE0"),
        Format,
        "this is an old or a password-protected Excel file; save it as plain xlsx or CSV"
    );
    ensure!(reading.sheet.is_none(), Column, set("sheet"), " is for xlsx files, and this is text");
    delimited::read(&text::decode(bytes, reading.encoding.as_deref(), notes)?, reading.delimiter)
}
