//! Reporting progress from parallel tasks, and cancelling them.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use crate::{Error, Progress, Result};

/// A user's progress callback.
#[derive(Clone)]
pub struct Callback(Arc<dyn Fn(Progress) -> ControlFlow<()> + Send + Sync>);

impl Callback {
    pub fn new(callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self(Arc::new(callback))
    }
}

impl std::fmt::Debug for Callback {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("Callback")
    }
}

/// Counts the finished tasks of one piece of work. Its clones share the count.
#[derive(Clone, Debug)]
pub struct Reporter {
    callback: Option<Callback>,
    total: usize,
    done: Arc<AtomicUsize>,
    cancelled: Arc<AtomicBool>,
}

impl Reporter {
    pub fn new(callback: Option<Callback>, total: usize) -> Self {
        Self { callback, total, done: Arc::default(), cancelled: Arc::default() }
    }

    pub fn total(&self) -> usize {
        self.total
    }

    pub fn finish_one(&self) {
        self.done.fetch_add(1, Relaxed);
    }

    /// Tells the callback, if there is one, and fails if it has ever asked to stop.
    pub fn report(&self) -> Result<()> {
        let Some(Callback(callback)) = &self.callback else { return Ok(()) };
        if self.cancelled.load(Relaxed)
            || callback(Progress::new(self.done.load(Relaxed), self.total)).is_break()
        {
            self.cancelled.store(true, Relaxed);
            return Err(Error::Cancelled);
        }
        Ok(())
    }
}
