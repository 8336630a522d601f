//! Waiting times that are exponential in each state: an emission family of one's own.

use ssm_hmm::emission::{Emission, Estimable, Support, Weighted};
use ssm_hmm::rand::{Rng, RngCore, distr::Open01};
use ssm_hmm::{Domain, Hmm, Parameter, Result, Specification, ndarray::array, random::stream};

#[derive(Clone)]
struct Exponential {
    mean: f64,
}

impl Emission for Exponential {
    fn support(&self) -> Support {
        Support::Positive
    }

    fn log_likelihood(&self, observation: &[f64]) -> f64 {
        -self.mean.ln() - observation[0] / self.mean
    }

    fn draw(&self, rng: &mut dyn RngCore, observation: &mut [f64]) {
        observation[0] = -self.mean * rng.sample::<f64, _>(Open01).ln();
    }
}

impl Estimable for Exponential {
    fn family(&self) -> String {
        "exponential".into()
    }

    fn order(&self) -> f64 {
        self.mean
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![Parameter::new("mean", self.mean, Domain::Positive)]
    }

    fn with_parameters(&self, values: &[f64]) -> Result<Self> {
        Ok(Self { mean: values[0] })
    }

    fn score(&self, data: Weighted, gradient: &mut [f64]) {
        let (total, average) = data.total_and_mean();
        gradient[0] = total * (average - self.mean) / self.mean.powi(2);
    }

    fn reestimate(&self, data: Weighted) -> Option<Self> {
        Some(Self { mean: data.total_and_mean().1 })
    }
}

fn main() -> Result<()> {
    let states = vec![Exponential { mean: 1.0 }, Exponential { mean: 20.0 }];
    let truth = Hmm::stationary(array![[0.95, 0.05], [0.1, 0.9]], states)?;
    let waits = truth.simulate(1000, &mut stream(1, 0))?.values;

    let fit = Specification::new(2, Exponential { mean: 1.0 }).fit(&waits)?;
    assert!(fit.log_likelihood() > truth.log_likelihood(&waits)?);
    println!("{fit}");
    Ok(())
}
