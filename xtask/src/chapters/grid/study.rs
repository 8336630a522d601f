//! The simulated series, and every fit to it.

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;
use ssm_grid::distribution::{Distribution, Normal};
use ssm_grid::random::{DEFAULT_SEED, stream};
use ssm_grid::{Fit, FitStatus, NoiseFamily, Smoothed, Trend};

/// The mean of the series, and the step at which each value of it begins.
const LEVELS: [(usize, f64); 4] = [(0, 0.0), (100, -1.0), (250, 1.0), (350, 0.0)];
const STEPS: usize = 500;

/// Table 1 has all but the last, which is for Figure 3.
const PEARSON_SHAPES: [f64; 8] = [0.55, 0.6, 0.75, 1.0, 1.5, 2.0, 3.0, 100.0];
const LAPLACE_SHAPES: [f64; 7] = [0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 4.0];

/// A family, and the shape at which it is held if it is.
pub(super) type Choice = (NoiseFamily, Option<f64>);

pub(super) struct Study {
    pub(super) means: Vec<f64>,
    pub(super) values: Vec<f64>,
    fits: Vec<(Choice, Fit)>,
}

/// The paper's trend, whose mixtures jump by N(0, 4) or uniformly from -4 to 4.
pub(super) fn trend((family, shape): Choice) -> Trend {
    let trend = Trend::new(family).standard_errors(false);
    match family {
        NoiseFamily::TwoGaussians | NoiseFamily::PointAndGaussian => trend.fix("jump_sd", 2.0),
        NoiseFamily::GaussianAndUniform | NoiseFamily::PointAndUniform => {
            trend.fix("jump_bound", 4.0)
        }
        _ => shape.into_iter().fold(trend, |trend, shape| trend.fix("shape", shape)),
    }
}

pub(super) fn fit_all(choices: Vec<Choice>, values: &[f64]) -> Result<Vec<(Choice, Fit)>> {
    let fit = |choice| {
        let fit = trend(choice).fit(values)?;
        ensure!(matches!(fit.status(), FitStatus::Converged | FitStatus::Boundary), "{fit}");
        Ok((choice, fit))
    };
    choices.into_par_iter().with_max_len(1).map(fit).collect()
}

/// Smooths at the estimates of `fit` to four digits, so that a figure is the same on any machine.
pub(super) fn smooth(trend: Trend, fit: &Fit, values: &[f64]) -> Result<Smoothed> {
    let rounded = fit.summary().estimates.iter().try_fold(trend, |trend, estimate| {
        anyhow::Ok(trend.fix(&estimate.name, format!("{:.3e}", estimate.value).parse()?))
    });
    Ok(rounded?.fit(values)?.model().smooth(values)?)
}

impl Study {
    pub(super) fn new() -> Result<Self> {
        let level =
            |step| LEVELS.iter().rfind(|(start, _)| *start <= step).map_or(0.0, |level| level.1);
        let means: Vec<f64> = (0..STEPS).map(level).collect();
        let (noise, rng) = (Normal::new(0.0, 1.0)?, &mut stream(DEFAULT_SEED, 0));
        let values: Vec<f64> = means.iter().map(|mean| mean + noise.sample(rng)).collect();

        let mut choices: Vec<Choice> =
            NoiseFamily::ALL.iter().map(|&family| (family, None)).collect();
        choices.extend(PEARSON_SHAPES.map(|shape| (NoiseFamily::Pearson, Some(shape))));
        choices.extend(LAPLACE_SHAPES.map(|shape| (NoiseFamily::GeneralizedLaplace, Some(shape))));
        Ok(Self { fits: fit_all(choices, &values)?, means, values })
    }

    /// The steps at which the mean jumps.
    pub(super) fn jumps() -> impl Iterator<Item = usize> {
        LEVELS[1..].iter().map(|level| level.0)
    }

    pub(super) fn fit(&self, choice: Choice) -> Result<&Fit> {
        let found = self.fits.iter().find(|(other, _)| *other == choice);
        found.map(|(_, fit)| fit).with_context(|| format!("{choice:?} was not fitted"))
    }

    pub(super) fn aic(&self, choice: Choice) -> Result<f64> {
        self.fit(choice)?.aic().context("the fit has no AIC")
    }

    pub(super) fn smooth(&self, choice: Choice) -> Result<Smoothed> {
        smooth(trend(choice), self.fit(choice)?, &self.values)
    }
}
