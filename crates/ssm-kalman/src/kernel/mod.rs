//! The recursions.
//!
//! Observations are taken one component at a time, so no matrix is inverted. The diffuse part of
//! the start is an unknown vector δ (de Jong 1991): the filter runs given δ, carries the state's
//! dependence on it as extra columns, and learns δ in a small [`regression`] alongside. Once
//! that is well conditioned, δ is folded into the state and the columns go. This stays accurate
//! when the first observations barely identify δ, as with a long seasonal period.

pub(crate) mod backward;
mod band;
mod exact;
pub(crate) mod forward;
mod gaps;
mod history;
pub(crate) mod matrix;
mod products;
pub(crate) mod regression;
mod scalar;
pub(crate) mod sparse;
mod square_root;
pub(crate) mod state;
mod system;
pub(crate) mod totals;
mod transition;
