//! Judging a printed cell against the spread of the same cell over simulated series.
//!
//! The test is made sharp in three ways. The series are those whose Gaussian fit is near the printed
//! one. Variances and log-likelihoods are differences from the Gaussian row. And each cell but σ² is
//! predicted, by regression, from the Cauchy row's cell in the same column, or for a shape from its log L.

use anyhow::Result;
use ssm_grid::{FitSummary, NoiseFamily};

use super::choice::{Choice, Column};
use super::printed::{self, Row};
use super::study::{Replicate, Study, fit_coarsely};
use super::trapezoid;
use crate::monte_carlo::Estimate;
use crate::reproduce::{Check, Spread};

/// Which of a series' fits to take.
type Integration = fn(&Replicate, Choice) -> Result<&FitSummary>;

/// A scale on which a column is about normal, and the way back.
fn scale(family: NoiseFamily, column: Column) -> [fn(f64) -> f64; 2] {
    use NoiseFamily::*;
    match (column, family) {
        // This variance is often estimated as zero.
        (Column::Scale, TwoGaussians | GaussianAndUniform) => [f64::sqrt, |sd| sd.max(0.0).powi(2)],
        (Column::Scale, _) | (Column::Shape, GeneralizedLaplace) => [f64::ln, f64::exp],
        (Column::Shape, Pearson) => [|b| (b - 0.5).ln(), |x| 0.5 + x.exp()],
        // A mixture's weight is then estimated as one.
        (Column::Shape, TwoGaussians | GaussianAndUniform) => {
            [|weight| (1.0 - weight).sqrt(), |root| 1.0 - root.max(0.0).powi(2)]
        }
        (Column::Shape, _) => [|weight| (1.0 - weight).ln(), |x| 1.0 - x.exp()],
        _ => [|x| x, |x| x],
    }
}

/// The spread of a cell, and what it is the spread of.
fn spread(study: &Study, row: &Row, column: Column, fit: Integration) -> Result<(Spread, String)> {
    let ([forward, back], count) = (scale(row.choice.family, column), study.alike.len());
    if row.choice == Choice::GAUSSIAN {
        let next = Estimate::next(study.unselected.iter().map(|fit| forward(column.of(fit))))?;
        return Ok((
            Spread::new(next, back)?,
            format!("over {count} series of the paper's design"),
        ));
    }
    let choice = if column == Column::Scale { row.at_printed_shape() } else { row.choice };
    let guide = if column == Column::Shape { Column::LogLikelihood } else { column };
    let is_difference = |column| !matches!(column, Column::Scale | Column::Shape);
    let base = |column, gaussian: f64| if is_difference(column) { gaussian } else { 0.0 };
    let as_guide = |cauchy: f64, gaussian| {
        scale(NoiseFamily::Cauchy, guide)[0](cauchy) - base(guide, gaussian)
    };
    let mut pairs = Vec::new();
    for series in &study.alike {
        // The printed Cauchy row is that of the rule.
        let (gaussian, cauchy) =
            (series.fit(Choice::GAUSSIAN)?, series.fit_by_rule(Choice::CAUCHY)?);
        let value = forward(column.of(fit(series, choice)?)) - base(column, column.of(gaussian));
        pairs.push((as_guide(guide.of(cauchy), guide.of(gaussian)), value));
    }
    // What the regression leaves of a σ² has too heavy a tail for a normal interval.
    let (next, given) = if choice == Choice::CAUCHY || column == Column::Variance {
        (Estimate::next(pairs.iter().map(|pair| pair.1))?, "Gaussian row")
    } else {
        let printed = as_guide(printed::cauchy(guide), printed::gaussian(guide));
        (Estimate::next_given(&pairs, printed)?, "Gaussian and Cauchy rows")
    };
    let base = base(column, printed::gaussian(column));
    Ok((
        Spread::new(next, |x| back(x + base))?,
        format!("over {count} series, given the printed {given}"),
    ))
}

pub(super) fn check(study: &Study, row: &Row, column: Column, name: String) -> Result<Check> {
    let judged = |fit| -> Result<Check> {
        let (spread, of) = spread(study, row, column, fit)?;
        Ok(Check::consistent(&name, row.text(column), spread, of))
    };
    let (exact, by_rule) = (judged(Replicate::fit)?, judged(Replicate::fit_by_rule)?);
    let reason = format!(
        "An effect of the trapezoid rule. With exact integration: {} With the rule on {} cells: {}",
        exact.note,
        trapezoid::cells(row),
        by_rule.note
    );
    let check = exact.corrected_if(!by_rule.fails(), reason);
    match column {
        Column::Aic => misprinted_aic(study, row, check),
        Column::Shape if row.choice.family == NoiseFamily::PointAndUniform => {
            misprinted_weight(study, row, check)
        }
        _ => Ok(check),
    }
}

/// AIC follows from the log-likelihood beside it, whatever the series.
fn misprinted_aic(study: &Study, row: &Row, check: Check) -> Result<Check> {
    let parameters = study.shown().fit(row.choice)?.free_parameters as f64;
    let aic = 2.0 * (parameters - row.value(Column::LogLikelihood));
    if (aic - check.printed).abs() < 1e-3 {
        return Ok(check);
    }
    let (spread, _) = spread(study, row, Column::Aic, Replicate::fit)?;
    let is_consistent = (spread.lower..=spread.upper).contains(&aic);
    let reason = "AIC is 2k − 2 log L, as in every other row, and that value is within the spread.";
    Ok(Check::printed(check.name, row.text(Column::Aic), aic).corrected_if(is_consistent, reason))
}

/// The printed weight cannot go with the printed log-likelihood.
fn misprinted_weight(study: &Study, row: &Row, check: Check) -> Result<Check> {
    let (trend, mut losses) = (row.choice.trend().fix("weight", check.printed), Vec::new());
    for series in &study.alike {
        let held = fit_coarsely(|grid| trend.clone().grid(grid).fit(&series.values))?;
        losses.push(series.fit(row.choice)?.log_likelihood - held.log_likelihood());
    }
    let loss = Spread::new(Estimate::next(losses)?, |loss| loss)?;
    let (at_maximum, _) = spread(study, row, Column::LogLikelihood, Replicate::fit)?;
    let printed = row.value(Column::LogLikelihood);
    let is_of_the_maximum = (at_maximum.lower..=at_maximum.upper).contains(&printed)
        && printed > at_maximum.upper - loss.centre;
    let reason = format!(
        "{} The printed α would lower log L by about {:.1}, yet the printed log L is that of the maximum.",
        check.note, loss.centre
    );
    Ok(check.corrected_if(is_of_the_maximum, reason))
}
