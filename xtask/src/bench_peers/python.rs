//! The Python peers, in an environment of their own.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::{Value, json};

use super::{FEWEST_RUNS, LEAST_TIME, PeerRun};
use crate::workspace;

pub(super) struct Environment {
    folder: PathBuf,
    interpreter: PathBuf,
}

fn script(name: &str) -> PathBuf {
    workspace::root().join("xtask/peers").join(name)
}

impl Environment {
    /// Creates the environment under `folder`, unless it already holds the current requirements.
    pub(super) fn install(folder: &Path) -> Result<Self> {
        let home = folder.join("python");
        let interpreter =
            home.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
        let (list, receipt) = (script("requirements.txt"), home.join("installed.txt"));
        let requirements = workspace::read(&list)?;
        if !interpreter.exists() || workspace::read(&receipt).ok().as_ref() != Some(&requirements) {
            eprintln!("Installing the Python peers in {}", home.display());
            workspace::execute(Command::new("python3").args(["-m", "venv", "--clear"]).arg(&home))
                .context("the peers need Python 3.11 or later, with its venv module")?;
            workspace::execute(
                Command::new(&interpreter).args(["-m", "pip", "install", "-q", "-r"]).arg(list),
            )?;
            workspace::write(&receipt, &requirements)?;
        }
        Ok(Self { folder: folder.into(), interpreter })
    }

    /// Has every peer that can do the workload do it.
    pub(super) fn run(&self, workload: &str, inputs: &Value) -> Result<Vec<PeerRun>> {
        let (request, reply) = (self.folder.join("request.json"), self.folder.join("reply.json"));
        let contents = json!({
            "workload": workload,
            "inputs": inputs,
            "fewest_runs": FEWEST_RUNS,
            "least_seconds": LEAST_TIME.as_secs_f64(),
        });
        workspace::write(&request, &contents.to_string())?;
        let mut command = Command::new(&self.interpreter);
        command.arg("-B").arg(script("run.py")).args([&request, &reply]);
        // These hold OpenBLAS to an older kernel, which would slow a peer unfairly.
        workspace::execute(command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE"))?;
        Ok(serde_json::from_str(&workspace::read(&reply)?)?)
    }
}
