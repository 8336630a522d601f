//! One step of the filter: equations 4 and 5 of Kitagawa (2024).

use std::sync::Arc;

use fearless_simd::Level;
use ssm_core::distribution::Family;
use ssm_core::internal::simd::ln_sum_exp;
use ssm_core::{Error, Result};

use super::cells::{Cells, FURTHEST, Span};
use super::convolution::Convolution;
use super::lattice::Lattice;
use super::propagator::{Propagator, Rule, Side};
use super::step_function::{MOST_PATCHES, StepFunction, Windows};
use super::transition_matrix::TransitionMatrix;
use super::vector;
use crate::{Dependence, Model, Observation, Transition};

/// The most probability that may lie on paths through the end of a window.
const MOST_AT_ENDS: f64 = 1e-3;
/// The most that the log-likelihood may change between the most probable cell and the next, when
/// that one holds nearly everything.
const STEEPEST: f64 = 2.0;

/// The distribution of the state at one step.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct State {
    /// Their sum is less than 1 by what has left the windows since the last observation.
    pub(crate) cells: StepFunction,
    /// The part of each that came through the lower, and the upper, end of an earlier window.
    pub(crate) fringes: [StepFunction; 2],
}

impl State {
    /// Becomes `other`, reusing its own memory.
    pub(crate) fn assign(&mut self, other: &Self) {
        self.cells.assign(&other.cells, other.cells.windows());
        self.fringes
            .iter_mut()
            .zip(&other.fringes)
            .for_each(|(own, other)| own.assign(other, other.windows()));
    }
}

/// What is known of a step before it is taken.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Datum {
    Observed(f64),
    /// One of a run of missing steps. The state may jump at any of them, so their windows must
    /// reach the `next` observation.
    Missing {
        run: usize,
        next: Option<f64>,
    },
}

impl Datum {
    pub(super) fn aim(self) -> Option<f64> {
        match self {
            Self::Observed(value) => Some(value),
            Self::Missing { next, .. } => next,
        }
    }

    /// From one observation to the next.
    pub(super) fn steps(self) -> usize {
        match self {
            Self::Observed(_) => 1,
            Self::Missing { run, .. } => run.saturating_add(1),
        }
    }
}

/// On each side, the end cell that also takes in every move past it, if there is one.
pub(super) type Collecting = [Option<i64>; 2];

/// A model on its lattice, with working memory.
#[derive(Clone)]
pub(crate) struct Engine {
    pub(crate) lattice: Lattice,
    pub(super) propagator: Box<dyn Propagator>,
    pub(super) observation: Arc<dyn Observation>,
    pub(super) initial: Family,
    /// Whether the initial distribution is that of step 0 itself.
    starts_in_place: bool,
    /// Whether a state that has left the window is likely to stay out, as a random walk is.
    pub(super) is_walk: bool,
    /// The cell that stands for all lower states, if the observation cannot tell them apart.
    pub(super) floor: Option<i64>,
    pub(super) bounds: Span,
    /// The prediction of the latest step, on windows that hold the filtered ones.
    pub(super) predicted: StepFunction,
    /// At the latest step.
    pub(super) collecting: Collecting,
    states: Vec<f64>,
    spare: Cells,
}

impl Engine {
    pub(crate) fn new<T: Transition, O: Observation + Clone>(model: &Model<T, O>) -> Result<Self> {
        let lattice = model.lattice;
        let floor = model
            .observation
            .lowest_state()
            .filter(|_| lattice.cells.is_none())
            .map(|state| lattice.cell(state));
        Ok(Self {
            lattice,
            propagator: propagator(&model.transition, &lattice)?,
            observation: Arc::new(model.observation.clone()),
            initial: model.initial.clone(),
            starts_in_place: model.starts_in_place,
            is_walk: model.transition.dependence() == Dependence::RandomWalk,
            floor,
            bounds: floor.map_or(lattice.bounds(), |first| Span { first, last: FURTHEST }),
            predicted: StepFunction::default(),
            collecting: [None; 2],
            states: Vec::new(),
            spare: Cells::default(),
        })
    }

    /// Whether the state moves on its way to this step.
    pub(crate) fn moves_at(&self, step: usize) -> bool {
        step > 0 || !self.starts_in_place
    }

    /// Takes the state `from` the step before `to` this one. Returns the observation's
    /// log-density given the earlier ones.
    pub(crate) fn step(
        &mut self,
        step: usize,
        datum: Datum,
        from: &State,
        to: &mut State,
    ) -> Result<f64> {
        let windows = self.windows(step, datum, &from.cells)?;
        self.predict(step, from, windows, &mut to.fringes)?;
        self.collect(step, datum, &from.cells)?;
        to.cells.assign(&self.predicted, windows);
        let Datum::Observed(value) = datum else { return self.trim(step, to, false).map(|()| 0.0) };
        let ln_density = self.condition(step, value, &from.cells, &mut to.cells)?;
        self.check_resolution(step, value, &to.cells)?;
        self.trim(step, to, true)?;
        if to.fringes.iter().map(StepFunction::sum).sum::<f64>() > MOST_AT_ENDS {
            return Err(out_of_reach(step));
        }
        Ok(ln_density)
    }

    /// Equation 4, into `self.predicted`.
    fn predict(
        &mut self,
        step: usize,
        from: &State,
        windows: Windows,
        fringes: &mut [StepFunction; 2],
    ) -> Result<()> {
        let (moves, [lower, upper]) = (self.moves_at(step), fringes);
        let sources = [&from.cells, &from.fringes[0], &from.fringes[1]];
        for (from, to) in sources.into_iter().zip([&mut self.predicted, lower, upper]) {
            if !moves {
                to.assign(from, windows);
                continue;
            }
            to.reset(if from.len() == 0 { [Span::EMPTY; MOST_PATCHES] } else { windows });
            for (index, source) in from.runs().enumerate() {
                to.gather(index == 0, &mut self.spare, |to| {
                    self.propagator.forward(step, source, to)
                })?;
            }
        }
        if self.predicted.sum().is_nan() {
            let reason = "the distribution function of the noise or the initial state gave NaN";
            return Err(Error::undefined(format!("the prediction of step {step}"), reason));
        }
        Ok(())
    }

    /// Adds to an end cell what passes it, where that would otherwise be missed: at the floor, and
    /// in a gap under a transition that may bring it back.
    fn collect(&mut self, step: usize, datum: Datum, from: &StepFunction) -> Result<()> {
        let (all, moves) = (self.predicted.span(), self.moves_at(step));
        let may_return =
            !self.is_walk && self.lattice.cells.is_none() && matches!(datum, Datum::Missing { .. });
        self.collecting = Side::BOTH.map(|side| {
            let is_floor = side == Side::Lower && self.floor == Some(all.first);
            (moves && (may_return || is_floor)).then_some(side.end(all))
        });
        for (side, end) in Side::BOTH.into_iter().zip(self.collecting) {
            let Some(end) = end else { continue };
            let mut passed = 0.0;
            for (cell, mass) in from.iter() {
                passed += mass * self.propagator.beyond(step, cell, side, end)?;
            }
            self.predicted.get_mut(end).into_iter().for_each(|mass| *mass += passed);
        }
        Ok(())
    }

    /// Equation 5, in place.
    fn condition(
        &mut self,
        step: usize,
        value: f64,
        before: &StepFunction,
        patches: &mut StepFunction,
    ) -> Result<f64> {
        let mut ln_parts = [f64::NEG_INFINITY; MOST_PATCHES];
        for (cells, ln_part) in patches.runs_mut().zip(&mut ln_parts) {
            self.lattice.centres(cells.span(), &mut self.states);
            self.spare.reset(cells.span());
            let ln_likelihoods = &mut self.spare.values;
            self.observation.ln_densities(value, &self.states, ln_likelihoods);
            *ln_part = vector::condition(Level::new(), &mut cells.values, ln_likelihoods);
            let is_invalid = |ln: &f64| ln.is_nan() || *ln == f64::INFINITY;
            if is_invalid(ln_part) {
                return Err(Error::density(
                    step,
                    ln_likelihoods.iter().copied().find(is_invalid).unwrap_or(f64::NAN),
                ));
            }
        }
        let is_single = patches.runs().count() == 1;
        let ln_density = if is_single { ln_parts[0] } else { ln_sum_exp(&ln_parts) };
        if !ln_density.is_finite() {
            let ln_before = self.observation.ln_density(value, self.lattice.centre(before.peak()));
            return Err(if ln_before.is_finite() {
                out_of_reach(step)
            } else {
                Error::impossible(step)
            });
        }
        for (cells, ln_part) in patches.runs_mut().zip(ln_parts).filter(|_| !is_single) {
            match (ln_part - ln_density).exp() {
                0.0 => cells.values.fill(0.0),
                share => vector::rescale(&mut cells.values, share),
            }
        }
        Ok(ln_density)
    }

    /// Refuses an observation that tells the cells apart, or that lies beyond fixed ones.
    fn check_resolution(&self, step: usize, value: f64, filtered: &StepFunction) -> Result<()> {
        let (Self { lattice, observation, .. }, peak) = (self, filtered.peak());
        let ln_likelihood = |cell| observation.ln_density(value, lattice.centre(cell));
        let is_steep = |cell| {
            (STEEPEST..f64::INFINITY).contains(&(ln_likelihood(cell) - ln_likelihood(peak)).abs())
        };
        let is_pinned = filtered.get(peak) > 0.9 && self.predicted.get(peak) < 0.5;
        if observation.resolution(lattice.centre(peak)) < lattice.cell_width
            || is_pinned && (is_steep(peak - 1) || is_steep(peak + 1))
        {
            let reason = format!(
                "the observation places the state more finely than a cell of {:.3e}; set narrower \
                 cells, or let `adapted_to` choose them",
                lattice.cell_width
            );
            return Err(Error::coarse(step, reason));
        }
        let bounds = lattice.bounds();
        let is_beyond = |best| !bounds.contains(lattice.cell(best));
        if [bounds.first, bounds.last].contains(&peak)
            && observation.best_state(value).is_some_and(is_beyond)
        {
            return Err(Error::coarse(step, "the state has left its range"));
        }
        Ok(())
    }
}

fn out_of_reach(step: usize) -> Error {
    let reason = "the data call for a state that the model had made all but impossible; allow \
        wider or heavier-tailed noise, or set a wider margin";
    Error::coarse(step, reason)
}

/// A convolution for a random walk, or else a matrix.
fn propagator<T: Transition>(transition: &T, lattice: &Lattice) -> Result<Box<dyn Propagator>> {
    if transition.dependence() == Dependence::RandomWalk {
        let noise = Arc::new(transition.noise(0, lattice.origin)?);
        return Ok(Box::new(Convolution::new(noise, *lattice)?));
    }
    let (is_constant, transition) =
        (transition.dependence() == Dependence::State, transition.clone());
    let rule: Rule = Arc::new(move |step, state| {
        let centre = transition.centre(step, state);
        if !centre.is_finite() {
            let name = format!("the centre of the state at step {step}, after {state:?},");
            return Err(Error::parameter(name, centre, "finite"));
        }
        Ok((centre, Arc::new(transition.noise(step, state)?)))
    });
    Ok(Box::new(TransitionMatrix::new(rule, is_constant, *lattice)))
}
