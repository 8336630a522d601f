//! The probability that heavy-tailed noise carries out of the window while nothing is observed.

use std::sync::Arc;

use ssm_core::Result;
use ssm_core::distribution::Distribution;

use super::Law;
use super::cells::Cells;
use super::engine::{Engine, State};
use super::vector::sum;

/// Where the probability outside a window is.
#[derive(Clone, Default)]
pub(crate) struct Escaped {
    /// Below the window, and above it.
    pub(crate) sides: [f64; 2],
    /// The centre and the noise whose tails it follows.
    pub(crate) law: Option<(f64, Law)>,
}

impl Engine {
    /// What the window of the initial `state` leaves out.
    pub(crate) fn initial_escape(&self, state: &State) -> Escaped {
        let (lower, upper) = self.lattice.ends(state.cells.span());
        let sides = [self.initial.cdf(lower), self.initial.survival(upper)];
        Escaped { sides, law: Some((0.0, Arc::new(self.initial.clone()))) }
    }

    /// What is outside after a missing step `from` one state `to` the next, given what was `before`.
    pub(crate) fn escape(
        &self,
        step: usize,
        from: &State,
        to: &State,
        before: &Escaped,
    ) -> Result<Escaped> {
        if !self.moves_at(step) {
            return Ok(before.clone());
        }
        let [below, above] = self.mover.escape(step, &from.cells, to.cells.span())?;
        let sides = [before.sides[0] + below, before.sides[1] + above];
        // A wide initial distribution can have left out far more than the noise ever will.
        let is_mostly_new = (below + above) * (step + 1) as f64 * 10.0 >= sides[0] + sides[1];
        let law = match &before.law {
            Some(law) if !is_mostly_new => law.clone(),
            _ => self.mover.law(step, self.lattice.centre(from.cells.peak()))?,
        };
        Ok(Escaped { sides, law: Some(law) })
    }

    /// The probability of a move larger than `size`, when no later observation bears on it.
    pub(crate) fn chance_of_jump(&self, step: usize, from: &Cells, size: f64) -> Result<f64> {
        if !self.moves_at(step) {
            return Ok(0.0);
        }
        let mut chance = 0.0;
        for (cell, mass) in super::mover::sources_of_escape(from) {
            let state = self.lattice.centre(cell);
            let (centre, noise) = self.mover.law(step, state)?;
            let stay = state - centre;
            chance += mass * (noise.cdf((stay - size).next_down()) + noise.survival(stay + size));
        }
        Ok((chance / sum(&from.values)).min(1.0))
    }
}
