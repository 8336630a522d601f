//! Tables, through the public interface.

#![cfg(feature = "xlsx")]

mod advice;
mod cases;
mod dialects;
mod files;
mod formats;
mod frames;
mod gathering;
mod layouts;
mod limits;
mod mixes;
mod reading;
mod times;
