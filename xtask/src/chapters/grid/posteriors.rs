//! Figures 1, 3, 5 and 7: the smoothed trend under each law.

use anyhow::Result;
use ssm_grid::{NoiseFamily, Posterior};
use ssm_plot::{Color, Figure, Layer, Panel};

use super::study::{Choice, Study};
use crate::chapters::parts::times;
use crate::reproduce::Item;

/// The median, and the points that lie 1, 2 and 3 standard deviations out in a Gaussian law.
const PERCENTILES: [f64; 7] = [0.0013, 0.0227, 0.1587, 0.5, 0.8413, 0.9773, 0.9987];

pub(super) const BANDS: &str = "The line is the median, and the bands run from the 15.87, 2.27 and \
    0.13 percent points to their opposites.";

pub(super) fn with_bands(panel: Panel, times: &[f64], states: &Posterior) -> Result<Panel> {
    let quantiles = states.quantiles(&PERCENTILES)?;
    let band = |k: usize| {
        Layer::band(times, quantiles.column(k), quantiles.column(6 - k)).color(Color::SkyBlue)
    };
    let panel = (0..3).map(band).fold(panel, Panel::layer);
    Ok(panel.layer(Layer::line(times, quantiles.column(3)).color(Color::Blue)))
}

fn trend_panel(study: &Study, choice: Choice) -> Result<Panel> {
    let title = choice.1.map_or_else(|| choice.0.to_string(), |shape| format!("b = {shape}"));
    let panel = Panel::new("n", "Trend").title(title).y_range(-2.5, 2.5);
    with_bands(panel, &times(study.values.len()), &study.smooth(choice)?.states)
}

fn six_trends(study: &Study, choices: [Choice; 6]) -> Result<Figure> {
    let panels = choices.map(|choice| trend_panel(study, choice));
    Ok(Figure::grid(2, panels.into_iter().collect::<Result<Vec<_>>>()?))
}

pub(super) fn figure_1(study: &Study) -> Result<Item> {
    let times = times(study.values.len());
    let data = Panel::new("n", "y")
        .title("Simulated data")
        .layer(Layer::line(&times, &study.values).color(Color::Grey))
        .layer(Layer::steps(&times, &study.means).color(Color::Vermilion));
    let figure = Figure::grid(2, [data, trend_panel(study, (NoiseFamily::Gaussian, None))?]);
    Ok(Item::new("Figure 1", "the data, and a trend with Gaussian noise")
        .note(
            "The series is simulated: unit Gaussian noise about a mean of 0, −1, 1 and 0, which \
             jumps after 100, 250 and 350 points. Its seed is the project's default, and no other \
             was tried.",
        )
        .figure(
            "figure-1",
            format!("The data with their true mean, and the smoothed trend. {BANDS}"),
            figure,
        ))
}

pub(super) fn figure_3(study: &Study) -> Result<Item> {
    let choices = [0.6, 0.75, 1.0, 1.5, 3.0, 100.0].map(|b| (NoiseFamily::Pearson, Some(b)));
    let item = Item::new("Figure 3", "trends with Pearson type VII noise");
    Ok(item.figure("figure-3", BANDS, six_trends(study, choices)?))
}

pub(super) fn figure_5(study: &Study) -> Result<Item> {
    let choices =
        [0.05, 0.1, 0.2, 0.5, 1.0, 2.0].map(|b| (NoiseFamily::GeneralizedLaplace, Some(b)));
    let item = Item::new("Figure 5", "trends with generalised Laplace noise");
    Ok(item.figure("figure-5", BANDS, six_trends(study, choices)?))
}

pub(super) fn figure_7(study: &Study) -> Result<Item> {
    use NoiseFamily::*;
    let families = [
        Pearson,
        GeneralizedLaplace,
        GaussianAndUniform,
        TwoGaussians,
        PointAndUniform,
        PointAndGaussian,
    ];
    let item = Item::new("Figure 7", "trends with estimated shapes, and with mixtures");
    Ok(item.figure("figure-7", BANDS, six_trends(study, families.map(|family| (family, None)))?))
}
