//! Maximum likelihood.

mod design;
mod diagnosis;
mod fitted;
mod likelihood;
mod scan;
mod specification;

pub use fitted::Fit;
pub use specification::PoissonGamma;
