//! Pseudo-residuals (Zucchini and MacDonald 2009, section 6.2).

use ssm_core::distribution::{Distribution, Split};
use ssm_core::internal::check;
use ssm_core::special::ln_add_exp;
use ssm_core::{PseudoResidual, PseudoResiduals, Result};

use crate::emission::Emission;
use crate::kernel::logarithmic::{self, Lattice};
use crate::{Filter, Hmm, Sequences};

impl<E: Emission + Distribution> Hmm<E> {
    /// Where each observation falls in its distribution given all the others (section 6.2.2).
    ///
    /// These find outliers. Neighbouring ones are correlated even under a true model.
    ///
    /// ```
    /// use ssm_hmm::{Hmm, distribution::Poisson, ndarray::array};
    ///
    /// let rates = vec![Poisson::new(2.0)?, Poisson::new(9.0)?];
    /// let model = Hmm::stationary(array![[0.99, 0.01], [0.01, 0.99]], rates)?;
    /// let residuals = model.ordinary_residuals(&[9.0, 11.0, 1.0, 8.0, 10.0])?;
    /// assert!(residuals.normal()[2] < -3.0);
    /// # Ok::<(), ssm_hmm::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood).
    pub fn ordinary_residuals<'a>(
        &self,
        data: impl Into<Sequences<'a>>,
    ) -> Result<PseudoResiduals> {
        let mut residuals = Vec::new();
        let mut ln_weights = vec![0.0; self.states()];
        self.total(&self.checked_univariate(data)?, &mut |problem, series| {
            let lattice = Lattice::new(problem)?;
            for (step, &value) in series.values().iter().enumerate() {
                lattice.leave_one_out(step, &mut ln_weights);
                residuals.push(self.residual(&ln_weights, value));
            }
            Ok(lattice.log_likelihood)
        })?;
        Ok(residuals.into_iter().collect())
    }

    /// Where each observation falls in its distribution given the earlier ones (section 6.2.3).
    ///
    /// Under a true model these are independent, once randomised if the data are discrete.
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood).
    pub fn forecast_residuals<'a>(
        &self,
        data: impl Into<Sequences<'a>>,
    ) -> Result<PseudoResiduals> {
        let mut residuals = Vec::new();
        self.total(&self.checked_univariate(data)?, &mut |problem, series| {
            let mut values = series.values().iter();
            let forward = logarithmic::forward(problem, |step| {
                residuals.extend(values.next().map(|&x| self.residual(step.ln_predicted, x)));
            });
            Ok(forward?.log_likelihood)
        })?;
        Ok(residuals.into_iter().collect())
    }

    fn checked_univariate<'a>(&self, data: impl Into<Sequences<'a>>) -> Result<Sequences<'a>> {
        check::size("the dimension for pseudo-residuals", 1, self.emissions[0].dimension())?;
        self.checked(data)
    }

    /// The weights stay in logarithms: an unlikely state can still hold most of a far tail.
    fn residual(&self, ln_weights: &[f64], value: f64) -> PseudoResidual {
        if value.is_nan() {
            return PseudoResidual::MISSING;
        }
        let none = f64::NEG_INFINITY;
        let mut sum = Split { ln_below: none, ln_at: none, ln_above: none };
        for (emission, ln_weight) in self.emissions.iter().zip(ln_weights) {
            let part = emission.split(value);
            sum.ln_below = ln_add_exp(sum.ln_below, ln_weight + part.ln_below);
            sum.ln_at = ln_add_exp(sum.ln_at, ln_weight + part.ln_at);
            sum.ln_above = ln_add_exp(sum.ln_above, ln_weight + part.ln_above);
        }
        sum.into()
    }
}

impl<E: Emission + Distribution> Filter<E> {
    /// The forecast pseudo-residual that `observation` would have as the next value. The filter
    /// does not take it in, so a suspect value can be replaced by a missing one.
    ///
    /// # Errors
    /// If the value is outside the emissions' support.
    pub fn residual(&self, observation: f64) -> Result<PseudoResidual> {
        self.check(&[observation])?;
        Ok(self.model.residual(&self.ln_predicted, observation))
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
