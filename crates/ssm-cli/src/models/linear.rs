//! What structural and ARIMA models share: a Kalman filter, and how to give it new regressors.

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use ssm_core::distribution::Normal;
use ssm_core::{FitSummary, PseudoResidual};
use ssm_kalman::{Filter, Filtered, Fit, Forecast, LinearGaussian};

use super::{Band, Context, Fitted, Live, Outlook, State, arima, structural};
use crate::checks::CHECKED_STEPS;
use crate::input::{Columns, Steps};
use crate::limits;

/// The covariances that the residual checks may keep, if nothing else asks for them all.
const CHECKED_CELLS: usize = 20_000_000;

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Linear {
    shape: Shape,
    /// The parameters, in the order of the fit's estimates.
    parameters: Vec<(String, f64)>,
    regressors: Vec<String>,
    filter: Filter,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Shape {
    Structural(structural::Shape),
    Arima(arima::Shape),
}

/// Refuses a model that would need too much memory for `steps`, before any time goes into it.
pub(super) fn check_size(states: usize, history: &Steps, context: &Context) -> Result<()> {
    let most = limits::LINEAR_STATES;
    ensure!(states <= most, "the model has {states} states, and the limit is {most}");
    limits::check_cells(context.horizon.unwrap_or(0), states * states, "give a shorter --horizon")?;
    limits::check_cells(history.count, states, "use fewer rows, or a shorter season")?;
    let kept = if context.wants_detail { history.count } else { 0 };
    limits::check_cells(kept, states * states, "leave out --output and --report, or use fewer rows")
}

/// The results of a fit, and the filter's record of the steps that were checked.
pub(super) fn fitted<D>(
    fit: Fit<D>,
    shape: Shape,
    history: &Steps,
    context: &Context,
) -> Result<(Fitted, Filtered)> {
    let (summary, values) = (fit.summary().clone(), history.values[0]);
    let states = fit.model().states();
    let checked =
        (CHECKED_CELLS / (states * states)).clamp(4 * states, CHECKED_STEPS).min(values.len());
    // A regressor that starts late leaves the first steps unable to stand alone.
    let opening = fit.model().filter(&values[..checked]).ok();
    let standard = Normal::new(0.0, 1.0)?;
    let innovations = opening.iter().flat_map(|filtered| &filtered.standardized_innovations);
    let residuals = innovations.map(|&z| PseudoResidual::new(&standard, z)).collect();
    let filtered = match opening {
        Some(filtered) if checked == values.len() || !context.wants_detail => filtered,
        _ => fit.model().filter(values)?,
    };

    let parameters =
        summary.estimates.iter().map(|estimate| (estimate.name.clone(), estimate.value)).collect();
    let regressors = history.regressors.iter().map(|(name, _)| name.to_string()).collect();
    let mut linear = Linear { shape, parameters, regressors, filter: fit.into_filter() };
    linear.forget_regressors()?;
    Ok((Fitted::new(summary, State::Linear(linear), residuals), filtered))
}

impl Linear {
    pub(crate) fn is_arima(&self) -> bool {
        matches!(self.shape, Shape::Arima(_))
    }

    fn model(&self, columns: impl Iterator<Item = Vec<f64>>) -> ssm_core::Result<LinearGaussian> {
        let regressors: Vec<(&str, Vec<f64>)> =
            self.regressors.iter().map(String::as_str).zip(columns).collect();
        match &self.shape {
            Shape::Structural(shape) => shape.model(&self.parameters, regressors),
            Shape::Arima(shape) => shape.model(&self.parameters, regressors),
        }
    }

    /// The filter, with matrices for `steps`.
    fn ready_for(&self, steps: &Steps) -> Result<Filter> {
        let mut filter = self.filter.clone();
        if !self.regressors.is_empty() {
            filter.continue_with(
                self.model(steps.regressors.iter().map(|(_, values)| values.to_vec()))?,
            )?;
        }
        Ok(filter)
    }

    /// The matrices hold the regressors' values, which are data and so must not be saved.
    fn forget_regressors(&mut self) -> Result<()> {
        if !self.regressors.is_empty() {
            self.filter.continue_with(self.model(std::iter::repeat(vec![0.0]))?)?;
        }
        Ok(())
    }

    fn ahead(&self, steps: &Steps) -> Result<Forecast> {
        limits::check_cells(
            steps.count,
            self.filter.model().states().pow(2),
            "give a shorter --horizon",
        )?;
        Ok(self.ready_for(steps)?.forecast(steps.count)?)
    }
}

impl Live for Linear {
    fn take(&mut self, steps: &Steps) -> Result<f64> {
        limits::check_cells(
            steps.count * steps.regressors.len().min(1),
            self.filter.model().states(),
            "use fewer rows",
        )?;
        self.filter = self.ready_for(steps)?;
        let gain = self.filter.update_all(steps.values[0])?;
        self.forget_regressors().map(|()| gain)
    }

    fn residual(&self, step: &Steps) -> Result<PseudoResidual> {
        Ok(self.ready_for(step)?.residual(step.values[0][0])?)
    }

    fn forecast(&self, ahead: &Steps, context: &Context) -> Result<Outlook> {
        let forecast = self.ahead(ahead)?;
        let band = Band::new(forecast.mean()?, forecast.interval(context.level)?);
        let mean = |step| match context.log {
            true => forecast.distribution(step).ok().map(|law| law.mean_of_exp()),
            false => Some(band.centre[step]),
        };
        Ok(Outlook::new((0..ahead.count).map(mean).collect::<Vec<_>>(), band))
    }

    fn revise(&self, summary: &mut FitSummary) -> Result<()> {
        if let Shape::Structural(_) = self.shape {
            let (mean, covariance) = (self.filter.mean(), self.filter.covariance());
            let coefficients = summary.estimates.iter_mut().rev().take(self.regressors.len());
            for (estimate, state) in coefficients.zip((0..mean.len()).rev()) {
                (estimate.value, estimate.standard_error) =
                    (mean[state], Some(covariance[[state, state]].sqrt()));
            }
        }
        Ok(())
    }

    fn suits(&self, columns: &Columns) -> bool {
        let has_one_series = columns.values.len() == 1 && self.filter.model().dimension() == 1;
        has_one_series
            && columns.exposure.is_none()
            && columns.regressors.len() == self.regressors.len()
    }
}
