//! Kitagawa's smoother, beside the same recursions written as plain double loops.

use anyhow::Result;
use serde_json::Value;
use ssm_grid::distribution::{Cauchy, Distribution, Normal};
use ssm_grid::{Grid, Measurement, Model, RandomWalk, random::stream, textbook};

use crate::{Prepared, RustPeer, Workload};

const STEPS: usize = 400;
const CELLS: usize = 800;
const RANGE: (f64, f64) = (-5.0, 5.0);
const NOISE_SCALE: f64 = 0.006;

pub(crate) const WORKLOADS: [Workload; 1] = [Workload {
    uses_python: false,
    rust_peer: Some(RustPeer {
        name: "plain double loops in Rust",
        prepare: double_loops,
        tolerance: 1e-8,
    }),
    ..Workload::new("grid-smooth", STEPS, 50.0, smooth)
}];

/// A Cauchy trend on the default grid, and a series whose mean jumps every hundred steps.
///
/// # Errors
/// None in practice.
pub fn jumping(steps: usize) -> Result<(Model<RandomWalk<Cauchy>>, Vec<f64>)> {
    let (unit, rng) = (Normal::new(0.0, 1.0)?, &mut stream(1, 0));
    let data = (0..steps).map(|step| [0.0, -1.0, 1.0, 0.0][step / 100 % 4] + unit.sample(rng));
    let model =
        Model::random_walk(unit, Cauchy::new(0.0, NOISE_SCALE)?, Measurement::gaussian(1.0)?)?;
    Ok((model, data.collect()))
}

/// The answer is the log-likelihood, and then the smoothed means.
fn smooth() -> Result<Prepared> {
    let (model, data) = jumping(STEPS)?;
    let model = model.with_grid(Grid::fixed(RANGE.0, RANGE.1, CELLS).plain_cells())?;
    let run = move || {
        let smoothed = model.smooth(&data)?;
        Ok([smoothed.log_likelihood].into_iter().chain(smoothed.states.mean()).collect())
    };
    Ok(Prepared { inputs: Value::Null, run: Box::new(run) })
}

/// The textbook recursion, with the kernel tabulated beforehand.
fn double_loops() -> Result<Prepared> {
    let (unit, noise, data) =
        (Normal::new(0.0, 1.0)?, Cauchy::new(0.0, NOISE_SCALE)?, jumping(STEPS)?.1);
    let width = (RANGE.1 - RANGE.0) / (CELLS - 1) as f64;
    let mass = |law: &dyn Distribution, x: f64| {
        law.survival(x.abs() - width / 2.0) - law.survival(x.abs() + width / 2.0)
    };
    let states: Vec<f64> = (0..CELLS).map(|cell| RANGE.0 + cell as f64 * width).collect();
    let initial: Vec<f64> = states.iter().map(|&state| mass(&unit, state)).collect();
    let kernel: Vec<f64> =
        (1..2 * CELLS).map(|k| mass(&noise, (k as f64 - CELLS as f64) * width)).collect();
    let run = move || {
        let transition = |from: usize, to: usize| kernel[CELLS - 1 + to - from];
        let likelihood = |t: usize, cell: usize| unit.density(data[t] - states[cell]);
        let (history, log_likelihood) = textbook::filter(&initial, transition, likelihood, STEPS);
        let mean = |cells: Vec<f64>| cells.iter().zip(&states).map(|(p, state)| p * state).sum();
        let means = textbook::smooth(&history, transition).into_iter().map(mean);
        Ok([log_likelihood].into_iter().chain(means).collect())
    };
    Ok(Prepared { inputs: Value::Null, run: Box::new(run) })
}
