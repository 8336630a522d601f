//! A model that no Kalman filter can follow: its posterior has two peaks.

use anyhow::Result;
use ssm_grid::distribution::{Distribution, Normal};
use ssm_grid::rand::RngCore;
use ssm_grid::random::{DEFAULT_SEED, stream};
use ssm_grid::{Model, Observation, Transition};
use ssm_plot::{Color, Figure, Layer, Panel};

use crate::chapters::parts::{grid, times};
use crate::reproduce::Item;

const STEPS: usize = 60;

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

/// The square of the state, which says nothing of its sign, plus this noise.
#[derive(Clone)]
struct Squared(Normal);

impl Observation for Squared {
    fn ln_density(&self, value: f64, state: f64) -> f64 {
        self.0.ln_density(value - state * state / 20.0)
    }

    fn resolution(&self, state: f64) -> f64 {
        10.0 * self.0.sd() / state.abs().max(10.0)
    }
}

fn simulate(model: &Model<Growth, Squared>, rng: &mut dyn RngCore) -> Result<(Vec<f64>, Vec<f64>)> {
    let (mut state, mut pairs) = (model.initial().sample(rng), Vec::new());
    for step in 0..STEPS {
        state = Growth.centre(step, state) + Growth.noise(step, state)?.sample(rng);
        pairs.push((state, state * state / 20.0 + model.observation().0.sample(rng)));
    }
    Ok(pairs.into_iter().unzip())
}

pub(super) fn item() -> Result<Item> {
    let model = Model::new(
        Normal::from_variance(0.0, 5.0)?,
        Growth,
        Squared(Normal::from_variance(0.0, 10.0)?),
    )?;
    let (states, values) = simulate(&model, &mut stream(DEFAULT_SEED, 1))?;
    let (filtered, smoothed) = (model.filter(&values)?.states, model.smooth(&values)?.states);

    let (times, (lower, upper)) = (times(STEPS), smoothed.interval(0.95)?);
    let covered =
        (0..STEPS).filter(|&step| (lower[step]..=upper[step]).contains(&states[step])).count();
    let path = Panel::new("n", "State")
        .title("Smoothed")
        .layer(Layer::band(&times, lower, upper).label("95% interval").color(Color::SkyBlue))
        .layer(Layer::line(&times, smoothed.quantile(0.5)?).label("Median").color(Color::Blue))
        .layer(Layer::points(&times, &states).label("True state").color(Color::Vermilion));

    let variances = filtered.variance();
    let step = (0..STEPS).max_by(|&a, &b| variances[a].total_cmp(&variances[b])).unwrap_or(0);
    let points = grid(-25.0, 25.0, 200);
    let slice = Panel::new("State", "Density")
        .title(format!("At n = {}, where the filter is least sure", step + 1))
        .layer(
            Layer::line(&points, filtered.densities(&points)?.row(step))
                .label("Filtered")
                .color(Color::Black)
                .dashed(),
        )
        .layer(
            Layer::line(&points, smoothed.densities(&points)?.row(step))
                .label("Smoothed")
                .color(Color::Blue),
        )
        .layer(Layer::vertical(states[step]).color(Color::Vermilion));
    let caption = format!(
        "The intervals cover {covered} of the {STEPS} true states. The discretisation error in the \
         log-likelihood is {:.3}.",
        model.discretization_error(&values)?
    );
    Ok(Item::new("A nonlinear model", "beyond the random walk")
        .paragraph(
            "The state becomes x/2 + 25x/(1 + x²) + 8 cos(1.2n) plus N(0, 1) noise, and x²/20 is seen \
             through N(0, 10) noise. An observation does not tell the state's sign, so the filter \
             often has two peaks, and later observations settle which was right. The series is \
             simulated.",
        )
        .figure("nonlinear", caption, Figure::grid(2, [path, slice])))
}
