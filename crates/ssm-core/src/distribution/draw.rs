//! Standard random variates, valid for every parameter.

use ndarray_rand::{
    rand::{Rng, RngCore},
    rand_distr::{Exp1, Gamma, Poisson, StandardNormal},
};

use crate::special::Wide;

pub(super) fn normal(rng: &mut dyn RngCore) -> f64 {
    rng.sample(StandardNormal)
}

pub(super) fn exponential(rng: &mut dyn RngCore) -> f64 {
    rng.sample(Exp1)
}

/// A gamma variate of rate 1. At a small shape most of them are below the range of `f64`.
pub(super) fn gamma(shape: f64, rng: &mut dyn RngCore) -> Wide {
    if shape < 1.0 {
        // G(a) has the law of G(a + 1) U^(1/a).
        return gamma(shape + 1.0, rng) * Wide::Ln(-exponential(rng) / shape);
    }
    Wide::Value(Gamma::new(shape, 1.0).map_or(f64::NAN, |law| rng.sample(law)))
}

/// A Poisson variate, for a rate from 0 to infinity.
pub(super) fn poisson(rate: f64, rng: &mut dyn RngCore) -> f64 {
    // The library stops at 1.8e19. From here up the normal law is within 1e-8 in probability.
    const NORMAL_FROM: f64 = 1e15;

    match Poisson::new(rate) {
        Ok(law) if rate < NORMAL_FROM => rng.sample(law),
        _ if rate.is_infinite() || rate == 0.0 => rate,
        _ => (rate + rate.sqrt() * normal(rng)).round(),
    }
}
