//! An equal mixture of many normal laws.

use ssm_core::Result;
use ssm_core::distribution::{Distribution, Mixture, Normal};
use ssm_core::rand::RngCore;

/// Newton's method has converged when the probability is this close to its target, relatively.
const TOLERANCE: f64 = 1e-10;
const MOST_STEPS: usize = 40;

/// A [`Mixture`] whose quantiles take a few passes over its parts, and not the sixty of a bisection.
#[derive(Clone, Debug)]
pub(crate) struct Simulated(Mixture<Normal>);

impl Simulated {
    pub(crate) fn new(parts: Vec<Normal>) -> Result<Self> {
        Mixture::new(vec![1.0 / parts.len() as f64; parts.len()], parts).map(Self)
    }

    /// The point with probability `p` below it, or with a `sign` of −1 above it.
    fn newton(&self, p: f64, sign: f64) -> Option<f64> {
        let parts = self.0.components();
        let z = sign * Normal::new(0.0, 1.0).ok()?.quantile(p).ok()?;
        // It lies among the parts' own quantiles. However skewed they are, their centres give a close start.
        let own = |part: &Normal| Some(part.mean()? + z * part.variance()?.sqrt());
        let ends = |(low, high): (f64, f64), part| own(part).map(|x| (low.min(x), high.max(x)));
        let (mut low, mut high) =
            parts.iter().try_fold((f64::INFINITY, f64::NEG_INFINITY), ends)?;
        let mut centres: Vec<f64> = parts.iter().filter_map(Distribution::mean).collect();
        let rank = ((if sign > 0.0 { p } else { 1.0 - p } * parts.len() as f64) as usize)
            .min(parts.len() - 1);
        let mut x = centres.select_nth_unstable_by(rank, f64::total_cmp).1.max(low).min(high);
        for _ in 0..MOST_STEPS {
            let tail = |part: &Normal| if sign > 0.0 { part.cdf(x) } else { part.survival(x) };
            let excess = parts.iter().map(tail).sum::<f64>() / parts.len() as f64 - p;
            if excess.abs() <= TOLERANCE * p.min(1.0 - p) {
                return x.is_finite().then_some(x);
            }
            *(if sign * excess > 0.0 { &mut high } else { &mut low }) = x;
            let density =
                parts.iter().map(|part| part.density(x)).sum::<f64>() / parts.len() as f64;
            x = Some(x - sign * excess / density)
                .filter(|x| (low..=high).contains(x))
                .unwrap_or(low.midpoint(high));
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
