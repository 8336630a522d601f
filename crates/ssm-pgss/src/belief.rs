//! The conjugate recursion.

use ssm_core::distribution::{Distribution, Gamma};
use ssm_core::internal::Wide;
use ssm_core::rand::RngCore;
use ssm_core::{Error, Result};

use crate::Model;
use crate::one_step::OneStep;
use crate::step::Step;

/// The gamma law of the Poisson rate: shape a and rate b.
///
/// The negative binomial model has the same recursion: with dispersion φ, its chance of success is
/// Beta(1 + b / φ, a).
///
/// A run of zeros shrinks the shape geometrically, and a gap shrinks both, so they must not
/// underflow. The shape is exactly zero only while a diffuse start lasts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Belief {
    pub(crate) shape: Wide,
    pub(crate) rate: Wide,
}

impl Belief {
    pub(crate) fn at_start(model: &Model) -> Self {
        let (shape, rate) = model.prior.map_or((0.0, 0.0), |prior| (prior.shape(), prior.rate()));
        Self { shape: Wide::Value(shape), rate: Wide::Value(rate) }
    }

    pub(crate) fn is_diffuse(&self) -> bool {
        self.shape.is_zero()
    }

    /// Fails while the start is diffuse, saying that `quantity` is undefined.
    pub(crate) fn check_proper(&self, quantity: &str) -> Result<()> {
        if self.is_diffuse() {
            let reason = "a diffuse start needs a count above zero; give a prior, or more data";
            return Err(Error::undefined(quantity, reason));
        }
        Ok(())
    }

    /// The same mean, with the share `discount` of the information.
    #[inline]
    pub(crate) fn discounted(&self, discount: f64) -> Self {
        let discount = Wide::Value(discount);
        Self { shape: self.shape * discount, rate: self.rate * discount }
    }

    /// The law of the count of a step, where this is the belief once discounted.
    #[inline]
    pub(crate) fn predict(&self, step: &Step) -> OneStep {
        let odds = Wide::Value(step.multiplier) / self.rate;
        OneStep { size: self.shape, odds, dispersion: step.dispersion / step.multiplier }
    }

    /// Bayes' rule, where this is the belief once discounted.
    #[inline]
    pub(crate) fn given(&self, step: &Step) -> Self {
        if step.count.is_nan() {
            return *self;
        }
        let (count, multiplier) = (Wide::Value(step.count), Wide::Value(step.multiplier));
        Self { shape: self.shape + count, rate: self.rate + multiplier }
    }

    /// Takes in a step. Returns the log-probability of its count, unless it is not scored.
    #[inline]
    pub(crate) fn update(&mut self, discount: f64, step: &Step) -> Option<f64> {
        let before = self.discounted(step.discount(discount));
        *self = before.given(step);
        let is_scored = !step.count.is_nan() && !before.is_diffuse();
        is_scored.then(|| before.predict(step).ln_probability(step.count))
    }

    /// The mean. It is NaN before a diffuse start has seen a count.
    pub(crate) fn mean(&self) -> f64 {
        (self.shape / self.rate).value()
    }

    pub(crate) fn variance(&self) -> f64 {
        (self.shape / self.rate / self.rate).value()
    }

    /// The gamma law with the mean of the rate, and its variance to first order in the `dispersion`.
    pub(crate) fn widened(&self, dispersion: f64) -> Self {
        if dispersion == 0.0 || self.is_diffuse() {
            return *self;
        }
        let factor = Wide::ONE + Wide::Value(dispersion) * self.shape / self.rate;
        Self { shape: self.shape / factor, rate: self.rate / factor }
    }

    /// The part of the rate that a step with this discount throws away, given the whole series:
    /// θ before the step is the discount times θ after it, plus an independent draw from this.
    pub(crate) fn forgotten(&self, discount: f64) -> Self {
        Self { shape: self.shape * Wide::Value(1.0 - discount), ..*self }
    }

    pub(crate) fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        // With a shape too small to hold, no run of draws would ever leave zero.
        let standard = Gamma::new(self.shape.value(), 1.0).map_or(0.0, |law| law.sample(rng));
        (Wide::Value(standard) / self.rate).value()
    }
}
