//! Notes, warnings and errors, with the libraries' settings worded as flags.

use std::fmt;
use std::io::{self, Write};

use ssm_analysis::ErrorKind;
use ssm_analysis::table::{Message, Remedy};

/// The flag that gives a setting.
pub(crate) fn flag(remedy: &Remedy) -> String {
    match (remedy.setting.replace('_', "-"), &remedy.value) {
        (name, Some(model)) if name == "model" => format!("ssm {model}"),
        (name, _) if name == "detail" => "--output and --report".into(),
        (name, Some(value)) => format!("--{name} {value}"),
        (name, None) => format!("--{name}"),
    }
}

/// Writes a line to standard error. If that is closed, there is nobody to tell.
pub(crate) fn tell(kind: &str, message: &str) {
    let _ = writeln!(io::stderr(), "{kind}: {}", message.replace(char::is_control, " "));
}

pub(crate) fn tell_notes(notes: &[Message]) {
    notes.iter().for_each(|note| tell("note", &note.worded(flag)));
}

/// A library's error in the command's words, keeping what decides the exit code.
pub(crate) fn failure(error: impl Into<ssm_analysis::Error>) -> anyhow::Error {
    let error = error.into();
    let message = error.message().worded(flag);
    match error.kind() {
        ErrorKind::Usage => Usage(message).into(),
        ErrorKind::Io(kind) => io::Error::new(*kind, message).into(),
        _ => anyhow::Error::msg(message),
    }
}

/// Whether the reader of an output has all that it wants, as after `| head`.
pub(crate) fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

/// Options that do not go together.
#[derive(Debug)]
pub(crate) struct Usage(pub(crate) String);

impl fmt::Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

/// Fails with a usage error unless `holds`.
pub(crate) fn require(holds: bool, message: impl Into<String>) -> anyhow::Result<()> {
    if holds { Ok(()) } else { Err(Usage(message.into()).into()) }
}
