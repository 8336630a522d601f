//! Gaussian hidden Markov models, small and large.

use anyhow::Result;
use serde_json::json;
use ssm_hmm::distribution::Normal;
use ssm_hmm::ndarray::{Array2, Axis};
use ssm_hmm::rand::Rng;
use ssm_hmm::{Hmm, Method, Specification, random::stream};

use crate::{Prepared, Workload};

const LONG: usize = 200_000;
const SHORT: usize = 20_000;
const EM_ITERATIONS: usize = 10;

pub(crate) const WORKLOADS: [Workload; 4] = [
    Workload::new("hmm-4", LONG, 8.0, likelihood),
    Workload::new("hmm-4-em", LONG * EM_ITERATIONS, 8.0, em),
    Workload::new("hmm-32", SHORT, 6.0, smooth),
    Workload::new("hmm-32-viterbi", SHORT, 8.0, viterbi),
];

/// A model with a dense, persistent chain and overlapping states, and a series drawn from it.
///
/// # Errors
/// If `states` is zero.
pub fn simulated(states: usize, steps: usize) -> Result<(Hmm<Normal>, Vec<f64>)> {
    let rng = &mut stream(1, states as u64);
    let moves = Array2::from_shape_simple_fn((states, states), || rng.random_range(0.1..1.0));
    let moves = &moves / &moves.sum_axis(Axis(1)).insert_axis(Axis(1));
    let emission = |state| Normal::new(2.0 * state as f64, rng.random_range(0.7..1.3));
    let emissions = (0..states).map(emission).collect::<Result<_, _>>()?;
    let model = Hmm::stationary(moves * 0.2 + Array2::<f64>::eye(states) * 0.8, emissions)?;
    let data = model.simulate(steps, rng)?.values.column(0).to_vec();
    Ok((model, data))
}

fn prepared(
    (model, data): (Hmm<Normal>, Vec<f64>),
    work: fn(&Hmm<Normal>, &[f64]) -> Result<Vec<f64>>,
) -> Prepared {
    let inputs = json!({ "model": model, "data": data, "em_iterations": EM_ITERATIONS });
    Prepared { inputs, run: Box::new(move || work(&model, &data)) }
}

fn likelihood() -> Result<Prepared> {
    Ok(prepared(simulated(4, LONG)?, |model, data| Ok(vec![model.log_likelihood(data)?])))
}

/// Starts away from the truth, so that every iteration has work to do.
fn em() -> Result<Prepared> {
    let emissions = (0..4).map(|state| Normal::new(1.0 + 1.5 * f64::from(state), 1.5));
    let start = Hmm::independent([0.25; 4], emissions.collect::<Result<_, _>>()?)?;
    Ok(prepared((start, simulated(4, LONG)?.1), |start, data| {
        let specification = Specification::from_start(start.clone()).free_initial();
        let fit = specification.method(Method::Em).max_iterations(EM_ITERATIONS).fit(data)?;
        let emissions = fit.model().emissions().iter();
        let (means, sds) = (emissions.clone().map(Normal::location), emissions.map(Normal::sd));
        Ok(means.chain(sds).chain(fit.model().transition().iter().copied()).collect())
    }))
}

fn smooth() -> Result<Prepared> {
    Ok(prepared(simulated(32, SHORT)?, |model, data| {
        Ok(model.smooth(data)?.states.probabilities.into_raw_vec_and_offset().0)
    }))
}

fn viterbi() -> Result<Prepared> {
    Ok(prepared(simulated(32, SHORT)?, |model, data| {
        Ok(model.viterbi(data)?.states.iter().map(|&state| state as f64).collect())
    }))
}
