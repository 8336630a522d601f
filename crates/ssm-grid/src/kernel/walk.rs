//! The transition of a random walk, which is a convolution.

use ssm_core::Result;

use super::Law;
use super::cells::{Cells, Span};
use super::lattice::{Lattice, MAX_CELLS};
use super::mover::{Mover, sources_of_escape};
use super::moves::Moves;

/// A cell is dropped when the noise would bring it 1e10 times as much from the peak.
const OUTWEIGHED: f64 = 1e-10;

/// The usual range of a stretch of steps, in robust standard deviations of their sum.
const USUAL_SPREADS: f64 = 12.0;

#[derive(Clone)]
pub(super) struct Walk {
    noise: Law,
    lattice: Lattice,
    moves: Moves,
    /// The usual moves of one step, and of the latest longer stretch.
    usual: [(usize, Span); 2],
}

impl Walk {
    pub(super) fn new(noise: Law, lattice: Lattice) -> Result<Self> {
        let moves = Moves::new(noise.clone(), &lattice)?;
        Ok(Self { noise, lattice, moves, usual: [(0, Span::EMPTY); 2] })
    }

    /// A sum of light-tailed steps grows with the root of their number, and one of heavy-tailed
    /// steps with the largest of them. For rare jumps it is the root of the number of those.
    fn usual_moves(&self, steps: f64) -> Result<Span> {
        let median = self.noise.quantile(0.5)?;
        let mut spread: f64 = 0.0;
        let mut tail = 0.16;
        while tail * steps > 0.04 {
            let half_range = (self.noise.upper_quantile(tail)? - self.noise.quantile(tail)?) / 2.0;
            spread = spread.max(half_range * (steps * tail / 0.16).sqrt());
            tail /= 4.0;
        }
        let limited =
            |x| self.lattice.cells_in(x).clamp(-(MAX_CELLS as i64) / 8, MAX_CELLS as i64 / 8);
        let drift = self.lattice.cells_in(median);
        let drift = if steps > 1.0 { Span::at(drift).hull(Span::at(0)) } else { Span::at(drift) };
        Ok(drift.widened(limited(USUAL_SPREADS * spread)))
    }
}

impl Mover for Walk {
    fn reachable(&self, from: Span) -> Span {
        from.plus(self.moves.support()).widened(1)
    }

    fn usual(&mut self, _: usize, from: &Cells, steps: usize) -> Result<Span> {
        let slot = usize::from(steps > 1);
        if self.usual[slot].0 != steps {
            self.usual[slot] = (steps, self.usual_moves(steps as f64)?);
        }
        let moves = self.usual[slot].1;
        let drifted = from.span().plus(Span::at(moves.first.midpoint(moves.last)));
        Ok(drifted.hull(Span::at(from.peak()).widened(self.lattice.margin()).plus(moves)))
    }

    fn negligible(&self, window: Span, peak: i64) -> f64 {
        let width = self.lattice.cell_width;
        // Bounded jumps take a few steps to reach a far cell.
        let in_steps = |cells: i64, steps: i32| {
            (self.noise.density(cells as f64 * width / f64::from(steps)) * width)
                .min(1.0)
                .powi(steps)
        };
        let refill = |cell| match in_steps(cell - peak, 1) {
            chance if chance > OUTWEIGHED.powi(2) => chance,
            chance => [2, 4, 8, 16]
                .map(|steps| in_steps(cell - peak, steps))
                .into_iter()
                .fold(chance, f64::max),
        };
        OUTWEIGHED * refill(window.first - 1).min(refill(window.last + 1))
    }

    fn forward(&mut self, _: usize, from: &Cells, to: &mut Cells) -> Result<()> {
        self.moves.convolve(from, to);
        Ok(())
    }

    fn backward(&mut self, _: usize, later: &mut Cells, earlier: &mut Cells) -> Result<()> {
        // Seen in a mirror, an average over moves is a convolution with them.
        later.mirror();
        earlier.mirror();
        self.moves.convolve(later, earlier);
        later.mirror();
        earlier.mirror();
        Ok(())
    }

    fn escape(&self, _: usize, from: &Cells, to: Span) -> Result<[f64; 2]> {
        let distance = |cells: i64, half: f64| (cells as f64 + half) * self.lattice.cell_width;
        Ok(sources_of_escape(from).fold([0.0; 2], |[below, above], (cell, mass)| {
            [
                below + mass * self.noise.cdf(distance(to.first - cell, -0.5)),
                above + mass * self.noise.survival(distance(to.last - cell, 0.5)),
            ]
        }))
    }

    fn law(&self, _: usize, state: f64) -> Result<(f64, Law)> {
        Ok((state, self.noise.clone()))
    }

    fn copy(&self, least_size: Option<f64>) -> Box<dyn Mover> {
        let moves =
            least_size.map_or_else(|| self.moves.clone(), |size| self.moves.larger_than(size));
        Box::new(Self { moves, noise: self.noise.clone(), ..*self })
    }
}
