//! The `ssm` command: from a spreadsheet to a fitted model, a forecast and a report.

mod args;
mod files;
mod messages;
mod meter;
mod models;
mod reading;
mod run;
mod values;

use std::io::{self, ErrorKind};
use std::process::ExitCode;

use clap::Parser;

use args::Cli;
use messages::{Usage, tell};

fn main() -> ExitCode {
    let error = match run::run(Cli::parse().command) {
        Ok(code) => return code,
        Err(error) => error,
    };
    let causes = || error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    // The reader has all that it wants, as after `| head`.
    if causes().any(|cause| cause.kind() == ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    tell("error", &format!("{error:#}"));
    ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
}
