//! The transition of a random walk, which is a convolution.

use ssm_core::{Error, Result};

use super::Law;
use super::cells::{Cells, Span};
use super::increments::Increments;
use super::lattice::{Lattice, MAX_CELLS};
use super::propagator::{Propagator, Side};

/// A cell is dropped when the noise would bring it 1e10 times as much from the peak.
const OUTWEIGHED: f64 = 1e-10;

/// The usual range of a stretch of steps, in robust standard deviations of their sum.
const USUAL_SPREADS: f64 = 12.0;
const WIDEST_SPREAD: i64 = MAX_CELLS as i64 / 4;

#[derive(Clone)]
pub(super) struct Convolution {
    noise: Law,
    lattice: Lattice,
    moves: Increments,
    /// The spread of one step, and of the latest longer stretch.
    spreads: [(usize, i64); 2],
    drift: i64,
    least_size: Option<f64>,
    /// On each side, the probability of a move past each number of cells, as far as it is known.
    tails: [Vec<f64>; 2],
}

impl Convolution {
    pub(super) fn new(noise: Law, lattice: Lattice) -> Result<Self> {
        let moves = Increments::new(noise.clone(), &lattice)?;
        let drift = lattice.cells_in(noise.quantile(0.5)?);
        let (spreads, tails) = ([(0, 0); 2], Default::default());
        Ok(Self { noise, lattice, moves, spreads, drift, least_size: None, tails })
    }

    /// A sum of light-tailed steps grows with the root of their number, and one of heavy-tailed
    /// steps with the largest of them. For rare jumps it is the root of the number of those.
    fn usual_spread(&self, steps: f64) -> Result<i64> {
        let half_range = |tail| {
            Ok::<_, Error>((self.noise.upper_quantile(tail)? - self.noise.quantile(tail)?) / 2.0)
        };
        let (mut spread, mut tail) = (0f64, 0.16);
        while tail * steps > 0.04 {
            spread = spread.max(half_range(tail)? * (steps * tail / 0.16).sqrt());
            tail /= 4.0;
        }
        let usual = self.lattice.cells_in(USUAL_SPREADS * spread).min(WIDEST_SPREAD);
        // With nothing observed, even rare jumps count toward the moments, so they are held if they can be.
        let rare = self.lattice.cells_in(2.0 * half_range(1e-12)?);
        Ok(if steps > 1.0 && rare <= WIDEST_SPREAD / 4 { usual.max(rare) } else { usual })
    }
}

impl Propagator for Convolution {
    fn reachable(&self, from: Span) -> Span {
        from.plus(self.moves.support()).widened(1)
    }

    fn usual(&mut self, _: usize, from: &Cells, steps: usize) -> Result<Span> {
        let spread = self.spread(steps)?.unwrap_or(0);
        let near = Span::at(from.peak()).widened(self.lattice.margin() + spread);
        Ok(from.span().hull(near).plus(Span::at(self.drift)))
    }

    fn spread(&mut self, steps: usize) -> Result<Option<i64>> {
        let slot = usize::from(steps > 1);
        if self.spreads[slot].0 != steps {
            self.spreads[slot] = (steps, self.usual_spread(steps as f64)?);
        }
        Ok(Some(self.spreads[slot].1))
    }

    fn jumps(&self, cells: i64) -> bool {
        let (distance, margin) = (cells as f64 * self.lattice.cell_width, self.lattice.margin);
        let ln_density = |x: f64| self.noise.ln_density(x).max(self.noise.ln_density(-x));
        ln_density(distance) > 2.0 * ln_density(distance / 2.0) + (distance + margin).ln() + 3.0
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

    fn beyond(&mut self, _: usize, cell: i64, side: Side, end: i64) -> Result<f64> {
        let Self { noise, lattice, least_size, tails, .. } = self;
        let outward = side.outward() as f64;
        let tail = |cells: i64| {
            side.tail(
                noise,
                outward * (cells as f64 + 0.5) * lattice.cell_width,
                least_size.map(|size| outward * size),
            )
        };
        let (cells, known) = ((end - cell) * side.outward(), &mut tails[side as usize]);
        let Some(index) = usize::try_from(cells).ok().filter(|&index| index < MAX_CELLS) else {
            return Ok(tail(cells));
        };
        known.extend((known.len() as i64..=cells).map(tail));
        Ok(known[index])
    }

    fn law(&self, _: usize, state: f64) -> Result<(f64, Law)> {
        Ok((state, self.noise.clone()))
    }

    fn copy(&self, least_size: Option<f64>) -> Box<dyn Propagator> {
        let moves =
            least_size.map_or_else(|| self.moves.clone(), |size| self.moves.larger_than(size));
        let (noise, least_size) = (self.noise.clone(), least_size.or(self.least_size));
        Box::new(Self { moves, noise, least_size, tails: Default::default(), ..*self })
    }
}
