//! What structural and ARIMA models share: a Kalman filter, and how to give it new regressors.

use serde::{Deserialize, Serialize};

use ssm_core::distribution::{Distribution, Normal};
use ssm_core::internal::check;
use ssm_core::{FitSummary, OnlineFilter, Predictive, PseudoResidual, Steps};
use ssm_kalman::{Filter, Filtered, Fit};
use ssm_table::message;

use super::shape::{ArimaShape, Shape};
use crate::answers::{Band, InSample};
use crate::checks::CHECKED_STEPS;
use crate::family::{Context, Estimated, Live, Stored, Takes};
use crate::{Options, Result, limits};

pub(super) const TAKES: Takes = Takes { several_columns: false, exposure: false, regressors: true };

/// The entries of covariances that the residual checks may compute.
const CHECKED_CELLS: usize = 20_000_000;

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Linear {
    shape: Shape,
    /// The parameters, in the order of the fit's estimates.
    parameters: Vec<(String, f64)>,
    regressors: Vec<String>,
    filter: Filter,
}

/// Refuses a model that would need too much memory for `steps`, before any time goes into it.
pub(super) fn check_size(
    states: usize,
    steps: &Steps,
    options: &Options,
    keeps_all: bool,
) -> Result<()> {
    let most = limits::LINEAR_STATES;
    ensure!(states <= most, Limit, "the model has {states} states, and the limit is {most}");
    limits::check_cells(options.horizon.unwrap_or(0), states * states, limits::shorter_horizon)?;
    limits::check_cells(steps.count(), states, || message!("use fewer rows, or a shorter season"))?;
    limits::check_cells(
        if keeps_all { steps.count() } else { 0 },
        states * states,
        limits::less_detail,
    )
}

/// The most states that [`check_size`] allows.
pub(super) fn most_states(steps: &Steps, options: &Options, keeps_all: bool) -> usize {
    let fits = |&states: &usize| check_size(states, steps, options, keeps_all).is_ok();
    Vec::from_iter(1..=limits::LINEAR_STATES).partition_point(fits)
}

/// The results of a fit, and the filter's record if the details are wanted.
pub(super) fn estimated<D>(
    fit: Fit<D>,
    shape: Shape,
    steps: &Steps,
    context: &Context,
) -> Result<(Estimated, Option<Filtered>)> {
    let (summary, values) = (fit.summary().clone(), steps.values().values());
    let states = fit.model().states();
    let checked =
        (CHECKED_CELLS / (states * states)).clamp(4 * states, CHECKED_STEPS).min(values.len());
    let residuals = fit.model().forecast_residuals(&values[..checked]);
    let residuals = residuals.map_or_else(|_| Vec::new(), |all| all.to_vec());
    let filtered = context.wants_detail.then(|| fit.model().filter(values)).transpose()?;

    let parameters =
        summary.estimates.iter().map(|estimate| (estimate.name.clone(), estimate.value)).collect();
    let regressors = steps.regressors().iter().map(|(name, _)| name.to_string()).collect();
    let correlation_terms = match shape {
        Shape::Arima(ArimaShape { order, seasonal, .. }) => {
            order[0] + order[2] + seasonal[0] + seasonal[2]
        }
        // Only the ratios of the variances shape the correlations.
        Shape::Structural(_) => summary.free_parameters.saturating_sub(1),
    };
    let mut linear = Linear { shape, parameters, regressors, filter: fit.into_filter() };
    linear.forget_regressors()?;
    Ok((Estimated { correlation_terms, ..Estimated::new(summary, linear, residuals) }, filtered))
}

/// The one-step forecast at each step.
pub(super) fn one_step(filtered: Filtered, options: &Options) -> Result<InSample> {
    let z = Normal::new(0.0, 1.0)?.interval(options.level)?.1;
    let mean = filtered.predictions.means.column(0).to_owned();
    let reach = filtered.predictions.variances().column(0).sqrt() * z;
    Ok(InSample {
        label: "One-step forecast",
        fitted: Band::new(mean.clone(), (&mean - &reach, &mean + &reach)),
        residuals: filtered.standardized_innovations.into_iter().collect(),
        states: Vec::new(),
    })
}

impl Linear {
    /// The filter, with matrices for the regressors of `steps`, which are matched by name.
    fn ready_for(&self, steps: &Steps) -> ssm_core::Result<Filter> {
        let (given, mut filter) = (steps.regressors(), self.filter.clone());
        check::size("the number of series", 1, filter.model().dimension())?;
        check::size("the number of regressors", self.regressors.len(), given.len())?;
        let mut ordered = Steps::ahead(steps.count());
        for name in &self.regressors {
            let lacking = || {
                ssm_core::Error::undefined(
                    "the model",
                    format!("the regressor \"{name}\" has no values for these steps"),
                )
            };
            let (name, values) = given.iter().find(|given| given.0 == name).ok_or_else(lacking)?;
            ordered = ordered.with_regressor(name, values)?;
        }
        if !given.is_empty() {
            filter.continue_with(self.shape.model(&self.parameters, &ordered)?)?;
        }
        Ok(filter)
    }

    /// The matrices hold the regressors' values, which are data and so must not be saved.
    fn forget_regressors(&mut self) -> ssm_core::Result<()> {
        let mut names = self.regressors.iter();
        let zeros =
            names.try_fold(Steps::ahead(1), |steps, name| steps.with_regressor(name, &[0.0]))?;
        self.filter = self.ready_for(&zeros)?;
        Ok(())
    }
}

impl OnlineFilter for Linear {
    fn update(&mut self, steps: &Steps) -> ssm_core::Result<f64> {
        if self.regressors.is_empty() {
            return OnlineFilter::update(&mut self.filter, steps);
        }
        let mut filter = self.ready_for(steps)?;
        let gain = filter.update_all(steps.values())?;
        self.filter = filter;
        self.forget_regressors().map(|()| gain)
    }

    fn forecast(&self, ahead: &Steps) -> ssm_core::Result<Box<dyn Predictive>> {
        Ok(Box::new(self.ready_for(ahead)?.forecast(ahead.count())?))
    }

    fn residual(&self, step: &Steps) -> ssm_core::Result<PseudoResidual> {
        self.ready_for(step)?.residual(step.value()?)
    }
}

impl Stored for Linear {
    const TAG: &'static str = "linear";
}

impl Live for Linear {
    fn explanation(&self) -> &'static str {
        match self.shape {
            Shape::Arima(_) => {
                "After any differencing, each value is predicted from the values (ar) and the forecast \
                 errors (ma) before it. The variance is that of a one-step error."
            }
            Shape::Structural(_) => {
                "The series is the sum of its states and noise. Each variance says how much that part \
                 changes in a step, and zero means that it is fixed."
            }
        }
    }

    fn takes(&self) -> Takes {
        TAKES
    }

    fn regressors(&self) -> Vec<String> {
        self.regressors.clone()
    }

    fn check_update(&self, steps: usize) -> Result<()> {
        let varying = if self.regressors.is_empty() { 0 } else { steps };
        limits::check_cells(varying, self.filter.model().states(), || message!("use fewer rows"))
    }

    fn check_horizon(&self, horizon: usize) -> Result<()> {
        limits::check_cells(horizon, self.filter.model().states().pow(2), limits::shorter_horizon)
    }

    fn revise(&self, summary: &mut FitSummary) -> Result<()> {
        if let Shape::Structural(_) = self.shape {
            let (mean, covariance) = (self.filter.mean(), self.filter.covariance());
            let coefficients = summary.estimates.iter_mut().rev().take(self.regressors.len());
            for (estimate, state) in coefficients.zip((0..mean.len()).rev()) {
                (estimate.value, estimate.standard_error) = (
                    mean[state],
                    Some(covariance[[state, state]].sqrt()).filter(|&error| error > 0.0),
                );
            }
        }
        Ok(())
    }
}
