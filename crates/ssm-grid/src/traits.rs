//! The traits that all model families share.

use ssm_core::distribution::Distribution;
use ssm_core::{
    FitSummary, Fitted, OnlineFilter, Predictive, PseudoResidual, Result, Resumable, Steps,
};

use crate::{Filter, Fit, Forecast, ObservationLaw, Transition};

impl<T, O> Fitted for Fit<T, O> {
    fn summary(&self) -> &FitSummary {
        self.summary()
    }
}

impl<T: Transition, O: ObservationLaw + Clone> Resumable for Fit<T, O> {
    type Filter = Filter<T, O>;

    fn into_filter(self) -> Self::Filter {
        self.into_filter()
    }
}

impl<T: Transition, O: ObservationLaw + Clone> OnlineFilter for Filter<T, O> {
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

impl<O: ObservationLaw + Clone> Predictive for Forecast<O> {
    fn horizon(&self) -> usize {
        self.horizon()
    }

    fn distribution(&self, index: usize) -> Result<Box<dyn Distribution + '_>> {
        Ok(Box::new(self.distribution(index)?))
    }
}
