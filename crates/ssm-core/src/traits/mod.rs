//! What every model family can do, so that code about models in general is written once.

mod filter;
mod fitted;
mod predictive;

pub use filter::OnlineFilter;
pub use fitted::{Fitted, Resumable};
pub use predictive::Predictive;
