//! The earthquake series, its fits, and a first look at the chosen model.

use anyhow::{Context, Result};
use ssm_hmm::distribution::Poisson;
use ssm_hmm::{Criterion, Fit, Hmm, Selection};
use ssm_plot::{Color, Figure, Layer, Panel};

use crate::chapters::parts::estimates_table;
use crate::fixtures;
use crate::reproduce::Item;

const HORIZON: usize = 15;

pub(super) struct Earthquakes {
    pub(super) years: Vec<f64>,
    pub(super) counts: Vec<f64>,
    /// Stationary Poisson models with one to six states.
    pub(super) selection: Selection<Poisson>,
}

impl Earthquakes {
    pub(super) fn fit() -> Result<Self> {
        let counts = fixtures::column("earthquakes.csv", "count")?;
        let selection = Hmm::poisson(1).select_states(1..=6, &counts)?;
        Ok(Self { years: fixtures::column("earthquakes.csv", "year")?, counts, selection })
    }

    pub(super) fn with_states(&self, states: usize) -> Result<&Fit<Poisson>> {
        let fit = self.selection.fits().find(|fit| fit.model().states() == states);
        fit.with_context(|| format!("the fit with {states} states failed:\n{}", self.selection))
    }

    pub(super) fn item(&self) -> Result<Item> {
        let fit = self.selection.best(Criterion::Bic).context("no fit is usable")?;
        let model = fit.model();
        let rates =
            model.viterbi(&self.counts)?.states.mapv(|state| model.emissions()[state].rate());
        let forecast = fit.forecast(HORIZON)?;
        let (lower, upper) = forecast.interval(0.95)?;
        let last = self.years[self.years.len() - 1];
        let ahead: Vec<f64> = (1..=HORIZON).map(|step| last + step as f64).collect();
        let panel = Panel::new("Year", "Earthquakes")
            .layer(
                Layer::band(&ahead, lower, upper)
                    .label("95% forecast interval")
                    .color(Color::SkyBlue),
            )
            .layer(
                Layer::line(&ahead, forecast.mean()?)
                    .label("Forecast mean")
                    .color(Color::Blue)
                    .dashed(),
            )
            .layer(
                Layer::steps(
                    self.years.iter().map(|year| year - 0.5).chain([last + 0.5]),
                    rates.iter().chain(rates.last()),
                )
                .label("Rate on the Viterbi path")
                .color(Color::Vermilion),
            )
            .layer(Layer::points(&self.years, &self.counts).label("Count").color(Color::Black));

        let table = estimates_table(fit.summary(), 3);
        let name = &fit.summary().model;
        Ok(Item::new("The earthquakes", "the series and the chosen model")
            .figure(
                "earthquakes",
                format!("The counts, decoded and forecast by the {name}."),
                Figure::new(panel),
            )
            .table(
                "estimates",
                "States are numbered from 0. A probability of zero has no standard error.",
                table,
            ))
    }
}
