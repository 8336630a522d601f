//! The traits that all model families share.

use ssm_core::distribution::Distribution;
use ssm_core::{FitSummary, Fitted, OnlineFilter, Predictive, Result, Steps};

use crate::proposal::Proposal;
use crate::{Filter, Fit, Forecast, Generative, State};

impl<M> Fitted for Fit<M> {
    fn summary(&self) -> &FitSummary {
        self.summary()
    }
}

/// A residual is the observation's rank among the forecast's draws, so it is infinite beyond them.
impl<M: Generative, P: Proposal<M>> OnlineFilter for Filter<M, P> {
    fn update(&mut self, steps: &Steps) -> Result<f64> {
        self.update_all(steps.no_covariates()?.values())
    }

    fn forecast(&self, ahead: &Steps) -> Result<Box<dyn Predictive>> {
        Ok(Box::new(self.forecast(ahead.no_covariates()?.count())?))
    }
}

impl<S: State> Predictive for Forecast<S> {
    fn horizon(&self) -> usize {
        self.horizon()
    }

    fn distribution(&self, index: usize) -> Result<Box<dyn Distribution + '_>> {
        Ok(Box::new(self.distribution(index)?))
    }
}
