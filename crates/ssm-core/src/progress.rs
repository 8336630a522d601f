//! What long work tells its progress callback.

/// How far a piece of work has come.
///
/// A callback receives this often, possibly from several threads, and cancels the work by
/// returning [`ControlFlow::Break`](std::ops::ControlFlow::Break).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The tasks finished so far.
    pub done: usize,
    /// The tasks planned.
    pub total: usize,
}

impl Progress {
    /// `done` tasks out of `total`.
    #[doc(hidden)]
    pub fn new(done: usize, total: usize) -> Self {
        Self { done, total }
    }
}
