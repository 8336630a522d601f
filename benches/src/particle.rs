//! Stochastic volatility, written through the public model trait as a user would write it.

use std::f64::consts::TAU;

use anyhow::Result;
use serde_json::json;
use ssm_particle::linear::stochastic_volatility;
use ssm_particle::ndarray::Axis;
use ssm_particle::rand::Rng;
use ssm_particle::rand_distr::StandardNormal;
use ssm_particle::{
    Generative, Generator, Model, Particles, TransitionDensity, batch, random::stream,
};

use crate::{Prepared, Workload};

const STEPS: usize = 200;
const FILTERED: usize = 100_000;
const PATHS: usize = 1000;

/// The two sides make different draws, so they agree only to within Monte Carlo error. These are
/// about six of its standard errors, relative to the log-likelihood and to 1.
pub(crate) const WORKLOADS: [Workload; 2] = [
    Workload { tolerance: 1e-3, ..Workload::new("particle-filter", STEPS * FILTERED, 7.0, filter) },
    Workload {
        tolerance: 0.15,
        ..Workload::new("particle-backward", (STEPS - 1) * PATHS * PATHS, 50.0, backward)
    },
];

/// The state is the log of the variance of a return.
#[derive(Clone, Copy, Debug)]
pub struct Volatility {
    mean: f64,
    persistence: f64,
    sd: f64,
}

/// The model of the workloads.
pub const VOLATILITY: Volatility = Volatility { mean: -1.0, persistence: 0.95, sd: 0.25 };

impl Volatility {
    fn next(&self, previous: f64) -> f64 {
        self.mean + self.persistence * (previous - self.mean)
    }

    fn stationary_sd(&self) -> f64 {
        self.sd / (1.0 - self.persistence.powi(2)).sqrt()
    }

    /// A series drawn from it.
    ///
    /// # Errors
    /// If `steps` is too large for memory.
    pub fn returns(&self, steps: usize) -> Result<Vec<f64>> {
        let model = stochastic_volatility(self.mean, self.persistence, self.sd)?;
        Ok(model.simulate(steps, &mut stream(1, 0))?.values.column(0).to_vec())
    }
}

impl Model for Volatility {
    type State = f64;

    fn initial(&self, rng: &mut Generator) -> f64 {
        self.mean + self.stationary_sd() * rng.sample::<f64, _>(StandardNormal)
    }

    fn transition(&self, _: usize, previous: f64, rng: &mut Generator) -> f64 {
        self.next(previous) + self.sd * rng.sample::<f64, _>(StandardNormal)
    }

    fn ln_observation(&self, _: usize, state: f64, value: &[f64]) -> f64 {
        -0.5 * (TAU.ln() + state + value[0] * value[0] * (-state).exp())
    }

    fn transition_all(&self, _: usize, states: &mut [f64], rng: &mut Generator) {
        let model = *self;
        batch::with_normals(states, rng, move |state, normal| {
            model.next(state) + model.sd * normal
        });
    }

    fn ln_observation_all(
        &self,
        _: usize,
        states: &[f64],
        value: &[f64],
        ln_densities: &mut [f64],
    ) {
        let square = value[0] * value[0];
        batch::update(ln_densities, states, |_, state| -state);
        batch::exp(ln_densities);
        batch::update(ln_densities, states, move |precision, state| {
            -0.5 * (TAU.ln() + state + square * precision)
        });
    }
}

impl TransitionDensity for Volatility {
    fn ln_initial(&self, state: f64) -> f64 {
        -0.5 * (TAU.ln() + ((state - self.mean) / self.stationary_sd()).powi(2))
            - self.stationary_sd().ln()
    }

    fn ln_transition(&self, _: usize, previous: f64, state: f64) -> f64 {
        -0.5 * (TAU.ln() + ((state - self.next(previous)) * self.sd.recip()).powi(2)) - self.sd.ln()
    }
}

fn prepared(count: usize, data: &[f64], run: impl Fn() -> Result<Vec<f64>> + 'static) -> Prepared {
    let Volatility { mean, persistence, sd } = VOLATILITY;
    let inputs = json!({ "mean": mean, "persistence": persistence, "sd": sd, "particles": count, "data": data });
    Prepared { inputs, run: Box::new(run) }
}

fn filter() -> Result<Prepared> {
    let (particles, data) =
        (Particles::new(FILTERED).resample_below(1.0), VOLATILITY.returns(STEPS)?);
    Ok(prepared(FILTERED, &data.clone(), move || {
        Ok(vec![particles.log_likelihood(&VOLATILITY, &data)?])
    }))
}

/// The filter is not timed. The answer is the mean of the paths over each stretch of 20 steps.
fn backward() -> Result<Prepared> {
    let data = VOLATILITY.returns(STEPS)?;
    let history = Particles::new(PATHS).resample_below(1.0).history(&VOLATILITY, &data)?;
    Ok(prepared(PATHS, &data, move || {
        let paths = history.sample_paths(PATHS)?.states;
        Ok(paths.axis_chunks_iter(Axis(0), 20).filter_map(|stretch| stretch.mean()).collect())
    }))
}
