//! Every distribution against mpmath, and against what must hold of any law.

mod catalogue;
mod constructors;
mod extremes;
mod influence;
mod mixtures;
mod quantiles;
mod reference;
mod sampling;
#[cfg(feature = "serde")]
mod storage;
