//! Drawing rates and counts from a model.

use ndarray::Array1;
use ssm_core::distribution::{Beta, Distribution, Poisson};
use ssm_core::rand::Rng;
use ssm_core::{Error, Result};

use crate::step::Step;
use crate::{Filter, Horizon, Model};

/// A simulated series with its hidden rates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Simulation {
    /// The rate at each step.
    pub states: Array1<f64>,
    /// The count at each step.
    pub values: Array1<f64>,
}

impl Model {
    /// Draws a series from the prior. Given long enough, any series with a discount below 1 dies
    /// out.
    ///
    /// ```
    /// use ssm_pgss::{Model, PoissonGamma, distribution::Gamma, random::stream};
    ///
    /// let truth = Model::new(0.7)?.with_prior(Gamma::new(300.0, 3.0)?);
    /// let simulation = truth.simulate(400, &mut stream(1, 0))?;
    /// let fit = PoissonGamma::new().fit(&simulation.values)?;
    /// assert!((fit.model().discount() - 0.7).abs() < 0.1);
    /// # Ok::<(), ssm_pgss::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the start is diffuse, and as for [`Filter::forecast`].
    pub fn simulate<'a>(
        &self,
        steps: impl Into<Horizon<'a>>,
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<Simulation> {
        self.clone().into_filter().simulate(steps, rng)
    }
}

impl Filter {
    /// Draws one way in which the series may go on. The negative binomial model has no equation for
    /// its state, so each rate is then drawn afresh, given the earlier counts.
    ///
    /// # Errors
    /// As for [`forecast`](Self::forecast).
    pub fn simulate<'a>(
        &self,
        steps: impl Into<Horizon<'a>>,
        mut rng: &mut (impl Rng + ?Sized),
    ) -> Result<Simulation> {
        let mut belief = self.track.belief;
        belief.check_proper("a simulation")?;
        let mut rate = belief.sample(&mut rng);
        let (mut states, mut values) = (Vec::new(), Vec::new());
        for (offset, step) in self.position.ahead(&self.model, &steps.into())?.iter().enumerate() {
            let (discount, shape) = (step.discount(self.model.discount), belief.shape.value());
            let before = belief.discounted(discount);
            if self.model.dispersion > 0.0 {
                let law = before.predict(step).scattered();
                let (mean, count) =
                    law.map_or((f64::NAN, 0.0 * step.multiplier), |law| law.sample(&mut rng));
                belief = before.given(&Step { count, ..*step });
                states.push(if law.is_some() { mean / step.multiplier } else { before.mean() });
                values.push(count);
                continue;
            }
            // With no shape left on one side, the beta law has only its two ends.
            let kept = match Beta::new(discount * shape, (1.0 - discount) * shape) {
                Ok(law) => law.sample(&mut rng),
                Err(_) => rng.random_bool(discount).into(),
            };
            rate = rate * kept / discount;
            let law = Poisson::new(rate * step.multiplier.max(0.0)).map_err(|_| {
                let index = self.position.steps.saturating_add(offset);
                Error::overflow("the simulated mean", index, "the rate is too large")
            })?;
            let count = if step.multiplier.is_nan() { f64::NAN } else { law.sample(&mut rng) };
            belief = before.given(&Step { count, ..*step });
            states.push(rate);
            values.push(count);
        }
        Ok(Simulation { states: states.into(), values: values.into() })
    }
}
