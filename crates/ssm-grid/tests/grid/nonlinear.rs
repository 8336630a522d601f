//! The growth model of Kitagawa (1987), whose move stretches the state 25 times near zero.

use approx::assert_abs_diff_eq;
use ssm_grid::distribution::{Distribution, Normal};
use ssm_grid::{Model, Observation, Transition, random::stream};

use crate::normal;

#[derive(Clone)]
struct Growth;

impl Transition for Growth {
    type Noise = Normal;

    fn centre(&self, step: usize, x: f64) -> f64 {
        x / 2.0 + 25.0 * x / (1.0 + x * x) + 8.0 * (1.2 * (step + 1) as f64).cos()
    }

    fn noise(&self, _: usize, _: f64) -> ssm_grid::Result<Normal> {
        Normal::new(0.0, 1.0)
    }
}

#[derive(Clone)]
struct Squared(Normal);

impl Observation for Squared {
    fn ln_density(&self, value: f64, state: f64) -> f64 {
        self.0.ln_density(value - state * state / 20.0)
    }

    /// The noise over the slope, which is infinite at zero.
    fn resolution(&self, state: f64) -> f64 {
        10.0 * self.0.sd() / state.abs()
    }
}

/// By the trapezoid rule, which converges very fast on smooth densities.
fn integrated(values: &[f64], observation: &Squared) -> f64 {
    const WIDTH: f64 = 0.04;
    let (points, noise) =
        (Vec::from_iter((-800..=800).map(|k| WIDTH * f64::from(k))), normal(0.0, 1.0));
    let (mut masses, mut total) =
        (Vec::from_iter(points.iter().map(|&x| WIDTH * normal(0.0, 5.0).density(x))), 0.0);
    for (step, &value) in values.iter().enumerate() {
        let sources = points.iter().zip(&masses).filter(|source| *source.1 > 1e-14);
        let sources: Vec<_> = sources.map(|(&x, mass)| (Growth.centre(step, x), *mass)).collect();
        let predicted = |x: f64| {
            sources.iter().map(|(centre, mass)| mass * noise.density(x - centre)).sum::<f64>()
        };
        masses = points
            .iter()
            .map(|&x| WIDTH * predicted(x) * observation.ln_density(value, x).exp())
            .collect();
        let sum: f64 = masses.iter().sum();
        masses.iter_mut().for_each(|mass| *mass /= sum);
        total += sum.ln();
    }
    total
}

#[test]
fn the_default_grid_gives_its_likelihood() {
    for variance in [1.0, 10.0] {
        let (observation, rng, mut state) =
            (Squared(normal(0.0, variance)), &mut stream(1, 0), 0.1);
        let values = Vec::from_iter((0..25).map(|step| {
            state = Growth.centre(step, state) + normal(0.0, 1.0).sample(rng);
            state * state / 20.0 + observation.0.sample(rng)
        }));
        let model = Model::new(normal(0.0, 5.0), Growth, observation.clone()).unwrap();
        assert_abs_diff_eq!(
            model.log_likelihood(&values).unwrap(),
            integrated(&values, &observation),
            epsilon = 0.01
        );
    }
}
