//! A sum over every path through a few cells.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use ssm_grid::distribution::{Cauchy, Distribution, Mixture, Noise, Normal, PointMass, Uniform};
use ssm_grid::{Dependence, Grid, Measurement, Model, Observation, RandomWalk, Result, Transition};
use ssm_testing::seeded;

use crate::{NAN, normal};

const CELLS: usize = 9;
const WIDTH: f64 = 0.5;
const JUMP: f64 = 0.9;

fn state(cell: usize) -> f64 {
    -2.0 + WIDTH * cell as f64
}

/// Its noise is lopsided, and depends on the state and perhaps the step.
#[derive(Clone)]
struct Bending(Dependence);

impl Transition for Bending {
    type Noise = Cauchy;

    fn centre(&self, step: usize, previous: f64) -> f64 {
        previous.sin() + if self.0 == Dependence::State { 0.0 } else { (step as f64).cos() }
    }

    fn noise(&self, _: usize, previous: f64) -> Result<Cauchy> {
        Cauchy::new(0.1, 0.3 + 0.1 * previous * previous)
    }

    fn dependence(&self) -> Dependence {
        self.0
    }
}

/// The weight of each cell at the last step of `data` and at each step, and of a jump at each.
fn enumerate<T: Transition>(model: &Model<T>, data: &[f64]) -> (f64, Vec<[f64; CELLS]>, Vec<f64>) {
    let between =
        |law: &dyn Distribution, from: f64, to: f64| (law.cdf(to) - law.cdf(from)).max(0.0);
    let (mut total, mut marginals, mut jumps) =
        (0.0, vec![[0.0; CELLS]; data.len()], vec![0.0; data.len()]);
    for code in 0..CELLS.pow(data.len() as u32 + 1) {
        let path: Vec<usize> =
            (0..=data.len()).map(|t| code / CELLS.pow(t as u32) % CELLS).collect();
        let mut weight =
            between(model.initial(), state(path[0]) - WIDTH / 2.0, state(path[0]) + WIDTH / 2.0);
        let mut jump_shares = Vec::new();
        for (step, &value) in data.iter().enumerate() {
            let (from, to) = (state(path[step]), state(path[step + 1]));
            let (centre, noise) = (
                model.transition().centre(step, from),
                model.transition().noise(step, from).unwrap(),
            );
            let (low, high) = (to - WIDTH / 2.0 - centre, to + WIDTH / 2.0 - centre);
            let small =
                between(&noise, low.max(from - JUMP - centre), high.min(from + JUMP - centre));
            let all = between(&noise, low, high);
            jump_shares.push(if all > 0.0 { 1.0 - small / all } else { 0.0 });
            weight *= all
                * if value.is_nan() {
                    1.0
                } else {
                    model.observation().ln_density(value, to).exp()
                };
        }
        total += weight;
        for step in 0..data.len() {
            marginals[step][path[step + 1]] += weight;
            jumps[step] += weight * jump_shares[step];
        }
    }
    (total, marginals, jumps)
}

fn check<T: Transition>(transition: T, observation: Measurement, data: &[f64]) {
    let model = Model::new(normal(0.2, 0.5), transition, observation).unwrap();
    let model =
        model.with_grid(Grid::fixed(state(0), state(CELLS - 1), CELLS).plain_cells()).unwrap();
    let (total, marginals, jumps) = enumerate(&model, data);
    let (filtered, smoothed) = (model.filter(data).unwrap(), model.smooth(data).unwrap());
    for found in
        [model.log_likelihood(data).unwrap(), filtered.log_likelihood, smoothed.log_likelihood]
    {
        assert_relative_eq!(found, total.ln(), max_relative = 1e-11);
    }
    let states: Vec<f64> = (0..CELLS).map(state).collect();
    let (filtered, densities) =
        (filtered.states.densities(&states).unwrap(), smoothed.states.densities(&states).unwrap());
    let found_jumps = smoothed.jump_probabilities(JUMP).unwrap();
    for step in 0..data.len() {
        let (total_so_far, so_far, _) = enumerate(&model, &data[..=step]);
        for cell in 0..CELLS {
            assert_abs_diff_eq!(
                densities[[step, cell]] * WIDTH,
                marginals[step][cell] / total,
                epsilon = 1e-11
            );
            if !data[step].is_nan() {
                assert_abs_diff_eq!(
                    filtered[[step, cell]] * WIDTH,
                    so_far[step][cell] / total_so_far,
                    epsilon = 1e-11
                );
            }
        }
        assert_abs_diff_eq!(found_jumps[step], jumps[step] / total, epsilon = 1e-11);
    }
}

proptest! {
    #![proptest_config(seeded(4))]

    #[test]
    fn every_result_is_the_sum_over_paths(
        values in prop::array::uniform4(-1.5..1.5f64),
        missing in 0..3usize,
        scale in 0.01..1.0f64,
    ) {
        let mut data = values;
        data[missing] = NAN;
        let counts = data.map(|value| (value + 1.5).floor());
        let (gaussian, student) = (Measurement::gaussian(0.6).unwrap(), Measurement::student(0.8, 3.0).unwrap());
        let rare = Mixture::<Noise>::pair(0.9, PointMass::new(0.0).unwrap(), Uniform::new(-1.0, 2.1).unwrap());
        check(RandomWalk::new(Cauchy::new(0.2, scale).unwrap()), gaussian, &data);
        check(RandomWalk::new(Normal::new(-0.3, 0.2 + scale).unwrap()), Measurement::poisson(), &counts);
        check(RandomWalk::new(rare.unwrap()), student, &data);
        check(Bending(Dependence::State), student, &data);
        check(Bending(Dependence::StateAndStep), gaussian, &data);
    }
}
