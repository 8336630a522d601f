//! Tables, through the public interface.

#[cfg(feature = "csv")]
mod files;
mod frames;
