//! Figure 1: how the filter-smoother loses its particles.

use anyhow::{Context, Result};
use ssm_particle::linear::{Gaussian, Linear, LinearState};
use ssm_particle::random::{DEFAULT_SEED, stream};
use ssm_particle::{Generative, Particles};
use ssm_plot::{Color, Figure, Layer, Panel};

use crate::reproduce::Item;

const PARTICLES: usize = 10;
const STEPS: usize = 6;

/// Separate strokes, each from one point to another, as one line with gaps.
fn strokes(strokes: &[[(f64, f64); 2]]) -> Layer {
    let points = strokes.iter().flat_map(|&[from, to]| [from, to, (to.0, f64::NAN)]);
    let (x, y): (Vec<_>, Vec<_>) = points.unzip();
    Layer::line(x, y)
}

pub(super) fn item() -> Result<Item> {
    let model =
        Linear::new(LinearState::new([[1.0]], [[1.0]], ([0.0], [[1.0]]))?, Gaussian::scalar(1.0)?)?;
    let data = model.simulate(STEPS, &mut stream(DEFAULT_SEED, 0))?.values;
    let particles = Particles::new(PARTICLES).resample_below(1.0);
    let (history, smoothed) =
        (particles.history(&model, &data)?, particles.filter_smoother(&model, &data)?);

    let clouds = smoothed.states.clouds();
    let point = |step: usize, index: usize| (step as f64 + 1.0, clouds[step].states()[index][0]);
    let (mut links, mut points, mut bars) =
        ([Vec::new(), Vec::new()], [Vec::new(), Vec::new()], Vec::new());
    for (step, index) in (0..STEPS).flat_map(|step| (0..PARTICLES).map(move |index| (step, index)))
    {
        let (weight, (x, y)) = (clouds[step].weights()[index], point(step, index));
        points[usize::from(weight > 0.0)].push((x, y));
        if weight > 0.0 {
            bars.push([(x - 0.4 * weight, y), (x + 0.4 * weight, y)]);
        }
        if step > 0 {
            let parent = history.ancestors(step).context("a step has no parents")?[index];
            links[usize::from(weight > 0.0)].push([point(step - 1, parent), (x, y)]);
        }
    }
    let dots = |points: &[(f64, f64)]| {
        let (x, y): (Vec<_>, Vec<_>) = points.iter().copied().unzip();
        Layer::points(x, y)
    };
    let panel = Panel::new("Time", "State")
        .integer_x()
        .layer(strokes(&links[0]).color(Color::Grey).dotted())
        .layer(strokes(&links[1]).color(Color::Blue))
        .layer(strokes(&bars).color(Color::Vermilion).label("Smoothed weight"))
        .layer(dots(&points[0]).color(Color::Grey).label("No descendant at the end"))
        .layer(dots(&points[1]).color(Color::Blue).label("On a surviving path"));
    let survivors = clouds[0].weights().iter().filter(|&&weight| weight > 0.0).count();
    let caption = format!(
        "Ten particles, each joined to its parent. A bar's length is the particle's weight given all \
         the data. Of the first ten, those that keep any number {survivors}."
    );
    Ok(Item::new("Figure 1", "how the filter-smoother reweights").figure(
        "figure-1",
        caption,
        Figure::new(panel),
    ))
}
