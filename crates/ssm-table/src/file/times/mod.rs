//! How a file's times are spelled.

pub(super) mod column;
mod convention;
pub(super) mod fiscal;
pub(super) mod forms;
pub(super) mod parts;
