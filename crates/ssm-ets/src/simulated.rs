//! An equal mixture of many normal laws.

use ssm_core::Result;
use ssm_core::distribution::{Distribution, Mixture, Normal};
use ssm_core::rand::RngCore;

/// Newton's method has converged when the probability is this close to its target, relatively.
const TOLERANCE: f64 = 1e-10;
const MOST_STEPS: usize = 12;

/// A [`Mixture`] whose quantiles take a few passes over its parts, and not the sixty of a bisection.
#[derive(Clone, Debug)]
pub(crate) struct Simulated(Mixture<Normal>);

impl Simulated {
    pub(crate) fn new(parts: Vec<Normal>) -> Result<Self> {
        Mixture::new(vec![1.0 / parts.len() as f64; parts.len()], parts).map(Self)
    }

    /// The point with probability `p` below it, or with a `sign` of −1 above it.
    fn newton(&self, p: f64, sign: f64) -> Option<f64> {
        let bell = Normal::from_variance(self.mean()?, self.variance()?).ok()?;
        let mut x = if sign > 0.0 { bell.quantile(p) } else { bell.upper_quantile(p) }.ok()?;
        let parts = self.0.components();
        for _ in 0..MOST_STEPS {
            let tail = |part: &Normal| if sign > 0.0 { part.cdf(x) } else { part.survival(x) };
            let excess = parts.iter().map(tail).sum::<f64>() / parts.len() as f64 - p;
            if excess.abs() <= TOLERANCE * p.min(1.0 - p) {
                return x.is_finite().then_some(x);
            }
            x -= sign * excess * parts.len() as f64
                / parts.iter().map(|part| part.density(x)).sum::<f64>();
        }
        None
    }
}

impl Distribution for Simulated {
    fn ln_density(&self, x: f64) -> f64 {
        self.0.ln_density(x)
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        self.0.ln_cdf(x)
    }

    fn ln_survival(&self, x: f64) -> f64 {
        self.0.ln_survival(x)
    }

    fn mean(&self) -> Option<f64> {
        self.0.mean()
    }

    fn variance(&self) -> Option<f64> {
        self.0.variance()
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        self.0.sample(rng)
    }

    fn quantile(&self, p: f64) -> Result<f64> {
        self.newton(p, 1.0).map_or_else(|| self.0.quantile(p), Ok)
    }

    fn upper_quantile(&self, p: f64) -> Result<f64> {
        self.newton(p, -1.0).map_or_else(|| self.0.upper_quantile(p), Ok)
    }
}
