//! The search over starts for the highest maximum.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use ndarray::Array1;
use ssm_core::internal::parallel;
use ssm_core::{Error, Progress, Result};

use super::Specification;
use super::climb::Climb;
use super::data::Data;
use super::likelihood::Layout;
use super::specification::Settings;
use super::starts::{Starts, conform};
use crate::emission::Estimable;

/// The gain for each observation at which a start has shown which maximum it is bound for.
const SCREENING_TOLERANCE: f64 = 1e-6;
/// The best starts, which go on to the full tolerance.
const FINALISTS: usize = 4;
/// Default starts times observations times states is held to this, down to `FEWEST_STARTS`.
const BUDGET: usize = 2_000_000;
const FEWEST_STARTS: usize = 8;

pub(super) struct Search<'a, E> {
    pub(super) specification: &'a Specification<E>,
    pub(super) data: &'a Data<'a>,
    pub(super) starts: usize,
    done: AtomicUsize,
    cancelled: AtomicBool,
}

/// The best climb, and how the others fared.
pub(super) struct Found<E> {
    pub(super) best: Climb<E>,
    pub(super) collapsed_starts: usize,
}

impl<'a, E: Estimable> Search<'a, E> {
    pub(super) fn new(specification: &'a Specification<E>, data: &'a Data<'a>) -> Self {
        let states = specification.states;
        let default = if states == 1 || specification.start.is_some() {
            1
        } else {
            (8 * states * states).min(BUDGET / states / data.observations()).max(FEWEST_STARTS)
        };
        let starts = specification.settings.starts.unwrap_or(default);
        Self { specification, data, starts, done: 0.into(), cancelled: false.into() }
    }

    pub(super) fn settings(&self) -> &Settings {
        &self.specification.settings
    }

    /// The gain in log-likelihood that counts as none.
    pub(super) fn final_gain(&self) -> f64 {
        self.settings().tolerance * self.data.observations() as f64
    }

    /// Tells the callback, if there is one, and fails if it has ever asked to stop.
    pub(super) fn report_progress(&self) -> Result<()> {
        let Some(callback) = &self.settings().progress else { return Ok(()) };
        let progress = Progress::new(self.done.load(Relaxed), self.starts);
        if self.cancelled.load(Relaxed) || callback(progress).is_break() {
            self.cancelled.store(true, Relaxed);
            return Err(Error::Cancelled);
        }
        Ok(())
    }

    pub(super) fn run(&self) -> Result<Found<E>> {
        let screened = self.screen()?;
        let (mut collapsed, mut others): (Vec<_>, Vec<_>) =
            screened.into_iter().partition(|climb| climb.collapsed.is_some());
        others.sort_by(rank);

        // A finalist can still turn out degenerate, and then the next ones get their turn.
        let mut finished = Vec::new();
        for finalists in others.chunks(FINALISTS) {
            let finish = |climb: Climb<E>| match self.starts {
                1 => Ok(climb),
                _ => climb.ascend(self, self.final_gain()),
            };
            for climb in successes(parallel::map(finalists.to_vec(), finish))? {
                if climb.collapsed.is_some() { collapsed.push(climb) } else { finished.push(climb) }
            }
            if finished.iter().any(|climb| !climb.is_degenerate()) || finalists[0].is_degenerate() {
                break;
            }
        }
        self.report_progress()?;

        // The likelihood of a collapse is unbounded, so it wins only by being the usual outcome.
        let collapsed_starts = collapsed.len();
        let usual = if 2 * collapsed_starts > self.starts {
            collapsed
        } else {
            [finished, collapsed].concat()
        };
        let best = usual.into_iter().min_by(rank);
        let best = best.ok_or_else(|| Error::undefined("the fit", "no start led to a model"))?;
        Ok(Found { best, collapsed_starts })
    }

    /// Climbs from every start, to a loose tolerance if there are several.
    fn screen(&self) -> Result<Vec<Climb<E>>> {
        let Specification { states, start: given, settings, .. } = self.specification;
        let automatic = match (given, self.starts) {
            (Some(_), 1) => None,
            _ => Some(Starts::new(self.data, self.specification.prototype()?, *states)?),
        };
        let loose = SCREENING_TOLERANCE * self.data.observations() as f64;
        let gain = if self.starts == 1 { self.final_gain() } else { self.final_gain().max(loose) };

        let mut climbs = Vec::new();
        if let Some(model) = given {
            let model = conform(model.clone(), settings.chain)?;
            let parameters = Layout::new(&model, settings.chain, &Array1::ones(*states)).parameters;
            let is_fixed = |p: &&ssm_core::Parameter| {
                p.value == 0.0 && ssm_core::internal::estimate::on_boundary(p)
            };
            let fixed = parameters.iter().filter(is_fixed).count();
            climbs.push(Ok(Climb::new(model, fixed).ascend(self, gain)?));
            self.done.fetch_add(1, Relaxed);
        }
        if let Some(starts) = automatic {
            climbs.extend(parallel::map((0..self.starts - climbs.len()).collect(), |index| {
                self.report_progress()?;
                let model = starts.model(settings.seed, index, settings.chain);
                let climb = model.and_then(|model| Climb::new(model, 0).ascend(self, gain));
                self.done.fetch_add(1, Relaxed);
                climb
            }));
        }
        successes(climbs)
    }
}

/// Regular before degenerate, then by likelihood.
fn rank<E: Estimable>(a: &Climb<E>, b: &Climb<E>) -> std::cmp::Ordering {
    let kind = |climb: &Climb<E>| (climb.is_degenerate(), climb.collapsed.is_some());
    kind(a).cmp(&kind(b)).then(b.log_likelihood.total_cmp(&a.log_likelihood))
}

/// The climbs that did not fail. If all did, or one was cancelled, that error.
fn successes<E>(outcomes: Vec<Result<Climb<E>>>) -> Result<Vec<Climb<E>>> {
    let mut errors = outcomes.iter().filter_map(|outcome| outcome.as_ref().err());
    let all_failed = outcomes.iter().all(Result::is_err);
    match errors.find(|error| all_failed || **error == Error::Cancelled) {
        Some(error) => Err(error.clone()),
        None => Ok(outcomes.into_iter().flatten().collect()),
    }
}
