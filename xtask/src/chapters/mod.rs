//! A module for each paper, and in it a file for each table or figure. They call only the
//! crates' public interfaces, so they also serve as examples.

mod grid;
mod hmm;
mod kalman;
mod particle;
mod parts;
mod pgss;
mod records;

use std::fmt;
use std::path::Path;

use anyhow::Result;
use clap::ValueEnum;

use crate::reproduce::Chapter;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Name {
    /// Zucchini and MacDonald (2009), chapter 6
    Hmm,
    /// The Nile, seat-belt and airline models
    Kalman,
    /// Kitagawa (2024)
    Grid,
    /// Fearnhead, Wyncoll and Tawn (2008)
    Particle,
    /// Kim and Seo (2020)
    Records,
    /// Irie and Aktekin (2025), and three series of counts
    Pgss,
}

/// What a chapter is given.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Options<'a> {
    /// The folder of series that the project does not ship.
    pub(crate) data: Option<&'a Path>,
    pub(crate) effort: Effort,
}

/// How often simulations are repeated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    /// Only enough to show that nothing has changed.
    Least,
    Usual,
    /// As often as in the paper.
    Full,
}

impl Name {
    pub(crate) fn is_timed(self) -> bool {
        self == Self::Particle
    }

    pub(crate) fn run(self, options: Options) -> Result<Chapter> {
        match self {
            Self::Hmm => hmm::chapter(),
            Self::Kalman => kalman::chapter(),
            Self::Grid => grid::chapter(options),
            Self::Particle => particle::chapter(options),
            Self::Records => records::chapter(options),
            Self::Pgss => pgss::chapter(options),
        }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.write_str(value.get_name()))
    }
}
