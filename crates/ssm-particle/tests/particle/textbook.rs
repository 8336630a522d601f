//! The filters and the forward-backward smoother against the textbook ones, on a model with no
//! exact answer.

use approx::assert_abs_diff_eq;
use ssm_particle::linear::stochastic_volatility;
use ssm_particle::textbook::{self, Weighted};
use ssm_particle::{Filtered, Particles, random::stream};

use crate::{NAN, assert_centred, replicate};

const RETURNS: [f64; 8] = [0.4, -1.9, 2.6, NAN, 0.1, -0.2, 3.1, 0.7];
const COUNT: usize = 1000;

/// The likelihood, and its product with each last mean, are unbiased for any number of particles.
#[test]
fn each_filter_has_the_expectations_of_the_textbook_one() {
    let model = stochastic_volatility(0.2, 0.9, 0.5).unwrap();
    let unbiased = |ln: f64, mean: f64| [1.0, mean].map(|x| x * (ln + 16.0).exp());
    let differences = replicate(200, |seed| {
        let (history, ln) =
            textbook::filter(&model, &RETURNS, COUNT, &mut stream(99, seed)).unwrap();
        let Weighted { states, weights } = &history[7];
        let plain = unbiased(ln, states.iter().zip(weights).map(|([x], w)| x * w).sum());
        let particles = Particles::new(COUNT).seed(seed);
        let runs = [
            particles.filter(&model, &RETURNS),
            particles.guided().filter(&model, &RETURNS),
            particles.auxiliary().filter(&model, &RETURNS),
        ];
        let difference = |run: Filtered| {
            let fast = unbiased(run.log_likelihood, run.states.means[[7, 0]]);
            [fast[0] - plain[0], fast[1] - plain[1]]
        };
        runs.map(|run| difference(run.unwrap())).concat()
    });
    assert_centred("the filters", &differences, &[0.0; 6]);
}

#[test]
fn the_forward_backward_smoother_gives_the_same_particles_the_same_weights() {
    let (model, particles) = (stochastic_volatility(0.2, 0.9, 0.5).unwrap(), Particles::new(150));
    let history = particles.history(&model, &RETURNS).unwrap();
    let filtered = history.filtered().clouds().iter();
    let filtered =
        filtered.map(|it| Weighted { states: it.states().into(), weights: it.weights().into() });
    let expected = textbook::smooth(&model, filtered.collect());
    let found = particles.forward_backward(&model, &RETURNS).unwrap().states;
    assert_eq!(found.steps(), RETURNS.len());
    for (found, expected) in found.clouds().iter().zip(expected) {
        assert_eq!(found.states(), expected.states);
        assert_abs_diff_eq!(found.weights(), &expected.weights[..], epsilon = 1e-13);
    }
}
