//! From times as people write them to steps on a calendar. Nothing here knows of files.

pub(crate) mod calendar;
pub(crate) mod date;
pub(crate) mod timeline;
