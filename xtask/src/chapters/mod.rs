//! A module for each paper, and in it a file for each table or figure. They call only the
//! crates' public interfaces, so they also serve as examples.

mod hmm;

use std::fmt;

use anyhow::Result;
use clap::ValueEnum;

use crate::reproduce::Chapter;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Name {
    /// Zucchini and MacDonald (2009), chapter 6
    Hmm,
}

impl Name {
    pub(crate) fn run(self) -> Result<Chapter> {
        match self {
            Self::Hmm => hmm::chapter(),
        }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.write_str(value.get_name()))
    }
}

/// `count + 1` evenly spaced points from `from` to `to`.
fn grid(from: f64, to: f64, count: u32) -> Vec<f64> {
    (0..=count).map(|k| from + (to - from) * f64::from(k) / f64::from(count)).collect()
}
