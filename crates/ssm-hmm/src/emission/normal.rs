//! Gaussian observations in one dimension.

use ssm_core::distribution::{Distribution, Normal};
use ssm_core::internal::simd;
use ssm_core::{Domain, Parameter, Result};

use super::{Emission, Estimable, Support, Weighted, exactly, from_distribution};

impl Emission for Normal {
    from_distribution!();

    fn support(&self) -> Support {
        Support::Real
    }

    fn log_likelihoods(&self, observations: &[f64], output: &mut [f64]) {
        let (mean, peak) = (self.location(), self.ln_density(self.location()));
        let precision = (std::f64::consts::FRAC_1_SQRT_2 / self.sd()).min(f64::MAX);
        simd::map_into(observations, output, move |x| {
            let z = (x - mean) * precision;
            if x.is_nan() { 0.0 } else { peak - z * z }
        });
    }
}

impl Estimable for Normal {
    fn family(&self) -> String {
        "Gaussian".into()
    }

    fn order(&self) -> f64 {
        self.location()
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![
            Parameter::new("mean", self.location(), Domain::Real { scale: self.sd() }),
            Parameter::new("sd", self.sd(), Domain::Positive),
        ]
    }

    fn with_parameters(&self, values: &[f64]) -> Result<Self> {
        let [mean, sd] = exactly(values)?;
        Self::new(mean, sd)
    }

    fn score(&self, data: Weighted, gradient: &mut [f64]) {
        let [total, sum, squares] = data.moments(self.location(), self.sd());
        gradient[0] = sum / self.sd();
        gradient[1] = (squares - total) / self.sd();
    }

    fn reestimate(&self, data: Weighted) -> Option<Self> {
        let mut mean = self.location();
        // One pass is accurate if it is centred near the answer; otherwise centre it again.
        for _ in 0..3 {
            let [total, sum, squares] = data.moments(mean, self.sd());
            let (shift, square) = (sum / total, squares / total);
            mean += shift * self.sd();
            if shift * shift < 0.9 * square {
                let sd = self.sd() * (square - shift * shift).sqrt();
                return Self::new(mean, sd).ok().filter(|_| sd > 4.0 * f64::EPSILON * mean.abs());
            }
        }
        None
    }

    fn concentrated(&self, value: f64, sd: f64) -> Option<Self> {
        Self::new(value, sd).ok()
    }

    fn initialize(&self, data: Weighted) -> Option<Self> {
        let halves = data.values.iter().map(|value| value / 2.0);
        let (low, high) = (halves.clone().reduce(f64::min)?, halves.reduce(f64::max)?);
        Self::new(high + low, high - low).ok()?.reestimate(data)
    }
}
