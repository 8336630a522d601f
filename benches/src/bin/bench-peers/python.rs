//! The Python peers, in environments of their own.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::{execute, script};

/// The name of the environment for a workload, and its list of requirements. The particles package
/// needs an older NumPy than the others allow.
fn environment(workload: &str) -> (&'static str, &'static str) {
    match workload.starts_with("particle") {
        true => ("python-particles", "requirements-particles.txt"),
        false => ("python", "requirements.txt"),
    }
}

fn interpreter(folder: &Path, workload: &str) -> PathBuf {
    let program = if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" };
    folder.join(environment(workload).0).join(program)
}

/// Creates the environment under `folder`, unless it already holds the current requirements.
pub(crate) fn install(folder: &Path, workload: &str) -> Result<()> {
    let (name, list) = environment(workload);
    let (home, interpreter) = (folder.join(name), interpreter(folder, workload));
    let (list, receipt) = (script(list), home.join("installed.txt"));
    let requirements = fs_err::read_to_string(&list)?;
    if interpreter.exists() && fs_err::read_to_string(&receipt).is_ok_and(|had| had == requirements)
    {
        return Ok(());
    }
    eprintln!("Installing the Python peers in {}", home.display());
    execute(Command::new("python3").args(["-m", "venv", "--clear"]).arg(&home))
        .context("the peers need Python 3.11 or later, with its venv module")?;
    execute(Command::new(&interpreter).args(["-m", "pip", "install", "-q", "-r"]).arg(list))?;
    Ok(fs_err::write(&receipt, &requirements)?)
}

/// The command that times a request.
pub(crate) fn command(folder: &Path, workload: &str) -> Command {
    let mut command = Command::new(interpreter(folder, workload));
    command.arg("-B").arg(script("run.py"));
    command
}
