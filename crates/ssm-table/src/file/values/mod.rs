//! Values as people write them.

pub(super) mod column;
mod decimal;
pub(super) mod duration;
pub(super) mod marked;
pub(super) mod number;
