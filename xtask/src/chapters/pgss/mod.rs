//! Irie and Aktekin (2025), and three series of counts.

mod coal;
mod earthquakes;
mod long_run;
mod settings;
mod vans;

use anyhow::Result;
use serde_json::Value;
use ssm_pgss::{Counts, Fit};
use ssm_plot::{Color, Layer, Panel};

use super::Options;
use crate::fixtures;
use crate::reproduce::{Chapter, Check};

pub(super) fn chapter(options: Options) -> Result<Chapter> {
    Ok(Chapter {
        title: "Poisson-gamma counts (Irie and Aktekin 2025)",
        introduction: "Irie and Aktekin (2025) show three things about the forecasts of the \
            Poisson-gamma state-space model: with the horizon the mean stays constant, the variance \
            grows without limit, and the distribution collapses onto zero. We could read only the \
            opening of that paper, so every setting here is ours. The printed values are those of \
            a separate implementation, kept in fixtures/reference/counts.json.",
        items: vec![
            long_run::item(options.effort)?,
            settings::item()?,
            coal::item()?,
            vans::item()?,
            earthquakes::item()?,
        ],
    })
}

fn reference(entry: &str) -> Result<Value> {
    fixtures::reference("counts.json", entry)
}

/// Checks a fit against each value that the reference file has for it.
fn fit_checks(entry: &str, fit: &Fit) -> Result<Vec<Check>> {
    let expected = reference(entry)?;
    let value = |key: &str| expected[key].as_f64();
    let log_likelihood = value("log_likelihood").unwrap_or(f64::NAN);
    let mut checks = vec![Check::optimum("log L", log_likelihood, fit.log_likelihood())];
    for estimate in &fit.summary().estimates {
        let check = |expected| Check::reference(&estimate.name, expected, estimate.value, 1e-4);
        checks.extend(value(&estimate.name).map(check));
    }
    if let Some(mean) = value("forecast_mean") {
        checks.push(Check::reference("forecast mean", mean, fit.forecast(1)?.mean()?[0], 1e-4));
    }
    Ok(checks)
}

/// The counts, and their smoothed mean with its band. `scale` turns the rate into that mean.
fn smoothed_panel(
    panel: Panel,
    fit: &Fit,
    data: &Counts,
    (times, counts): (&[f64], &[f64]),
    scale: impl Fn(usize) -> f64,
) -> Result<Panel> {
    let rates = fit.model().smooth(data)?.states;
    let (lower, upper) = rates.interval(0.95)?;
    let [lower, upper, mean] = [lower, upper, rates.mean()]
        .map(|rates| rates.iter().enumerate().map(|(t, rate)| rate * scale(t)).collect::<Vec<_>>());
    Ok(panel
        .layer(Layer::band(times, lower, upper).color(Color::Blue).label("95% interval"))
        .layer(Layer::points(times, counts).color(Color::Black).label("Count"))
        .layer(Layer::line(times, mean).color(Color::Blue).label("Smoothed mean")))
}
