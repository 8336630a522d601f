//! The drop in the Nile's flow.

use anyhow::{Context, Result};
use ssm_grid::distribution::Cauchy;
use ssm_grid::{Criterion, NoiseFamily, Trend};
use ssm_plot::{Color, Figure, Layer, Panel};

use super::posteriors::{BANDS, with_bands};
use super::{jump_sample, study, tables};
use crate::fixtures;
use crate::reproduce::{Check, Item};

/// About four fifths of the standard deviation of the observations.
const JUMP: f64 = 100.0;

pub(super) fn item() -> Result<Item> {
    let (years, flow) =
        (fixtures::column("nile.csv", "year")?, fixtures::column("nile.csv", "flow")?);
    let trend = Trend::cauchy().standard_errors(false);
    let selection = trend.select_noise(NoiseFamily::ALL, &flow)?;
    let best = selection.best(Criterion::Aic).context("no family fits the Nile")?;
    let family = NoiseFamily::ALL[selection.comparison().ranking(Criterion::Aic)[0]];
    let smoothed = study::smooth(Trend::new(family), best.summary(), &flow)?;

    let chances = smoothed.jump_probabilities(JUMP)?;
    let likeliest = years.iter().zip(&chances).max_by(|a, b| a.1.total_cmp(b.1));
    let (&year, chance) = likeliest.context("the Nile series is empty")?;
    let level = with_bands(Panel::new("Year", "Flow (10⁸ m³)"), &years, &smoothed.states)?;
    let jumps = Panel::new("Year", format!("Probability of a jump over {JUMP}")).y_range(0.0, 1.0);
    let panels = [
        level.layer(Layer::points(&years, &flow).color(Color::Grey)),
        jumps.layer(Layer::stems(&years, &chances).color(Color::Blue)),
    ];
    let caption = format!(
        "The {}, which has the lowest AIC. {BANDS} The likeliest year for the jump is {year}, with \
         probability {chance:.2}.",
        best.summary().model
    );
    let drop = Check::printed("the first year after the drop", "1899", year)
        .note("The year in which the drop is usually placed.");
    Ok(Item::new("The Nile's drop", "a real series that jumps")
        .figure("nile", caption, Figure::grid(2, panels))
        .table(
            "nile-families",
            "Every family, with the default sizes of jump.",
            tables::of_families(selection.fits()),
        )
        .checks([drop])
        .checks(jump_sample::reference_checks(
            "nile, cauchy tau2 4",
            Cauchy::new(0.0, 2.0)?,
            &flow,
        )?))
}
