//! Taking in values, one at a time or as a series.

use ndarray::Array1;
use ssm_core::distribution::{Distribution, Normal};
use ssm_core::internal::check;
use ssm_core::{
    Error, OnlineFilter, Predictive, PseudoResidual, PseudoResiduals, Result, Series, Steps,
};

use crate::recursion::State;
use crate::{Effect, Model};

/// A model with its state after the values so far. A call that fails leaves it as it was.
///
/// ```
/// let mut live = ssm_ets::Model::new(0.5, 10.0, 1.0)?.into_filter();
/// assert!((live.residual(12.0)?.normal() - 2.0).abs() < 1e-12);
/// live.update(12.0)?;
/// assert_eq!(live.level(), 11.0);
/// # Ok::<(), ssm_ets::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Filter {
    pub(crate) model: Model,
    pub(crate) state: State,
    pub(crate) steps: usize,
}

/// The components of a series, and its one-step forecasts.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Filtered {
    /// The level after each step.
    pub level: Array1<f64>,
    /// The slope after each step, or 0 with no trend.
    pub slope: Array1<f64>,
    /// The term or the factor of each step's season after that step, or 0 with no season.
    pub season: Array1<f64>,
    /// The mean of each value's forecast from the step before.
    pub means: Array1<f64>,
    /// Its standard deviation.
    pub standard_deviations: Array1<f64>,
    /// Where each value fell in that forecast.
    pub residuals: PseudoResiduals,
    /// The log-likelihood.
    pub log_likelihood: f64,
}

impl Model {
    /// The mean and the standard deviation of the value that follows `state`.
    pub(crate) fn moments(&self, state: &State) -> (f64, f64) {
        let mean = state.mean(self.form, &self.weights);
        let size = if self.form.error == Effect::Additive { 1.0 } else { mean.abs() };
        (mean, self.sigma * size * state.gap(&self.weights).variance.sqrt())
    }
}

/// The forecast of the value at `index`.
pub(crate) fn normal((mean, sd): (f64, f64), index: usize) -> Result<Normal> {
    let reason = "a multiplicative model has reached zero, or the values are too large";
    Normal::new(mean, sd).map_err(|_| Error::overflow("the forecast", index, reason))
}

impl Filter {
    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The steps taken in, missing ones included.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The level.
    pub fn level(&self) -> f64 {
        self.state.level
    }

    /// The slope, or 0 with no trend.
    pub fn slope(&self) -> f64 {
        self.state.slope
    }

    /// The terms or the factors of the next steps' seasons. Empty with no season.
    pub fn seasons(&self) -> Vec<f64> {
        let (past, next) = self.state.seasons.split_at(self.state.position);
        self.model.form.season.map_or_else(Vec::new, |_| [next, past].concat())
    }

    fn next(&self, value: f64) -> Result<Normal> {
        if value.is_infinite() {
            return Err(Error::observation(self.steps, value, "finite or NaN"));
        }
        normal(self.model.moments(&self.state), self.steps)
    }

    /// Where `value` would fall in the next step's forecast. It is not taken in.
    ///
    /// # Errors
    /// If it is infinite, or a multiplicative model has reached zero.
    pub fn residual(&self, value: f64) -> Result<PseudoResidual> {
        Ok(PseudoResidual::new(&self.next(value)?, value))
    }

    /// Takes in the next value, which is NaN if it is missing. Returns its log-density.
    ///
    /// # Errors
    /// As for [`residual`](Self::residual), or if the value makes the state overflow.
    pub fn update(&mut self, value: f64) -> Result<f64> {
        let law = self.next(value)?;
        let gain = if value.is_nan() { 0.0 } else { law.ln_density(value) };
        let State { level, slope, position, gap, .. } = self.state;
        let season = self.state.season();
        self.state.advance(self.model.form, &self.model.weights, value);
        if ![self.state.level, self.state.slope, self.state.seasons[position], gain]
            .iter()
            .all(|it| it.is_finite())
        {
            (self.state.level, self.state.slope, self.state.seasons[position]) =
                (level, slope, season);
            (self.state.position, self.state.gap) = (position, gap);
            return Err(Error::overflow(
                "the state",
                self.steps,
                "the value is too far from its forecast",
            ));
        }
        self.steps = self.steps.saturating_add(1);
        Ok(gain)
    }

    /// Takes in several values, or none of them if one fails. Returns their log-density.
    ///
    /// # Errors
    /// As for [`update`](Self::update), or if the data have several columns.
    pub fn update_all<'a>(&mut self, data: impl Into<Series<'a>>) -> Result<f64> {
        let (series, mut next) = (data.into(), self.clone());
        let gain =
            one_column(&series)?.iter().map(|&value| next.update(value)).sum::<Result<f64>>()?;
        *self = next;
        Ok(gain)
    }
}

pub(crate) fn one_column<'a>(series: &'a Series) -> Result<&'a [f64]> {
    check::size("the number of series", 1, series.dimension()).map(|()| series.values())
}

impl Filtered {
    pub(crate) fn new(mut filter: Filter, series: &Series) -> Result<Self> {
        let values = one_column(series)?;
        let [mut level, mut slope, mut season, mut means, mut sds] =
            [(); 5].map(|()| Array1::zeros(values.len()));
        let mut log_likelihood = 0.0;
        let step = |(step, &value): (usize, &f64)| {
            let (position, residual) = (filter.state.position, filter.residual(value)?);
            (means[step], sds[step]) = filter.model.moments(&filter.state);
            log_likelihood += filter.update(value)?;
            (level[step], slope[step], season[step]) =
                (filter.level(), filter.slope(), filter.state.seasons[position]);
            Ok(residual)
        };
        let residuals = values.iter().enumerate().map(step).collect::<Result<_>>()?;
        Ok(Self {
            level,
            slope,
            season,
            means,
            standard_deviations: sds,
            residuals,
            log_likelihood,
        })
    }
}

impl OnlineFilter for Filter {
    fn update(&mut self, steps: &Steps) -> Result<f64> {
        self.update_all(steps.no_covariates()?.values())
    }

    fn forecast(&self, ahead: &Steps) -> Result<Box<dyn Predictive>> {
        Ok(Box::new(self.forecast(ahead.no_covariates()?.count())?))
    }

    fn residual(&self, step: &Steps) -> Result<PseudoResidual> {
        self.residual(step.no_covariates()?.value()?)
    }
}
