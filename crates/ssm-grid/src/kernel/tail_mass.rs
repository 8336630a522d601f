//! The probability that heavy-tailed noise carries out of the window while nothing is observed.

use std::sync::Arc;

use ssm_core::Result;
use ssm_core::distribution::Distribution;

use super::Law;
use super::engine::{Datum, Engine, State};
use super::propagator::Side;
use super::step_function::StepFunction;

/// Where the probability outside a window is.
#[derive(Clone, Default)]
pub(crate) struct TailMass {
    /// Below the window, and above it.
    pub(crate) sides: [f64; 2],
    /// The centre and the noise whose tails it follows.
    pub(crate) law: Option<(f64, Law)>,
}

/// A state that is moving on with no observation in sight.
#[derive(Clone, Default)]
pub(crate) struct Unobserved {
    state: State,
    escaped: TailMass,
    /// The end cells whose probability is really that of all beyond them.
    collected: [Option<i64>; 2],
}

impl Unobserved {
    pub(crate) fn new(state: &State) -> Self {
        Self { state: state.clone(), ..Self::default() }
    }

    /// The probabilities on the cells, and off them.
    pub(crate) fn parts(&self) -> (StepFunction, TailMass) {
        let (mut cells, mut escaped) = (self.state.cells.clone(), self.escaped.clone());
        for (side, end) in escaped.sides.iter_mut().zip(self.collected) {
            *side += end.and_then(|end| cells.get_mut(end)).map_or(0.0, std::mem::take);
        }
        (cells, escaped)
    }
}

/// Cells with less probability than this are not worth the calls of a distribution function.
fn sources(from: &StepFunction) -> impl Iterator<Item = (i64, f64)> {
    from.iter().filter(|&(_, mass)| mass > 1e-15)
}

impl Engine {
    /// The initial state, for a `run` of missing steps.
    pub(crate) fn start_unobserved(&mut self, run: usize) -> Result<Unobserved> {
        let mut state = State::default();
        self.start(Datum::Missing { run, next: None }, &mut state)?;
        let (lower, upper) = self.lattice.ends(state.cells.span());
        let below = if self.collecting[0].is_some() { 0.0 } else { self.initial.cdf(lower) };
        let law: Law = Arc::new(self.initial.clone());
        let escaped =
            TailMass { sides: [below, self.initial.survival(upper)], law: Some((0.0, law)) };
        Ok(Unobserved { state, escaped, collected: [None; 2] })
    }

    /// Takes one of a `run` of missing steps.
    pub(crate) fn drift(&mut self, step: usize, run: usize, moving: &mut Unobserved) -> Result<()> {
        let from = std::mem::take(&mut moving.state);
        self.step(step, Datum::Missing { run, next: None }, &from, &mut moving.state)?;
        if !self.moves_at(step) {
            return Ok(());
        }
        moving.collected = self.collecting.map(|end| end.filter(|&end| Some(end) != self.floor));
        let (TailMass { sides, law }, all, mut fresh) =
            (&mut moving.escaped, self.predicted.span(), 0.0);
        for side in Side::BOTH.into_iter().filter(|&side| self.collecting[side as usize].is_none())
        {
            for (cell, mass) in sources(&from.cells) {
                let passed = mass * self.propagator.beyond(step, cell, side, side.end(all))?;
                (sides[side as usize], fresh) = (sides[side as usize] + passed, fresh + passed);
            }
        }
        // A wide initial distribution can have left out far more than the noise ever will.
        if law.is_none() || !self.is_walk || fresh * (step + 1) as f64 * 10.0 >= sides[0] + sides[1]
        {
            *law = Some(self.propagator.law(step, self.lattice.centre(from.cells.peak()))?);
        }
        Ok(())
    }

    /// The probability of a move larger than `size`, when no later observation bears on it.
    pub(super) fn chance_of_jump(
        &self,
        step: usize,
        from: &StepFunction,
        size: f64,
    ) -> Result<f64> {
        if !self.moves_at(step) {
            return Ok(0.0);
        }
        let mut chance = 0.0;
        for (cell, mass) in sources(from) {
            let state = self.lattice.centre(cell);
            let (centre, noise) = self.propagator.law(step, state)?;
            let stay = state - centre;
            chance += mass * (noise.cdf((stay - size).next_down()) + noise.survival(stay + size));
        }
        Ok((chance / from.sum()).min(1.0))
    }
}
