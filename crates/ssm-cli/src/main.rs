//! The `ssm` command: from a spreadsheet to a fitted model, a forecast and a report.

mod analysis;
mod args;
mod checks;
mod input;
mod limits;
mod models;
mod output;
mod run;
mod saved;

use std::io::{self, ErrorKind};
use std::process::ExitCode;

use clap::Parser;

use args::{Cli, Usage};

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
    output::tell("error", &format!("{error:#}"));
    ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
}
