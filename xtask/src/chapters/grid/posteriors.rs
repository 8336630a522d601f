//! Figures 1, 3, 5 and 7: the smoothed trend under each law.

use anyhow::Result;
use ssm_grid::{NoiseFamily, Posterior};
use ssm_plot::{Color, Figure, Layer, Panel};

use super::choice::Choice;
use super::study::{self, STEPS, Study};
use crate::chapters::parts::times;
use crate::reproduce::{Check, Item};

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

fn trend_panel(study: &Study, title: String, choice: Choice) -> Result<Panel> {
    let (series, panel) = (study.shown(), Panel::new("n", "Trend").title(title).y_range(-2.5, 2.5));
    let smoothed = study::smooth(choice.trend(), series.fit(choice)?, &series.values)?;
    with_bands(panel, &times(STEPS), &smoothed.states)
}

fn six_trends(study: &Study, choices: [(String, Choice); 6]) -> Result<Figure> {
    let panels = choices.map(|(title, choice)| trend_panel(study, title, choice));
    Ok(Figure::grid(2, panels.into_iter().collect::<Result<Vec<_>>>()?))
}

/// That the coarse grid of the study finds the maxima of the default one.
fn against_the_default_grid(study: &Study) -> Result<Vec<Check>> {
    let check = |family| {
        let (series, choice) = (study.shown(), Choice::free(family));
        let fine = choice.trend().fit(&series.values)?.log_likelihood();
        let name = format!("{family}: log L on the default grid, and on the study's");
        Ok(Check::within(name, (fine * 1e3).round() / 1e3, series.fit(choice)?.log_likelihood, 0.1))
    };
    [NoiseFamily::Gaussian, NoiseFamily::Cauchy].into_iter().map(check).collect()
}

pub(super) fn figure_1(study: &Study) -> Result<Item> {
    let times = times(STEPS);
    let data = Panel::new("n", "y")
        .title("Simulated data")
        .layer(Layer::line(&times, &study.shown().values).color(Color::Grey))
        .layer(Layer::steps(&times, study::means()).color(Color::Vermilion));
    let figure = Figure::grid(2, [data, trend_panel(study, "Gaussian".into(), Choice::GAUSSIAN)?]);
    Ok(Item::new("Figure 1", "the data, and a trend with Gaussian noise")
        .note(
            "The series is simulated: unit Gaussian noise about a mean of 0, −1, 1 and 0, which \
             jumps after 100, 250 and 350 points. It is the first, from the project's default seed, \
             whose Gaussian σ² is within 2% of the printed one and whose τ² is within 10%.",
        )
        .checks(against_the_default_grid(study)?)
        .figure(
            "figure-1",
            format!("The data with their true mean, and the smoothed trend. {BANDS}"),
            figure,
        ))
}

pub(super) fn figure_3(study: &Study) -> Result<Item> {
    let choices = [0.6, 0.75, 1.0, 1.5, 3.0, f64::INFINITY]
        .map(|b| (format!("b = {b}").replace("inf", "∞"), Choice::pearson(b)));
    let item = Item::new("Figure 3", "trends with Pearson type VII noise");
    Ok(item.figure("figure-3", BANDS, six_trends(study, choices)?))
}

pub(super) fn figure_5(study: &Study) -> Result<Item> {
    let choices = [0.05, 0.1, 0.2, 0.5, 1.0, 2.0].map(|b| (format!("b = {b}"), Choice::laplace(b)));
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
    Ok(item.figure(
        "figure-7",
        BANDS,
        six_trends(study, families.map(|family| (family.to_string(), Choice::free(family))))?,
    ))
}
