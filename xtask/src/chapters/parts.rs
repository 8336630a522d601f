//! Pieces of tables and figures that several chapters use.

use ssm_hmm::FitSummary;
use ssm_plot::{Layer, Panel, Table};

/// `count + 1` evenly spaced points from `from` to `to`.
pub(super) fn grid(from: f64, to: f64, count: u32) -> Vec<f64> {
    (0..=count).map(|k| from + (to - from) * f64::from(k) / f64::from(count)).collect()
}

/// The times, in years, of some months counted from January of `year`.
pub(super) fn months(year: f64, steps: std::ops::Range<usize>) -> Vec<f64> {
    steps.map(|step| year + step as f64 / 12.0).collect()
}

/// Adds lines at 0, ±1.96 and ±2.58.
pub(super) fn normal_limits(panel: Panel) -> Panel {
    let lines = [-1.96, 1.96].map(|z| Layer::horizontal(z).dashed()).into_iter();
    let lines = lines.chain([-2.58, 2.58].map(|z| Layer::horizontal(z).dotted()));
    lines.fold(panel.layer(Layer::horizontal(0.0)), Panel::layer)
}

pub(super) fn estimates_table(summary: &FitSummary, decimals: usize) -> Table {
    let header = Table::new(["Parameter", "Estimate", "Standard error"]);
    summary.estimates.iter().fold(header, |table, estimate| {
        let error =
            estimate.standard_error.map_or_else(String::new, |error| format!("{error:.decimals$}"));
        table.row([estimate.name.clone(), format!("{:.decimals$}", estimate.value), error])
    })
}

/// The steps of a series, counted from 1.
pub(super) fn times(steps: usize) -> Vec<f64> {
    (1..=steps).map(|step| step as f64).collect()
}
