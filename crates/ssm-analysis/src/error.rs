//! Why an analysis failed.

use std::{fmt, io};

use ssm_table::{Message, Remedy, message};

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an analysis failed, and the settings that would settle it.
///
/// ```
/// use ssm_analysis::{ErrorKind, Model, Options, models::Counts};
///
/// let mut options = Options::default();
/// options.log = true;
/// let error = Model::from(Counts::default()).check(&options).unwrap_err();
/// assert_eq!(*error.kind(), ErrorKind::Usage);
/// assert_eq!(error.remedies().next().unwrap().setting, "log");
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    kind: ErrorKind,
    message: Message,
}

/// The kind of an [`Error`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A setting is out of range, or does not go with another.
    Usage,
    /// A table or one of its series could not be read.
    Table(ssm_table::ErrorKind),
    /// The data do not suit the settings or the saved model.
    Data,
    /// The model's crate refused, or the work was cancelled.
    Model(ssm_core::Error),
    /// The work is past one of the [`limits`](crate::limits).
    Limit,
    /// A saved model is damaged, or comes from a later release.
    Saved,
    /// A figure or a table could not be drawn.
    Report,
    /// The results could not be written.
    Io(io::ErrorKind),
}

/// An [`Error`] of this kind, with a message made as by `message!`.
macro_rules! error {
    ($kind:ident, $($parts:tt)+) => {
        $crate::Error::new($crate::ErrorKind::$kind, ssm_table::message!($($parts)+))
    };
}

macro_rules! bail {
    ($($error:tt)+) => { return Err(error!($($error)+)) };
}

macro_rules! ensure {
    ($holds:expr, $($error:tt)+) => { if $holds {} else { bail!($($error)+) } };
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<Message>) -> Self {
        Self { kind, message: message.into() }
    }

    /// The same, after the `name` of what it is about.
    pub(crate) fn about(self, name: &str) -> Self {
        Self { message: message!("{name}: ", self.message), ..self }
    }

    /// What kind of error it is.
    pub fn kind(&self) -> &ErrorKind {
        &self.kind
    }

    /// What went wrong, where, and what to do.
    pub fn message(&self) -> &Message {
        &self.message
    }

    /// The settings that would settle it. Each is a field of the model, of the
    /// [`Options`](crate::Options) or of the table's `Reading`, or a method of its `Columns`.
    pub fn remedies(&self) -> impl Iterator<Item = &Remedy> {
        self.message.remedies()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.message.fmt(f)
    }
}

impl std::error::Error for Error {}

impl From<ssm_core::Error> for Error {
    fn from(error: ssm_core::Error) -> Self {
        Self { message: error.to_string().into(), kind: ErrorKind::Model(error) }
    }
}

impl From<ssm_table::Error> for Error {
    fn from(error: ssm_table::Error) -> Self {
        Self::new(ErrorKind::Table(error.kind()), error.message().clone())
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::new(ErrorKind::Io(error.kind()), error.to_string())
    }
}

#[doc(hidden)]
impl From<ssm_plot::Error> for Error {
    fn from(error: ssm_plot::Error) -> Self {
        Self::new(ErrorKind::Report, error.to_string())
    }
}
