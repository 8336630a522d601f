//! Figure 6.1: AIC and BIC against the number of states.

use anyhow::Result;
use ssm_hmm::Criterion;
use ssm_plot::{Figure, Layer, Panel};

use super::Earthquakes;
use super::criteria::chosen_states;
use crate::reproduce::{Check, Item};

pub(super) fn item(earthquakes: &Earthquakes) -> Result<Item> {
    let selection = &earthquakes.selection;
    let states: Vec<f64> = (1..=6).map(f64::from).collect();
    let mut panel = Panel::new("Number of states", "Criterion").integer_x();
    let mut checks = Vec::new();
    for (name, criterion) in [("AIC", Criterion::Aic), ("BIC", Criterion::Bic)] {
        let candidates = selection.comparison().candidates().iter();
        let scores = candidates.map(|candidate| candidate.score(criterion).unwrap_or(f64::NAN));
        panel = panel.layer(Layer::line_and_points(&states, scores).label(name));
        let chosen = chosen_states(selection, criterion)? as f64;
        checks.push(Check::printed(format!("states chosen by {name}"), "3", chosen));
    }
    let caption = "The criteria for the earthquake models. Lower is better.";
    Ok(Item::new("Figure 6.1", "AIC and BIC")
        .figure("figure-6-1", caption, Figure::new(panel))
        .checks(checks))
}
