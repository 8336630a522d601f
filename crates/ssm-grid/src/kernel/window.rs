//! Choosing the cells of a step.

use ssm_core::{Error, Result};

use super::cells::Span;
use super::engine::{Datum, Engine};
use super::lattice::MAX_CELLS;
use super::likelihood::Likelihood;
use super::step_function::{MOST_PATCHES, StepFunction, Windows};

/// A forecast has no observation to bring it back, so its window has this many margins each side.
const FORECAST_MARGINS: i64 = 4;
/// Windows that are fewer than this many margins apart are joined.
const NEAR_MARGINS: i64 = 8;

impl Engine {
    /// Where the state `from` the step before usually goes, and where the data call it to.
    pub(super) fn windows(
        &mut self,
        step: usize,
        datum: Datum,
        from: &StepFunction,
    ) -> Result<Windows> {
        let (mut wanted, mut reachable) = ([Span::EMPTY; MOST_PATCHES + 1], from.span().widened(1));
        for (window, cells) in wanted.iter_mut().zip(from.runs()) {
            *window = match self.moves_at(step) {
                true => self.propagator.usual(step, cells, datum.steps())?,
                false => cells.span().widened(1),
            };
            if let Datum::Missing { next: None, .. } = datum {
                let centre = Span::at(window.first.midpoint(window.last));
                *window = window.hull(centre.widened(FORECAST_MARGINS * self.lattice.margin()));
            }
        }
        if self.moves_at(step) {
            reachable = self.propagator.reachable(from.span());
        }
        let (reachable, is_observed) =
            (reachable.within(self.bounds), matches!(datum, Datum::Observed(_)));
        let among = if is_observed { reachable } else { self.bounds };
        let likelihood = datum
            .aim()
            .and_then(|value| Likelihood::new(&*self.observation, &self.lattice, value, among));
        wanted[MOST_PATCHES] = likelihood.as_ref().map_or(Span::EMPTY, Likelihood::likely);

        let mut windows = self.joined(wanted);
        let possible = likelihood.filter(|_| is_observed).map_or(Span::ALL, |likelihood| {
            likelihood.possible(windows.into_iter().fold(Span::EMPTY, Span::hull))
        });
        windows = windows.map(|window| window.within(possible).within(reachable));
        self.check(step, windows).map(|()| windows)
    }

    /// Puts `spans` in order, and joins those that the state could creep between.
    fn joined(&self, mut spans: [Span; MOST_PATCHES + 1]) -> Windows {
        spans.sort_unstable_by_key(|span| span.first);
        let (mut windows, mut last) = ([Span::EMPTY; MOST_PATCHES], 0);
        for span in spans.into_iter().filter(|span| !span.is_empty()) {
            let gap = span.first - windows[last].last;
            if !windows[last].is_empty()
                && gap > NEAR_MARGINS * self.lattice.margin() + 2
                && self.propagator.jumps(gap)
            {
                last = (last + 1).min(MOST_PATCHES - 1);
            }
            windows[last] = windows[last].hull(span);
        }
        windows
    }

    pub(super) fn check(&self, step: usize, windows: Windows) -> Result<()> {
        let all = windows.into_iter().fold(Span::EMPTY, Span::hull);
        if all.is_empty() {
            return Err(Error::coarse(step, "the state lies outside its range"));
        }
        let (lower, upper) = self.lattice.ends(all);
        let furthest = lower.abs().max(upper.abs());
        if self.lattice.cell_width < 4.0 * f64::EPSILON * furthest {
            let reason =
                format!("floating-point numbers near {furthest:e} are as wide as its cells");
            return Err(Error::coarse(step, reason));
        }
        if windows.iter().any(|window| window.len() > MAX_CELLS) {
            let reason = format!(
                "the state could be anywhere from {lower:.3e} to {upper:.3e}, which takes more \
                 than {MAX_CELLS} cells; narrow the initial state or the noise, or set wider cells"
            );
            return Err(Error::coarse(step, reason));
        }
        Ok(())
    }
}
