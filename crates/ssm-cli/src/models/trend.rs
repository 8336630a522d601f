//! `ssm trend`.

use anyhow::{Context as _, Result};
use clap::{Args, ValueEnum};
use ssm_core::distribution::Distribution;
use ssm_core::{Criterion, PseudoResidual};
use ssm_grid::{Filter, Grid, NoiseFamily, Trend};

use super::{Band, Context, Curve, Detail, Fitted, Fitter, Live, Outlook, Ranking, State};
use crate::args::{Shared, number, require};
use crate::input::{Dataset, Steps};
use crate::limits;

/// About how many numbers the smoother keeps for each step.
const KEPT_FOR_EACH_STEP: usize = 200;
/// A residual takes a pass over the grid, so fewer are checked than for other models.
const CHECKED_STEPS: usize = 10_000;

#[derive(Args, Debug)]
pub(crate) struct Options {
    /// The law of the level's steps; several are compared [default: all, by AIC]
    #[arg(long, value_name = "FAMILY", value_delimiter = ',')]
    noise: Vec<Noise>,
    /// Hold the shape of the Pearson or generalized Laplace family
    #[arg(long, value_name = "B", value_parser = positive)]
    shape: Option<f64>,
    /// Give the observations heavy tails, so that an outlier need not move the level
    #[arg(long)]
    outliers: bool,
    /// The width of a cell of the grid, in the units of the values [default: chosen to suit]
    #[arg(long, value_name = "WIDTH", value_parser = positive)]
    cell_width: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Noise {
    Gaussian,
    Laplace,
    Cauchy,
    Pearson,
    #[value(alias = "generalised-laplace")]
    GeneralizedLaplace,
    TwoGaussians,
    GaussianUniform,
    PointUniform,
    PointGaussian,
}

fn positive(text: &str) -> Result<f64, String> {
    number(text, |value| value > 0.0, "above zero")
}

impl Noise {
    fn family(self) -> NoiseFamily {
        match self {
            Self::Gaussian => NoiseFamily::Gaussian,
            Self::Laplace => NoiseFamily::Laplace,
            Self::Cauchy => NoiseFamily::Cauchy,
            Self::Pearson => NoiseFamily::Pearson,
            Self::GeneralizedLaplace => NoiseFamily::GeneralizedLaplace,
            Self::TwoGaussians => NoiseFamily::TwoGaussians,
            Self::GaussianUniform => NoiseFamily::GaussianAndUniform,
            Self::PointUniform => NoiseFamily::PointAndUniform,
            Self::PointGaussian => NoiseFamily::PointAndGaussian,
        }
    }
}

impl Options {
    fn families(&self) -> &[Noise] {
        if self.noise.is_empty() { Noise::value_variants() } else { &self.noise }
    }

    fn specification(&self) -> Trend {
        let trend = if self.outliers { Trend::cauchy().with_outliers() } else { Trend::cauchy() };
        let trend = self.shape.into_iter().fold(trend, |trend, shape| trend.fix("shape", shape));
        trend.grid(self.cell_width.into_iter().fold(Grid::automatic(), Grid::cell_width))
    }
}

impl Fitter for Options {
    fn fit(&self, data: &Dataset, context: &Context) -> Result<Fitted> {
        let values = data.history().values[0];
        let kept = if context.wants_detail { values.len() } else { 0 };
        limits::check_cells(
            kept,
            KEPT_FOR_EACH_STEP,
            "leave out --output and --report, or use fewer rows",
        )?;
        let families: Vec<NoiseFamily> =
            self.families().iter().map(|noise| noise.family()).collect();
        let selection = self.specification().select_noise(&families, values)?;
        let fit = selection
            .best(Criterion::Aic)
            .or(selection.fits().next())
            .context("no family could be fitted")?;

        let first = values.iter().position(|value| !value.is_nan()).unwrap_or(0);
        let checked = (first + CHECKED_STEPS).min(values.len());
        let residuals = fit.model().forecast_residuals(
            &values[..if context.wants_detail { values.len() } else { checked }],
        )?;
        let state = State::Trend(fit.clone().into_filter());
        let mut fitted = Fitted::new(fit.summary().clone(), state, residuals[..checked].to_vec());
        fitted.ranking = Ranking::of(selection.comparison(), Criterion::Aic);
        if context.wants_detail {
            let tail = 0.5 * (1.0 - context.level);
            let quantiles =
                fit.model().smooth(values)?.states.quantiles(&[0.5, tail, 1.0 - tail])?;
            let level: Band =
                quantiles.rows().into_iter().map(|row| [row[0], row[1], row[2]]).collect();
            let states = vec![Curve::new("level", level.clone())];
            fitted.detail =
                Some(Detail { states, ..Detail::new("Smoothed level", level, &residuals) });
        }
        Ok(fitted)
    }

    fn check(&self, _: &Shared) -> Result<()> {
        let has_shape = |noise: &Noise| matches!(noise, Noise::Pearson | Noise::GeneralizedLaplace);
        let is_used = self.shape.is_none() || self.families().iter().any(has_shape);
        require(is_used, "--shape needs --noise pearson or generalized-laplace")
    }
}

impl Live for Filter {
    fn take(&mut self, steps: &Steps) -> Result<f64> {
        Ok(self.update_all(steps.values[0])?)
    }

    fn residual(&self, step: &Steps) -> Result<PseudoResidual> {
        Ok(self.clone().monitor(step.values[0][0])?)
    }

    fn forecast(&self, ahead: &Steps, context: &Context) -> Result<Outlook> {
        let forecast = self.forecast(ahead.count)?;
        let band = Band::of_laws(ahead.count, context.level, |step| forecast.distribution(step))?;
        let mean = |step| forecast.distribution(step).ok().filter(|_| !context.log)?.mean();
        Ok(Outlook::new((0..ahead.count).map(mean), band))
    }
}
