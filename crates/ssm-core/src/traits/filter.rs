//! An online filter.

use crate::{Predictive, PseudoResidual, PseudoResiduals, Result, Steps};

/// A model with what the observations so far say about its state. It takes in more, and forecasts.
///
/// The `Filter` of every model crate is one. Their own methods of the same names take plain
/// numbers and return their own types; this trait is for code that serves any model.
///
/// Two methods define it, and pseudo-residuals and monitoring follow from them.
///
/// ```
/// use ssm_core::distribution::{Distribution, Normal};
/// use ssm_core::{OnlineFilter, Predictive, Result, Steps};
///
/// /// A random walk with steps of variance 1, observed exactly and with no gaps.
/// struct Walk(f64);
///
/// impl OnlineFilter for Walk {
///     fn update(&mut self, steps: &Steps) -> Result<f64> {
///         let mut log_likelihood = 0.0;
///         for &value in steps.no_covariates()?.values().values() {
///             log_likelihood += Normal::new(self.0, 1.0)?.ln_density(value);
///             self.0 = value;
///         }
///         Ok(log_likelihood)
///     }
///
///     fn forecast(&self, ahead: &Steps) -> Result<Box<dyn Predictive>> {
///         let laws = (1..=ahead.count()).map(|step| Normal::from_variance(self.0, step as f64));
///         Ok(Box::new(laws.collect::<Result<Vec<_>>>()?))
///     }
/// }
///
/// let residuals = Walk(0.0).monitor(&Steps::new(&[0.5, 0.0, 6.0]))?.normal();
/// assert!((residuals[2] - 6.0).abs() < 1e-12);
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[doc(alias = "streaming")]
pub trait OnlineFilter {
    /// Takes in the next steps. Returns their log-density given the earlier ones.
    ///
    /// # Errors
    /// If a value or a covariate does not suit the model. None of the steps is then taken in.
    fn update(&mut self, steps: &Steps) -> Result<f64>;

    /// The forecast of the steps `ahead`, under their covariates. Their values are not used.
    ///
    /// # Errors
    /// If there are no steps, or the covariates do not suit the model.
    fn forecast(&self, ahead: &Steps) -> Result<Box<dyn Predictive>>;

    /// Where the value of one `step` falls in its forecast: Φ⁻¹ of P(Yₜ ≤ yₜ | the past), the forecast
    /// pseudo-residual of Zucchini and MacDonald (2009, section 6.2). It is not taken in.
    ///
    /// # Errors
    /// If there is not exactly one value, or as for [`forecast`](Self::forecast).
    fn residual(&self, step: &Steps) -> Result<PseudoResidual> {
        let value = step.value()?;
        if value.is_nan() {
            return Ok(PseudoResidual::MISSING);
        }
        let forecast = self.forecast(&step.clone().without_values())?;
        Ok(PseudoResidual::new(&forecast.distribution(0)?, value))
    }

    /// Takes in the next steps one at a time, and returns the [`residual`](Self::residual) of each.
    /// Under a true model they are independent, and uniform or standard normal.
    ///
    /// # Errors
    /// As for [`update`](Self::update), but the steps before the one at fault stay taken in.
    fn monitor(&mut self, steps: &Steps) -> Result<PseudoResiduals> {
        let one = |index| {
            let step = steps.slice(index..index + 1);
            let residual = self.residual(&step)?;
            self.update(&step).map(|_| residual)
        };
        (0..steps.count()).map(one).collect()
    }
}
