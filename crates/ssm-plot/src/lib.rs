#![doc = include_str!("../README.md")]
#![warn(clippy::print_stdout, clippy::print_stderr, clippy::unwrap_used)]

mod axis;
mod draw;
mod error;
mod figure;
mod layer;
mod listing;
mod page;
mod panel;
mod style;
mod table;
mod text;

pub use error::{Error, Result};
pub use figure::Figure;
pub use layer::Layer;
pub use page::Page;
pub use panel::Panel;
pub use style::Color;
pub use table::{Table, defuse_formula};
