//! `cargo xtask`: the project's own commands.
//!
//! They are a library, so that the program and the tests share one compilation.

mod calibrate;
mod chapters;
mod fixtures;
mod monte_carlo;
mod progress;
mod reproduce;
mod snapshots;
mod workspace;

use std::path::PathBuf;

use anyhow::Result;
use clap::Parser;

pub use calibrate::{check_quickly, check_wrong_models};
use chapters::{Effort, Options};
pub use snapshots::contents as snapshots;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about = "The project's own commands")]
enum Task {
    /// Regenerate the papers' tables and figures, and check them against the printed values
    Reproduce {
        /// Run only this chapter
        chapter: Option<chapters::Name>,
        /// A folder with the series that the project does not ship
        #[arg(long, value_name = "DIR", env = "SSM_DATA_DIR")]
        data: Option<std::ffi::OsString>,
        /// Where to write [default: target/reproduce]
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
        /// Simulate many more series, and repeat as often as the papers do, which takes most of an hour on two cores
        #[arg(long)]
        full: bool,
    },
    /// Simulate from each model family, refit, and check the estimates, intervals and residuals
    Calibrate {
        /// Run only the studies whose name holds this, such as hmm
        study: Option<String>,
    },
    /// Rewrite the snapshots of the tables and figures from the current code
    Snapshots,
    /// Install the peer libraries under target/, and time them beside ours on one core
    BenchPeers {
        /// Run only this workload, such as hmm-4
        workload: Option<String>,
    },
}

/// Runs the task on the command line.
pub fn main() -> std::process::ExitCode {
    match run(Task::parse()) {
        Ok(()) => std::process::ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            std::process::ExitCode::FAILURE
        }
    }
}

fn run(task: Task) -> Result<()> {
    match task {
        Task::Reproduce { chapter, data, out, full } => {
            // An empty variable means the same as none.
            let data = data.filter(|data| !data.is_empty()).map(PathBuf::from);
            let out = out.unwrap_or_else(|| workspace::target("reproduce"));
            let effort = if full { Effort::Full } else { Effort::Usual };
            reproduce::run(chapter, Options { data: data.as_deref(), effort }, &out)
        }
        Task::Calibrate { study } => calibrate::run(study.as_deref().unwrap_or_default()),
        Task::Snapshots => snapshots::regenerate(),
        // It is a program of its own, so that no other task has to build the peers.
        Task::BenchPeers { workload } => {
            let arguments = ["run", "--release", "--package", "ssm-benches", "--"];
            workspace::cargo(arguments.into_iter().chain(workload.as_deref()), [])
        }
    }
}
