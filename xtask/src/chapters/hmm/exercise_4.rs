//! Exercise 4: watching for a change with forecast pseudo-residuals.

use anyhow::Result;
use ssm_hmm::distribution::{Distribution, Poisson};
use ssm_hmm::ndarray::array;
use ssm_hmm::random::{Generator, stream};
use ssm_hmm::{Hmm, PseudoResidual, PseudoResiduals};
use ssm_plot::{Color, Figure, Layer, Panel, Table};

use super::diagnostics::index_plot;
use crate::reproduce::Item;

const FITTED: usize = 80;
const CHANGE: usize = 100;
const STEPS: usize = 120;
const REPEATS: u64 = 400;

pub(super) fn item() -> Result<Item> {
    let (counts, residuals) = monitored(&mut stream(1, 0))?;
    let times: Vec<f64> = (1..=STEPS).map(|t| t as f64).collect();
    let change = || Layer::vertical(CHANGE as f64 + 0.5).label("Change").color(Color::Vermilion);
    let series = Panel::new("Time", "Count")
        .layer(
            Layer::points(&times[..FITTED], &counts[..FITTED]).label("Fitted").color(Color::Grey),
        )
        .layer(
            Layer::points(&times[FITTED..], &counts[FITTED..])
                .label("Monitored")
                .color(Color::Blue),
        )
        .layer(change());
    let monitor = Panel::new("Time", "Forecast pseudo-residual").layer(change()).integer_x();
    let figure = Figure::grid(2, [series, index_plot(monitor, &times[FITTED..], &residuals)]);

    let (before, after) = residuals.split_at(CHANGE - FITTED);
    let caption = format!(
        "One simulated series, with lines at 0, ±1.96 and ±2.58. Above 1.96 are {} \
         mid-pseudo-residuals before the change and {} after it; chance gives 0.5 in 20.",
        alarms(before, 1.96),
        alarms(after, 1.96)
    );
    Ok(Item::new("Exercise 4", "monitoring for a change")
        .paragraph(
            "A two-state chain stays where it is with probability 0.6. Its Poisson means are 2 and \
             5 until time 100, and then 2 and 7. A model fitted to the first 80 counts follows \
             the last 40 as a stream. The book prints no answer.",
        )
        .figure("exercise-4", caption, figure)
        .table(
            "exercise-4-alarms",
            format!(
                "The percentage of {REPEATS} such series with an alarm in each period: a \
                 mid-pseudo-residual above the threshold. The first column is false alarms. \
                 Standard errors are at most {:.1} points.",
                50.0 / (REPEATS as f64).sqrt()
            ),
            alarm_rates()?,
        ))
}

/// A simulated series, and the residuals of its monitored part.
fn monitored(rng: &mut Generator) -> Result<(Vec<f64>, PseudoResiduals)> {
    let rates = vec![Poisson::new(2.0)?, Poisson::new(5.0)?];
    let simulation =
        Hmm::stationary(array![[0.6, 0.4], [0.4, 0.6]], rates)?.simulate(STEPS, rng)?;
    let mut counts = simulation.values.column(0).to_vec();
    for t in (CHANGE..STEPS).filter(|&t| simulation.states[t] == 1) {
        counts[t] = Poisson::new(7.0)?.sample(rng);
    }
    let mut live = Hmm::poisson(2).fit(&counts[..FITTED])?.into_filter();
    let residuals =
        counts[FITTED..].iter().map(|&count| live.monitor(count)).collect::<Result<_, _>>()?;
    Ok((counts, residuals))
}

fn alarms(residuals: &[PseudoResidual], threshold: f64) -> usize {
    residuals.iter().filter(|residual| residual.normal() > threshold).count()
}

fn alarm_rates() -> Result<Table> {
    let runs = (0..REPEATS).map(|repeat| Ok(monitored(&mut stream(1, repeat))?.1));
    let runs: Vec<PseudoResiduals> = runs.collect::<Result<_>>()?;
    let header = Table::new(["Threshold", "Times 81 to 100 (%)", "Times 101 to 120 (%)"]);
    Ok([1.96, 2.58, 3.29].into_iter().fold(header, |table, threshold| {
        let rates = [0..CHANGE - FITTED, CHANGE - FITTED..STEPS - FITTED].map(|period| {
            let alarmed = |run: &&PseudoResiduals| alarms(&run[period.clone()], threshold) > 0;
            format!("{:.0}", 100.0 * runs.iter().filter(alarmed).count() as f64 / REPEATS as f64)
        });
        table.row([threshold.to_string()].into_iter().chain(rates))
    }))
}
