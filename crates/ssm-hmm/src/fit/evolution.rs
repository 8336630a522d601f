//! Where to start the search: at random, and then at mutations of the best maxima so far.

use ssm_core::internal::estimate::{LocalFit, free_parameters};
use ssm_core::internal::{parallel, search::Search};
use ssm_core::rand::seq::IndexedRandom;
use ssm_core::{Error, Result};

use super::Specification;
use super::ascent::{Estimation, Point};
use super::data::Data;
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

/// The best fit, and how the others fared.
pub(super) struct Found<E> {
    pub(super) best: LocalFit<Point<E>>,
    pub(super) collapsed_starts: usize,
}

impl<'a, E: Estimable> Estimation<'a, E> {
    pub(super) fn new(specification: &'a Specification<E>, data: &'a Data<'a>) -> Result<Self> {
        let states = specification.states;
        let default = if states == 1 || specification.start.is_some() {
            1
        } else {
            (16 * states * states).min(BUDGET / states / data.observations()).max(FEWEST_STARTS)
        };
        let starts = specification.settings.starts.unwrap_or(default);
        let search = Search::new(&specification.settings, data.observations(), starts)?;
        Ok(Self { specification, data, search })
    }

    pub(super) fn starts(&self) -> usize {
        self.search.reporter.total()
    }

    pub(super) fn run(&self) -> Result<Found<E>> {
        let screened = self.screen()?;
        let (mut collapsed, mut others): (Vec<_>, Vec<_>) =
            screened.into_iter().partition(|fit| fit.point.collapsed.is_some());
        others.sort_by(rank);

        // A finalist can still turn out degenerate, and then the next ones get their turn.
        let mut finished = Vec::new();
        for finalists in others.chunks(FINALISTS) {
            let finish = |fit: LocalFit<Point<E>>| match self.starts() {
                1 => Ok(fit),
                _ => self.ascend(fit, self.search.tolerance()),
            };
            for fit in successes(parallel::map(finalists.to_vec(), finish))? {
                if fit.point.collapsed.is_some() { collapsed.push(fit) } else { finished.push(fit) }
            }
            if finished.iter().any(|fit| !fit.point.is_degenerate())
                || finalists[0].point.is_degenerate()
            {
                break;
            }
        }
        self.search.reporter.report()?;

        let collapsed_starts = collapsed.len();
        let collapse_is_common = collapsed_starts as f64 >= COMMON_COLLAPSE * self.starts() as f64;
        // A collapse has an unbounded likelihood, so it cannot be ranked with the others. It is
        // the answer when nothing else that the extra states can do is worth having.
        let regular = finished.into_iter().min_by(rank);
        let regular = regular.filter(|best| !collapse_is_common || self.beats_one_state(best));
        let best = regular.or_else(|| collapsed.into_iter().min_by(rank));
        let best = best.ok_or_else(|| Error::undefined("the fit", "no start led to a model"))?;
        Ok(Found { best, collapsed_starts })
    }

    /// Whether `fit` has a lower AIC than a single state.
    fn beats_one_state(&self, fit: &LocalFit<Point<E>>) -> bool {
        let pooled = fit.point.model.emissions[0]
            .initialize(self.data.weighted(&vec![1.0; self.data.observations()]));
        let one_state = pooled.and_then(|pooled| {
            let parameters = free_parameters(&pooled.parameters());
            let model = Hmm::independent([1.0], vec![pooled]).ok()?;
            Some(model.log_likelihood(self.data.sequences).ok()? - parameters as f64)
        });
        let layout = self.layout(&fit.point);
        one_state < Some(fit.log_likelihood - free_parameters(&layout.parameters) as f64)
    }

    /// Ascends from every start: the given one, then fresh ones, then rounds of mutations of the
    /// best maxima so far.
    fn screen(&self) -> Result<Vec<LocalFit<Point<E>>>> {
        let Specification { states, start: given, .. } = self.specification;
        let mut fits = Vec::new();
        if let Some(model) = given {
            fits.push(self.ascend_from(constraints::opened(model.clone()))?);
            self.search.reporter.finish_one();
        }
        if fits.len() == self.starts() {
            return Ok(fits);
        }
        let starts = Starts::new(self.data, self.specification.prototype()?, *states)?;
        let (mut begun, mut failure) = (fits.len(), None);
        while begun < self.starts() {
            let fresh = self.starts().div_ceil(3).max(ROUND);
            let end = self.starts().min(fresh.max(begun + self.starts().div_ceil(12).max(ROUND)));
            let parents = if begun < fresh { Vec::new() } else { parents(&fits) };
            let outcomes = self.search.each_start(begun..end, &|index, rng| {
                self.search.reporter.report()?;

                self.ascend_from(match parents.choose(rng) {
                    Some(parent) => starts.mutated(parent, rng)?,
                    None if index == usize::from(given.is_some()) => starts.plain()?,
                    None => starts.random(rng)?,
                })
            });
            match successes(outcomes) {
                Ok(more) => fits.extend(more),
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(error) => failure = Some(error),
            }
            begun = end;
        }
        failure.filter(|_| fits.is_empty()).map_or(Ok(fits), Err)
    }

    /// Ascends to a loose tolerance, unless this is the only start.
    fn ascend_from(&self, start: Hmm<E>) -> Result<LocalFit<Point<E>>> {
        let loose = if self.starts() == 1 { 0.0 } else { SCREENING_TOLERANCE };
        let gain = self.search.tolerance().max(loose * self.data.observations() as f64);
        let start =
            constraints::impose(start, self.specification.chain, self.specification.pattern());
        self.ascend(LocalFit::at(Point::new(start?)), gain)
    }
}

/// The models of the best few distinct maxima.
fn parents<E: Estimable>(fits: &[LocalFit<Point<E>>]) -> Vec<Hmm<E>> {
    let mut regular: Vec<_> = fits.iter().filter(|fit| !fit.point.is_degenerate()).collect();
    regular.sort_by(|a, b| rank(a, b));
    regular.dedup_by(|a, b| b.log_likelihood - a.log_likelihood < DISTINCT);
    // Sorted states make it immaterial which copy of a maximum rounding put first.
    regular.into_iter().take(PARENTS).map(|fit| fit.point.model.sorted().0).collect()
}

/// Regular before degenerate, then by likelihood.
fn rank<E: Estimable>(a: &LocalFit<Point<E>>, b: &LocalFit<Point<E>>) -> std::cmp::Ordering {
    let kind =
        |fit: &LocalFit<Point<E>>| (fit.point.is_degenerate(), fit.point.collapsed.is_some());
    kind(a).cmp(&kind(b)).then(b.log_likelihood.total_cmp(&a.log_likelihood))
}

/// The fits that did not fail. If all did, or one was cancelled, that error.
fn successes<E>(outcomes: Vec<Result<LocalFit<Point<E>>>>) -> Result<Vec<LocalFit<Point<E>>>> {
    let mut errors = outcomes.iter().filter_map(|outcome| outcome.as_ref().err());
    let all_failed = outcomes.iter().all(Result::is_err);
    match errors.find(|error| all_failed || **error == Error::Cancelled) {
        Some(error) => Err(error.clone()),
        None => Ok(outcomes.into_iter().flatten().collect()),
    }
}
