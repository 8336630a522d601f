#![doc = include_str!("../README.md")]
#![warn(clippy::print_stdout, clippy::print_stderr, clippy::unwrap_used, clippy::expect_used)]

#[macro_use]
mod message;
#[macro_use]
mod error;

mod bytes;
mod codes;
#[cfg(feature = "csv")]
mod file;
mod frame;
mod habits;
pub mod limits;
mod options;
mod series;
mod source;
mod table;
mod time;

pub use error::{Error, ErrorKind, Result};
pub use frame::Frame;
pub use habits::Habits;
pub use message::{Message, Place, Remedy, Value};
pub use options::{Aggregate, Columns, DateOrder, Delimiter, Gaps, Mark, Period, Reading};
pub use series::TimeSeries;
pub use table::Table;
pub use time::timeline::{Clock, Placement};

/// What the ssm crates share. It is outside the compatibility promise.
#[doc(hidden)]
pub mod internal {
    pub use crate::bytes::{read_file, read_stream};
    pub use crate::message::{counted, quoted, set, set_to};
}
