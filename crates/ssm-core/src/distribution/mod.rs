//! Probability distributions that are accurate far into both tails.
//!
//! Every family implements [`Distribution`], and the noise families also [`Influence`].
//! Constructors validate, so a value is always a valid law. With the `serde` feature, a family is
//! stored as the arguments of its `new`, by name, and validated again when it is loaded.
//!
//! ```
//! use ssm_core::distribution::{Distribution, NegativeBinomial};
//!
//! let demand = NegativeBinomial::new(12.0, 0.1)?;
//! let (low, high) = demand.interval(0.9)?;
//! assert!(demand.cdf(high) - demand.cdf(low - 1.0) >= 0.9);
//!
//! let draw = demand.sample(&mut ssm_core::random::stream(7, 0));
//! assert!(demand.density(draw) > 0.0);
//! # Ok::<(), ssm_core::Error>(())
//! ```

#[macro_use]
mod macros;

mod categorical;
mod counts;
mod draw;
mod gamma;
mod interface;
mod inversion;
mod mixture;
mod normal;

pub use categorical::Categorical;
pub use counts::{NegativeBinomial, Poisson};
pub use gamma::{Gamma, InverseGamma};
pub use interface::{Distribution, Influence, Split};
pub use mixture::Mixture;
pub use normal::Normal;

use interface::{if_finite, ln_no_mass};
