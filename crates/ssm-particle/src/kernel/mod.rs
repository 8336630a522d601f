//! Vector code, tested against plain versions on every instruction set.

pub(crate) mod normal;
pub(crate) mod weights;

/// The particles that are worked on together, so that they stay in the nearest cache.
pub(crate) const BLOCK: usize = 1024;
