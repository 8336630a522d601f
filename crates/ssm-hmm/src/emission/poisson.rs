//! Poisson counts.

use ssm_core::distribution::{Distribution, Poisson};
use ssm_core::special::ln_factorial;
use ssm_core::{Domain, Parameter, Result};

use super::{Emission, Estimable, Support, Weighted, exactly, from_distribution};

/// Up to this count the textbook formula loses less than 1e-12 to cancellation.
const SMALL_COUNT: f64 = 256.0;

impl Emission for Poisson {
    from_distribution!();

    fn support(&self) -> Support {
        Support::Counts
    }

    fn log_likelihoods(&self, observations: &[f64], output: &mut [f64]) {
        let (rate, ln_rate) = (self.rate(), self.rate().ln());
        for (&count, output) in observations.iter().zip(output) {
            *output = if count < SMALL_COUNT && rate > 0.0 {
                count * ln_rate - rate - ln_factorial(count)
            } else if count.is_nan() {
                0.0
            } else {
                self.ln_density(count)
            };
        }
    }
}

impl Estimable for Poisson {
    fn family(&self) -> String {
        "Poisson".into()
    }

    fn order(&self) -> f64 {
        self.rate()
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![Parameter::new("rate", self.rate(), Domain::NonNegative { scale: 1.0 })]
    }

    fn with_parameters(&self, values: &[f64]) -> Result<Self> {
        let [rate] = exactly(values)?;
        Self::new(rate)
    }

    fn score(&self, data: Weighted, gradient: &mut [f64]) {
        let (total, mean) = data.total_and_mean();
        gradient[0] = if mean > 0.0 { total * (mean - self.rate()) / self.rate() } else { -total };
    }

    fn reestimate(&self, data: Weighted) -> Option<Self> {
        Self::new(data.total_and_mean().1).ok()
    }
}
