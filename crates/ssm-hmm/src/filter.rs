//! Filtering observations as they arrive.

use ndarray::Array1;
use ssm_core::{Result, Series};

use crate::emission::Emission;
use crate::kernel::{Problem, add_log_likelihood, logarithmic};
use crate::sequences::check_values;
use crate::{Hmm, Sequences};

/// A model with what the observations so far say about its state.
///
/// Its size is fixed, and with the `serde` feature it can be saved and resumed. A call that
/// returns an error leaves it unchanged.
///
/// ```
/// use ssm_hmm::{Hmm, distribution::Poisson, ndarray::array};
///
/// let rates = vec![Poisson::new(2.0)?, Poisson::new(9.0)?];
/// let mut live = Hmm::stationary(array![[0.9, 0.1], [0.2, 0.8]], rates)?.into_filter();
/// live.update_all(&[1.0, 3.0, 2.0])?;
/// assert!(live.probabilities()[0] > 0.99);
/// let surprise = live.monitor(25.0)?;
/// assert!(surprise.normal() > 4.0);
/// # Ok::<(), ssm_hmm::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Filter<E> {
    pub(crate) model: Hmm<E>,
    pub(crate) state: FilterState,
    /// The log-probability of each state at the next step.
    pub(crate) ln_predicted: Vec<f64>,
    scratch: Vec<f64>,
}

/// All that a filter remembers of its data.
#[derive(Clone, Debug, Default)]
pub(crate) struct FilterState {
    pub(crate) steps: usize,
    pub(crate) observations: usize,
    pub(crate) log_likelihood: f64,
    /// The log-probability of each state at the last step. Empty before a sequence begins.
    pub(crate) ln_filtered: Vec<f64>,
}

impl<E: Emission> Hmm<E> {
    /// A filter that has seen no data yet.
    pub fn into_filter(self) -> Filter<E> {
        Filter::resume(self, FilterState::default())
    }
}

impl<E: Emission> Filter<E> {
    pub(crate) fn resume(model: Hmm<E>, state: FilterState) -> Self {
        let [ln_predicted, scratch] = [(); 2].map(|()| vec![0.0; model.states()]);
        let mut filter = Self { model, state, ln_predicted, scratch };
        filter.state.ln_filtered.reserve(filter.model.states());
        filter.predict();
        filter
    }

    /// Takes in one value, or NaN for a missing one, without allocating. Returns its
    /// log-density given the earlier ones.
    ///
    /// # Errors
    /// If the value is outside the emissions' support or has zero probability, or the model is
    /// multivariate.
    pub fn update(&mut self, observation: f64) -> Result<f64> {
        self.update_row(&[observation])
    }

    /// As [`update`](Self::update), for an observation of any dimension.
    ///
    /// # Errors
    /// If it has the wrong length, is outside the emissions' support or has zero probability.
    pub fn update_row(&mut self, observation: &[f64]) -> Result<f64> {
        self.check(observation)?;
        let missing = Series::is_missing(observation);
        for (value, emission) in self.scratch.iter_mut().zip(&self.model.emissions) {
            *value = if missing { 0.0 } else { emission.log_likelihood(observation) };
        }
        let state = &mut self.state;
        let ln_density =
            logarithmic::condition(&mut self.scratch, &self.ln_predicted, state.steps)?;
        let ln_density = if missing { 0.0 } else { ln_density };
        state.advance(1, usize::from(!missing), ln_density, &self.scratch)?;
        self.predict();
        Ok(ln_density)
    }

    /// Takes in many observations, faster than one at a time. Returns their log-density given
    /// the earlier ones. Of several sequences, the first continues and the others start afresh.
    ///
    /// # Errors
    /// As for [`update_row`](Self::update_row). None of the observations is then taken in.
    pub fn update_all<'a>(&mut self, data: impl Into<Sequences<'a>>) -> Result<f64> {
        let data = data.into();
        data.check(&self.model.emissions[0], self.state.steps)?;
        let (mut state, mut total) = (self.state.clone(), 0.0);
        for (position, (_, series)) in data.parts().enumerate() {
            if position > 0 {
                state.ln_filtered.clear();
            }
            if series.steps() == 0 {
                continue;
            }
            let mut problem = Problem::new(&self.model, series, state.steps);
            if position == 0 {
                problem.ln_initial.clone_from(&self.ln_predicted);
            }
            let end = problem.forward()?;
            state.advance(series.steps(), series.observed(), end.log_likelihood, &end.ln_last)?;
            total += end.log_likelihood;
        }
        self.state = state;
        self.predict();
        Ok(total)
    }

    /// Begins a new sequence. The counts and the log-likelihood keep running.
    pub fn restart(&mut self) {
        self.state.ln_filtered.clear();
        self.predict();
    }

    pub(crate) fn check(&self, observation: &[f64]) -> Result<()> {
        check_values(&self.model.emissions[0], observation, observation.len(), self.state.steps)
    }

    fn predict(&mut self) {
        let Self { model, state, ln_predicted, .. } = self;
        if state.ln_filtered.is_empty() {
            ln_predicted.iter_mut().zip(&model.initial).for_each(|(ln_p, p)| *ln_p = p.ln());
        } else {
            logarithmic::propagate(&state.ln_filtered, model.transition.view(), ln_predicted);
        }
    }
}

impl<E> Filter<E> {
    /// The model.
    pub fn model(&self) -> &Hmm<E> {
        &self.model
    }

    /// The probability of each state at the latest step; before any, the initial distribution.
    pub fn probabilities(&self) -> Array1<f64> {
        if self.state.ln_filtered.is_empty() {
            return self.model.initial.clone();
        }
        self.state.ln_filtered.iter().map(|x| x.exp()).collect()
    }

    /// The log-likelihood of everything taken in.
    pub fn log_likelihood(&self) -> f64 {
        self.state.log_likelihood
    }

    /// The number of steps taken, missing ones included.
    pub fn steps(&self) -> usize {
        self.state.steps
    }

    /// The number of steps that were not missing.
    pub fn observations(&self) -> usize {
        self.state.observations
    }
}

impl FilterState {
    fn advance(
        &mut self,
        steps: usize,
        observed: usize,
        ln_density: f64,
        ln_last: &[f64],
    ) -> Result<()> {
        self.log_likelihood = add_log_likelihood(self.log_likelihood, ln_density)?;
        self.steps = self.steps.saturating_add(steps);
        self.observations = self.observations.saturating_add(observed);
        self.ln_filtered.clear();
        self.ln_filtered.extend_from_slice(ln_last);
        Ok(())
    }
}
