//! Dropping the ends of a window, and keeping watch on what that cuts off.
//!
//! With light-tailed noise, a state that was dropped as negligible can be needed many steps later,
//! and nothing in the remaining cells shows it. But the paths through the last cell kept then gain
//! weight too. So their probability, the fringe, is carried along, and must stay small.

use ssm_core::{Error, Result};

use super::FLOOR;
use super::cells::{Cells, Span};
use super::engine::{Engine, State};
use super::propagator::Side;
use super::vector::{greatest, vectorized};

/// Where those paths have less than this share of a cell, they always will of what follows it.
const FORGOTTEN: f64 = 1e-8;
/// A zero beside a probability this small is taken for underflow, not the end of the support.
const NEAR_UNDERFLOW: f64 = 1e-200;

impl Engine {
    /// Drops the cells that are zero, and after an observation those that cannot come to matter.
    pub(super) fn trim(&self, step: usize, state: &mut State, is_observed: bool) -> Result<()> {
        let (peak, State { cells: patches, fringes }) = (state.cells.peak(), state);
        for (index, (cells, predicted)) in patches.0.iter_mut().zip(&self.predicted.0).enumerate() {
            let (window, mut kept) = (cells.span(), cells.span_where(|_, p| p >= FLOOR));
            if is_observed && !kept.is_empty() {
                let centre = if window.contains(peak) { peak } else { cells.peak() };
                let near = Span::at(centre).widened(self.lattice.margin()).within(kept);
                if near != kept || centre != peak {
                    let negligible = self.propagator.negligible(window, peak).max(FLOOR);
                    let needed = cells.span_where(|_, p| p >= negligible);
                    kept = if needed.is_empty() && centre != peak {
                        needed
                    } else {
                        needed.hull(near)
                    };
                }
            }
            let marks = Side::BOTH.map(|side| self.cut_off(side, kept, cells, predicted));
            cells.restrict(kept);
            for ((fringe, side), mark) in fringes.iter_mut().zip(Side::BOTH).zip(marks) {
                let (fringe, end) = (&mut fringe.0[index], Span::at(side.end(kept)));
                follow(fringe, predicted, cells);
                if mark > 0.0 {
                    fringe.cover(end);
                    fringe.on_mut(end).fill(mark);
                }
            }
        }
        if patches.len() == 0 {
            Err(Error::coarse(step, "all the probability has left it"))
        } else {
            Ok(())
        }
    }

    /// The probability at one end of the `kept` cells, or zero if nothing lies beyond that.
    fn cut_off(&self, side: Side, kept: Span, cells: &Cells, predicted: &Cells) -> f64 {
        let (end, beyond) = (side.end(kept), side.end(kept) + side.outward());
        let is_dropped = !cells.span().contains(beyond) || cells.get(beyond) > 0.0;
        let has_underflowed = cells.get(end).min(predicted.get(end)) < NEAR_UNDERFLOW;
        if kept.is_empty() || !self.bounds.contains(beyond) || !(is_dropped || has_underflowed) {
            return 0.0;
        }
        // What an end has collected from beyond it is not lost.
        let is_collecting = self.collecting[side as usize] == Some(end);
        cells.get(end).min(if is_collecting { cells.get(end - side.outward()) } else { 1.0 })
    }
}

/// Keeps the fringe's share of each cell as the `predicted` probabilities become the `filtered` ones.
fn follow(fringe: &mut Cells, predicted: &Cells, filtered: &Cells) {
    fringe.restrict(filtered.span());
    if fringe.values.is_empty() {
        return;
    }
    let wholes = predicted.on(fringe.span());
    let pairs = fringe.values.iter_mut().zip(wholes);
    // Raising the part keeps clear of subnormal numbers, which lowering the whole would meet.
    let forget = |(part, &whole): (&mut f64, &f64)| {
        *part = if *part * FORGOTTEN.recip() > whole { *part } else { 0.0 }
    };
    vectorized(
        #[inline(always)]
        || pairs.for_each(forget),
    );
    let kept = if greatest(&fringe.values) > 0.0 {
        fringe.span_where(|_, part| part > 0.0)
    } else {
        Span::EMPTY
    };
    fringe.restrict(kept);
    let wholes = predicted.on(kept).iter().zip(filtered.on(kept));
    for (part, (&before, &after)) in fringe.values.iter_mut().zip(wholes) {
        *part = if before > 0.0 { after * (*part / before).min(1.0) } else { 0.0 };
    }
}
