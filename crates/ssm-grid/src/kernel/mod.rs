//! The recursions, on a window of cells that moves with the state.
//!
//! Nothing here is generic: a model's transition and observation enter as trait objects, and are
//! called once for a whole window.

mod backward;
pub(crate) mod cells;
mod direct;
pub(crate) mod engine;
pub(crate) mod escape;
mod fourier;
mod fringe;
pub(crate) mod history;
pub(crate) mod lattice;
mod likelihood;
pub(crate) mod mover;
mod moves;
pub(crate) mod patches;
mod rounding;
mod rows;
mod start;
pub(crate) mod vector;
mod walk;
mod window;

use std::sync::Arc;

use ssm_core::distribution::Distribution;

/// A probability below this is taken as zero. It leaves room above the subnormal numbers, which
/// are slow and lose digits.
pub(crate) const FLOOR: f64 = 1e-300;

/// A distribution of any type.
pub(crate) type Law = Arc<dyn Distribution + Send + Sync>;
