//! The table of autocorrelations in section 6.1.

use anyhow::Result;
use ssm_hmm::ndarray::{Array1, Array2};
use ssm_hmm::{Hmm, statistics};
use ssm_plot::Table;

use super::Earthquakes;
use crate::reproduce::{Check, Item};

const PRINTED: [[&str; 8]; 4] = [
    ["0.570", "0.444", "0.426", "0.379", "0.297", "0.251", "0.251", "0.149"],
    ["0.460", "0.371", "0.299", "0.241", "0.194", "0.156", "0.126", "0.101"],
    ["0.551", "0.479", "0.419", "0.370", "0.328", "0.292", "0.261", "0.235"],
    ["0.550", "0.477", "0.416", "0.366", "0.324", "0.289", "0.259", "0.234"],
];

/// The autocorrelations from lag 0 of the data, and of the models with two to four states.
pub(super) fn autocorrelations(
    earthquakes: &Earthquakes,
    max_lag: usize,
) -> Result<Vec<(String, Array1<f64>)>> {
    let mut rows =
        vec![("Observations".into(), statistics::autocorrelation(&earthquakes.counts, max_lag)?)];
    for states in 2..=4 {
        let model = earthquakes.with_states(states)?.model();
        rows.push((format!("{states}-state model"), model.autocorrelation(max_lag)?));
    }
    Ok(rows)
}

pub(super) fn item(earthquakes: &Earthquakes) -> Result<Item> {
    let mut table =
        Table::new(["Lag".into()].into_iter().chain((1..=8).map(|lag| lag.to_string())));
    let mut checks = Vec::new();
    let rows = autocorrelations(earthquakes, 8)?.into_iter().zip(PRINTED);
    for (((name, correlations), printed), states) in rows.zip([None, Some(2), Some(3), Some(4)]) {
        let loss = match states {
            Some(states) => loss_that_gives(earthquakes, states, printed)?,
            None => None,
        };
        let reason = format!(
            "The last digit is finer than the book's optimum: a model only {:.0e} \
             below the maximum of log L gives the whole printed row.",
            loss.unwrap_or(0.0)
        );
        for (lag, printed) in (1..).zip(printed) {
            let check = Check::printed(format!("{name}, lag {lag}"), printed, correlations[lag]);
            checks.push(check.corrected_if(loss.is_some(), &reason));
        }
        table = table
            .row([name].into_iter().chain(correlations.iter().skip(1).map(|r| format!("{r:.3}"))));
    }
    let caption = "The sample autocorrelations, and those that the fitted models imply.";
    Ok(Item::new("ACF table", "the data and three models")
        .table("acf-table", caption, table)
        .checks(checks))
}

/// The log-likelihood given up by a nearby model that has the `printed` autocorrelations, if it
/// is too little to show in Table 6.1. The model moves up to 0.1% less often.
fn loss_that_gives(
    earthquakes: &Earthquakes,
    states: usize,
    printed: [&str; 8],
) -> Result<Option<f64>> {
    let fit = earthquakes.with_states(states)?;
    for step in 1..=10 {
        let share = f64::from(step) * 1e-4;
        let transition =
            &fit.model().transition() * (1.0 - share) + Array2::<f64>::eye(states) * share;
        let nearby = Hmm::stationary(transition, fit.model().emissions().to_vec())?;
        if nearby.autocorrelation(8)?.iter().skip(1).map(|r| format!("{r:.3}")).eq(printed) {
            let loss = fit.log_likelihood() - nearby.log_likelihood(&earthquakes.counts)?;
            return Ok((0.0..5e-5).contains(&loss).then_some(loss));
        }
    }
    Ok(None)
}
