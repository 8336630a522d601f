//! Where each observation falls in its forecast.

use ssm_core::distribution::Normal;
use ssm_core::internal::check;
use ssm_core::{PseudoResidual, PseudoResiduals, Result, Series};

use crate::kernel::forward::{Forward, Observer, Update};
use crate::kernel::regression::Outcome;
use crate::kernel::state::State;
use crate::model::check_finite;
use crate::{Filter, LinearGaussian};

impl LinearGaussian {
    /// Where each observation falls in its forecast from the earlier ones. Under a true model
    /// these are independent, and uniform or standard normal. One is missing if its value is, was
    /// known exactly, or went to fix a diffuse state.
    ///
    /// # Errors
    /// As for [`filter`](Self::filter), and if there are several series. For those, see
    /// [`Filtered::standardized_innovations`](crate::Filtered::standardized_innovations).
    pub fn forecast_residuals<'a>(&self, data: impl Into<Series<'a>>) -> Result<PseudoResiduals> {
        let series = self.checked(data)?;
        Ok(self.residuals(State::initial(self), 0, series.values())?.into_iter().collect())
    }

    fn residuals(
        &self,
        mut state: State,
        first: usize,
        values: &[f64],
    ) -> Result<Vec<PseudoResidual>> {
        check::size("the number of series for pseudo-residuals", 1, self.dimension())?;
        let mut residuals = Residuals { standard: Normal::new(0.0, 1.0)?, found: Vec::new() };
        Forward::new(self).run(self, &mut state, (first, values), Some(&mut residuals))?;
        Ok(residuals.found)
    }
}

impl Filter {
    /// The forecast pseudo-residual that `observation` would have as the next value. The filter
    /// does not take it in, so a suspect value can be replaced by a missing one.
    ///
    /// # Errors
    /// As for [`update`](Self::update).
    pub fn residual(&self, observation: f64) -> Result<PseudoResidual> {
        check_finite(&[observation], 1, self.state.steps)?;
        self.model.check_reach(self.position.saturating_add(1))?;
        Ok(self.model.residuals(self.state.clone(), self.position, &[observation])?[0])
    }

    /// [`update`](Self::update), returning the forecast pseudo-residual of `observation`.
    ///
    /// # Errors
    /// As for [`update`](Self::update).
    pub fn monitor(&mut self, observation: f64) -> Result<PseudoResidual> {
        let residual = self.residual(observation)?;
        self.update(observation).map(|_| residual)
    }
}

struct Residuals {
    standard: Normal,
    found: Vec<PseudoResidual>,
}

impl Observer for Residuals {
    fn predicted(&mut self, _step: usize, _state: &State) {
        self.found.push(PseudoResidual::MISSING);
    }

    fn updated(&mut self, update: &Update) {
        if let Outcome::Predicted { innovation, variance } = update.outcome
            && let Some(latest) = self.found.last_mut().filter(|_| variance > 0.0)
        {
            *latest = PseudoResidual::new(&self.standard, innovation / variance.sqrt());
        }
    }
}
