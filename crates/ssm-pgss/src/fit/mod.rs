//! Maximum likelihood.

mod design;
mod diagnosis;
mod fitted;
mod likelihood;
mod search;
mod specification;

pub use fitted::Fit;
pub use specification::PoissonGamma;
