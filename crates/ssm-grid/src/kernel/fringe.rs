//! A watch on the probability that a window has cut off.
//!
//! With light-tailed noise, a state that was dropped as negligible can be needed many steps later,
//! and nothing in the remaining cells shows it. But the paths through the last cell kept then gain
//! weight too. So their probability is carried along, and must stay small.

use super::cells::{Cells, Span};
use super::vector::{greatest, sum, vectorized};

/// Where those paths have less than this share of a cell, they always will of what follows it.
const FORGOTTEN: f64 = 1e-8;

/// The part of each cell's probability that came through one end of an earlier window.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
pub(crate) struct Fringe(pub(crate) Cells);

impl Fringe {
    pub(super) fn total(&self) -> f64 {
        sum(&self.0.values)
    }

    /// Keeps its share of each cell as the `predicted` probabilities become the `filtered` ones.
    pub(super) fn follow(&mut self, predicted: &Cells, filtered: &Cells) {
        self.0.restrict(filtered.span());
        let wholes = predicted.on(self.0.span());
        let pairs = self.0.values.iter_mut().zip(wholes);
        // Raising the part keeps clear of subnormal numbers, which lowering the whole would meet.
        vectorized(
            #[inline(always)]
            || {
                pairs.for_each(|(part, &whole)| {
                    *part = if *part * FORGOTTEN.recip() > whole { *part } else { 0.0 }
                })
            },
        );
        if greatest(&self.0.values) <= 0.0 {
            return self.0.reset(Span::EMPTY);
        }
        let kept = self.0.span_where(|_, part| part > 0.0);
        self.0.restrict(kept);
        let wholes = predicted.on(kept).iter().zip(filtered.on(kept));
        for (part, (&before, &after)) in self.0.values.iter_mut().zip(wholes) {
            *part = if before > 0.0 { after * (*part / before).min(1.0) } else { 0.0 };
        }
    }

    /// Takes in all the probability of a cell at the end of a window.
    pub(super) fn mark(&mut self, cell: i64, probability: f64) {
        self.0.cover(Span::at(cell));
        self.0.on_mut(Span::at(cell)).fill(probability);
    }
}
