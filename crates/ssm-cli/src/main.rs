//! The `ssm` command: from a spreadsheet to a fitted model, a forecast and a report.

mod args;
mod files;
mod messages;
mod meter;
mod models;
mod reading;
mod run;
mod values;

use std::process::ExitCode;

use clap::Parser;

use args::Cli;
use messages::{Usage, is_closed_pipe, tell};

fn main() -> ExitCode {
    let error = match run::run(Cli::parse().command) {
        Ok(code) => return code,
        Err(error) => error,
    };
    if is_closed_pipe(&error) {
        return ExitCode::SUCCESS;
    }
    tell("error", &format!("{error:#}"));
    ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
}
