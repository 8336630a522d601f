//! Maximum likelihood.

mod design;
mod diagnosis;
mod fitted;
mod likelihood;
mod reduce;
mod scan;
mod seasons;
mod select;
mod specification;

pub use fitted::Fit;
pub use select::Selection;
pub use specification::PoissonGamma;
