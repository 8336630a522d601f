//! The benchmark workloads. Criterion and `cargo xtask bench-peers` time the same code.

mod adskalman;
pub mod grid;
pub mod hmm;
mod kalman;
pub mod particle;

use anyhow::Result;
use serde_json::Value;

/// A piece of work that a peer library can also do.
#[derive(Clone, Copy, Debug)]
pub struct Workload {
    /// The name used on the command line and in results.
    pub id: &'static str,
    /// The time steps in one run, counting each pass over the data, and each particle or pair of
    /// them. A whole fit counts as 1.
    pub steps: usize,
    /// The ratio to aim for: the fastest peer's time over ours.
    pub target: f64,
    /// Builds the model and the data. This part is not timed.
    pub prepare: fn() -> Result<Prepared>,
    /// How far a peer's answer may differ, relative to its size or to 1.
    pub tolerance: f64,
    /// Whether R is among the peers.
    pub uses_r: bool,
    /// Whether Python libraries are.
    pub uses_python: bool,
    /// The same work by other Rust code.
    pub rust_peer: Option<RustPeer>,
}

/// A peer that is timed in the same process.
#[derive(Clone, Copy, Debug)]
pub struct RustPeer {
    /// Its name and version.
    pub name: &'static str,
    /// As [`Workload::prepare`].
    pub prepare: fn() -> Result<Prepared>,
    /// As [`Workload::tolerance`].
    pub tolerance: f64,
}

impl Workload {
    const fn new(
        id: &'static str,
        steps: usize,
        target: f64,
        prepare: fn() -> Result<Prepared>,
    ) -> Self {
        Self {
            id,
            steps,
            target,
            prepare,
            tolerance: 1e-8,
            uses_r: false,
            uses_python: true,
            rust_peer: None,
        }
    }
}

/// A workload that is ready to time.
pub struct Prepared {
    /// The model and the data, for a peer to read.
    pub inputs: Value,
    /// Does the work, and returns the numbers that a peer must reproduce.
    pub run: Box<dyn Fn() -> Result<Vec<f64>>>,
}

impl std::fmt::Debug for Prepared {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Prepared").finish_non_exhaustive()
    }
}

/// Every workload.
pub fn workloads() -> Vec<Workload> {
    [&kalman::WORKLOADS[..], &hmm::WORKLOADS, &particle::WORKLOADS, &grid::WORKLOADS].concat()
}

/// The example on the front page, which must keep running.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct FrontPage;
