//! The traits that all model families share.

use ndarray::Array1;
use ssm_core::distribution::{Distribution, PointMass};
use ssm_core::{
    FitSummary, Fitted, OnlineFilter, Predictive, PseudoResidual, Result, Resumable, Steps,
};

use crate::{Filter, Fit, Forecast};

impl<Detail> Fitted for Fit<Detail> {
    fn summary(&self) -> &FitSummary {
        self.summary()
    }
}

impl<Detail> Resumable for Fit<Detail> {
    type Filter = Filter;

    fn into_filter(self) -> Self::Filter {
        self.into_filter()
    }
}

/// Regressors are part of the model's matrices, so new ones go in by [`Filter::continue_with`].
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

/// A step that the data do not determine has no distribution, and its summaries are NaN.
impl Predictive for Forecast {
    fn horizon(&self) -> usize {
        self.horizon()
    }

    fn distribution(&self, index: usize) -> Result<Box<dyn Distribution + '_>> {
        self.distribution(index).map(|law| Box::new(law) as _).or_else(|error| {
            let is_exact = self.variance()?.get(index) == Some(&0.0);
            if is_exact {
                Ok(Box::new(PointMass::new(self.mean()?[index])?) as _)
            } else {
                Err(error)
            }
        })
    }

    fn mean(&self) -> Result<Array1<f64>> {
        self.mean()
    }

    fn variance(&self) -> Result<Array1<f64>> {
        self.variance()
    }

    fn quantile(&self, p: f64) -> Result<Array1<f64>> {
        self.quantile(p)
    }

    fn interval(&self, level: f64) -> Result<(Array1<f64>, Array1<f64>)> {
        self.interval(level)
    }
}
