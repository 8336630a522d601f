//! Special functions that stay accurate where probabilities underflow.
//!
//! None of them panics, and each takes a bounded time. NaN gives NaN, and so does an argument
//! outside the domain. The incomplete gamma and beta functions are the distribution functions of
//! [`Gamma`](crate::distribution::Gamma) and [`Beta`](crate::distribution::Beta).

mod elementary;
mod gamma;
mod incomplete;
mod incomplete_beta;
mod incomplete_gamma;
mod normal;
pub(crate) mod quadrature;
mod tails;

pub use elementary::{ln_1m_exp, ln_1p_minus_x, ln_add_exp};
pub use gamma::{digamma, ln_beta, ln_factorial, ln_gamma, ln_minus_digamma, trigamma};
pub use normal::{ln_normal_cdf, normal_quantile_from_ln};

pub(crate) use crate::internal::Wide;
pub(crate) use incomplete_beta::BetaPoint;
pub(crate) use incomplete_gamma::GammaPoint;
pub(crate) use normal::mills_ratio;
pub(crate) use quadrature::average;
pub(crate) use tails::Tails;

/// ln √(2π).
pub(crate) const LN_SQRT_TAU: f64 = 0.918_938_533_204_672_8;
