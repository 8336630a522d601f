//! Sentences that name settings as data, so that each front end can word them its own way.

use std::fmt;

/// A sentence for the user: an error, a warning or a note.
///
/// It holds the settings that it names as data. `Display` words them as `` `name = value` ``; a
/// command can word them as flags.
///
/// ```
/// use ssm_table::{Columns, Frame, Reading, Table};
///
/// let frame = Frame::new().numbers("price", [1.0, 2.0]).numbers("sales", [9.0, 4.0]);
/// let error = Table::from_frame(frame, &Columns::new(), &Reading::default()).unwrap_err();
/// assert!(error.to_string().ends_with("pick one with `column`"));
/// let as_flags = error.message().worded(|remedy| format!("--{}", remedy.setting));
/// assert!(as_flags.ends_with("pick one with --column"));
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Message(Vec<Part>);

#[derive(Clone, Debug, PartialEq)]
enum Part {
    Text(String),
    Place(Place),
    Remedy(Remedy),
}

/// A setting that would settle the matter if it were given, changed or left out.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Remedy {
    /// The name of its field or method, such as `gaps`.
    pub setting: &'static str,
    /// The value to give it. `None` if that is the user's to choose.
    pub value: Option<Value>,
}

/// The value of a [`Remedy`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// One of a fixed set of choices, as it is serialized.
    Choice(&'static str),
    /// A whole number.
    Number(usize),
    /// Text from the data.
    Text(String),
    /// A number from the data, as text.
    Code(String),
}

/// A cell of a table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// Its row in the file or the frame, from 1.
    pub row: usize,
    /// The name of its column.
    pub column: String,
}

/// Joins format strings, and anything else that converts to a [`Message`].
#[doc(hidden)]
#[macro_export]
macro_rules! message {
    (@ $message:expr;) => { $message };
    (@ $message:expr; $text:literal $(, $($rest:tt)*)?) => {
        $crate::message!(@ $message.then(format!($text)); $($($rest)*)?)
    };
    (@ $message:expr; $part:expr $(, $($rest:tt)*)?) => {
        $crate::message!(@ $message.then($part); $($($rest)*)?)
    };
    ($($parts:tt)+) => { $crate::message!(@ $crate::Message::default(); $($parts)+) };
}

impl Message {
    /// The sentence, with each setting as `word` gives it.
    pub fn worded(&self, word: impl Fn(&Remedy) -> String) -> String {
        let text = |part: &Part| match part {
            Part::Text(text) => text.clone(),
            Part::Place(place) => place.to_string(),
            Part::Remedy(remedy) => word(remedy),
        };
        self.0.iter().map(text).collect()
    }

    /// The settings that it names, in order.
    pub fn remedies(&self) -> impl Iterator<Item = &Remedy> {
        self.0.iter().filter_map(|part| if let Part::Remedy(it) = part { Some(it) } else { None })
    }

    /// The cell that it is about, if any.
    pub fn place(&self) -> Option<&Place> {
        self.0.iter().find_map(|part| if let Part::Place(it) = part { Some(it) } else { None })
    }

    #[doc(hidden)]
    pub fn then(mut self, more: impl Into<Self>) -> Self {
        self.0.extend(more.into().0);
        self
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Self(vec![Part::Text(text)])
    }
}

impl From<Place> for Message {
    fn from(place: Place) -> Self {
        Self(vec![Part::Place(place)])
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.worded(Remedy::to_string))
    }
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.value {
            Some(value) => write!(f, "`{} = {value}`", self.setting),
            None => write!(f, "`{}`", self.setting),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Choice(word) => f.write_str(word),
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => f.write_str(&quoted(text)),
            Self::Code(text) => f.write_str(text),
        }
    }
}

impl From<&'static str> for Value {
    fn from(word: &'static str) -> Self {
        Self::Choice(word)
    }
}

impl From<usize> for Value {
    fn from(number: usize) -> Self {
        Self::Number(number)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "row {}, column {}", self.row, quoted(&self.column))
    }
}

/// Names a setting.
pub fn set(setting: &'static str) -> Message {
    Message(vec![Part::Remedy(Remedy { setting, value: None })])
}

/// Names a setting and its value.
pub fn set_to(setting: &'static str, value: impl Into<Value>) -> Message {
    Message(vec![Part::Remedy(Remedy { setting, value: Some(value.into()) })])
}

/// Text from a file, short and safe enough for a message.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;

    let start: String = text.chars().take(LONGEST).collect();
    format!("\"{}{}\"", start, if start.len() < text.len() { "…" } else { "" })
}

/// Such as "1 row" or "3 rows".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first few names, quoted.
pub(crate) fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const MOST: usize = 12;

    let mut names: Vec<String> = names.into_iter().map(quoted).collect();
    if names.len() > MOST {
        let rest = format!("and {} more", names.len() - MOST);
        names.splice(MOST.., [rest]);
    }
    names.join(", ")
}
