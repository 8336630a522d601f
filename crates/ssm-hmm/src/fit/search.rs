//! The search over starts for the highest maximum.

use ssm_core::internal::settings::Settings;
use ssm_core::internal::{estimate::free_parameters, parallel, progress::Reporter};
use ssm_core::rand::seq::IndexedRandom;
use ssm_core::random::stream;
use ssm_core::{Error, Result};

use super::Specification;
use super::climb::Climb;
use super::data::Data;
use super::likelihood::Layout;
use super::{constraints, starts::Starts};
use crate::Hmm;
use crate::emission::Estimable;

/// The gain for each observation at which a start has shown which maximum it is bound for.
const SCREENING_TOLERANCE: f64 = 1e-6;
/// The best starts, which go on to the full tolerance.
const FINALISTS: usize = 4;
/// How many maxima are mutated, and the gap in log-likelihood that tells two apart.
const PARENTS: usize = 5;
const DISTINCT: f64 = 0.01;
/// The share of starts from which a collapse counts as a feature of the data.
const COMMON_COLLAPSE: f64 = 0.1;
/// Default starts times observations times states is held to this, down to `FEWEST_STARTS`.
const BUDGET: usize = 5_000_000;
const FEWEST_STARTS: usize = 20;
/// The fewest starts in a round.
const ROUND: usize = 4;

pub(super) struct Search<'a, E> {
    pub(super) specification: &'a Specification<E>,
    pub(super) data: &'a Data<'a>,
    pub(super) starts: usize,
    pub(super) reporter: Reporter,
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
            (16 * states * states).min(BUDGET / states / data.observations()).max(FEWEST_STARTS)
        };
        let starts = specification.settings.starts.unwrap_or(default);
        Self {
            specification,
            data,
            starts,
            reporter: Reporter::new(specification.settings.progress.clone(), starts),
        }
    }

    pub(super) fn settings(&self) -> &Settings {
        &self.specification.settings
    }

    /// The gain in log-likelihood that counts as none.
    pub(super) fn final_gain(&self) -> f64 {
        self.settings().tolerance * self.data.observations() as f64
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
        self.reporter.report()?;

        let collapsed_starts = collapsed.len();
        let collapse_is_common = collapsed_starts as f64 >= COMMON_COLLAPSE * self.starts as f64;
        // A collapse has an unbounded likelihood, so it cannot be ranked with the others. It is
        // the answer when nothing else that the extra states can do is worth having.
        let regular = finished.into_iter().min_by(rank);
        let regular = regular.filter(|best| !collapse_is_common || self.beats_one_state(best));
        let best = regular.or_else(|| collapsed.into_iter().min_by(rank));
        let best = best.ok_or_else(|| Error::undefined("the fit", "no start led to a model"))?;
        Ok(Found { best, collapsed_starts })
    }

    /// Whether `climb` has a lower AIC than a single state.
    fn beats_one_state(&self, climb: &Climb<E>) -> bool {
        let pooled = climb.model.emissions[0]
            .initialize(self.data.weighted(&vec![1.0; self.data.observations()]));
        let one_state = pooled.and_then(|pooled| {
            let parameters = free_parameters(&pooled.parameters());
            let model = Hmm::independent([1.0], vec![pooled]).ok()?;
            Some(model.log_likelihood(self.data.sequences).ok()? - parameters as f64)
        });
        let layout = Layout::new(&climb.model, self.specification.chain, &climb.occupancy);
        one_state < Some(climb.log_likelihood - free_parameters(&layout.parameters) as f64)
    }

    /// Climbs from every start: the given one, then fresh ones, then rounds of mutations of the
    /// best maxima so far.
    fn screen(&self) -> Result<Vec<Climb<E>>> {
        let Specification { states, start: given, settings, .. } = self.specification;
        let mut climbs = Vec::new();
        if let Some(model) = given {
            climbs.push(self.climb_from(constraints::opened(model.clone()))?);
        }
        if climbs.len() == self.starts {
            return Ok(climbs);
        }
        let starts = Starts::new(self.data, self.specification.prototype()?, *states)?;
        let (mut begun, mut failure) = (climbs.len(), None);
        while begun < self.starts {
            let fresh = self.starts.div_ceil(3).max(ROUND);
            let end = self.starts.min(fresh.max(begun + self.starts.div_ceil(12).max(ROUND)));
            let parents = if begun < fresh { Vec::new() } else { parents(&climbs) };
            let outcomes = parallel::map((begun..end).collect(), |index| {
                self.reporter.report()?;
                let rng = &mut stream(settings.seed, index as u64);
                self.climb_from(match parents.choose(rng) {
                    Some(parent) => starts.mutated(parent, rng)?,
                    None if index == usize::from(given.is_some()) => starts.plain()?,
                    None => starts.random(rng)?,
                })
            });
            match successes(outcomes) {
                Ok(more) => climbs.extend(more),
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(error) => failure = Some(error),
            }
            begun = end;
        }
        failure.filter(|_| climbs.is_empty()).map_or(Ok(climbs), Err)
    }

    /// Climbs to a loose tolerance, unless this is the only start.
    fn climb_from(&self, start: Hmm<E>) -> Result<Climb<E>> {
        let loose = if self.starts == 1 { 0.0 } else { SCREENING_TOLERANCE };
        let gain = self.final_gain().max(loose * self.data.observations() as f64);
        let start =
            constraints::impose(start, self.specification.chain, self.specification.pattern());
        let climb = start.and_then(|model| Climb::new(model).ascend(self, gain));
        self.reporter.finish_one();
        climb
    }
}

/// The models of the best few distinct maxima.
fn parents<E: Estimable>(climbs: &[Climb<E>]) -> Vec<Hmm<E>> {
    let mut regular: Vec<_> = climbs.iter().filter(|climb| !climb.is_degenerate()).collect();
    regular.sort_by(|a, b| rank(a, b));
    regular.dedup_by(|a, b| b.log_likelihood - a.log_likelihood < DISTINCT);
    // Sorted states make it immaterial which copy of a maximum rounding put first.
    regular.into_iter().take(PARENTS).map(|climb| climb.model.sorted().0).collect()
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
