//! Reading a file whole, up to the limit on its size.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::{Result, limits};

/// The contents of a file.
///
/// # Errors
/// If it cannot be read, or is too large.
pub fn read_file(path: &Path) -> Result<Vec<u8>> {
    let open = || File::open(path).and_then(|file| Ok((file.metadata()?.len(), file)));
    let name = path.display().to_string();
    let (size, mut file) = open().map_err(|cause| unreadable(&name, cause))?;
    read_stream(&name, &mut file, size)
}

/// The contents of a stream that is expected to hold `size` bytes.
///
/// # Errors
/// If it cannot be read, or is too large.
pub fn read_stream(name: &str, stream: &mut dyn Read, size: u64) -> Result<Vec<u8>> {
    let (most, mut bytes) = (limits::BYTES as u64, Vec::new());
    if size <= most {
        bytes.reserve_exact(size as usize);
        stream.take(most + 1).read_to_end(&mut bytes).map_err(|cause| unreadable(name, cause))?;
    }
    ensure!(
        size.max(bytes.len() as u64) <= most,
        Limit,
        "cannot read {name}: it is larger than the limit of {most} bytes"
    );
    Ok(bytes)
}

fn unreadable(name: &str, cause: io::Error) -> crate::Error {
    error!(Io, "cannot read {name}: {cause}")
}
