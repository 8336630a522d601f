//! The zip archive that holds a workbook, made safe to open.

use std::io::{self, Cursor, Read, Write};

use zip::result::ZipResult;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::unpack::Allowance;
use crate::Result;

const SIZE_TAG: &str = "<dimension ref=\"";
/// The bytes of a sheet within which its size is stated.
const OPENING: u64 = 4096;
/// The rows that a sheet can have.
const ROWS: u64 = 1 << 20;

/// The names of its parts in lower case, or the error if they unpack to too much.
pub(super) fn parts(bytes: &[u8]) -> ZipResult<Result<Vec<String>>> {
    let mut archive = ZipArchive::new(Cursor::new(bytes))?;
    let (mut allowance, mut names) = (Allowance::for_size(bytes.len()), Vec::new());
    for index in 0..archive.len() {
        let part = archive.by_index(index)?;
        names.push(String::from_utf8_lossy(part.name_raw()).to_lowercase());
        // The size that a part declares may be false, so it is unpacked to count it. A damaged one
        // matters only if it is read.
        let (mut stream, mut block) = (allowance.bound(part), [0; 1 << 14]);
        while let Ok(length @ 1..) = stream.read(&mut block) {
            if let Err(error) = allowance.spend(length) {
                return Ok(Err(error));
            }
        }
    }
    Ok(Ok(names))
}

/// The same workbook, without any statement that a sheet has more rows than it can. Excel does not use
/// these, but calamine refuses them. `None` if there is none.
pub(super) fn without_false_sizes(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).ok()?;
    let count = archive.len();
    let mended_opening = |index| {
        let mut opening = Vec::new();
        archive.by_index(index).ok()?.take(OPENING).read_to_end(&mut opening).ok()?;
        let text = opening.utf8_chunks().next()?.valid();
        let start = text.find(SIZE_TAG)? + SIZE_TAG.len();
        let range = text[start..].split('"').next()?;
        let (end, rows) = (start + range.len(), range.rsplit(char::is_alphabetic).next()?);
        (rows.parse::<u64>().ok()? > ROWS)
            .then(|| [&opening[..start], b"A1", &opening[end..]].concat())
    };
    let openings: Vec<_> = (0..count).map(mended_opening).collect();
    openings.iter().flatten().next()?;

    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for (index, opening) in openings.into_iter().enumerate() {
        let mut part = archive.by_index(index).ok()?;
        writer.start_file(String::from_utf8_lossy(part.name_raw()), stored).ok()?;
        if let Some(opening) = opening {
            io::copy(&mut part.by_ref().take(OPENING), &mut io::sink()).ok()?;
            writer.write_all(&opening).ok()?;
        }
        io::copy(&mut part, &mut writer).ok()?;
    }
    Some(writer.finish().ok()?.into_inner())
}
