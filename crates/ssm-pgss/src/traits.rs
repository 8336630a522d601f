//! The traits that all model families share.

use ndarray::Array1;
use ssm_core::distribution::Distribution;
use ssm_core::{
    FitSummary, Fitted, OnlineFilter, Predictive, PseudoResidual, Result, Resumable, Steps,
};

use crate::{Counts, DiscountPosterior, Filter, Fit, Forecast, Horizon, Observation};

impl Fitted for Fit {
    fn summary(&self) -> &FitSummary {
        self.summary()
    }
}

impl Resumable for Fit {
    type Filter = Filter;

    fn into_filter(self) -> Self::Filter {
        self.into_filter()
    }
}

macro_rules! online_filter {
    ($filter:ty) => {
        impl OnlineFilter for $filter {
            fn update(&mut self, steps: &Steps) -> Result<f64> {
                self.update_all(Counts::of_steps(steps))
            }

            fn forecast(&self, ahead: &Steps) -> Result<Box<dyn Predictive>> {
                Ok(Box::new(self.forecast(horizon(ahead))?))
            }

            fn residual(&self, step: &Steps) -> Result<PseudoResidual> {
                let count = Observation::new(step.value()?);
                let regressors: Vec<_> =
                    step.regressors().iter().map(|&(name, values)| (name, values[0])).collect();
                let exposure = step.exposure().map(|exposure| exposure[0]);
                self.residual(
                    exposure.into_iter().fold(count.regressors(&regressors), Observation::exposure),
                )
            }
        }
    };
}

online_filter!(Filter);
online_filter!(DiscountPosterior);

impl Predictive for Forecast {
    fn horizon(&self) -> usize {
        self.horizon()
    }

    fn distribution(&self, index: usize) -> Result<Box<dyn Distribution + '_>> {
        Ok(Box::new(self.distribution(index)?))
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

    fn warnings(&self, level: f64) -> Result<Vec<String>> {
        self.warnings(level)
    }
}

impl<'a> Counts<'a> {
    /// The counts of `steps`, with their exposure and regressors.
    pub fn of_steps(steps: &'a Steps) -> Self {
        let counts = steps.exposure().into_iter().fold(Self::new(steps.values()), Self::exposure);
        steps
            .regressors()
            .iter()
            .fold(counts, |counts, &(name, values)| counts.regressor(name, values))
    }
}

fn horizon<'a>(steps: &'a Steps) -> Horizon<'a> {
    let ahead = steps.exposure().into_iter().fold(Horizon::new(steps.count()), Horizon::exposure);
    steps.regressors().iter().fold(ahead, |ahead, &(name, values)| ahead.regressor(name, values))
}
