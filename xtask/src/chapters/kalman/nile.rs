//! The local level model of the Nile's flow, whole and with two gaps.

use anyhow::Result;
use ssm_kalman::{Fit, Structural};
use ssm_plot::{Color, Figure, Layer, Panel};

use super::Reference;
use crate::chapters::parts::{estimates_table, normal_limits};
use crate::fixtures;
use crate::reproduce::{Check, Item};

const VARIANCES: [&str; 2] = ["observation_variance", "level_variance"];

fn series() -> Result<(Vec<f64>, Vec<f64>)> {
    Ok((fixtures::column("nile.csv", "year")?, fixtures::column("nile.csv", "flow")?))
}

fn at_reference_variances(flow: &[f64]) -> Result<Fit<Structural>> {
    let reference = Reference::new("nile_local_level")?;
    Ok(VARIANCES
        .iter()
        .fold(Structural::level(), |model, name| model.fix(*name, reference.one(name)))
        .fit(flow)?)
}

fn level_panel(fit: &Fit<Structural>, years: &[f64], flow: &[f64]) -> Result<Panel> {
    let components = fit.components(flow)?;
    let level = components.get("level")?;
    let (lower, upper) = level.interval(0.9)?;
    let filtered = fit.model().filter(flow)?.states.means;
    Ok(Panel::new("Year", "Flow (10⁸ m³)")
        .layer(Layer::band(years, lower, upper).label("90% interval").color(Color::SkyBlue))
        .layer(Layer::points(years, flow).label("Flow").color(Color::Grey))
        .layer(
            Layer::line(years, filtered.column(0))
                .label("Filtered level")
                .color(Color::Vermilion)
                .dashed(),
        )
        .layer(Layer::line(years, &level.mean).label("Smoothed level").color(Color::Blue)))
}

pub(super) fn whole() -> Result<Item> {
    let ((years, flow), reference) = (series()?, Reference::new("nile_local_level")?);
    let fit = Structural::level().fit(&flow)?;
    let mut checks =
        reference.level_checks(&at_reference_variances(&flow)?.model().smooth(&flow)?)?;
    checks.push(Check::optimum(
        "log L at our maximum",
        reference.one("log_likelihood"),
        fit.log_likelihood(),
    ));
    for estimate in &fit.summary().estimates {
        checks.push(Check::reference(
            &estimate.name,
            reference.one(&estimate.name),
            estimate.value,
            1e-4,
        ));
    }

    let disturbances = fit.model().smooth_disturbances(&flow)?;
    let kinds = [
        ("Outliers: observation noise", disturbances.observation_residuals),
        ("Breaks: level noise", disturbances.state_residuals),
    ];
    let lowest_year = |residuals: &ssm_kalman::ndarray::Array2<f64>| {
        let present = years.iter().zip(residuals).filter(|(_, residual)| !residual.is_nan());
        present.min_by(|a, b| a.1.total_cmp(b.1)).map_or(f64::NAN, |(year, _)| *year)
    };
    let caption = format!(
        "Auxiliary residuals, with lines at 0, ±1.96 and ±2.58. The lowest is in {} on the left and in {} on the right.",
        lowest_year(&kinds[0].1),
        lowest_year(&kinds[1].1)
    );
    let panels = kinds.map(|(title, residuals)| {
        let panel = normal_limits(Panel::new("Year", "Auxiliary residual").title(title));
        panel.layer(Layer::stems(&years, residuals.column(0)).color(Color::Blue))
    });
    Ok(Item::new("The Nile", "a local level")
        .figure(
            "nile",
            "Yearly flow at Aswan (Cobb 1978), and its level.",
            Figure::new(level_panel(&fit, &years, &flow)?),
        )
        .table(
            "nile-estimates",
            "The maximum-likelihood variances.",
            estimates_table(fit.summary(), 0),
        )
        .figure("nile-residuals", caption, Figure::grid(2, panels))
        .checks(checks))
}

pub(super) fn with_gaps() -> Result<Item> {
    let (years, mut flow) = series()?;
    flow[20..40].fill(f64::NAN);
    flow[60..80].fill(f64::NAN);
    let fit = at_reference_variances(&flow)?;
    let caption = "Two stretches of twenty years are removed, and the variances kept. In a gap the \
        filter holds its last level, while the smoother joins the two ends.";
    Ok(Item::new("The Nile with gaps", "missing values")
        .figure("nile-gaps", caption, Figure::new(level_panel(&fit, &years, &flow)?))
        .checks(
            Reference::new("nile_gaps_20_39_and_60_79")?
                .level_checks(&fit.model().smooth(&flow)?)?,
        ))
}
