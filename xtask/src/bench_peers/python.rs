//! The Python peers, in an environment of their own.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use super::script;
use crate::workspace;

fn interpreter(folder: &Path) -> PathBuf {
    folder.join(if cfg!(windows) { "python/Scripts/python.exe" } else { "python/bin/python" })
}

/// Creates the environment under `folder`, unless it already holds the current requirements.
pub(super) fn install(folder: &Path) -> Result<()> {
    let (home, interpreter) = (folder.join("python"), interpreter(folder));
    let (list, receipt) = (script("requirements.txt"), home.join("installed.txt"));
    let requirements = workspace::read(&list)?;
    if interpreter.exists() && workspace::read(&receipt).is_ok_and(|had| had == requirements) {
        return Ok(());
    }
    eprintln!("Installing the Python peers in {}", home.display());
    workspace::execute(Command::new("python3").args(["-m", "venv", "--clear"]).arg(&home))
        .context("the peers need Python 3.11 or later, with its venv module")?;
    workspace::execute(
        Command::new(&interpreter).args(["-m", "pip", "install", "-q", "-r"]).arg(list),
    )?;
    workspace::write(&receipt, &requirements)
}

/// The command that times a request.
pub(super) fn command(folder: &Path) -> Command {
    let mut command = Command::new(interpreter(folder));
    command.arg("-B").arg(script("run.py"));
    command
}
