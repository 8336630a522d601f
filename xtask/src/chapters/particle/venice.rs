//! The highest tides at Venice, by the same method.

use anyhow::Result;
use ssm_particle::Particles;
use ssm_particle::extremes::Extremes;
use ssm_particle::ndarray::{aview1, s};
use ssm_particle::rand::Rng;
use ssm_particle::random::{DEFAULT_SEED, stream};
use ssm_plot::{Figure, Panel, Table};

use super::extremes::{count, estimates, probability_plots, table_of, with_predictive};
use crate::chapters::Effort;
use crate::fixtures;
use crate::reproduce::Item;

const FILE: &str = "venice_sea_levels.csv";
const USED: usize = 3;
/// A serious flood, in centimetres.
const FLOOD: f64 = 140.0;

pub(super) fn item(effort: Effort) -> Result<Item> {
    let columns = (1..=10)
        .map(|rank| fixtures::column(FILE, &format!("r{rank}")))
        .collect::<Result<Vec<_>>>()?;
    let (years, all, count) = (fixtures::column(FILE, "year")?, table_of(&columns), count(effort));
    let used = all.slice(s![.., ..USED]);
    let specification = Extremes::maxima().particles(count);
    let selection =
        if effort == Effort::Least { specification.max_iterations(4) } else { specification }
            .fit(used)?;
    let table = selection.fits().fold(
        Table::new(["ν²", "σ", "ξ", "log L", "Its Monte Carlo error"]),
        |table, fit| {
            let [scale, shape, variance] = estimates(fit);
            let rest = [scale, shape, fit.log_likelihood(), fit.monte_carlo_error()]
                .map(|x| format!("{x:.2}"));
            table.row([format!("{variance:.3}")].into_iter().chain(rest))
        },
    );

    let (best, last) = (selection.chosen(), years.len() - 1);
    let highest = columns[0].iter().fold(0.0, |a: f64, &b| a.max(b));
    let triples = Particles::new(5 * count).auxiliary().triples(best.model(), used, last..)?;
    let chance = best.model().density().chance_of_beating(triples[0].cloud(), highest, FLOOD)?;
    let caption = format!(
        "The ten highest sea levels of each year (Smith 1986), of which {USED} are used, and the fitted law \
         of the highest. Given a level above {FLOOD} cm in {}, the probability that it passes the record \
         of {highest} cm is {chance:.1e}.",
        years[last]
    );
    let panel = with_predictive(
        Panel::new("Year", "Sea level (cm)"),
        (best.model(), count),
        &years,
        (&all, used),
    )?;
    let mut item = Item::new("Venice", "the same method for maxima").figure(
        "venice",
        caption,
        Figure::new(panel),
    );
    item = item.table(
        "venice-smoothness",
        "The default values of ν². A small one makes the trend nearly straight, and zero is a level location.",
        table,
    );
    item = best
        .summary()
        .warnings
        .iter()
        .fold(item, |item, warning| item.note(format!("The fit warns: {warning}.")));
    let (mut unrounded, rng) = (used.to_owned(), &mut stream(DEFAULT_SEED, 0));
    for mut row in unrounded.rows_mut() {
        let mut levels: Vec<f64> =
            row.iter().map(|level| level + rng.random_range(-0.5..0.5)).collect();
        levels.sort_by(|a, b| b.total_cmp(a));
        row.assign(&aview1(&levels));
    }
    let caption = "Each level that was used, against its forecast. The levels are rounded to a \
        centimetre, so each is first moved at random within that, to break the ties.";
    Ok(item.figure(
        "venice-checks",
        caption,
        probability_plots((best.model(), count), unrounded.view())?,
    ))
}
