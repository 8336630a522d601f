//! Table 3: predictions of the twentieth record.

use anyhow::Result;
use ssm_plot::Table;

use super::Data;
use super::data::COUNT;
use super::entries::{Quantity, Summary, Verdicts};
use super::time_series::Rivals;
use crate::reproduce::Item;

const SUMMARIES: [Summary; 6] = [
    Summary::Mean,
    Summary::Median,
    Summary::EqualTailed(0.95),
    Summary::Shortest(0.95),
    Summary::EqualTailed(0.8),
    Summary::Shortest(0.8),
];
const JEFFREYS: [f64; 10] = [2.359, 2.560, 0.634, 2.945, 1.115, 2.960, 1.566, 2.899, 2.009, 2.960];
const R1: [f64; 10] = [2.275, 2.507, 0.339, 2.945, 0.905, 2.960, 1.384, 2.894, 1.870, 2.960];

pub(super) fn item(data: &Data, rivals: &Rivals) -> Result<Item> {
    let records = data.sulfur(COUNT - 1, 0.0)?;
    let table = Table::new([
        "Prior",
        "Mean",
        "Median",
        "95% equal-tailed",
        "95% highest-density",
        "80% equal-tailed",
        "80% highest-density",
    ]);
    let mut verdicts = Verdicts::new();
    let rows = verdicts.rows("", (&records, Quantity::NextRecord), &SUMMARIES, [&JEFFREYS, &R1])?;
    let table = rows.into_iter().fold(table, Table::row);
    let (caption, evidence) = verdicts.evidence();
    let item = Item::new("Table 3", "the twentieth record, from the first 19")
        .table("table-3", format!("{} It turned out to be 2.815.", data.source()), table)
        .table("table-3-jacobian", caption, evidence)
        .paragraph(
            "The upper ends at or just below the last record hardly depend on the prior, so those \
             of R1 match with or without the Jacobian.",
        )
        .checks(verdicts.checks);
    rivals.add_forecasts(data, data.labelled(item))
}
