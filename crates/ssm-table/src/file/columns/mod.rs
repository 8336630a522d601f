//! What each column holds, and which part it plays.

mod profile;
pub(super) mod roles;
mod time;
