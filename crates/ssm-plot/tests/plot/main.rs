//! Tests of the public interface, which read the output back with an XML parser.

mod errors;
mod geometry;
mod layout;
mod listing;
mod long_series;
mod odd_input;
mod page;
mod reading;
mod table;
