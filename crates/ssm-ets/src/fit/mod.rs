//! Maximum likelihood, and the choice of a form.

mod admissible;
mod data;
mod fitted;
mod likelihood;
mod problem;
mod specification;
mod start;
mod theta;

pub use fitted::{Fit, Selection};
pub use specification::Ets;
