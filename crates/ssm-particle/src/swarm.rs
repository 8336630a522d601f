//! One step of a particle filter: Algorithm 1 of Fearnhead, Wyncoll and Tawn (2008).

use ssm_core::internal::simd;
use ssm_core::random::Generator;
use ssm_core::{Error, Result, Series};

use crate::cloud::usable;
use crate::kernel::BLOCK;
use crate::kernel::weights::{Totals, exponentiate};
use crate::particles::{Pass, Settings};
use crate::proposal::{Backward, Proposal, Step};
use crate::state::zero;
use crate::{Cloud, Model, State, batch};

/// The share of the resampling that ignores an approximate proposal or look ahead.
pub(crate) const DEFENSIVE: f64 = 0.05;

/// The weights have collapsed if all but one sum to less than this...
const COLLAPSED: f64 = 1e-6;
/// ...and there are enough particles for that not to be chance.
const ENOUGH_TO_TELL: usize = 50;

/// Below this effective size, a step's particles are too few to trust.
pub(crate) const FEW: f64 = 10.0;

/// The step of a pass at which the effective size was least.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Weakest {
    step: usize,
    size: f64,
}

impl Weakest {
    pub(crate) const NONE: Self = Self { step: 0, size: f64::INFINITY };

    pub(crate) fn see(&mut self, step: usize, size: f64) {
        if size < self.size {
            *self = Self { step, size };
        }
    }

    pub(crate) fn warning(self, pass: &str) -> Option<String> {
        let Self { step, size } = self;
        (size < FEW).then(|| format!("at step {step} the {pass}'s effective size is {size:.1}, so the results are not to be \
            trusted; use more particles, or a model that suits the data"))
    }
}

/// Particles with the logs of their weights, which never underflow.
#[derive(Clone, Debug)]
pub(crate) struct Generation<S> {
    pub(crate) cloud: Cloud<S>,
    pub(crate) ln_weights: Vec<f64>,
    /// The log of their sum.
    pub(crate) ln_total: f64,
}

/// The particles of a filter, on their way from one step to the next.
#[derive(Clone, Debug)]
pub struct Swarm<S> {
    pub(crate) settings: Settings,
    /// It is empty before the first step, and a step that fails leaves it as it was.
    pub(crate) current: Generation<S>,
    next: Generation<S>,
    /// The parent of each particle.
    pub(crate) ancestors: Vec<u32>,
    /// The log of the look ahead of each particle of the step before. Empty if there was none.
    pub(crate) ln_factors: Vec<f64>,
    /// It counts the look ahead too, since resampling by that leaves even weights however few survive.
    pub(crate) weakest: Weakest,
    scratch: [Vec<f64>; 2],
    step: usize,
    rng: Generator,
    looks_ahead: bool,
    has_moved: bool,
}

impl<S: State> Swarm<S> {
    pub(crate) fn new(settings: Settings) -> Result<Self> {
        settings.check_room::<S>(2)?;
        let empty = Generation { cloud: Cloud::empty(), ln_weights: Vec::new(), ln_total: 0.0 };
        Ok(Self {
            settings,
            current: empty.clone(),
            next: empty,
            ancestors: Vec::new(),
            ln_factors: Vec::new(),
            weakest: Weakest::NONE,
            scratch: Default::default(),
            step: 0,
            rng: settings.rng(Pass::Forward, 0),
            looks_ahead: false,
            has_moved: false,
        })
    }

    /// Takes a step forward in time. Returns the log of the estimate of the row's density, and
    /// adds it to `log_likelihood`.
    pub(crate) fn forward<M, P>(
        &mut self,
        model: &M,
        step: usize,
        row: &[f64],
        log_likelihood: &mut f64,
    ) -> Result<f64>
    where
        M: Model<State = S>,
        P: Proposal<M>,
    {
        let value = Some(row).filter(|row| !Series::is_missing(row));
        self.begin(Pass::Forward, step, P::LOOKS_AHEAD);
        self.next.cloud.hidden = model.hidden_variances(step);
        match value {
            Some(value) => P::advance(model, step, value, self)?,
            None => self.bootstrap(model)?,
        }
        let ln_density = self.finish(model, value)?;
        let ln_density = if value.is_some() { ln_density } else { 0.0 };
        if !(*log_likelihood + ln_density).is_finite() {
            std::mem::swap(&mut self.current, &mut self.next);
            return Err(Error::overflow(
                "the log-likelihood",
                step,
                "the data are too far from the model",
            ));
        }
        *log_likelihood += ln_density;
        Ok(ln_density)
    }

    /// Takes a step of the backward information filter.
    pub(crate) fn backward<M: Backward<State = S>>(&mut self, model: &M, step: Step) -> Result<()> {
        self.begin(Pass::Backward, step.index, true);
        model.guide_backward(step, self)?;
        self.finish(model, step.value).map(drop)
    }

    fn begin(&mut self, pass: Pass, step: usize, looks_ahead: bool) {
        (self.step, self.looks_ahead, self.has_moved) = (step, looks_ahead, false);
        self.rng = self.settings.rng(pass, step);
        self.next.cloud.hidden = None;
        self.ln_factors.clear();
    }

    /// The particles that are about to be moved. `None` at the first step.
    pub fn previous(&self) -> Option<&Cloud<S>> {
        Some(&self.current.cloud).filter(|cloud| !cloud.states.is_empty())
    }

    /// Favours in resampling the particles that suit the coming observation. `ln_factor` is the log
    /// of its density given a particle, up to a constant.
    ///
    /// It has no effect at the first step, or in a filter that is only guided.
    pub fn look_ahead(&mut self, ln_factor: impl Fn(S) -> f64) {
        if self.looks_ahead {
            self.ln_factors.resize(self.current.cloud.states.len(), 0.0);
            batch::update(&mut self.ln_factors, &self.current.cloud.states, |_, state| {
                ln_factor(state)
            });
        }
    }

    /// The same for a rough `ln_factor`. A twentieth of the resampling ignores it, so that a
    /// particle that it underrates cannot come back with a huge weight.
    pub fn look_ahead_roughly(&mut self, ln_factor: impl Fn(S) -> f64) {
        self.look_ahead(ln_factor);
        if self.ln_factors.is_empty() {
            return;
        }
        let ln_mean = self.weigh_ahead().ln_sum() - self.current.ln_total;
        let factors = &mut self.ln_factors;
        factors.iter_mut().for_each(|ln| *ln = (*ln - ln_mean).clamp(-700.0, 700.0));
        simd::exp(factors);
        factors.iter_mut().for_each(|factor| *factor += DEFENSIVE);
        simd::ln(factors);
    }

    /// β of Algorithm 1, into the first scratch array.
    fn weigh_ahead(&mut self) -> Totals {
        self.scratch[0].clone_from(&self.current.ln_weights);
        batch::update(&mut self.scratch[0], &self.ln_factors, |weight, factor| weight + factor);
        exponentiate(&mut self.scratch[0])
    }

    /// Resamples if that is due, and then moves each particle. `draw` is given its parent, or
    /// `None` at the first step, and returns the new state and the log of its ratio of densities.
    ///
    /// # Errors
    /// If the look ahead is zero everywhere or not a number, or the weights have collapsed.
    pub fn propose(
        &mut self,
        mut draw: impl FnMut(Option<S>, &mut Generator) -> (S, f64),
    ) -> Result<()> {
        self.resample()?;
        let Self { current, next, ancestors, rng, .. } = self;
        for ((state, ln_weight), &parent) in
            next.cloud.states.iter_mut().zip(&mut next.ln_weights).zip(&*ancestors)
        {
            let (drawn, ln_ratio) = draw(current.cloud.states.get(parent as usize).copied(), rng);
            (*state, *ln_weight) = (drawn, *ln_weight + ln_ratio);
        }
        Ok(())
    }

    /// As [`Model::hidden_variances`], for the particles of a backward step.
    pub fn set_hidden_variances(&mut self, variances: S) {
        self.next.cloud.hidden = Some(variances);
    }

    pub(crate) fn bootstrap<M: Model<State = S>>(&mut self, model: &M) -> Result<()> {
        self.resample()?;
        let (parents, rng) = (&self.current.cloud.states, &mut self.rng);
        for (states, ancestors) in
            self.next.cloud.states.chunks_mut(BLOCK).zip(self.ancestors.chunks(BLOCK))
        {
            if parents.is_empty() {
                model.initial_all(states, rng);
            } else {
                states
                    .iter_mut()
                    .zip(ancestors)
                    .for_each(|(state, &parent)| *state = parents[parent as usize]);
                model.transition_all(self.step, states, rng);
            }
        }
        Ok(())
    }

    /// Step 2(a). The weights that the children start with have an expected sum of 1, which is what
    /// keeps the likelihood unbiased.
    fn resample(&mut self) -> Result<()> {
        let Settings { count, resampling, resample_below, .. } = self.settings;
        self.has_moved = true;
        self.next.cloud.states.resize(count, zero());
        let (mut total, mut effective_size, mut ln_share) =
            (1.0, self.current.cloud.effective_size, -(count as f64).ln());
        if !self.ln_factors.is_empty() {
            let totals = self.weigh_ahead();
            self.check_collapse(usable(self.step, totals)?)?;
            (total, effective_size) = (totals.sum, totals.effective_size());
            self.weakest.see(self.step, effective_size);
            ln_share += totals.ln_sum() - self.current.ln_total;
        }
        let Self { current, next, ancestors, ln_factors, scratch: [ahead, scratch], rng, .. } =
            self;
        next.ln_weights.clear();
        let is_due = resample_below == 1.0 || effective_size < resample_below * count as f64;
        if is_due && !current.ln_weights.is_empty() {
            let weights = if ln_factors.is_empty() { &current.cloud.weights } else { &*ahead };
            resampling.draw((weights, total), count, rng, (ancestors, scratch));
            if !ln_factors.is_empty() {
                next.ln_weights
                    .extend(ancestors.iter().map(|&parent| ln_share - ln_factors[parent as usize]));
            }
        } else {
            ancestors.clear();
            ancestors.extend(0..count as u32);
            next.ln_weights.extend(current.ln_weights.iter().map(|ln| ln - current.ln_total));
        }
        next.ln_weights.resize(count, ln_share);
        Ok(())
    }

    /// Step 2(c).
    fn finish<M: Model<State = S>>(&mut self, model: &M, value: Option<&[f64]>) -> Result<f64> {
        if !self.has_moved {
            return Err(never_proposed(self.step));
        }
        let Generation { cloud, ln_weights, .. } = &mut self.next;
        cloud.observe(model, self.step, value, ln_weights)?;
        let totals = cloud.weigh(self.step, ln_weights)?;
        self.check_collapse(totals)?;
        self.weakest.see(self.step, totals.effective_size());
        self.next.ln_total = totals.ln_sum();
        std::mem::swap(&mut self.current, &mut self.next);
        Ok(self.current.ln_total)
    }

    fn check_collapse(&self, totals: Totals) -> Result<()> {
        let can_tell = self.settings.count >= ENOUGH_TO_TELL && !self.settings.allow_collapse;
        if can_tell && totals.sum < 1.0 + COLLAPSED {
            Err(Error::collapsed(self.step))
        } else {
            Ok(())
        }
    }
}

pub(crate) fn never_proposed(step: usize) -> Error {
    Error::undefined(format!("step {step}"), "the model's proposal did not call `propose`")
}
