//! Which cells an observation calls for.

use super::cells::Span;
use super::lattice::Lattice;
use crate::Observation;

/// States are wanted while the log-likelihood is within this of its greatest...
const LIKELY: f64 = 23.0;
/// ...but a heavy-tailed one no further than this many times its resolution, or four margins.
const FURTHEST_LIKELY: f64 = 30.0;
/// No predicted probability can make up for this much log-likelihood: three times ln(1/FLOOR).
const POSSIBLE: f64 = 2100.0;

/// The likelihood of one observation as a function of the cell. It has a single peak.
pub(super) struct Likelihood<'a> {
    observation: &'a dyn Observation,
    lattice: &'a Lattice,
    value: f64,
    /// The best of the cells that can be reached.
    best: i64,
    ln_best: f64,
}

impl<'a> Likelihood<'a> {
    /// `None` if the observation does not say where its peak is.
    pub(super) fn new(
        observation: &'a dyn Observation,
        lattice: &'a Lattice,
        value: f64,
        reachable: Span,
    ) -> Option<Self> {
        let best = reachable.nearest(lattice.cell(observation.best_state(value)?));
        let ln_best = observation.ln_density(value, lattice.centre(best));
        Some(Self { observation, lattice, value, best, ln_best })
    }

    /// The cells that the state may have jumped to.
    pub(super) fn likely(&self) -> Span {
        let (peak, margin) = (Span::at(self.best), self.lattice.margin());
        let resolution = self.observation.resolution(self.lattice.centre(self.best));
        let furthest = self.lattice.cells_in(FURTHEST_LIKELY * resolution).max(4 * margin);
        self.within(LIKELY, peak.widened(margin), peak.widened(furthest))
    }

    /// The part of `window` that the observation does not rule out, and a cell more at each end.
    pub(super) fn possible(&self, window: Span) -> Span {
        self.within(POSSIBLE, Span::at(self.best), window).widened(1).within(window)
    }

    /// The cells whose log-likelihood is within `drop` of the best: at least `inner`, and at most
    /// `outer`.
    fn within(&self, drop: f64, inner: Span, outer: Span) -> Span {
        let holds = |cell| {
            self.observation.ln_density(self.value, self.lattice.centre(cell))
                >= self.ln_best - drop
        };
        // Usually one end or the other decides, and no search is needed.
        let boundary = |inside: i64, outside: i64, direction: i64| {
            if !holds(inside) {
                return inside;
            }
            if holds(outside) {
                return outside;
            }
            let distances = Span { first: 1, last: (outside - inside) * direction };
            inside
                + direction
                    * (distances.first_where(|cells| !holds(inside + direction * cells)) - 1)
        };
        Span {
            first: boundary(inner.first, outer.first, -1),
            last: boundary(inner.last, outer.last, 1),
        }
    }
}
