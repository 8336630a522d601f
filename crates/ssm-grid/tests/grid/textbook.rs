//! Every way to convolve, against the textbook recursion, on a grid large enough for each.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use ssm_grid::distribution::{Cauchy, Distribution, Normal};
use ssm_grid::{Dependence, Grid, Measurement, Model, Observation, RandomWalk, Result, Transition};
use ssm_grid::{random::stream, textbook};

use crate::{NAN, normal};

const CELLS: usize = 601;
const WIDTH: f64 = 0.02;

/// It reverts to zero, so it needs a matrix and not a convolution.
#[derive(Clone)]
struct Reverting;

impl Transition for Reverting {
    type Noise = Normal;

    fn centre(&self, _: usize, previous: f64) -> f64 {
        0.9 * previous
    }

    fn noise(&self, _: usize, _: f64) -> Result<Normal> {
        Normal::new(0.0, 0.4)
    }

    fn dependence(&self) -> Dependence {
        Dependence::State
    }
}

fn check(transition: impl Transition) {
    let states: Vec<f64> = (0..CELLS).map(|cell| -6.0 + WIDTH * cell as f64).collect();
    let model = Model::new(normal(0.0, 1.0), transition, Measurement::gaussian(0.5).unwrap());
    let model = model.unwrap().with_grid(Grid::fixed(-6.0, 6.0, CELLS).plain_cells()).unwrap();
    let (noise, rng) = (normal(0.0, 0.5), &mut stream(1, 0));
    let mut data: Vec<f64> = (0..30).map(|t| f64::from(t / 15) * 1.5 + noise.sample(rng)).collect();
    data[7] = NAN;

    // Taken from the nearer tail, which keeps its digits.
    let mass = |law: &dyn Distribution, x: f64| match [x - WIDTH / 2.0, x + WIDTH / 2.0] {
        [low, high] if x < 0.0 => law.cdf(high) - law.cdf(low),
        [low, high] => law.survival(low) - law.survival(high),
    };
    let row = |&from: &f64| -> Vec<f64> {
        let (centre, noise) =
            (model.transition().centre(0, from), model.transition().noise(0, from).unwrap());
        states.iter().map(|to| mass(&noise, to - centre)).collect()
    };
    let matrix: Vec<Vec<f64>> = states.iter().map(row).collect();
    let moving = |from: usize, to: usize| matrix[from][to];
    let initial: Vec<f64> = states.iter().map(|&x| mass(model.initial(), x)).collect();
    let likelihood = |t: usize, cell: usize| match data[t] {
        y if y.is_nan() => 1.0,
        y => model.observation().ln_density(y, states[cell]).exp(),
    };
    let (history, log_likelihood) = textbook::filter(&initial, moving, likelihood, data.len());

    assert_relative_eq!(model.log_likelihood(&data).unwrap(), log_likelihood, max_relative = 1e-10);
    let filtered = model.filter(&data).unwrap().states.densities(&states).unwrap() * WIDTH;
    let smoothed = model.smooth(&data).unwrap().states.densities(&states).unwrap() * WIDTH;
    for (t, expected) in textbook::smooth(&history, moving).into_iter().enumerate() {
        assert_abs_diff_eq!(smoothed.row(t).to_vec()[..], expected[..], epsilon = 1e-10);
        // At a missing step the filter keeps count of what has left the grid.
        if !data[t].is_nan() {
            assert_abs_diff_eq!(
                filtered.row(t).to_vec()[..],
                history[t].filtered[..],
                epsilon = 1e-10
            );
        }
    }
}

#[test]
fn the_fourier_convolution_equals_the_double_loop() {
    check(RandomWalk::new(Cauchy::new(0.01, 0.05).unwrap()));
}

#[test]
fn the_direct_convolution_equals_the_double_loop() {
    check(RandomWalk::new(Normal::new(0.02, 0.06).unwrap()));
}

#[test]
fn the_transition_matrix_equals_the_double_loop() {
    check(Reverting);
}
