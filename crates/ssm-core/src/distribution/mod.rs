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

mod beta;
mod categorical;
mod counts;
mod draw;
mod extreme_value;
mod family;
mod gamma;
mod interface;
mod inversion;
mod laplace;
mod mixture;
mod normal;
mod point_mass;
mod student;
mod truncated_normal;
mod uniform;

pub use beta::Beta;
pub use categorical::Categorical;
pub use counts::{NegativeBinomial, Poisson};
pub use extreme_value::{ExponentiatedGumbel, GevMaxima, GevMinima};
pub use family::{Family, Noise};
pub use gamma::{Gamma, InverseGamma};
pub use interface::{Distribution, Influence, Split};
pub use laplace::GeneralizedLaplace;
pub use mixture::Mixture;
pub use normal::Normal;
pub use point_mass::PointMass;
pub use student::{Cauchy, PearsonVii, StudentT};
pub use truncated_normal::TruncatedNormal;
pub use uniform::Uniform;

use interface::{if_finite, ln_no_mass, zero_unless_missing};
