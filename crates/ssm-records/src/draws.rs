//! Random draws from the posterior, and of records to come.

use ndarray::Array1;
use ssm_core::Result;
use ssm_core::distribution::{Distribution, Gamma};
use ssm_core::internal::metropolis::Walk;
use ssm_core::internal::{allocate, check};
use ssm_core::rand::Rng;
use ssm_core::special::ln_gamma;

use crate::model::Curvature;
use crate::records::{MOST_RECORDS, Summary};
use crate::{Posterior, Prior};

/// The steps that tune the Metropolis sampler, and the share of moves that it aims to accept.
const TUNING: usize = 2000;
const AIM: f64 = 0.3;

/// Draws of the parameters. For their intervals, use a
/// [`WeightedSample`](crate::statistics::WeightedSample).
#[derive(Clone, Debug)]
pub struct Draws {
    posterior: Posterior,
    /// T and θ, in units of the spread.
    pub(crate) pairs: Vec<(f64, f64)>,
    acceptance: f64,
}

impl Posterior {
    /// Exact and independent draws.
    ///
    /// Under the reference prior they are made by rejection: from the Jeffreys posterior if the
    /// records are near zero for their scale, and otherwise from one like the matching posterior.
    ///
    /// # Errors
    /// If `draws` is zero, or too large for memory.
    pub fn sample(&self, draws: usize, mut rng: &mut (impl Rng + ?Sized)) -> Result<Draws> {
        let (Summary { count: k, last }, curvature) =
            (self.summary, Curvature::new(self.summary.count));
        let is_far = self.prior == Prior::Reference && (k * last).abs() > 1.5;
        // With z = (ln T − ψ(k + 1))/√c, where c is the least Q₂, θ|x_k|/√Q₂ is at most cosh z. The
        // gamma law of T times that is a mixture of two others.
        let tilt = if is_far { curvature.least.sqrt().recip() } else { 0.0 };
        let odds = (ln_gamma(k + tilt) - ln_gamma(k - tilt) - 2.0 * tilt * curvature.centre).exp();
        let (raised, lowered) = (Gamma::new(k + tilt, 1.0)?, Gamma::new(k - tilt, 1.0)?);
        let precision = Gamma::new(self.order - f64::from(is_far), 1.0)?;
        let (mut pairs, mut trials) = (room(draws)?, 0usize);
        while pairs.len() < draws {
            let intensity = if is_far && rng.random::<f64>() * (1.0 + odds) < odds {
                &raised
            } else {
                &lowered
            }
            .sample(&mut rng);
            let theta = precision.sample(&mut rng);
            let ceiling = match is_far {
                true => (theta * last).abs() / (tilt * (intensity.ln() - curvature.centre)).cosh(),
                false => curvature.least.sqrt(),
            };
            trials += 1;
            if self.prior != Prior::Reference
                || rng.random::<f64>() * curvature.q2(intensity.ln() + theta * last).sqrt()
                    < ceiling
            {
                pairs.push((intensity, theta));
            }
        }
        Ok(Draws { posterior: self.clone(), pairs, acceptance: draws as f64 / trials as f64 })
    }

    /// Draws with an adaptive Metropolis sampler, as the paper does for the reference
    /// prior. [`sample`](Self::sample) has the same law, and is better in every way.
    ///
    /// # Errors
    /// As for [`sample`](Self::sample).
    pub fn metropolis(&self, draws: usize, rng: &mut (impl Rng + ?Sized)) -> Result<Draws> {
        let (Summary { count: k, last }, curvature) =
            (self.summary, Curvature::new(self.summary.count));
        // The density of ln T and ln θ. It includes the Jacobian λθ of moving on a log scale.
        let ln_density = |x: &[f64]| {
            let ln_q2 = if self.prior == Prior::Reference {
                curvature.q2(x[0] + last * x[1].exp()).ln()
            } else {
                0.0
            };
            k * x[0] - x[0].exp() + self.order * x[1] - x[1].exp() - ln_q2 / 2.0
        };
        let (mut pairs, mut accepted) = (room(draws)?, 0usize);
        let (mut walk, mut point) =
            (Walk::new(2, k.sqrt().recip(), AIM, TUNING), vec![k.ln(), self.order.ln()]);
        for step in 0..TUNING + draws {
            let candidate = walk.propose(&point, rng);
            if walk.accepts(ln_density(&point) - ln_density(&candidate), rng) {
                (point, accepted) = (candidate, accepted + usize::from(step >= TUNING));
            }
            pairs.extend((step >= TUNING).then(|| (point[0].exp(), point[1].exp())));
        }
        Ok(Draws { posterior: self.clone(), pairs, acceptance: accepted as f64 / draws as f64 })
    }
}

fn room(draws: usize) -> Result<Vec<(f64, f64)>> {
    allocate::room("draws", check::count("draws", draws, 1, MOST_RECORDS)?, 1)
}

impl Draws {
    /// σ at each draw.
    pub fn scales(&self) -> Array1<f64> {
        self.pairs.iter().map(|pair| self.posterior.records.spread / pair.1).collect()
    }

    /// ln λ at each draw.
    pub fn ln_shapes(&self) -> Array1<f64> {
        self.pairs
            .iter()
            .map(|(intensity, theta)| intensity.ln() + theta * self.posterior.summary.last)
            .collect()
    }

    /// The share of the sampler's proposals that it accepted.
    pub fn acceptance(&self) -> f64 {
        self.acceptance
    }

    /// For each draw, one of the record that comes `ahead` records after the last: the pivotal
    /// sampler of section 2.3.
    ///
    /// # Errors
    /// Unless `ahead` is from 1 to a billion.
    pub fn predict(&self, ahead: usize, mut rng: &mut (impl Rng + ?Sized)) -> Result<Array1<f64>> {
        let pivot = Gamma::new(check::count("ahead", ahead, 1, MOST_RECORDS)? as f64, 1.0)?;
        Ok(self
            .pairs
            .iter()
            .map(|&(intensity, theta)| {
                self.posterior.beyond_last((pivot.sample(&mut rng) / intensity).ln_1p() / theta)
            })
            .collect())
    }
}

impl Posterior {
    /// The value that beats the last record by `gain`, in units of the spread.
    pub(crate) fn beyond_last(&self, gain: f64) -> f64 {
        self.records.last - self.records.direction.sign() * self.records.spread * gain
    }
}
