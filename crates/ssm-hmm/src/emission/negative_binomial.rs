//! Overdispersed counts, with variance mean + dispersion * mean².

use ssm_core::distribution::{Distribution, NegativeBinomial};
use ssm_core::internal::root;
use ssm_core::special::{ln_1p_minus_x, ln_minus_digamma};
use ssm_core::{Domain, Parameter, Result};

use super::{CountCache, Emission, Estimable, Support, Weighted, exactly, from_distribution};

impl Emission for NegativeBinomial {
    from_distribution!();

    fn support(&self) -> Support {
        Support::Counts
    }

    fn log_likelihoods(&self, observations: &[f64], output: &mut [f64]) {
        CountCache::new(|count| self.ln_density(count)).fill(observations, output);
    }
}

impl Estimable for NegativeBinomial {
    fn family(&self) -> String {
        "negative binomial".into()
    }

    fn order(&self) -> f64 {
        self.rate()
    }

    fn parameters(&self) -> Vec<Parameter> {
        let (mean, dispersion) = (self.rate(), self.dispersion());
        let scale = dispersion + 1.0 / (1.0 + mean);
        vec![
            Parameter::new("mean", mean, Domain::NonNegative { scale: 1.0 + dispersion * mean }),
            Parameter::new("dispersion", dispersion, Domain::NonNegative { scale }),
        ]
    }

    fn with_parameters(&self, values: &[f64]) -> Result<Self> {
        let [mean, dispersion] = exactly(values)?;
        Self::new(mean, dispersion)
    }

    fn score(&self, data: Weighted, gradient: &mut [f64]) {
        let (mean, dispersion) = (self.rate(), self.dispersion());
        let (total, average) = data.total_and_mean();
        let excess = if average > 0.0 { (average - mean) / mean } else { -1.0 };
        gradient[0] = total * excess / (1.0 + dispersion * mean);
        gradient[1] = dispersion_score(data, mean, dispersion);
    }

    fn reestimate(&self, data: Weighted) -> Option<Self> {
        let mean = data.total_and_mean().1;
        let score = |dispersion| dispersion_score(data, mean, dispersion);
        if mean == 0.0 || score(0.0) <= 0.0 {
            return Self::new(mean, 0.0).ok();
        }
        let first = self.dispersion() + 1.0 / (1.0 + mean);
        let mut guesses = std::iter::successors(Some(first), |x| Some(x * 8.0)).take(100);
        let beyond = guesses.find(|&dispersion| score(dispersion) < 0.0)?;
        Self::new(mean, root::bracketed(score, 0.0, beyond)).ok()
    }
}

fn dispersion_score(data: Weighted, mean: f64, dispersion: f64) -> f64 {
    let mut cache = CountCache::new(|count| dispersion_slope(count, mean, dispersion));
    data.rows().map(|(row, weight)| weight * cache.get(row[0])).sum()
}

/// The derivative of one log-probability, arranged not to cancel as the dispersion tends to 0.
fn dispersion_slope(count: f64, mean: f64, dispersion: f64) -> f64 {
    let size = dispersion.recip();
    let excess = (count - mean) / (1.0 + dispersion * mean);
    let gap = dispersion * excess;
    let from_mean = if gap.abs() < 1e-16 {
        excess * excess / 2.0
    } else if gap > -0.5 {
        -size * size * ln_1p_minus_x(gap)
    } else {
        size * size * (gap - ((size + count) / (size + mean)).ln())
    };
    let from_count = if dispersion < 1e-4 {
        // The first two terms of the expansion of the other branch.
        let shrinkage = 1.0 / (1.0 + dispersion * count);
        count * shrinkage / 2.0 + (1.0 - shrinkage * shrinkage) / 12.0
    } else {
        size * size * (ln_minus_digamma(size) - ln_minus_digamma(size + count))
    };
    from_mean - from_count
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::dispersion_slope;

    #[test]
    fn the_slope_is_continuous_across_its_branches_down_to_the_poisson() {
        let slope = |dispersion| dispersion_slope(7.0, 3.0, dispersion);
        assert_relative_eq!(slope(0.0), (16.0 - 7.0) / 2.0);
        assert_relative_eq!(slope(1e-13), slope(0.0), max_relative = 1e-11);
        assert_relative_eq!(slope(1e-4 - 1e-16), slope(1e-4), max_relative = 1e-10);
    }
}
