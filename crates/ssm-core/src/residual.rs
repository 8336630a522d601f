//! Pseudo-residuals (Zucchini and MacDonald 2009, section 6.2).

use std::f64::consts::LN_2;

use ndarray::Array1;
use ndarray_rand::rand::{Rng, distr::Open01};

use crate::Result;
use crate::distribution::{Distribution, Split};
use crate::normality;
use crate::special::{ln_add_exp, normal_quantile_from_ln};
use crate::statistics::TestOutcome;

/// Where an observation falls in the distribution that a model gave it.
///
/// For a continuous observation that is a point, and for a discrete one a segment. Both tails
/// are kept as logarithms, so an outlier gets a large finite residual. Every value is NaN for a
/// missing observation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PseudoResidual(Split);

impl PseudoResidual {
    /// The residual of a missing observation.
    pub const MISSING: Self =
        Self(Split { ln_below: f64::NAN, ln_at: f64::NAN, ln_above: f64::NAN });

    /// The residual of `observation` under `distribution`.
    pub fn new(distribution: &(impl Distribution + ?Sized), observation: f64) -> Self {
        if observation.is_nan() { Self::MISSING } else { Self(distribution.split(observation)) }
    }

    /// Whether the observation was missing.
    pub fn is_missing(&self) -> bool {
        self.0.ln_below.is_nan()
    }

    /// The uniform residual: P(X <= x) if continuous, the middle of the segment if discrete.
    pub fn uniform(&self) -> f64 {
        self.uniform_at(0.5)
    }

    /// The normal residual. If discrete, the mid-pseudo-residual of equation 6.3.
    pub fn normal(&self) -> f64 {
        self.normal_at(0.5)
    }

    /// P(X < x) and P(X <= x), equation 6.1.
    pub fn uniform_segment(&self) -> (f64, f64) {
        (self.uniform_at(0.0), self.uniform_at(1.0))
    }

    /// The segment on the normal scale, equation 6.2. It is infinite on one side when the
    /// observation is the least or greatest possible.
    pub fn normal_segment(&self) -> (f64, f64) {
        (self.normal_at(0.0), self.normal_at(1.0))
    }

    /// P(X <= x) and P(X >= x), each accurate however small: the one-sided p-values of the
    /// observation.
    pub fn tail_probabilities(&self) -> (f64, f64) {
        (self.ln_tails(1.0).0.exp().clamp(0.0, 1.0), self.ln_tails(0.0).1.exp().clamp(0.0, 1.0))
    }

    /// A point drawn uniformly from the segment (Dunn and Smyth 1996). Unlike the mid-point, it
    /// is exactly uniform under a true model.
    pub fn randomized(&self, rng: &mut (impl Rng + ?Sized)) -> Self {
        let (ln_below, ln_above) = self.ln_tails(rng.sample(Open01));
        Self(Split { ln_below, ln_at: f64::NEG_INFINITY, ln_above })
    }

    /// The two tail probabilities of the point `fraction` of the way up the segment.
    fn ln_tails(&self, fraction: f64) -> (f64, f64) {
        let Split { ln_below, ln_at, ln_above } = self.0;
        if self.is_missing() {
            return (f64::NAN, f64::NAN);
        }
        (
            ln_add_exp(ln_below, ln_at + fraction.ln()),
            ln_add_exp(ln_above, ln_at + (-fraction).ln_1p()),
        )
    }

    fn uniform_at(&self, fraction: f64) -> f64 {
        let (lower, upper) = self.ln_tails(fraction);
        if lower < -LN_2 { lower.exp() } else { -upper.exp_m1() }
    }

    fn normal_at(&self, fraction: f64) -> f64 {
        let (lower, upper) = self.ln_tails(fraction);
        if lower < upper { normal_quantile_from_ln(lower) } else { -normal_quantile_from_ln(upper) }
    }
}

impl From<Split> for PseudoResidual {
    fn from(split: Split) -> Self {
        Self(split)
    }
}

/// The [`PseudoResidual`] of each step of a series. It dereferences to a slice of them.
#[derive(Clone, Debug, PartialEq)]
pub struct PseudoResiduals(Vec<PseudoResidual>);

impl PseudoResiduals {
    /// [`PseudoResidual::uniform`] at each step.
    pub fn uniform(&self) -> Array1<f64> {
        self.iter().map(PseudoResidual::uniform).collect()
    }

    /// [`PseudoResidual::normal`] at each step.
    pub fn normal(&self) -> Array1<f64> {
        self.iter().map(PseudoResidual::normal).collect()
    }

    /// The lower and the upper ends of [`PseudoResidual::uniform_segment`] at each step.
    pub fn uniform_segments(&self) -> (Array1<f64>, Array1<f64>) {
        self.ends(PseudoResidual::uniform_segment)
    }

    /// The lower and the upper ends of [`PseudoResidual::normal_segment`] at each step.
    pub fn normal_segments(&self) -> (Array1<f64>, Array1<f64>) {
        self.ends(PseudoResidual::normal_segment)
    }

    /// [`PseudoResidual::randomized`] at each step.
    pub fn randomized(&self, rng: &mut (impl Rng + ?Sized)) -> Self {
        self.iter().map(|residual| residual.randomized(rng)).collect()
    }

    /// Tests whether the normal residuals are standard normal, by
    /// [`anderson_darling`](normality::anderson_darling).
    ///
    /// Mid-points of wide segments are not normal even under a true model, so test small counts
    /// after [`randomized`](Self::randomized).
    ///
    /// # Errors
    /// If fewer than eight are present, or one is infinite.
    pub fn normality_test(&self) -> Result<TestOutcome> {
        normality::anderson_darling(self.normal())
    }

    fn ends(&self, segment: fn(&PseudoResidual) -> (f64, f64)) -> (Array1<f64>, Array1<f64>) {
        let (lower, upper): (Vec<_>, Vec<_>) = self.iter().map(segment).unzip();
        (lower.into(), upper.into())
    }
}

impl std::ops::Deref for PseudoResiduals {
    type Target = [PseudoResidual];

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl FromIterator<PseudoResidual> for PseudoResiduals {
    fn from_iter<I: IntoIterator<Item = PseudoResidual>>(residuals: I) -> Self {
        Self(residuals.into_iter().collect())
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;
    use crate::distribution::{Normal, Poisson};
    use crate::random::stream;

    #[test]
    fn a_normal_observation_gets_its_z_score_in_both_tails() {
        let normal = Normal::new(10.0, 2.0).unwrap();
        for z in [-300.0, -9.0, -0.3, 0.7, 9.0, 300.0] {
            let residual = PseudoResidual::new(&normal, 10.0 + 2.0 * z);
            assert_relative_eq!(residual.normal(), z, max_relative = 1e-12);
            assert_eq!(residual.normal_segment(), (residual.normal(), residual.normal()));
        }
    }

    #[test]
    fn a_count_gets_the_segment_of_its_probability() {
        let (poisson, zero) = (Poisson::new(2.0).unwrap(), (-2f64).exp());
        let residual = PseudoResidual::new(&poisson, 2.0);
        assert_relative_eq!(residual.uniform_segment().0, 3.0 * zero, max_relative = 1e-13);
        assert_relative_eq!(residual.uniform_segment().1, 5.0 * zero, max_relative = 1e-13);
        assert_relative_eq!(residual.uniform(), 4.0 * zero, max_relative = 1e-13);
        assert_relative_eq!(residual.tail_probabilities().0, 5.0 * zero, max_relative = 1e-13);
        assert_relative_eq!(
            residual.tail_probabilities().1,
            1.0 - 3.0 * zero,
            max_relative = 1e-13
        );
        assert_eq!(PseudoResidual::new(&poisson, 0.0).normal_segment().0, f64::NEG_INFINITY);
    }

    #[test]
    fn only_randomized_residuals_of_small_counts_pass_for_normal() {
        let (poisson, mut rng) = (Poisson::new(0.5).unwrap(), stream(1, 0));
        let residuals: PseudoResiduals =
            (0..2000).map(|_| PseudoResidual::new(&poisson, poisson.sample(&mut rng))).collect();
        assert!(residuals.normality_test().unwrap().p_value < 1e-10);
        assert!(residuals.randomized(&mut rng).normality_test().unwrap().p_value > 1e-4);
    }

    #[test]
    fn a_missing_observation_stays_missing() {
        let residual = PseudoResidual::new(&Poisson::new(2.0).unwrap(), f64::NAN);
        assert!(residual.normal().is_nan() && residual.uniform().is_nan());
        assert!(residual.randomized(&mut stream(1, 0)).is_missing());
    }
}
