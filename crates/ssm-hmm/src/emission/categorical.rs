//! Symbols numbered from 0.

use ssm_core::distribution::{Categorical, Distribution};
use ssm_core::internal::check;
use ssm_core::{Domain, Parameter, Result};

use super::{CountCache, Emission, Estimable, Support, Weighted, from_distribution};

impl Emission for Categorical {
    from_distribution!();

    fn support(&self) -> Support {
        Support::Categories(self.probabilities().len())
    }

    fn log_likelihoods(&self, observations: &[f64], output: &mut [f64]) {
        CountCache::new(|symbol| self.ln_density(symbol)).fill(observations, output);
    }
}

impl Estimable for Categorical {
    fn family(&self) -> String {
        "categorical".into()
    }

    fn order(&self) -> f64 {
        self.mean().unwrap_or(0.0)
    }

    fn parameters(&self) -> Vec<Parameter> {
        let parameter = |(symbol, &p)| {
            Parameter::new(format!("probability[{symbol}]"), p, Domain::Probability { group: 0 })
        };
        self.probabilities().iter().enumerate().map(parameter).collect()
    }

    fn with_parameters(&self, values: &[f64]) -> Result<Self> {
        check::size("the number of parameters", self.probabilities().len(), values.len())?;
        Self::new(values)
    }

    fn score(&self, data: Weighted, gradient: &mut [f64]) {
        for ((slope, count), p) in
            gradient.iter_mut().zip(tally(self, data)).zip(self.probabilities())
        {
            *slope = if count > 0.0 { count / p } else { 0.0 };
        }
    }

    fn reestimate(&self, data: Weighted) -> Option<Self> {
        let counts = tally(self, data);
        let total: f64 = counts.iter().sum();
        Self::new(counts.iter().map(|count| count / total).collect::<Vec<_>>()).ok()
    }
}

/// The total weight of each symbol.
fn tally(categorical: &Categorical, data: Weighted) -> Vec<f64> {
    let mut counts = vec![0.0; categorical.probabilities().len()];
    for (row, weight) in data.rows() {
        if let Some(count) = counts.get_mut(row[0] as usize) {
            *count += weight;
        }
    }
    counts
}
