//! The matrices of each step that do not depend on the data.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ssm_core::{Error, Result};

use super::factor::{Conditioned, Matrix, Split, Triangular, beside};
use super::small::Noise;
use super::{Density, Linear, Variant};

/// They are worked out when first needed, and kept. No result depends on what is kept.
#[derive(Clone, Default)]
pub(super) struct Plans {
    /// For a Rao-Blackwellised model.
    forward: Arc<Mutex<Splits>>,
    /// For the latest length of series.
    backward: Arc<Mutex<Arc<Vec<BackwardStep>>>>,
}

/// The most splits that are kept at each spacing.
const KEPT: usize = 128;

/// Some of the forward splits, from which the others follow. They may never settle, so only the
/// latest are kept at each spacing of 1, 16, 256... steps. That bounds the memory, and going back,
/// as a stream does after a forecast, costs in proportion to the distance.
#[derive(Default)]
struct Splits {
    by_step: BTreeMap<usize, Split>,
    /// The steps kept at each spacing, oldest first.
    queues: BTreeMap<u32, VecDeque<usize>>,
    /// A step whose split equals the one before, and so serves all later steps.
    settled: Option<usize>,
}

impl Splits {
    fn keep(&mut self, step: usize, split: Split) {
        self.by_step.insert(step, split);
        let queue = self.queues.entry(step.trailing_zeros() / 4).or_default();
        queue.push_back(step);
        if queue.len() > KEPT {
            queue.pop_front().and_then(|oldest| self.by_step.remove(&oldest));
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Under the artificial prior, the state at a step given the particle of the next.
pub(super) struct BackwardStep {
    /// Of the model's own prior at this step.
    pub(super) mean: Vec<f64>,
    pub(super) prior: Triangular,
    /// Takes the next particle, less the mean there, to this state's mean, less the mean here.
    pub(super) regression: Matrix,
    pub(super) noise: Split,
    /// The spread of this step's particles under the prior. It is the prior's, less what is hidden.
    pub(super) particles: Triangular,
}

impl<const D: usize, O: Density, K> Linear<D, O, K> {
    /// The noise of the state at `step`, given a forward particle of the step before.
    pub(super) fn forward_split(&self, step: usize) -> Split {
        let parts = &self.state.parts;
        if self.drawn() == D {
            let drawn = if step == 0 { &parts.start_factor } else { &parts.noise_factor };
            return Split { drawn: drawn.clone(), hidden: Matrix::zeros(D, 0) };
        }
        let is_same =
            |a: &Matrix, b: &Matrix| a.shape() == b.shape() && a.relative_eq(b, 0.0, 1e-14);
        let mut splits = lock(&self.plans.forward);
        loop {
            let wanted = splits.settled.map_or(step, |settled| settled.min(step));
            let (next, split) = match splits.by_step.range(..=wanted).next_back() {
                Some((&at, split)) if at == wanted => return split.clone(),
                Some((&at, last)) => {
                    let factor = beside(&(&parts.transition * &last.hidden), &parts.noise_factor);
                    let split = Split::new(&factor, self.drawn());
                    if is_same(&last.hidden, &split.hidden) {
                        splits.settled = Some(at + 1);
                    }
                    (at + 1, split)
                }
                None => (0, Split::new(&parts.start_factor, self.drawn())),
            };
            splits.keep(next, split);
        }
    }

    pub(super) fn forward_noise(&self, step: usize) -> Noise<D> {
        match self.drawn() == D {
            true => self.state.parts.draws[usize::from(step > 0)],
            false => Noise::new(&self.forward_split(step).drawn),
        }
    }

    pub(super) fn backward_plan(&self, steps: usize) -> Result<Arc<Vec<BackwardStep>>> {
        let mut kept = lock(&self.plans.backward);
        if kept.len() != steps {
            *kept = Arc::new(self.plan_backward(steps)?);
        }
        Ok(kept.clone())
    }

    /// Appendices A.1 and A.2 of Fearnhead, Wyncoll and Tawn (2008), with no inverse of F.
    fn plan_backward(&self, steps: usize) -> Result<Vec<BackwardStep>> {
        let parts = &self.state.parts;
        let mut priors = vec![(parts.start_mean, Triangular::of(&parts.start_factor))];
        for step in 1..steps {
            let (mean, prior) = &priors[step - 1];
            let prior =
                Triangular::of(&beside(&(&parts.transition * &prior.factor), &parts.noise_factor));
            // Past this the noise is lost in the rounding of the prior, and the filter would be wrong.
            if prior.factor.norm() > 1e10 * parts.noise_factor.norm()
                && parts.noise_factor.ncols() > 0
            {
                let reason = format!(
                    "by step {step} the state's prior is too vast for its noise to register"
                );
                return Err(Error::undefined("the backward filter", reason));
            }
            priors.push((parts.next.of(*mean), prior));
        }
        let inverse =
            parts.transition.clone().try_inverse().filter(|_| self.variant == Variant::FlatPrior);
        let mut plan: Vec<BackwardStep> = Vec::with_capacity(steps);
        for (mean, prior) in priors.into_iter().rev() {
            let (regression, noise, carried) = match (plan.last(), &inverse) {
                (None, _) => (Matrix::zeros(D, D), prior.factor.clone(), Matrix::zeros(D, 0)),
                (Some(_), Some(inverse)) => {
                    (inverse.clone(), inverse * &parts.noise_factor, Matrix::zeros(D, 0))
                }
                (Some(later), None) => {
                    let given_next =
                        Conditioned::new(&prior.factor, &parts.transition, &parts.noise_factor);
                    let regression = given_next.regression();
                    let noise = beside(&(&regression * &later.noise.hidden), &given_next.factor);
                    let carried = &regression * &later.particles.factor;
                    (regression, noise, carried)
                }
            };
            let noise = Split::new(&noise, self.drawn());
            let particles = if self.drawn() == D {
                prior.clone()
            } else {
                Triangular::of(&beside(&carried, &noise.drawn))
            };
            plan.push(BackwardStep { mean: mean.to_vec(), prior, regression, noise, particles });
        }
        plan.reverse();
        Ok(plan)
    }
}
