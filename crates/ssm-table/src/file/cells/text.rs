//! From bytes to text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::message::{quoted, set};
use crate::{Message, Result};

/// The text, with every line ended by a plain line feed.
pub(super) fn decode(
    bytes: Vec<u8>,
    label: Option<&str>,
    notes: &mut Vec<Message>,
) -> Result<String> {
    let named = |label: &str| {
        let encoding = Encoding::for_label_no_replacement(label.as_bytes());
        encoding.ok_or_else(|| {
            error!(Format, set("encoding"), ": no encoding is named ", quoted(label))
        })
    };
    let given = label.map(named).transpose()?;
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    let encoding = marked.or(given).or_else(|| unmarked_utf16(&bytes)).unwrap_or_else(|| {
        if str::from_utf8(&bytes).is_ok() {
            return UTF_8;
        }
        notes.push(message!("the file is not UTF-8; if names look wrong, give ", set("encoding")));
        WINDOWS_1252
    });
    let (text, _) = encoding.decode_with_bom_removal(&bytes);
    ensure!(
        !text.contains('\0'),
        Format,
        "this is not text, a workbook or Parquet; save it as CSV in UTF-8"
    );
    // Old DOS programs end a file with Ctrl-Z.
    let text = text.trim_end_matches('\u{1a}');
    // A program that ends its own lines, and is then translated by Windows, doubles the return.
    Ok(if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    })
}

/// Digits in UTF-16 have a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = || bytes.chunks_exact(2).take(1000);
    let has_zeros =
        |side: usize| 2 * pairs().filter(|pair| pair[side] == 0).count() > pairs().len();
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|(side, _)| has_zeros(*side)).map(|pair| pair.1)
}
