//! Filtering a whole series, or observations as they arrive.

use std::marker::PhantomData;

use ndarray::{Array1, Array2};
use ssm_core::internal::{allocate, check};
use ssm_core::{Error, Result, Series};

use crate::model::{check_rows, check_series};
use crate::proposal::{Bootstrap, Proposal};
use crate::swarm::{Swarm, Weakest};
use crate::{Cloud, Model, Particles, State};

/// The mean and the variance of the state at each step. For quantiles, and for the particles
/// themselves, ask for a [`History`](crate::History).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Moments {
    /// A row for each step, and a column for each component.
    pub means: Array2<f64>,
    /// The same for the variances.
    pub variances: Array2<f64>,
}

impl Moments {
    /// The mean of one component at each step.
    ///
    /// # Errors
    /// If there is no such component.
    pub fn mean(&self, component: usize) -> Result<Array1<f64>> {
        check::count("component", component, 0, self.means.ncols().saturating_sub(1))?;
        Ok(self.means.column(component).to_owned())
    }

    /// The variance of one component at each step.
    ///
    /// # Errors
    /// If there is no such component.
    pub fn variance(&self, component: usize) -> Result<Array1<f64>> {
        self.mean(component).map(|_| self.variances.column(component).to_owned())
    }
}

/// What the filter knew at each step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Filtered {
    /// The state, given the observations up to and including that step.
    pub states: Moments,
    /// [`Cloud::effective_size`] at each step.
    pub effective_sizes: Array1<f64>,
    /// As from [`Particles::log_likelihood`].
    pub log_likelihood: f64,
    /// Reasons not to trust these results.
    pub warnings: Vec<String>,
}

impl<P> Particles<P> {
    /// The log of an unbiased estimate of the likelihood. The log itself is too low on average, by
    /// about half its variance, and by far more where [`filter`](Self::filter) gives a
    /// [warning](Filtered::warnings). Memory does not grow with the length of the series.
    ///
    /// # Errors
    /// If a setting is out of range; if there is no observation, or one is infinite or not of the
    /// model's kind; if a state or a density is not a number; if no particle, or only one,
    /// explains an observation; or if the result overflows.
    pub fn log_likelihood<'a, M: Model>(
        &self,
        model: &M,
        data: impl Into<Series<'a>>,
    ) -> Result<f64>
    where
        P: Proposal<M>,
    {
        let series = data.into();
        check_series(model, &series)?;
        Ok(self.run(model, series.rows(), |_, _| Ok(()))?.0)
    }

    /// The filtered means and variances.
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood).
    pub fn filter<'a, M: Model>(&self, model: &M, data: impl Into<Series<'a>>) -> Result<Filtered>
    where
        P: Proposal<M>,
    {
        let (series, dimension) = (data.into(), M::State::DIMENSION);
        check_series(model, &series)?;
        let (mut means, mut variances, mut sizes) = (Vec::new(), Vec::new(), Vec::new());
        let (log_likelihood, weakest) = self.run(model, series.rows(), |_, swarm| {
            sizes.push(swarm.current.cloud.effective_size);
            (0..dimension).try_for_each(|component| {
                let (mean, variance) = swarm.current.cloud.moments(component)?;
                means.push(mean);
                variances.push(variance);
                Ok(())
            })
        })?;
        let (means, variances) =
            (allocate::matrix(means, dimension)?, allocate::matrix(variances, dimension)?);
        let warnings = Vec::from_iter(weakest.warning("filter"));
        Ok(Filtered {
            states: Moments { means, variances },
            effective_sizes: sizes.into(),
            log_likelihood,
            warnings,
        })
    }

    /// A filter that has seen no data yet.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn into_filter<M: Model>(self, model: M) -> Result<Filter<M, P>>
    where
        P: Proposal<M>,
    {
        let swarm = Swarm::new(self.settings)?;
        Ok(Filter { model, swarm, counts: Counts::default(), proposal: PhantomData })
    }

    /// Filters `rows`, showing `visit` each step. Returns the log-likelihood and the weakest step.
    pub(crate) fn run<'a, M: Model>(
        &self,
        model: &M,
        rows: impl Iterator<Item = &'a [f64]>,
        mut visit: impl FnMut(usize, &Swarm<M::State>) -> Result<()>,
    ) -> Result<(f64, Weakest)>
    where
        P: Proposal<M>,
    {
        let (mut swarm, mut log_likelihood) = (Swarm::new(self.settings)?, 0.0);
        for (step, row) in rows.enumerate() {
            swarm.forward::<M, P>(model, step, row, &mut log_likelihood)?;
            visit(step, &swarm)?;
        }
        Ok((log_likelihood, swarm.weakest))
    }
}

/// A model with particles for what the observations so far say about its state.
///
/// Its size is bounded, and with the `serde` feature it can be saved and resumed. It gives the same
/// bits as a batch, and a call that returns an error leaves it unchanged.
///
/// ```
/// use ssm_particle::{Particles, linear::stochastic_volatility};
///
/// let mut live = Particles::new(1000).into_filter(stochastic_volatility(0.0, 0.95, 0.3)?)?;
/// live.update_all(&[0.2, -0.4, 0.1])?;
/// live.update(4.5)?;
/// assert!(live.state()?.moments(0)?.0 > 0.5);
/// # Ok::<(), ssm_particle::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Filter<M: Model, P = Bootstrap> {
    model: M,
    pub(crate) swarm: Swarm<M::State>,
    pub(crate) counts: Counts,
    proposal: PhantomData<P>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts {
    pub(crate) steps: usize,
    pub(crate) observations: usize,
    pub(crate) log_likelihood: f64,
}

impl<M: Model, P: Proposal<M>> Filter<M, P> {
    /// Takes in one value, or NaN for a missing one. Returns the log of the estimate of its density
    /// given the earlier ones. The filter itself allocates nothing after its first steps.
    ///
    /// # Errors
    /// As for [`Particles::log_likelihood`].
    pub fn update(&mut self, observation: f64) -> Result<f64> {
        self.update_row(&[observation])
    }

    /// As [`update`](Self::update), for an observation of any dimension.
    ///
    /// # Errors
    /// As for [`update`](Self::update).
    pub fn update_row(&mut self, observation: &[f64]) -> Result<f64> {
        let Counts { steps: step, observations, mut log_likelihood } = self.counts;
        check::count("the length of a row", observation.len(), 1, usize::MAX)?;
        check_rows(&self.model, [observation].into_iter(), step)?;
        let steps = step
            .checked_add(1)
            .ok_or_else(|| Error::undefined("the next step", "the count is full"))?;
        let ln_density =
            self.swarm.forward::<M, P>(&self.model, step, observation, &mut log_likelihood)?;
        let observations = observations + usize::from(!Series::is_missing(observation));
        self.counts = Counts { steps, observations, log_likelihood };
        Ok(ln_density)
    }

    /// Takes in many observations. Returns the sum of what each would.
    ///
    /// # Errors
    /// As for [`update`](Self::update). None of the observations is then taken in.
    pub fn update_all<'a>(&mut self, data: impl Into<Series<'a>>) -> Result<f64> {
        let before = (self.swarm.current.clone(), self.counts);
        let total =
            data.into().rows().try_fold(0.0, |total, row| Ok(total + self.update_row(row)?));
        total.inspect_err(|_| (self.swarm.current, self.counts) = before)
    }
}

impl<M: Model, P> Filter<M, P> {
    /// The model.
    pub fn model(&self) -> &M {
        &self.model
    }

    /// The particles at the latest step.
    ///
    /// # Errors
    /// If no step has been taken.
    pub fn state(&self) -> Result<&Cloud<M::State>> {
        self.swarm.previous().ok_or_else(|| Error::too_few(1, 0))
    }

    /// The log-likelihood of everything taken in.
    pub fn log_likelihood(&self) -> f64 {
        self.counts.log_likelihood
    }

    /// The number of steps taken, missing ones included.
    pub fn steps(&self) -> usize {
        self.counts.steps
    }

    /// The number of steps that were not missing.
    pub fn observations(&self) -> usize {
        self.counts.observations
    }
}
