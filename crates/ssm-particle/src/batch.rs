//! Vector arithmetic for the batch methods of a [`Model`](crate::Model).
//!
//! Each function uses the widest instructions that the machine has, chosen at run time.
//!
//! ```
//! use ssm_particle::{Generator, batch};
//!
//! fn transition_all(states: &mut [f64], rng: &mut Generator) {
//!     batch::with_normals(states, rng, |state, normal| 0.95 * state + 0.2 * normal);
//! }
//!
//! /// The density of a return whose log-variance is the state.
//! fn ln_observation_all(states: &[f64], value: f64, ln_densities: &mut [f64]) {
//!     batch::update(ln_densities, states, |_, state| -state);
//!     batch::exp(ln_densities);
//!     batch::update(ln_densities, states, |precision, state| {
//!         -0.5 * (std::f64::consts::TAU.ln() + state + value * value * precision)
//!     });
//! }
//! ```

use ssm_core::internal::simd::{self, passes::vectorized};
use ssm_core::random::Generator;

use crate::kernel::{BLOCK, normal};

/// Replaces each value with its exponential.
pub fn exp(values: &mut [f64]) {
    simd::exp(values);
}

/// Replaces each value with its natural logarithm.
pub fn ln(values: &mut [f64]) {
    simd::ln(values);
}

/// Fills `values` with independent standard normal draws.
pub fn normals(values: &mut [f64], rng: &mut Generator) {
    normal::fill(fearless_simd::Level::new(), values, rng);
}

/// Replaces each of `values` with `function` of it and of the matching input. The loop is
/// vectorised if `function` is plain arithmetic.
#[inline(always)]
pub fn update<T: Copy, U: Copy>(values: &mut [T], inputs: &[U], function: impl Fn(T, U) -> T) {
    #[inline(always)]
    fn apply<T: Copy, U: Copy>(values: &mut [T], inputs: &[U], function: impl Fn(T, U) -> T) {
        for (value, &input) in values.iter_mut().zip(inputs) {
            *value = function(*value, input);
        }
    }
    vectorized(
        #[inline(always)]
        || apply(values, inputs, function),
    );
}

/// Replaces each of `values` with `function` of it and of a fresh standard normal draw.
#[inline(always)]
pub fn with_normals<T: Copy>(
    values: &mut [T],
    rng: &mut Generator,
    function: impl Fn(T, f64) -> T + Copy,
) {
    let mut draws = [0.0; BLOCK];
    for values in values.chunks_mut(BLOCK) {
        normals(&mut draws[..values.len()], rng);
        update(values, &draws, function);
    }
}
