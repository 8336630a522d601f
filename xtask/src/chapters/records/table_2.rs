//! Table 2: estimates of λ and σ.

use anyhow::Result;
use ssm_plot::Table;
use ssm_records::Records;

use super::Data;
use super::data::{COUNT, ROUNDING};
use super::entries::{Quantity, Summary, Verdicts, cell};
use crate::reproduce::{Check, Item};

const SUMMARIES: [Summary; 3] =
    [Summary::Mean, Summary::EqualTailed(0.95), Summary::Shortest(0.95)];

/// A parameter's printed entries: by maximum likelihood, and under the Jeffreys prior and R1.
type Printed = (&'static str, Quantity, [f64; 3], [[f64; 5]; 2]);

const PRINTED: [Printed; 2] = [
    (
        "λ",
        Quantity::Shape,
        [26.240, 14.411, 38.070],
        [[26.289, 15.785, 39.653, 15.082, 38.560], [24.409, 14.874, 36.755, 13.784, 35.388]],
    ),
    (
        "σ",
        Quantity::Scale,
        [10.366, 5.930, 14.801],
        [[10.911, 6.991, 16.989, 6.493, 15.992], [11.611, 7.450, 18.242, 6.859, 17.039]],
    ),
];

/// The estimate and the ends of its Wald interval.
fn maximum_likelihood(records: &Records, quantity: Quantity) -> Result<[f64; 3]> {
    let fit = records.fit()?;
    let (name, estimate) = match quantity {
        Quantity::Shape => ("shape", fit.model().ln_shape().exp()),
        _ => ("scale", fit.model().scale()),
    };
    let (lower, upper) = fit.interval(name, 0.95)?;
    Ok([estimate, lower, upper])
}

pub(super) fn item(data: &Data) -> Result<Item> {
    let records = data.sulfur(COUNT, 0.0)?;
    let mut table =
        Table::new(["Parameter", "Method", "Estimate", "95% equal-tailed", "95% highest-density"]);
    let mut verdicts = Verdicts::new();
    for (symbol, quantity, printed, bayesian) in PRINTED {
        let found = maximum_likelihood(&records, quantity)?;
        let moved = maximum_likelihood(&data.sulfur(COUNT, ROUNDING)?, quantity)?;
        for (i, name) in ["estimate", "Wald, lower", "Wald, upper"].into_iter().enumerate() {
            // The data are themselves rounded.
            let allowance = ROUNDING + (moved[i] - found[i]).abs();
            let name = format!("{symbol}, MLE: {name}");
            verdicts.checks.push(Check::within(name, printed[i], found[i], allowance));
        }
        let cells = [cell(&found[..1]), cell(&found[1..]), String::new()];
        table = table.row([symbol.into(), "maximum likelihood".into()].into_iter().chain(cells));
        let printed = [&bayesian[0][..], &bayesian[1]];
        for row in
            verdicts.rows(&format!("{symbol}, "), (&records, quantity), &SUMMARIES, printed)?
        {
            table = table.row([symbol.to_owned()].into_iter().chain(row));
        }
    }
    let (caption, evidence) = verdicts.evidence();
    Ok(Item::new("Table 2", "estimates from all twenty records")
        .table("table-2", format!("{} No entry is simulated.", data.source()), table)
        .table("table-2-jacobian", caption, evidence)
        .checks(verdicts.checks))
}
