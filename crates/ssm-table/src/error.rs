//! Why a table could not be read.

use std::fmt;

use crate::message::{Message, Remedy};

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a table, or one of its series, could not be read.
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    kind: ErrorKind,
    message: Message,
    notes: Vec<Message>,
}

/// The kind of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file could not be opened or read.
    Io,
    /// It is not a table, or is damaged.
    Format,
    /// A column or a sheet is not there, or cannot play the part that it was given.
    Column,
    /// It could be read in more than one way.
    Ambiguous,
    /// A cell does not hold the number that it should.
    Value,
    /// A time is not valid, repeats, or does not fit the calendar.
    Time,
    /// It is past one of the [`limits`](crate::limits).
    Limit,
}

/// An [`Error`] of this kind, with a message made as by `message!`.
macro_rules! error {
    ($kind:ident, $($parts:tt)+) => { $crate::Error::new($crate::ErrorKind::$kind, message!($($parts)+)) };
}

macro_rules! bail {
    ($($error:tt)+) => { return Err(error!($($error)+)) };
}

macro_rules! ensure {
    ($holds:expr, $($error:tt)+) => { if $holds {} else { bail!($($error)+) } };
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: Message) -> Self {
        Self { kind, message, notes: Vec::new() }
    }

    /// The same, after the `name` of the table and with the `notes` made so far.
    pub(crate) fn in_table(self, name: &str, notes: Vec<Message>) -> Self {
        Self { kind: self.kind, message: message!("{name}: ", self.message), notes }
    }

    /// What kind of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What went wrong, where, and what to do.
    pub fn message(&self) -> &Message {
        &self.message
    }

    /// The settings that would settle it.
    pub fn remedies(&self) -> impl Iterator<Item = &Remedy> {
        self.message.remedies()
    }

    /// The guesses that were made about the file before the error, one of which may be its cause.
    pub fn notes(&self) -> &[Message] {
        &self.notes
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.message.fmt(f)
    }
}

impl std::error::Error for Error {}
