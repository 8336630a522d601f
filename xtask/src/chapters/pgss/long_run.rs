//! The three results, as exact curves over a simulation.

use anyhow::Result;
use ssm_pgss::distribution::{Distribution, Gamma};
use ssm_pgss::ndarray::Array1;
use ssm_pgss::random::stream;
use ssm_pgss::{Forecast, Model};
use ssm_plot::{Color, Figure, Layer, Panel, Table};

use super::reference;
use crate::chapters::Effort;
use crate::chapters::parts::times;
use crate::reproduce::{Check, Item};

const HORIZON: usize = 200;
/// The reference file's key for each summary, and its name here.
const SUMMARIES: [(&str, &str); 3] =
    [("mean", "Mean"), ("variance", "Variance"), ("probability_of_zero", "Probability of zero")];

pub(super) fn item(effort: Effort) -> Result<Item> {
    let model = Model::new(0.75)?.with_prior(Gamma::new(6.5, 1.2)?);
    let forecast = model.clone().into_filter().forecast(2000)?;
    let exact = [forecast.mean()?, forecast.variance()?, forecast.probability_of_zero()?];
    let (table, mut checks) = against_reference(&exact)?;

    // The model's own beta and Poisson draws, which share nothing with the exact recursions.
    let runs = if effort == Effort::Least { 2000 } else { 20_000 };
    let paths = (0..runs).map(|run| Ok(model.simulate(HORIZON, &mut stream(1, run))?.values));
    let paths: Vec<Array1<f64>> = paths.collect::<Result<_>>()?;
    let level = exact[0][0];
    let terms: [&dyn Fn(f64) -> f64; 3] =
        [&|count| count, &|count| (count - level).powi(2), &|count| f64::from(count == 0.0)];
    let mut panels = Vec::new();
    for (((_, name), curve), term) in SUMMARIES.iter().zip(&exact).zip(terms) {
        let at =
            |step: usize| paths.iter().map(|path| term(path[step - 1])).collect::<Array1<f64>>();
        let average = |step: usize| at(step).sum() / runs as f64;
        for step in [10, HORIZON] {
            let error = at(step).std(1.0) / (runs as f64).sqrt();
            let name = format!("{name} at {step}, simulated");
            checks.push(Check::simulated(name, curve[step - 1], average(step), error));
        }
        let shown = || (1..=HORIZON).step_by(8);
        let simulated = Layer::points(shown().map(|step| step as f64), shown().map(average));
        let curve = curve.iter().take(HORIZON);
        let top = 1.25 * curve.clone().fold(0.0, |top, &value| value.max(top));
        panels.push(
            Panel::new("Steps ahead", *name)
                .layer(simulated.color(Color::Orange).label("Simulated"))
                .layer(Layer::line(times(HORIZON), curve).color(Color::Black).label("Exact"))
                .y_range(0.0, top),
        );
    }

    let collapse =
        forecast.collapse(0.95)?.map_or("never".into(), |index| format!("from step {}", index + 1));
    Ok(Item::new("The three results", "constant mean, growing variance, collapse to zero")
        .note("The settings are ours: a rate that starts as Gamma(6.5, 1.2), and a discount of 0.75.")
        .figure("three-results", format!("Exact curves over {runs} simulated paths."), Figure::grid(3, panels))
        .table("exact-values", "The exact values. Ever rarer and larger counts keep the mean up.", table)
        .figure(
            "distributions",
            format!("The exact distribution over the simulated one. The forecast warns of the collapse {collapse}."),
            distributions(&forecast, &paths)?,
        )
        .checks(checks))
}

fn against_reference(exact: &[Array1<f64>; 3]) -> Result<(Table, Vec<Check>)> {
    let expected = reference("ahead_from_a_6.5_b_1.2_discount_0.75")?;
    let mut table = Table::new(["Steps ahead"].into_iter().chain(SUMMARIES.map(|(_, name)| name)));
    let mut checks = Vec::new();
    for step in [1, 2, 10, 50, 200, 2000] {
        let values = exact.each_ref().map(|curve| curve[step - 1]);
        for ((key, name), value) in SUMMARIES.into_iter().zip(values) {
            let printed = expected[step.to_string()][key].as_f64().unwrap_or(f64::NAN);
            checks.push(Check::reference(format!("{name} at {step}"), printed, value, 1e-7));
        }
        table = table.row([step.to_string()].into_iter().chain(values.map(|x| format!("{x:.4}"))));
    }
    Ok((table, checks))
}

fn distributions(forecast: &Forecast, paths: &[Array1<f64>]) -> Result<Figure> {
    let counts: Vec<f64> = (0..=20).map(f64::from).collect();
    let panel = |step: usize| -> Result<Panel> {
        let law = forecast.distribution(step - 1)?;
        let share = |&count: &f64| {
            paths.iter().filter(|path| path[step - 1] == count).count() as f64 / paths.len() as f64
        };
        let exact = Layer::points(&counts, counts.iter().map(|&count| law.density(count)));
        Ok(Panel::new("Count", "Probability")
            .title(format!("Step {step}"))
            .layer(
                Layer::bars(&counts, counts.iter().map(share))
                    .color(Color::Orange)
                    .label("Simulated"),
            )
            .layer(exact.color(Color::Black).label("Exact")))
    };
    Ok(Figure::grid(3, [panel(1)?, panel(50)?, panel(HORIZON)?]))
}
