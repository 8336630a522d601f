//! Series simulated to the paper's design, and every fit to each.

use anyhow::{Context, Result};
use ssm_grid::distribution::{Distribution, Normal};
use ssm_grid::ndarray::{Array1, s};
use ssm_grid::random::{DEFAULT_SEED, stream};
use ssm_grid::{Fit, FitSummary, Grid, Model, NoiseFamily, Smoothed, Trend};
use ssm_kalman::Arima;

use super::choice::{Choice, Column, at_maximum};
use super::printed::{self, Row};
use super::trapezoid;
use crate::chapters::Effort;
use crate::progress;

/// The mean of the series, and the step at which each value of it begins.
const LEVELS: [(usize, f64); 4] = [(0, 0.0), (100, -1.0), (250, 1.0), (350, 0.0)];
pub(super) const STEPS: usize = 500;

/// A series is like the paper's if its Gaussian σ² and τ² are within these shares of the printed.
const LIKE: [f64; 2] = [0.02, 0.1];

/// A jump is found if the chances of a move larger than `JUMP`, summed over the steps within
/// `NEAR` of it, come to more than a half.
pub(super) const JUMP: f64 = 0.5;
pub(super) const NEAR: usize = 15;

/// One simulated series, and its fits.
pub(super) struct Replicate {
    pub(super) values: Vec<f64>,
    fits: Vec<(Choice, FitSummary, Model)>,
    /// The same under the trapezoid rule, for the laws on which that has an effect.
    by_rule: Vec<(Choice, FitSummary)>,
}

pub(super) struct Study {
    /// Series whose Gaussian fit is near the printed one. The figures show the first.
    pub(super) alike: Vec<Replicate>,
    /// The Gaussian fits to series that were not selected in any way.
    pub(super) unselected: Vec<FitSummary>,
}

/// The true trend.
pub(super) fn means() -> Vec<f64> {
    let level = |step| LEVELS.iter().rfind(|level| level.0 <= step).map_or(0.0, |level| level.1);
    (0..STEPS).map(level).collect()
}

/// The steps at which it jumps.
pub(super) fn jumps() -> impl Iterator<Item = usize> {
    LEVELS[1..].iter().map(|level| level.0)
}

/// Fits on few, fixed cells, which is several times as quick as on the default grid. A wild value can
/// draw the trend past their end and stop the search, so such a fit is redone over a wider range.
pub(super) fn fit_coarsely<T, O>(
    fit: impl Fn(Grid) -> ssm_grid::Result<Fit<T, O>>,
) -> Result<Fit<T, O>> {
    match fit(Grid::fixed(-4.75, 4.75, 144)) {
        Ok(narrow) if at_maximum(narrow.summary()).is_ok() => Ok(narrow),
        _ => Ok(fit(Grid::fixed(-6.75, 6.75, 204))?),
    }
}

fn simulate(index: usize) -> Result<Vec<f64>> {
    let (noise, rng) = (Normal::new(0.0, 1.0)?, &mut stream(DEFAULT_SEED, index as u64));
    Ok(means().iter().map(|mean| mean + noise.sample(rng)).collect())
}

/// By the Kalman filter, so that a fault in the grid cannot choose its own series.
fn is_like_the_papers(values: &[f64]) -> Result<bool> {
    // A random walk in noise is ARIMA(0, 1, 1), which is the quicker to fit.
    let fit = Arima::new(0, 1, 1).standard_errors(false).fit(values)?;
    let [theta, variance] = [0, 1].map(|index| fit.summary().estimates[index].value);
    let is_near =
        |value: f64, column, share| (value / printed::gaussian(column) - 1.0).abs() < share;
    Ok(is_near(-theta * variance, Column::Variance, LIKE[0])
        && is_near((1.0 + theta).powi(2) * variance, Column::Scale, LIKE[1]))
}

impl Study {
    pub(super) fn new(effort: Effort) -> Result<Self> {
        let count = match effort {
            Effort::Least => 3,
            Effort::Usual => 12,
            Effort::Full => 120,
        };
        let (mut alike, mut index) = (Vec::<Vec<f64>>::new(), 0);
        while alike.len() < count {
            let values = simulate(index)?;
            alike.extend(is_like_the_papers(&values)?.then_some(values));
            index += 1;
        }

        Ok(Self {
            unselected: progress::each("Kitagawa: Gaussian fits", count, &|index| {
                let values = simulate(index)?;
                at_maximum(
                    fit_coarsely(|grid| Choice::GAUSSIAN.trend().grid(grid).fit(&values))?
                        .summary(),
                )
            })?,
            alike: progress::each("Kitagawa: series with every fit", count, &|index| {
                Replicate::new(alike[index].clone())
            })?,
        })
    }

    /// The series of the figures.
    pub(super) fn shown(&self) -> &Replicate {
        &self.alike[0]
    }
}

/// Each fit that `rows` call for, with the first row that does.
fn choices(rows: impl IntoIterator<Item = Row>) -> Vec<(Row, Choice)> {
    let mut all: Vec<(Row, Choice)> = Vec::new();
    for row in rows {
        for choice in [row.choice, row.at_printed_shape()] {
            if all.iter().all(|other| other.1 != choice) {
                all.push((row.clone(), choice));
            }
        }
    }
    all
}

impl Replicate {
    fn new(values: Vec<f64>) -> Result<Self> {
        let exact = |(_, choice): (Row, Choice)| {
            let fit = fit_coarsely(|grid| choice.trend().grid(grid).fit(&values))?;
            Ok((choice, at_maximum(fit.summary())?, fit.model().clone()))
        };
        let by_rule = |(row, choice)| {
            Ok((choice, trapezoid::fit(&row, choice, trapezoid::cells(&row), &values)?))
        };
        Ok(Self {
            fits: choices(printed::all_rows()).into_iter().map(exact).collect::<Result<_>>()?,
            by_rule: choices(trapezoid::affected_rows())
                .into_iter()
                .map(by_rule)
                .collect::<Result<_>>()?,
            values,
        })
    }

    fn entry(&self, choice: Choice) -> Result<&(Choice, FitSummary, Model)> {
        let found = self.fits.iter().find(|(other, ..)| *other == choice);
        found.with_context(|| format!("{choice:?} was not fitted"))
    }

    pub(super) fn fit(&self, choice: Choice) -> Result<&FitSummary> {
        Ok(&self.entry(choice)?.1)
    }

    pub(super) fn model(&self, choice: Choice) -> Result<&Model> {
        Ok(&self.entry(choice)?.2)
    }

    /// The fit under the trapezoid rule. For a law on which that has no effect, that is the exact fit.
    pub(super) fn fit_by_rule(&self, choice: Choice) -> Result<&FitSummary> {
        let found = self.by_rule.iter().find(|(other, _)| *other == choice);
        found.map_or_else(|| self.fit(choice), |(_, fit)| Ok(fit))
    }

    /// How many of the three jumps a choice finds.
    pub(super) fn jumps_found(&self, choice: Choice) -> Result<usize> {
        let chances = self.model(choice)?.smooth(&self.values)?.jump_probabilities(JUMP)?;
        Ok(jumps().filter(|&step| chances.slice(s![step - NEAR..=step + NEAR]).sum() > 0.5).count())
    }

    /// The smoothed median of the trend.
    pub(super) fn median(&self, family: NoiseFamily) -> Result<Array1<f64>> {
        Ok(self.model(Choice::free(family))?.smooth(&self.values)?.states.quantile(0.5)?)
    }
}

/// Smooths on the default grid, at the estimates of `fit` to four digits so that a figure is the
/// same on any machine.
pub(super) fn smooth(trend: Trend, fit: &FitSummary, values: &[f64]) -> Result<Smoothed> {
    let rounded = fit.estimates.iter().try_fold(trend, |trend, estimate| {
        anyhow::Ok(trend.fix(&estimate.name, format!("{:.3e}", estimate.value).parse()?))
    });
    Ok(rounded?.fit(values)?.model().smooth(values)?)
}
