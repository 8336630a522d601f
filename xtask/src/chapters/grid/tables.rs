//! Tables 1 to 3: the fits, beside the printed ones.

use anyhow::Result;
use ssm_grid::{Fit, FitSummary};
use ssm_plot::Table;

use super::choice::Column;
use super::printed::{self, Row};
use super::study::Study;
use super::verdicts;
use crate::reproduce::Item;

/// The likelihood is flat in the scale and the shape, so they are given few digits.
pub(super) fn cell(fit: &FitSummary, column: Column) -> String {
    let x = column.of(fit);
    match column {
        _ if x.is_nan() => String::new(),
        Column::Variance => format!("{x:.*}", if x < 100.0 { 3 } else { 0 }),
        Column::Scale if (1.0..1e3).contains(&x) || x == 0.0 => format!("{x:.1}"),
        Column::Scale => format!("{x:.1e}"),
        Column::Shape => format!("{x:.3}"),
        Column::LogLikelihood => format!("{x:.2}"),
        Column::Aic => format!("{x:.1}"),
    }
}

/// A table of fits that have no printed counterpart.
pub(super) fn of_families<'a>(fits: impl IntoIterator<Item = &'a Fit>) -> Table {
    let header = Table::new(["Model", "σ²", "τ² or τ", "b or α", "log L", "AIC"]);
    fits.into_iter().map(Fit::summary).fold(header, |table, fit| {
        table
            .row([fit.model.clone()].into_iter().chain(Column::ALL.map(|column| cell(fit, column))))
    })
}

/// Adds to `item` a table with each of our columns followed by the printed one, and the verdicts.
fn beside_printed(
    (item, file, caption): (Item, &'static str, &str),
    study: &Study,
    [first, scale]: [&str; 2],
    rows: &[Row],
) -> Result<Item> {
    let name = |column: Column| ["σ²", scale, "b or α", "log L", "AIC"][column as usize];
    let is_printed = |&column: &Column| rows.iter().any(|row| !row.text(column).is_empty());
    let shown: Vec<Column> = Column::ALL.into_iter().filter(is_printed).collect();
    let header =
        shown.iter().flat_map(|&column| [name(column).into(), format!("{} printed", name(column))]);
    let (mut table, mut checks) =
        (Table::new([first.to_owned()].into_iter().chain(header)), Vec::new());
    for row in rows {
        let fit = study.shown().fit(row.choice)?;
        let pairs = shown.iter().flat_map(|&column| [cell(fit, column), row.text(column).into()]);
        table = table.row([row.label.clone()].into_iter().chain(pairs));
        for &column in shown.iter().filter(|&&column| !row.text(column).is_empty()) {
            let prefix = if first == "b" { "b = " } else { "" };
            let name = format!("{prefix}{}, {}", row.label, name(column));
            checks.push(verdicts::check(study, row, column, name)?);
        }
    }
    let caption = format!(
        "{caption} Ours are for the series of Figure 1, and the verdicts are from all the series."
    );
    Ok(item.table(file, caption, table).checks(checks))
}

pub(super) fn table_1(study: &Study) -> Result<Item> {
    let item = Item::new("Table 1", "Pearson type VII noise");
    let caption = "Maximum likelihood at each b, with two parameters. b = ∞ is Gaussian noise.";
    beside_printed((item, "table-1", caption), study, ["b", "τ²"], &printed::table_1())
}

pub(super) fn table_2(study: &Study) -> Result<Item> {
    let item = Item::new("Table 2", "generalised Laplace noise");
    let caption =
        "Maximum likelihood at each b, with two parameters. The paper heads its τ column τ².";
    beside_printed((item, "table-2", caption), study, ["b", "τ"], &printed::table_2())
}

pub(super) fn table_3(study: &Study) -> Result<Item> {
    let caption = "The mixtures jump by N(0, 4) or uniformly from −4 to 4, with probability 1 − α. \
        The two Laplace rows give τ. A τ² of zero makes the narrow Gaussian a point mass.";
    let item = Item::new("Table 3", "every family");
    beside_printed((item, "table-3", caption), study, ["Noise", "τ² or τ"], &printed::table_3())
}
