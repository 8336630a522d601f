//! The traits that all model families share.

use ssm_core::distribution::Distribution;
use ssm_core::{
    FitSummary, Fitted, OnlineFilter, Predictive, PseudoResidual, Result, Resumable, Steps,
};

use crate::emission::Emission;
use crate::{Filter, Fit, Forecast};

impl<E> Fitted for Fit<E> {
    fn summary(&self) -> &FitSummary {
        self.summary()
    }
}

impl<E: Emission + Distribution + 'static> Resumable for Fit<E> {
    type Filter = Filter<E>;

    fn into_filter(self) -> Self::Filter {
        self.into_filter()
    }
}

impl<E: Emission + Distribution + 'static> OnlineFilter for Filter<E> {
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

impl<E: Distribution + Clone + Send + Sync> Predictive for Forecast<E> {
    fn horizon(&self) -> usize {
        self.horizon()
    }

    fn distribution(&self, index: usize) -> Result<Box<dyn Distribution + '_>> {
        Ok(Box::new(self.distribution(index)?))
    }
}
