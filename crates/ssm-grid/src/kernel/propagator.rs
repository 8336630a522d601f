//! What the recursions ask of a transition: the prediction integral, and its adjoint.

use std::sync::Arc;

use ssm_core::Result;

use super::Law;
use super::cells::{Cells, Span};

/// The centre and the noise of the state at a step, given the state before.
pub(crate) type Rule = Arc<dyn Fn(usize, f64) -> Result<(f64, Law)> + Send + Sync>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub(crate) const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    pub(crate) fn end(self, span: Span) -> i64 {
        if self == Self::Lower { span.first } else { span.last }
    }

    pub(crate) fn outward(self) -> i64 {
        if self == Self::Lower { -1 } else { 1 }
    }

    /// The probability that `noise` is on this side of `point`, and of `least` if there is one.
    pub(super) fn tail(self, noise: &Law, point: f64, least: Option<f64>) -> f64 {
        match self {
            Self::Lower => noise.cdf(least.map_or(point, |least| point.min(least))),
            Self::Upper => noise.survival(least.map_or(point, |least| point.max(least))),
        }
    }
}

/// Carries probability from one step's cells to the next's.
pub(crate) trait Propagator: Send + Sync {
    /// The cells that can be reached from `from`, with one to spare at each end.
    fn reachable(&self, from: Span) -> Span;

    /// Where `from` goes with no rare event, during a stretch of `steps` that includes `step`.
    fn usual(&mut self, step: usize, from: &Cells, steps: usize) -> Result<Span>;

    /// How far the state usually goes in this many steps, if it is the same wherever it starts.
    fn spread(&mut self, steps: usize) -> Result<Option<i64>>;

    /// Whether one jump is a likelier way across this many cells than two of half the length.
    fn jumps(&self, cells: i64) -> bool;

    /// The probability below which a cell of `window` cannot come to matter.
    fn negligible(&self, window: Span, peak: i64) -> f64;

    /// Equation 4 of Kitagawa (2024), on the cells of `to`.
    fn forward(&mut self, step: usize, from: &Cells, to: &mut Cells) -> Result<()>;

    /// The integral in equation 6: the average of `later` over the moves from each cell of
    /// `earlier`. The values of `later` are at most 1, and are the same afterwards.
    fn backward(&mut self, step: usize, later: &mut Cells, earlier: &mut Cells) -> Result<()>;

    /// The probability of going from `cell` to anywhere past the cell `end`, on that `side`.
    fn beyond(&mut self, step: usize, cell: i64, side: Side, end: i64) -> Result<f64>;

    /// The centre and the noise of the state that follows `state`.
    fn law(&self, step: usize, state: f64) -> Result<(f64, Law)>;

    /// A copy, which counts only the moves larger than `least_size` if there is one.
    fn copy(&self, least_size: Option<f64>) -> Box<dyn Propagator>;
}

impl Clone for Box<dyn Propagator> {
    fn clone(&self) -> Self {
        self.copy(None)
    }
}
