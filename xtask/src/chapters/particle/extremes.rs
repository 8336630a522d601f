//! The figures and tables that every analysis of extremes has.

use anyhow::{Context, Result};
use rayon::prelude::*;
use ssm_particle::distribution::{Distribution, Normal};
use ssm_particle::extremes::{DynamicExtremes, forecast_residuals};
use ssm_particle::ndarray::{Array2, ArrayView2};
use ssm_particle::{Fit, Particles};
use ssm_plot::{Color, Figure, Layer, Panel};

use crate::chapters::Effort;

/// The particles for a fit. A figure takes several times as many.
pub(super) fn count(effort: Effort) -> usize {
    match effort {
        Effort::Least => 400,
        Effort::Usual => 1000,
        Effort::Full => 2000,
    }
}

/// σ, ξ and ν².
pub(super) fn estimates(fit: &Fit<DynamicExtremes>) -> [f64; 3] {
    std::array::from_fn(|index| fit.summary().estimates[index].value)
}

/// Columns of equal length, side by side.
pub(super) fn table_of(columns: &[Vec<f64>]) -> Array2<f64> {
    Array2::from_shape_fn((columns[0].len(), columns.len()), |(row, column)| columns[column][row])
}

/// The predictive law of each year's most extreme value, under `all` the values, of which `used`
/// were fitted.
pub(super) fn with_predictive(
    panel: Panel,
    (model, count): (&DynamicExtremes, usize),
    years: &[f64],
    (all, used): (&Array2<f64>, ArrayView2<f64>),
) -> Result<Panel> {
    let smoothed = Particles::new(10 * count).auxiliary().smooth(model, used)?;
    let summary = |cloud| {
        let law = model.density().predictive(cloud)?;
        anyhow::Ok((law.mean().context("the predictive law has no mean")?, law.interval(0.95)?))
    };
    let (means, (lower, upper)): (Vec<_>, (Vec<_>, Vec<_>)) =
        smoothed.states.clouds().par_iter().map(summary).collect::<Result<_>>()?;
    let points = |values: ArrayView2<f64>| {
        let (x, y): (Vec<_>, Vec<_>) =
            values.indexed_iter().map(|((year, _), &value)| (years[year], value)).unzip();
        Layer::points(x, y)
    };
    let mut others = all.clone();
    used.indexed_iter()
        .filter(|(_, value)| !value.is_nan())
        .for_each(|(index, _)| others[index] = f64::NAN);
    Ok(panel
        .layer(Layer::band(years, lower, upper).color(Color::SkyBlue).label("95% interval"))
        .layer(Layer::line(years, means).color(Color::Blue).label("Predictive mean"))
        .layer(points(others.view()).color(Color::Grey).label("Not used"))
        .layer(points(used).color(Color::Black).label("Used")))
}

/// The P-P and Q-Q plots of every value's forecast residual.
pub(super) fn probability_plots(
    (model, count): (&DynamicExtremes, usize),
    used: ArrayView2<f64>,
) -> Result<Figure> {
    let residuals = forecast_residuals(model, Particles::new(5 * count).auxiliary(), used)?;
    let mut residuals: Vec<_> =
        residuals.iter().flat_map(|rank| rank.iter()).filter(|r| !r.is_missing()).collect();
    residuals.sort_by(|a, b| a.normal().total_cmp(&b.normal()));
    let shares: Vec<f64> =
        (0..residuals.len()).map(|rank| (rank as f64 + 0.5) / residuals.len() as f64).collect();
    let quantiles = shares
        .iter()
        .map(|&p| Normal::new(0.0, 1.0)?.quantile(p))
        .collect::<Result<Vec<_>, _>>()?;
    let (uniform, normal): (Vec<_>, Vec<_>) =
        residuals.iter().map(|r| (r.uniform(), r.normal())).unzip();
    let plot = |title, axis: &str, x: Vec<f64>, y: Vec<f64>| {
        let panel = Panel::new(format!("Expected {axis}"), format!("Observed {axis}")).title(title);
        panel.layer(Layer::diagonal()).layer(Layer::points(x, y).color(Color::Blue))
    };
    Ok(Figure::grid(
        2,
        [
            plot("P-P", "probability", shares, uniform),
            plot("Q-Q", "normal quantile", quantiles, normal),
        ],
    ))
}
