//! Particles for future states and observations.

use ndarray::Array1;
use ssm_core::internal::{allocate, check};
use ssm_core::statistics::WeightedSample;
use ssm_core::{Error, Result};

use crate::particles::Pass;
use crate::proposal::Proposal;
use crate::{Cloud, Filter, Generative, Model, Posterior, State};

/// One drawn observation for each particle, at each of the next steps. The parameters are taken
/// as known.
///
/// Index 0 is one step ahead. The methods that return one value for each step need a single
/// series; pick one of several with [`component`](Self::component).
#[derive(Clone, Debug, PartialEq)]
pub struct Forecast<S> {
    states: Posterior<S>,
    series: Vec<Posterior<f64>>,
}

impl<M: Model, P: Proposal<M>> Filter<M, P> {
    /// The forecast for the next `horizon` steps.
    ///
    /// # Errors
    /// As for [`forecast_states`](Self::forecast_states), or if a draw is not finite.
    pub fn forecast(&self, horizon: usize) -> Result<Forecast<M::State>>
    where
        M: Generative,
    {
        let (settings, dimension) = (self.swarm.settings, self.model().dimension());
        allocate::room::<f64>("horizon", horizon, settings.count.saturating_mul(dimension))?;
        let states = self.forecast_states(horizon)?;
        let (mut series, mut row) = (vec![Posterior(Vec::new()); dimension], vec![0.0; dimension]);
        for (ahead, cloud) in states.clouds().iter().enumerate() {
            let step = self.steps().saturating_add(ahead);
            let (rng, mut columns) =
                (&mut settings.rng(Pass::Paths, step), vec![Vec::new(); dimension]);
            for &state in cloud.states() {
                self.model().observe(step, state, &mut row, rng);
                if !row.iter().all(|value| value.is_finite()) {
                    return Err(Error::overflow(
                        "the forecast",
                        step,
                        format!("a draw is {row:?}"),
                    ));
                }
                columns.iter_mut().zip(&row).for_each(|(column, &value)| column.push(value));
            }
            for (posterior, states) in series.iter_mut().zip(columns) {
                let (weights, effective_size) = (cloud.weights.clone(), cloud.effective_size);
                posterior.0.push(Cloud { states, weights, effective_size, hidden: None });
            }
        }
        Ok(Forecast { states, series })
    }

    /// The state at each of the next `horizon` steps, which needs no [`Generative`] model. Index 0
    /// is one step ahead.
    ///
    /// # Errors
    /// If `horizon` is zero or too large for memory, or a state is not finite.
    pub fn forecast_states(&self, horizon: usize) -> Result<Posterior<M::State>> {
        check::positive("horizon", horizon as f64)?;
        let mut swarm = self.swarm.clone();
        allocate::room::<f64>(
            "horizon",
            horizon,
            swarm.settings.count * (M::State::DIMENSION + 1),
        )?;
        let clouds = (0..horizon).map(|ahead| {
            let step = self.steps().saturating_add(ahead);
            swarm.forward::<M, P>(self.model(), step, &[f64::NAN], &mut 0.0)?;
            Ok(swarm.current.cloud.clone())
        });
        clouds.collect::<Result<_>>().map(Posterior)
    }
}

impl<S: State> Forecast<S> {
    /// The number of steps.
    pub fn horizon(&self) -> usize {
        self.states.steps()
    }

    /// The state at each step.
    pub fn states(&self) -> &Posterior<S> {
        &self.states
    }

    /// The forecast of one series.
    ///
    /// # Errors
    /// If there is no such series.
    pub fn component(&self, index: usize) -> Result<Self> {
        let one = self.series.get(index).ok_or_else(|| {
            Error::parameter("component", index as f64, format!("below {}", self.series.len()))
        })?;
        Ok(Self { states: self.states.clone(), series: vec![one.clone()] })
    }

    /// The mean at each step.
    ///
    /// # Errors
    /// If there are several series.
    pub fn mean(&self) -> Result<Array1<f64>> {
        self.single()?.mean(0)
    }

    /// The variance at each step.
    ///
    /// # Errors
    /// If there are several series.
    pub fn variance(&self) -> Result<Array1<f64>> {
        self.single()?.variance(0)
    }

    /// The weighted draws `index + 1` steps ahead.
    ///
    /// # Errors
    /// If there are several series, or `index` is not below the horizon.
    pub fn distribution(&self, index: usize) -> Result<WeightedSample> {
        self.single()?.clouds()[check::count("index", index, 0, self.horizon() - 1)?].marginal(0)
    }

    /// The quantile `p` at each step.
    ///
    /// # Errors
    /// If there are several series, or `p` is not from 0 to 1.
    pub fn quantile(&self, p: f64) -> Result<Array1<f64>> {
        self.single()?.quantile(0, p)
    }

    /// The lower and the upper ends of the equal-tailed interval at each step.
    ///
    /// # Errors
    /// If there are several series, or `level` is not strictly between 0 and 1.
    pub fn interval(&self, level: f64) -> Result<(Array1<f64>, Array1<f64>)> {
        self.single()?.interval(0, level)
    }

    fn single(&self) -> Result<&Posterior<f64>> {
        check::size("the number of series (pick one with component)", 1, self.series.len())?;
        Ok(&self.series[0])
    }
}
