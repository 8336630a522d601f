//! How often each prior's interval for the next record holds it.

use anyhow::{Context, Result};
use rayon::prelude::*;
use ssm_plot::{Figure, Layer, Panel, Table};
use ssm_records::random::stream;
use ssm_records::{Direction, Model, Prior, Records};

use super::PRIORS;
use crate::chapters::Effort;
use crate::reproduce::{Check, Item};

const COUNTS: [usize; 9] = [3, 4, 5, 7, 10, 14, 19, 30, 50];
const LEVEL: f64 = 0.95;
/// Near the estimates for sulfur dioxide. Only R1's coverage depends on them.
const SHAPE: f64 = 26.0;
const SCALE: f64 = 11.0;
/// A value falls below the 20th lowest of 399 draws of its own law with probability exactly 5%.
const DRAWS: usize = 399;

/// Whether each prior's interval holds the record after `count`. The density of the next record is
/// highest at the last one, so the interval has only a lower end to miss.
fn trial(count: usize, trial: u64) -> Result<[bool; 3]> {
    let rng = &mut stream(trial, count as u64);
    let all = Model::new(SHAPE.ln(), SCALE, Direction::Lower)?.simulate(count + 1, rng)?;
    let (&next, seen) = all.values().and_then(<[f64]>::split_last).context("no records")?;
    let (seen, mut covers) = (Records::of_sequence(seen, Direction::Lower)?, [false; 3]);
    for (covers, (prior, _)) in covers.iter_mut().zip(PRIORS) {
        let posterior = seen.posterior(prior)?;
        *covers = if prior == Prior::Reference {
            let draws = posterior.sample(DRAWS, rng)?.predict(1, rng)?;
            let below = draws.iter().filter(|&&draw| draw < next).count();
            below as f64 >= ((1.0 - LEVEL) * (DRAWS + 1) as f64).round()
        } else {
            next >= posterior.predict(1)?.quantile(1.0 - LEVEL)?
        };
    }
    Ok(covers)
}

pub(super) fn item(effort: Effort) -> Result<Item> {
    let trials: u64 = match effort {
        Effort::Least => 200,
        Effort::Usual => 5_000,
        Effort::Full => 100_000,
    };
    let error = |share: f64| (share * (1.0 - share) / trials as f64).sqrt();
    let mut table = Table::new(["Records", "Jeffreys", "R1", "Matching", "Jeffreys, in theory"]);
    let (mut checks, mut rows) = (Vec::new(), Vec::new());
    for count in COUNTS {
        let results: Vec<_> =
            (0..trials).into_par_iter().map(|i| trial(count, i)).collect::<Result<_>>()?;
        let shares = [0, 1, 2]
            .map(|i| results.iter().filter(|covers| covers[i]).count() as f64 / trials as f64);
        // Its tail has exponent k where the truth's has k − 1.
        let theory = 1.0 - (1.0 - LEVEL).powf((count - 1) as f64 / count as f64);
        for (name, exact, found) in
            [("Jeffreys", theory, shares[0]), ("matching", LEVEL, shares[2])]
        {
            checks.push(Check::simulated(
                format!("{name}, {count} records"),
                exact,
                found,
                error(exact),
            ));
        }
        let cells = shares.into_iter().chain([theory]).map(|share| format!("{:.1}", 100.0 * share));
        table = table.row([count.to_string()].into_iter().chain(cells));
        rows.push(shares);
    }
    let mut panel =
        Panel::new("Records seen", "Coverage (%)").layer(Layer::horizontal(100.0 * LEVEL).dotted());
    for (i, (_, name)) in PRIORS.into_iter().enumerate() {
        let shares: Vec<_> = rows.iter().map(|shares| 100.0 * shares[i]).collect();
        panel = panel
            .layer(Layer::line_and_points(COUNTS.map(|count| count as f64), shares).label(name));
    }
    let caption = format!(
        "The percentage of {trials} simulated sequences, at λ = {SHAPE} and σ = {SCALE}, whose next \
         record fell in its 95% highest-density interval. The standard error is {:.1} near 95.",
        100.0 * error(LEVEL)
    );
    Ok(Item::new("Coverage", "the Jeffreys intervals are too short for a few records")
        .figure(
            "coverage",
            "The matching prior covers 95% at any parameters. R1 comes close at these, but its \
             results depend on where the data's zero lies.",
            Figure::new(panel),
        )
        .table("coverage-table", caption, table)
        .checks(checks))
}
