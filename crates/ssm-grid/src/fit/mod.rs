//! Maximum likelihood.

mod family;
mod fitted;
mod refinement;
mod select;
mod specification;
mod trend;
mod unknown;

pub use family::NoiseFamily;
pub use fitted::Fit;
pub use select::Selection;
pub use specification::Specification;
pub use trend::Trend;
