//! One step of the filter: equations 4 and 5 of Kitagawa (2024).

use std::sync::Arc;

use fearless_simd::Level;
use ssm_core::distribution::{Distribution, Family};

use ssm_core::{Error, Result};

use super::FLOOR;
use super::cells::{Cells, Span};
use super::fringe::Fringe;
use super::lattice::{Lattice, MAX_CELLS};
use super::mover::{self, Mover};
use super::rounding::integrate;
use super::vector::{self, sum};
use super::window::Likelihood;
use crate::{Model, Observation, Transition};

/// The most probability that may lie on paths through the end of a window.
const MOST_AT_ENDS: f64 = 1e-3;
/// A zero beside a probability this small is taken for underflow, not the end of the support.
const NEAR_UNDERFLOW: f64 = 1e-200;
/// The most that the log-likelihood may change between the most probable cell and the next, when
/// that one holds nearly everything.
const STEEPEST: f64 = 2.0;
/// Half the most cells that the initial distribution is given.
const INITIAL_REACH: i64 = MAX_CELLS as i64 / 16;
/// A forecast has no observation to bring it back, so its window has this many more margins.
const FORECAST_MARGINS: i64 = 3;

/// The distribution of the state at one step.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct State {
    /// Their sum is less than 1 by what has left the window since the last observation.
    pub(crate) cells: Cells,
    /// Through the lower and the upper ends.
    pub(crate) fringes: [Fringe; 2],
}

impl State {
    /// Becomes `other`, reusing its own memory.
    pub(crate) fn assign(&mut self, other: &Self) {
        self.cells.assign(&other.cells, other.cells.span());
        for (own, other) in self.fringes.iter_mut().zip(&other.fringes) {
            own.0.assign(&other.0, other.0.span());
        }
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
    fn aim(self) -> Option<f64> {
        match self {
            Self::Observed(value) => Some(value),
            Self::Missing { next, .. } => next,
        }
    }
}

/// A model on its lattice, with working memory.
#[derive(Clone)]
pub(crate) struct Engine {
    pub(crate) lattice: Lattice,
    pub(crate) mover: Box<dyn Mover>,
    pub(crate) observation: Arc<dyn Observation>,
    pub(super) initial: Family,
    /// Whether the initial distribution is that of step 0 itself.
    starts_in_place: bool,
    /// The prediction of the latest step, on a window that holds the filtered one.
    pub(crate) predicted: Cells,
    states: Vec<f64>,
    ln_likelihoods: Cells,
}

impl Engine {
    pub(crate) fn new<T: Transition, O: Observation + Clone>(model: &Model<T, O>) -> Result<Self> {
        Ok(Self {
            lattice: model.lattice,
            mover: mover::new(&model.transition, &model.lattice)?,
            observation: Arc::new(model.observation.clone()),
            initial: model.initial.clone(),
            starts_in_place: model.starts_in_place,
            predicted: Cells::default(),
            states: Vec::new(),
            ln_likelihoods: Cells::default(),
        })
    }

    /// Whether the state moves on its way to this step.
    pub(crate) fn moves_at(&self, step: usize) -> bool {
        step > 0 || !self.starts_in_place
    }

    /// Sets `state` to the initial distribution. A very wide one is cut to the part near the first
    /// observation.
    pub(crate) fn start(&mut self, first: Datum, state: &mut State) -> Result<()> {
        let Self { lattice, initial, .. } = &*self;
        let central = |tail| -> Result<Span> {
            let (lower, upper) = (initial.quantile(tail)?, initial.upper_quantile(tail)?);
            Ok(Span { first: lattice.cell(lower), last: lattice.cell(upper) }.widened(1))
        };
        let (all, bulk) = (central(FLOOR)?, central(1e-4)?);
        let aim = first.aim().and_then(|value| self.observation.best_state(value));
        let centre = match aim {
            Some(best) if bulk.len() as i64 > INITIAL_REACH => all.nearest(lattice.cell(best)),
            _ => lattice.cell(initial.quantile(0.5)?),
        };
        let reach = if lattice.cells.is_some() {
            Span::ALL
        } else {
            Span::at(centre).widened(INITIAL_REACH)
        };
        let window = self.checked(0, all.within(reach).within(lattice.bounds()))?;

        self.predicted.reset(window);
        let width = self.lattice.cell_width;
        let cells = (window.first as f64, -self.lattice.origin / width, width);
        integrate(&self.initial, cells, None, &mut self.predicted.values);
        state.cells.assign(&self.predicted, window);
        state.fringes.iter_mut().for_each(|fringe| fringe.0.reset(Span::EMPTY));
        // A wide distribution may be needed anywhere, however little each cell holds.
        self.trim(0, state, FLOOR)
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
        let window = self.window(step, datum, &from.cells)?;
        self.predict(step, from, window, &mut to.fringes)?;
        let Datum::Observed(value) = datum else {
            to.cells.assign(&self.predicted, window);
            return self.trim(step, to, FLOOR).map(|()| 0.0);
        };
        let ln_density = self.condition(step, value, &from.cells, &mut to.cells)?;
        let peak = to.cells.peak();
        self.check_resolution(step, value, &to.cells, peak)?;
        self.trim(step, to, self.mover.negligible(window, peak).max(FLOOR))?;
        if to.fringes.iter().map(Fringe::total).sum::<f64>() > MOST_AT_ENDS {
            return Err(out_of_reach(step));
        }
        Ok(ln_density)
    }

    fn window(&mut self, step: usize, datum: Datum, from: &Cells) -> Result<Span> {
        let steps = match datum {
            Datum::Observed(_) => 1,
            Datum::Missing { run, .. } => run.saturating_add(1),
        };
        let (bounds, margin) = (self.lattice.bounds(), self.lattice.margin());
        let (reachable, mut window) = if self.moves_at(step) {
            (self.mover.reachable(from.span()).within(bounds), self.mover.usual(step, from, steps)?)
        } else {
            (from.span().widened(1).within(bounds), from.span().widened(1))
        };
        let likelihood =
            |value, among| Likelihood::new(&*self.observation, &self.lattice, value, among);
        match datum {
            Datum::Observed(value) => {
                if let Some(likelihood) = likelihood(value, reachable) {
                    window = likelihood.possible(window.hull(likelihood.likely()));
                }
            }
            Datum::Missing { next: Some(value), .. } => {
                window =
                    likelihood(value, bounds).map_or(window, |next| window.hull(next.likely()));
            }
            Datum::Missing { next: None, .. } => {
                window =
                    window.hull(Span::at(from.peak()).widened((1 + FORECAST_MARGINS) * margin));
            }
        }
        self.checked(step, window.within(reachable))
    }

    fn checked(&self, step: usize, window: Span) -> Result<Span> {
        if window.is_empty() {
            return Err(Error::coarse(step, "the state lies outside its range"));
        }
        let (lower, upper) = self.lattice.ends(window);
        if self.lattice.cell_width < 4.0 * f64::EPSILON * lower.abs().max(upper.abs()) {
            let reason = format!("floating-point numbers near {upper:e} are as wide as its cells");
            return Err(Error::coarse(step, reason));
        }
        if window.len() > MAX_CELLS {
            let reason = format!(
                "the state could be anywhere from {lower:.3e} to {upper:.3e}, which takes more \
                 than {MAX_CELLS} cells; look for a wild value, or set wider cells"
            );
            return Err(Error::coarse(step, reason));
        }
        Ok(window)
    }

    /// Equation 4, into `self.predicted`.
    fn predict(
        &mut self,
        step: usize,
        from: &State,
        window: Span,
        fringes: &mut [Fringe; 2],
    ) -> Result<()> {
        let moves = self.moves_at(step);
        let sources = [&from.cells, &from.fringes[0].0, &from.fringes[1].0];
        let [lower, upper] = fringes;
        for (from, to) in sources.into_iter().zip([&mut self.predicted, &mut lower.0, &mut upper.0])
        {
            if from.values.is_empty() {
                to.reset(Span::EMPTY);
            } else if moves {
                to.reset(window);
                self.mover.forward(step, from, to)?;
            } else {
                to.assign(from, window);
            }
        }
        if sum(&self.predicted.values).is_nan() {
            let reason = "the distribution function of the noise or the initial state gave NaN";
            return Err(Error::undefined(format!("the prediction of step {step}"), reason));
        }
        Ok(())
    }

    /// Equation 5.
    fn condition(
        &mut self,
        step: usize,
        value: f64,
        before: &Cells,
        filtered: &mut Cells,
    ) -> Result<f64> {
        let window = self.predicted.span();
        self.lattice.centres(window, &mut self.states);
        self.ln_likelihoods.reset(window);
        let ln_likelihoods = &mut self.ln_likelihoods.values;
        self.observation.ln_densities(value, &self.states, ln_likelihoods);
        filtered.assign(&self.predicted, window);
        let ln_density = vector::condition(Level::new(), &mut filtered.values, ln_likelihoods);
        if ln_density.is_finite() {
            return Ok(ln_density);
        }
        if let Some(&invalid) =
            ln_likelihoods.iter().find(|ln| ln.is_nan() || **ln == f64::INFINITY)
        {
            return Err(Error::density(step, invalid));
        }
        let ln_before = self.observation.ln_density(value, self.lattice.centre(before.peak()));
        Err(if ln_before.is_finite() { out_of_reach(step) } else { Error::impossible(step) })
    }

    /// Refuses an observation that tells the cells apart, or that lies beyond fixed ones.
    fn check_resolution(&self, step: usize, value: f64, filtered: &Cells, peak: i64) -> Result<()> {
        let Self { lattice, observation, ln_likelihoods, .. } = self;
        let is_steep = |cell| {
            let change = (ln_likelihoods.get(cell) - ln_likelihoods.get(peak)).abs();
            ln_likelihoods.span().contains(cell) && change.is_finite() && change > STEEPEST
        };
        let is_pinned = filtered.get(peak) > 0.9 && self.predicted.get(peak) < 0.5;
        let resolution = observation.resolution(lattice.centre(peak));
        if resolution < lattice.cell_width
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

    /// Drops the ends that hold less than `negligible`, and notes where probability was cut off.
    fn trim(&self, step: usize, state: &mut State, negligible: f64) -> Result<()> {
        let State { cells, fringes } = state;
        let positive = cells.span_where(|_, p| p >= FLOOR);
        if positive.is_empty() {
            return Err(Error::coarse(step, "all the probability has left it"));
        }
        let mut kept = positive;
        if negligible > FLOOR {
            let near = Span::at(cells.peak()).widened(self.lattice.margin());
            kept = cells.span_where(|_, p| p >= negligible).hull(near).within(positive);
        }
        let ends = [(kept.first, kept.first - 1), (kept.last, kept.last + 1)];
        let is_cut = ends.map(|(end, beyond)| {
            let is_dropped = !cells.span().contains(beyond) || cells.get(beyond) > 0.0;
            let has_underflowed = cells.get(end).min(self.predicted.get(end)) < NEAR_UNDERFLOW;
            self.lattice.bounds().contains(beyond) && (is_dropped || has_underflowed)
        });
        cells.restrict(kept);
        for ((fringe, (end, _)), is_cut) in fringes.iter_mut().zip(ends).zip(is_cut) {
            fringe.follow(&self.predicted, cells);
            if is_cut {
                fringe.mark(end, cells.get(end));
            }
        }
        Ok(())
    }
}

fn out_of_reach(step: usize) -> Error {
    let reason = "the data call for a state that the model had made all but impossible; allow \
        wider or heavier-tailed noise, or set a wider margin";
    Error::coarse(step, reason)
}
