//! The quadrature rule of Kitagawa's R package TSSS, and what it does to very narrow noise.

use anyhow::Result;
use ssm_grid::distribution::{Distribution, GeneralizedLaplace, Normal, PearsonVii};
use ssm_grid::rand::{Rng, RngCore};
use ssm_grid::{Domain, FitSummary, Measurement, Model, NoiseFamily, Parameter, Specification};
use ssm_plot::Table;

use super::choice::{Choice, Column, at_maximum};
use super::printed::{self, Row};
use super::study::{STEPS, Study, fit_coarsely};
use super::tables::cell;
use crate::progress;
use crate::reproduce::Item;

const TRIED: [usize; 4] = [200, 800, 3200, 6400];
/// The cells run from minus this to this.
const BOUND: f64 = 4.0;
/// The intervals of the rule in each cell.
const INTERVALS: u32 = 50;
/// Beyond this many cells the density is smooth, and its midpoint gives the rule's value to 0.03%.
const SMOOTH: usize = 20;

/// Symmetric noise as the rule sees it: a weight for each cell, scaled so that they sum to 1.
#[derive(Clone)]
struct Trapezoid {
    width: f64,
    /// The probability of a move up by more than each number of cells.
    tails: Vec<f64>,
}

impl Trapezoid {
    fn new(law: &dyn Distribution, cells: usize) -> Self {
        let width = 2.0 * BOUND / cells as f64;
        let weight = |cell: usize| {
            let node = |k: u32| {
                law.density((cell as f64 - 0.5 + f64::from(k) / f64::from(INTERVALS)) * width)
            };
            if cell > SMOOTH {
                return node(INTERVALS / 2);
            }
            let inner: f64 = (1..INTERVALS).map(node).sum();
            (inner + node(0).midpoint(node(INTERVALS))) / f64::from(INTERVALS)
        };
        let mut tails = vec![0.0; cells / 2 + 1];
        for cell in (0..cells / 2).rev() {
            tails[cell] = tails[cell + 1] + weight(cell + 1);
        }
        let total = weight(0) + 2.0 * tails[0];
        Self { width, tails: tails.iter().map(|tail| tail / total).collect() }
    }

    /// The probability of a move up by more than `distance`. Staying in the cell is no move.
    fn beyond(&self, distance: f64) -> f64 {
        let position = (distance / self.width - 0.5).max(0.0);
        match self.tails.get(position as usize..) {
            Some([near, far, ..]) => near + position.fract() * (far - near),
            _ => 0.0,
        }
    }
}

impl Distribution for Trapezoid {
    fn ln_density(&self, x: f64) -> f64 {
        let half = self.width / 2.0;
        ((self.survival(x.abs() - half) - self.survival(x.abs() + half)) / self.width).ln()
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        if x < 0.0 { self.beyond(-x).ln() } else { (-self.beyond(x)).ln_1p() }
    }

    fn ln_survival(&self, x: f64) -> f64 {
        if x < 0.0 { (-self.beyond(-x)).ln_1p() } else { self.beyond(x).ln() }
    }

    fn mean(&self) -> Option<f64> {
        Some(0.0)
    }

    fn variance(&self) -> Option<f64> {
        let terms = self.tails.iter().zip(0..).map(|(tail, k)| f64::from(2 * k + 1) * tail);
        Some(2.0 * self.width.powi(2) * terms.sum::<f64>())
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        self.quantile(rng.random()).unwrap_or(f64::NAN)
    }
}

/// The rows whose noise has a peak that is too narrow for the rule, or tails that reach past the
/// cells. Table 3 repeats Table 1's Cauchy row.
pub(super) fn affected_rows() -> Vec<Row> {
    let is_affected = |row: &Row| {
        let choice = row.at_printed_shape();
        let most = if choice.family == NoiseFamily::Pearson { 1.0 } else { 0.2 };
        choice.shape.is_some_and(|shape| shape <= most)
            || row.label == "1" && choice == Choice::CAUCHY
    };
    printed::all_rows().into_iter().filter(is_affected).collect()
}

/// The paper does not give its number of cells, so this is whichever is nearest to its values.
///
/// Table 3's generalised Laplace τ is ln 2 above that of Table 2 at nearly the same b, which is what
/// twice the cells give.
pub(super) fn cells(row: &Row) -> usize {
    if row.choice == Choice::free(NoiseFamily::GeneralizedLaplace) { 6400 } else { 3200 }
}

/// The maximum-likelihood fit of `choice` from the values in `row`, with the rule on this many `cells`.
pub(super) fn fit(row: &Row, choice: Choice, cells: usize, values: &[f64]) -> Result<FitSummary> {
    let (data, is_pearson) =
        (ssm_grid::ndarray::aview1(values), choice.family != NoiseFamily::GeneralizedLaplace);
    let printed_shape = row.at_printed_shape().shape.unwrap_or(1.0);
    let initial = Normal::from_variance(data.sum() / STEPS as f64, data.var(0.0))?;
    let model = move |x: &[f64]| {
        let shape = x.get(2).copied().unwrap_or(printed_shape);
        let noise = match is_pearson {
            true => Trapezoid::new(&PearsonVii::new(shape, x[1])?, cells),
            false => Trapezoid::new(&GeneralizedLaplace::new(shape, x[1])?, cells),
        };
        Model::random_walk(initial, noise, Measurement::gaussian(x[0])?)
    };
    let start = |name, column| Parameter::new(name, row.value(column), Domain::Positive);
    let mut scale = start(if is_pearson { "dispersion" } else { "rate" }, Column::Scale);
    if is_pearson {
        // Only the three jumps tell of it.
        scale.observations = 3.0 / STEPS as f64;
    }
    let mut parameters = vec![start("observation_variance", Column::Variance), scale];
    if choice != row.at_printed_shape() {
        let (lower, upper) = if is_pearson { (0.51, 10.0) } else { (0.01, 4.0) };
        let mut shape = Parameter::new("shape", printed_shape, Domain::Interval { lower, upper });
        shape.observations = 0.2;
        parameters.push(shape);
    }
    let specification = Specification::new(parameters, model).standard_errors(false);
    at_maximum(fit_coarsely(|grid| specification.clone().grid(grid).fit(values))?.summary())
}

pub(super) fn item(study: &Study) -> Result<Item> {
    let (rows, shown) = (affected_rows(), study.shown());
    let cells = progress::each("Kitagawa: the trapezoid rule", rows.len(), &|index| {
        let (row, exact) = (&rows[index], shown.fit(rows[index].at_printed_shape())?);
        let choice = row.at_printed_shape();
        let mut cells = vec![choice.family.to_string(), choice.shape.unwrap_or(1.0).to_string()];
        cells.push(cell(exact, Column::Scale));
        for count in TRIED {
            cells.push(cell(&fit(row, choice, count, &shown.values)?, Column::Scale));
        }
        cells.push(row.text(Column::Scale).into());
        Ok(cells)
    })?;
    let headers = ["Noise", "b", "Exact"].map(String::from).into_iter();
    let headers =
        headers.chain(TRIED.map(|count| format!("{count} cells"))).chain(["Printed".into()]);
    Ok(Item::new("The small shapes", "a quadrature rule gives the printed scales")
        .paragraph(format!(
            "For small b the noise is far narrower than a cell. We integrate it exactly over each \
             cell. Kitagawa's R package TSSS uses a trapezoid rule with {INTERVALS} intervals instead, and \
             rescales the probabilities to sum to 1. One node of that rule sits on the peak and gives it \
             far too much weight, so the likelihood has its maximum at another scale, which depends on \
             the number of cells. The rescaling also gives back the heavy tails that reach past the cells. \
             The paper does not give its number of cells. With 3200 from −{BOUND} to {BOUND}, the rule gives the \
             printed magnitudes, so the tables are judged with that number. The last row, from Table 3, is \
             ln 2 above Table 2's at nearly the same b, and is judged with twice as many."
        ))
        .table(
            "trapezoid-rule",
            "The estimate of τ² (Pearson) or τ (Laplace) on the series of Figure 1: with exact \
             integration, with the rule, and as printed for the paper's series.",
            cells.into_iter().fold(Table::new(headers), Table::row),
        ))
}
