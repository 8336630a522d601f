//! The smoothers that reweight the forward filter's particles: sections 2.2 and 2.3.1 of
//! Fearnhead, Wyncoll and Tawn (2008).

use ssm_core::{Error, Result, Series};

use super::Smoothed;
use crate::kernel::weights::{Totals, exponentiate};
use crate::model::check_series;
use crate::particles::Settings;
use crate::proposal::Proposal;
use crate::{Cloud, Model, Particles, Posterior, State, TransitionDensity, batch};

/// Every particle of a forward filter, with its parent.
#[derive(Debug)]
pub struct History<'a, M: Model> {
    pub(super) model: &'a M,
    pub(super) settings: Settings,
    pub(super) filtered: Posterior<M::State>,
    pub(super) ancestors: Vec<Vec<u32>>,
    log_likelihood: f64,
    warnings: Vec<String>,
}

impl<P> Particles<P> {
    /// Filters, and keeps every particle.
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood), or if they would not fit in memory.
    pub fn history<'a, 'b, M: Model>(
        &self,
        model: &'a M,
        data: impl Into<Series<'b>>,
    ) -> Result<History<'a, M>>
    where
        P: Proposal<M>,
    {
        let (series, mut clouds, mut ancestors) = (data.into(), Vec::new(), Vec::new());
        check_series(model, &series)?;
        self.settings.check_room::<M::State>(series.steps())?;
        let (log_likelihood, weakest) = self.run(model, series.rows(), |_, swarm| {
            clouds.push(swarm.current.cloud.clone());
            ancestors.push(swarm.ancestors.clone());
            Ok(())
        })?;
        Ok(History {
            model,
            settings: self.settings,
            filtered: Posterior(clouds),
            ancestors,
            log_likelihood,
            warnings: Vec::from_iter(weakest.warning("filter")),
        })
    }

    /// The filter-smoother: each particle gets the final weight of its descendants. It needs
    /// nothing more of the model, but few particles have any far from the end.
    ///
    /// # Errors
    /// As for [`history`](Self::history).
    pub fn filter_smoother<'a, M: Model>(
        &self,
        model: &M,
        data: impl Into<Series<'a>>,
    ) -> Result<Smoothed<M::State>>
    where
        P: Proposal<M>,
    {
        let history = self.history(model, data)?;
        history.reweight(|step, earlier, later| {
            let mut weights = vec![0.0; earlier.states.len()];
            for (&parent, weight) in history.ancestors[step].iter().zip(&later.weights) {
                weights[parent as usize] += weight;
            }
            // What was integrated out is known only given the observations so far.
            let unknown = |hidden: M::State| {
                M::State::from_components(
                    |i| if hidden.component(i) > 0.0 { f64::NAN } else { 0.0 },
                )
            };
            Ok(Cloud { hidden: earlier.hidden.map(unknown), ..earlier.reweighted(weights) })
        })
    }

    /// The forward-backward smoother of equation 5.
    ///
    /// A model with no transition density, such as an AR(2), is refused when compiling:
    ///
    /// ```compile_fail,E0277
    /// use ssm_particle::Particles;
    /// use ssm_particle::linear::{Gaussian, Linear, LinearState};
    ///
    /// let state = LinearState::autoregression([1.2, -0.5], 1.0)?;
    /// let model = Linear::new(state, Gaussian::scalar(1.0)?)?;
    /// Particles::new(100).forward_backward(&model, &[0.3, 0.8])?;
    /// # Ok::<(), ssm_particle::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`history`](Self::history), or if the transition density is not a number, or is zero
    /// for a move that the model made.
    pub fn forward_backward<'a, M>(
        &self,
        model: &M,
        data: impl Into<Series<'a>>,
    ) -> Result<Smoothed<M::State>>
    where
        M: TransitionDensity,
        P: Proposal<M>,
    {
        self.history(model, data)?.reweight(|step, earlier, later| {
            let (mut parents, mut weights) =
                (Parents::new(model, step, earlier), vec![0.0; earlier.states.len()]);
            for (&state, &weight) in
                later.states.iter().zip(&later.weights).filter(|(_, weight)| **weight > 0.0)
            {
                let share = weight / parents.of_drawn(state)?.sum;
                batch::update(&mut weights, &parents.row, |sum, parent| sum + share * parent);
            }
            Ok(earlier.reweighted(weights))
        })
    }
}

impl<M: Model> History<'_, M> {
    /// The filtered particles at each step.
    pub fn filtered(&self) -> &Posterior<M::State> {
        &self.filtered
    }

    /// For each particle of `step`, the index of its parent. `None` at step 0 and past the end.
    pub fn ancestors(&self, step: usize) -> Option<Vec<usize>> {
        let ancestors = self.ancestors.get(step).filter(|_| step > 0)?;
        Some(ancestors.iter().map(|&parent| parent as usize).collect())
    }

    /// As from [`Particles::log_likelihood`].
    pub fn log_likelihood(&self) -> f64 {
        self.log_likelihood
    }

    /// As [`Filtered::warnings`](crate::Filtered::warnings). They hold for its paths too.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    /// Goes backward in time. `step_back` is given a step, the filtered particles of the one
    /// before it, and its own smoothed ones.
    fn reweight(
        &self,
        step_back: impl Fn(usize, &Cloud<M::State>, &Cloud<M::State>) -> Result<Cloud<M::State>>,
    ) -> Result<Smoothed<M::State>> {
        let mut smoothed: Vec<Cloud<M::State>> = Vec::new();
        for (step, filtered) in self.filtered.0.iter().enumerate().rev() {
            smoothed.push(smoothed.last().map_or_else(
                || Ok(filtered.clone()),
                |later| step_back(step + 1, filtered, later),
            )?);
        }
        smoothed.reverse();
        Ok(Smoothed::new(smoothed, self.log_likelihood, self.warnings.clone()))
    }
}

/// How likely each filtered particle is to have come just before a given state.
pub(super) struct Parents<'a, M: Model> {
    model: &'a M,
    step: usize,
    states: &'a [M::State],
    ln_weights: Vec<f64>,
    /// For the latest state asked about, on any scale.
    pub(super) row: Vec<f64>,
}

impl<'a, M: TransitionDensity> Parents<'a, M> {
    /// `earlier` is of the step before `step`.
    pub(super) fn new(model: &'a M, step: usize, earlier: &'a Cloud<M::State>) -> Self {
        let (states, ln_weights) = (&earlier.states, earlier.ln_weights());
        Self { model, step, states, ln_weights, row: vec![0.0; states.len()] }
    }

    pub(super) fn of(&mut self, state: M::State) -> Result<Totals> {
        self.model.ln_transition_all(self.step, self.states, state, &mut self.row);
        batch::update(&mut self.row, &self.ln_weights, |density, weight| density + weight);
        let totals = exponentiate(&mut self.row);
        checked_transition(self.step, totals.ln_sum(), false).map(|_| totals)
    }

    /// For a state that one of them did lead to.
    pub(super) fn of_drawn(&mut self, state: M::State) -> Result<Totals> {
        let totals = self.of(state)?;
        checked_transition(self.step, totals.ln_sum(), true).map(|_| totals)
    }
}

pub(super) fn checked_transition(step: usize, ln_density: f64, was_drawn: bool) -> Result<f64> {
    if ln_density.is_finite() || ln_density == f64::NEG_INFINITY && !was_drawn {
        return Ok(ln_density);
    }
    let reason = format!("the model gives a move that it can make a log-density of {ln_density}");
    Err(Error::undefined(format!("the transition to step {step}"), reason))
}
