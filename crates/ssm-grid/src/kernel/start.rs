//! Putting the initial distribution on the cells.

use ssm_core::Result;
use ssm_core::distribution::Distribution;

use super::FLOOR;
use super::cells::Span;
use super::engine::{Datum, Engine, State};
use super::likelihood::Likelihood;
use super::rounding::integrate;
use super::step_function::MOST_PATCHES;

/// An initial distribution is given room for its far tails up to this many margins.
const MARGINS: i64 = 16;

impl Engine {
    /// Sets `state` to the initial distribution, given what is known of the first step.
    pub(crate) fn start(&mut self, first: Datum, state: &mut State) -> Result<()> {
        let mut windows = [Span::EMPTY; MOST_PATCHES];
        windows[0] = self.initial_window(first)?.within(self.bounds);
        self.check(0, windows)?;
        self.predicted.reset(windows);
        let (width, values) = (self.lattice.cell_width, &mut self.predicted.0[0].values);
        integrate(
            &self.initial,
            (windows[0].first as f64, -self.lattice.origin / width, width),
            None,
            values,
        );
        self.collecting = [self.floor.filter(|&floor| floor == windows[0].first), None];
        if self.collecting[0].is_some() {
            values[0] = self.initial.cdf(self.lattice.at(windows[0].first as f64 + 0.5));
        }
        state.cells.assign(&self.predicted, windows);
        state.fringes.iter_mut().for_each(|fringe| fringe.reset([Span::EMPTY; MOST_PATCHES]));
        self.trim(0, state, false)
    }

    /// A very wide distribution is cut to the part that can reach the first observation. That is
    /// safe only if the observation rules out the rest, as one that may be an outlier does not.
    fn initial_window(&mut self, first: Datum) -> Result<Span> {
        let (spread, room) =
            (self.propagator.spread(first.steps())?, MARGINS * self.lattice.margin());
        let Self { lattice, initial, .. } = &*self;
        let central = |tail| -> Result<Span> {
            let (lower, upper) = (initial.quantile(tail)?, initial.upper_quantile(tail)?);
            Ok(Span { first: lattice.cell(lower), last: lattice.cell(upper) }.widened(1))
        };
        // A heavy-tailed one has no end to speak of, and is given its middle.
        let (all, middle) = (central(FLOOR)?, central(0.25)?);
        let bulk = central(1e-9)?
            .within(middle.widened(room + 8 * middle.len() as i64))
            .widened(room)
            .within(all);
        if lattice.cells.is_some() || middle.len() as i64 <= room {
            return Ok(if lattice.cells.is_some() { all } else { bulk });
        }
        let Some(value) = first.aim() else {
            return Ok(Span::at(lattice.cell(initial.quantile(0.5)?)).widened(room));
        };
        let likelihood = Likelihood::new(&*self.observation, lattice, value, Span::ALL);
        let near = likelihood.map(|likelihood| likelihood.possible(Span::ALL)).zip(spread);
        Ok(match near {
            Some((possible, spread)) if possible.within(bulk) == possible => {
                possible.widened(room + spread).within(bulk)
            }
            _ => bulk,
        })
    }
}
