//! The R peers, from the system's packages.

use std::process::Command;

use anyhow::{Context, Result};

use crate::{execute, script};

const PACKAGES: [&str; 3] = ["r-base-core", "r-cran-forecast", "r-cran-jsonlite"];

/// Installs R and its packages from Debian, unless they are there already.
pub(crate) fn install() -> Result<()> {
    let probe =
        Command::new("Rscript").args(["-e", "library(forecast); library(jsonlite)"]).output();
    if probe.is_ok_and(|output| output.status.success()) {
        return Ok(());
    }
    eprintln!("Installing {} with apt-get", PACKAGES.join(", "));
    execute(Command::new("apt-get").arg("update"))
        .and_then(|()| {
            execute(
                Command::new("apt-get")
                    .args(["install", "-y", "--no-install-recommends"])
                    .args(PACKAGES),
            )
        })
        .context("install R with its forecast and jsonlite packages, then run this again")
}

/// The command that times a request.
pub(crate) fn command() -> Command {
    let mut command = Command::new("Rscript");
    command.arg(script("run.R"));
    command
}
