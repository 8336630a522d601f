//! The recursions, on a window of cells that moves with the state.
//!
//! Nothing here is generic: a model's transition and observation enter as trait objects, and are
//! called once for a whole window.

mod backward;
pub(crate) mod cells;
mod convolution;
mod direct;
pub(crate) mod engine;
mod fourier;
pub(crate) mod history;
mod increments;
pub(crate) mod lattice;
mod likelihood;
pub(crate) mod propagator;
mod rounding;
mod start;
pub(crate) mod step_function;
pub(crate) mod stream;
pub(crate) mod tail_mass;
mod transition_matrix;
mod truncation;
pub(crate) mod vector;
mod window;

use std::sync::Arc;

use ssm_core::distribution::Distribution;

/// A probability below this is taken as zero. It leaves room above the subnormal numbers, which
/// are slow and lose digits.
pub(crate) const FLOOR: f64 = 1e-300;

/// A distribution of any type.
pub(crate) type Law = Arc<dyn Distribution + Send + Sync>;
