//! Positive observations, fitted by mean and shape, whose estimates are uncorrelated.

use ssm_core::distribution::{Distribution, Gamma};
use ssm_core::internal::root;
use ssm_core::special::{ln_1p_minus_x, ln_minus_digamma};
use ssm_core::{Domain, Parameter, Result};

use super::{Emission, Estimable, Support, Weighted, exactly, from_distribution};

impl Emission for Gamma {
    from_distribution!();

    fn support(&self) -> Support {
        Support::Positive
    }
}

impl Estimable for Gamma {
    fn family(&self) -> String {
        "gamma".into()
    }

    fn order(&self) -> f64 {
        mean_of(self)
    }

    fn parameters(&self) -> Vec<Parameter> {
        let scale = self.shape().sqrt() / self.rate();
        vec![
            Parameter::new("mean", mean_of(self), Domain::Real { scale }),
            Parameter::new("shape", self.shape(), Domain::Positive),
        ]
    }

    fn with_parameters(&self, values: &[f64]) -> Result<Self> {
        let [mean, shape] = exactly(values)?;
        Self::new(shape, shape / mean)
    }

    fn score(&self, data: Weighted, gradient: &mut [f64]) {
        let (mean, (total, average)) = (mean_of(self), data.total_and_mean());
        gradient[0] = total * self.rate() * ((average - mean) / mean);
        gradient[1] = total * ln_minus_digamma(self.shape()) - spread(data, mean);
    }

    fn concentrated(&self, value: f64, sd: f64) -> Option<Self> {
        self.with_parameters(&[value, (value / sd).powi(2)]).ok()
    }

    fn reestimate(&self, data: Weighted) -> Option<Self> {
        let (total, mean) = data.total_and_mean();
        let spread = spread(data, mean) / total;
        // The mean itself is uncertain by rounding, so a smaller spread is none at all.
        if !(spread.is_finite() && spread > 1e-26) {
            return None;
        }
        // ln k - digamma(k) lies between 1/(2k) and 1/k.
        let shape = root::bracketed(|k| ln_minus_digamma(k) - spread, 0.4 / spread, 1.1 / spread);
        Self::new(shape, shape / mean).ok()
    }
}

fn mean_of(gamma: &Gamma) -> f64 {
    gamma.shape() / gamma.rate()
}

/// The weighted sum of r - 1 - ln r, where r = x / mean.
fn spread(data: Weighted, mean: f64) -> f64 {
    let term = |x: f64| {
        let gap = (x - mean) / mean;
        if gap > -0.5 { -ln_1p_minus_x(gap) } else { gap - (x.ln() - mean.ln()) }
    };
    data.rows().map(|(row, weight)| weight * term(row[0])).sum()
}
