//! Compressed files, which may unpack to far more than they seem to hold.

use std::io::Read;

use flate2::bufread::MultiGzDecoder;

use crate::limits::{BYTES, EXPANSION, UNPACKED};
use crate::{Error, Result};

/// The bytes that a compressed file may still unpack to.
pub(super) struct Allowance {
    left: usize,
    whole: usize,
}

impl Allowance {
    pub(super) fn for_size(packed: usize) -> Self {
        let whole = packed.saturating_mul(EXPANSION).clamp(UNPACKED, BYTES);
        Self { left: whole, whole }
    }

    pub(super) fn spend(&mut self, bytes: usize) -> Result<()> {
        self.left = self.left.checked_sub(bytes).ok_or_else(|| self.exceeded())?;
        Ok(())
    }

    /// `stream`, cut off one byte past what is left.
    pub(super) fn bound<R: Read>(&self, stream: R) -> impl Read + use<R> {
        stream.take(self.left as u64 + 1)
    }

    fn exceeded(&self) -> Error {
        let most = self.whole;
        error!(
            Limit,
            "it unpacks to more than the limit of {most} bytes for a file of its size; save the table as plain CSV"
        )
    }
}

pub(super) fn gzip(packed: &[u8]) -> Result<Vec<u8>> {
    let (mut allowance, mut bytes) = (Allowance::for_size(packed.len()), Vec::new());
    let read = allowance.bound(MultiGzDecoder::new(packed)).read_to_end(&mut bytes);
    allowance
        .spend(read.map_err(|cause| error!(Format, "this is not a whole gzip file: {cause}"))?)?;
    Ok(bytes)
}
