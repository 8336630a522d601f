//! The command, run as a user runs it.

mod files;
mod many_series;
mod models;
mod refusals;
mod series;
mod updates;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

/// A scratch folder to run in. An argument such as `@nile.csv` names a fixture.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// One column of a CSV file that the command wrote. An empty cell is NaN.
    fn column(&self, file: &str, name: &str) -> Vec<f64> {
        let mut reader = csv::Reader::from_path(self.path(file)).unwrap();
        let index = reader.headers().unwrap().iter().position(|header| header == name).expect(name);
        reader.records().map(|row| row.unwrap()[index].parse().unwrap_or(f64::NAN)).collect()
    }

    fn command(&self, arguments: &str) -> Command {
        let fixtures = format!("{}/../../fixtures/", env!("CARGO_MANIFEST_DIR"));
        let mut command = Command::new(env!("CARGO_BIN_EXE_ssm"));
        command.current_dir(self.0.path());
        command.args(arguments.split_whitespace().map(|word| word.replace('@', &fixtures)));
        command
    }

    fn output(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap()
    }

    /// The standard output of a run that succeeds.
    #[track_caller]
    fn text(&self, arguments: &str) -> String {
        let output = self.output(arguments);
        assert!(
            output.status.success(),
            "{arguments}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{arguments} --json"))).unwrap()
    }

    /// Checks that a run fails with this code and message, and prints no results.
    #[track_caller]
    fn assert_refuses(&self, arguments: &str, code: i32, expected: &str) {
        let output = self.output(arguments);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(message.contains(expected) && output.stdout.is_empty(), "{arguments}: {message}");
        assert_eq!(output.status.code(), Some(code), "{arguments}: {message}");
    }
}

#[track_caller]
fn number(json: &Value, pointer: &str) -> f64 {
    json.pointer(pointer)
        .and_then(Value::as_f64)
        .unwrap_or_else(|| panic!("no {pointer} in {json}"))
}

/// A fixture's header and the rows in a range.
fn rows(fixture: &str, range: std::ops::Range<usize>) -> String {
    let text = ssm_testing::fixture(fixture);
    let kept =
        text.lines().enumerate().filter(|(line, _)| *line == 0 || range.contains(&(line - 1)));
    kept.map(|(_, line)| format!("{line}\n")).collect()
}
