//! From a path to bytes, and from bytes to text.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::limits;

/// The contents of a file, or of standard input for `-`.
pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let too_large = || format!("it is larger than the limit of {} bytes", limits::BYTES);
    let read = || -> Result<Vec<u8>> {
        let (source, size): (Box<dyn Read>, u64) = if path == Path::new("-") {
            (Box::new(io::stdin().lock()), 0)
        } else {
            let file = File::open(path)?;
            let size = file.metadata()?.len();
            (Box::new(file), size)
        };
        ensure!(size <= limits::BYTES as u64, too_large());
        let mut bytes = Vec::with_capacity(size as usize);
        source.take(limits::BYTES as u64 + 1).read_to_end(&mut bytes)?;
        ensure!(bytes.len() <= limits::BYTES, too_large());
        Ok(bytes)
    };
    read().with_context(|| format!("cannot read {}", path.display()))
}

/// The text, with every line ended by a plain line feed.
pub(super) fn decode(
    bytes: Vec<u8>,
    given: Option<&'static Encoding>,
    notes: &mut Vec<String>,
) -> Result<String> {
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    let encoding = marked.or(given).or_else(|| unmarked_utf16(&bytes)).unwrap_or_else(|| {
        if str::from_utf8(&bytes).is_ok() {
            return UTF_8;
        }
        notes.push("the file is not UTF-8; if names look wrong, give --encoding".into());
        WINDOWS_1252
    });
    let (text, _) = encoding.decode_with_bom_removal(&bytes);
    ensure!(!text.contains('\0'), "this is not a text or xlsx file; save it as CSV in UTF-8");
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
