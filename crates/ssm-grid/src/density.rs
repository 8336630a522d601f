//! The distribution of the state at one step.

use std::fmt;

use ndarray::Array1;
use ssm_core::Result;
use ssm_core::distribution::Distribution;
use ssm_core::internal::{check, root, simd::weighted_moments};
use ssm_core::rand::{Rng, RngCore};

use crate::kernel::cells::Cells;
use crate::kernel::lattice::Lattice;
use crate::kernel::propagator::Side;
use crate::kernel::step_function::StepFunction;
use crate::kernel::tail_mass::TailMass;
use crate::kernel::vector::sum;

/// With more than this outside the cells, their moments are not those of the distribution.
const NEGLIGIBLE_OUTSIDE: f64 = 1e-9;

/// The distribution of the state at one step, as a step function: constant over each cell.
///
/// Its quantiles, tails and draws come from [`Distribution`]. Where nothing is observed,
/// heavy-tailed noise carries some probability [`outside`](Self::outside) the cells. That part is
/// taken to have gone in one jump, and so follows the tails of the noise.
#[derive(Clone)]
pub struct Density {
    lattice: Lattice,
    cells: StepFunction,
    escaped: TailMass,
}

impl Density {
    pub(crate) fn new(lattice: Lattice, mut cells: StepFunction, escaped: TailMass) -> Self {
        if escaped.law.is_some() {
            let scale = (1.0 - escaped.sides[0] - escaped.sides[1]).max(0.0) / cells.sum();
            cells.runs_mut().flat_map(|cells| &mut cells.values).for_each(|p| *p *= scale);
        }
        Self { lattice, cells, escaped }
    }

    /// The state at the centre of each cell, in increasing order. Cells with no probability to
    /// speak of may be left out, so neighbours can be far apart.
    pub fn centres(&self) -> Array1<f64> {
        self.points().map(|(centre, _)| centre).collect()
    }

    /// The probability of each cell. Over [`cell_width`](Self::cell_width), it is the density.
    pub fn probabilities(&self) -> Array1<f64> {
        self.cells.iter().map(|(_, p)| p).collect()
    }

    /// The distance between centres.
    pub fn cell_width(&self) -> f64 {
        self.lattice.cell_width
    }

    /// The probability below the first cell, and above the last.
    pub fn outside(&self) -> (f64, f64) {
        self.escaped.sides.into()
    }

    /// Each cell's centre and probability.
    pub(crate) fn points(&self) -> impl DoubleEndedIterator<Item = (f64, f64)> + Clone {
        self.cells.iter().map(|(cell, p)| (self.lattice.centre(cell), p))
    }

    pub(crate) fn cells(&self) -> usize {
        self.cells.len()
    }

    pub(crate) fn peak(&self) -> f64 {
        self.lattice.centre(self.cells.peak())
    }

    /// The mean and the variance, unless too much is outside the cells.
    pub(crate) fn moments(&self) -> Option<(f64, f64)> {
        let (peak, mut states, mut sums) = (self.peak(), Vec::new(), [0.0; 3]);
        for cells in self.cells.runs() {
            self.lattice.centres(cells.span(), &mut states);
            let parts = weighted_moments(&states, &cells.values, peak, self.cell_width());
            sums = std::array::from_fn(|power| sums[power] + parts[power]);
        }
        let mean = sums[1] / sums[0];
        let variance = (sums[2] / sums[0] - mean * mean).max(0.0) * self.cell_width().powi(2);
        let is_all_inside = self.escaped.sides[0] + self.escaped.sides[1] <= NEGLIGIBLE_OUTSIDE;
        is_all_inside.then_some((peak + mean * self.cell_width(), variance))
    }

    pub(crate) fn lower_end(&self) -> f64 {
        self.end(Side::Lower)
    }

    pub(crate) fn covers(&self, x: f64) -> bool {
        (self.end(Side::Lower)..=self.end(Side::Upper)).contains(&x)
    }

    fn end(&self, side: Side) -> f64 {
        <[f64; 2]>::from(self.lattice.ends(self.cells.span()))[side as usize]
    }

    /// The probability outside the cells on this `side` and beyond `x`, and its density at `x`.
    fn escaped_beyond(&self, side: Side, x: f64) -> (f64, f64) {
        let TailMass { sides, law: Some((centre, noise)) } = &self.escaped else {
            return (0.0, 0.0);
        };
        let ln_tail = |x: f64| match side {
            Side::Lower => noise.ln_cdf(x - centre),
            Side::Upper => noise.ln_survival(x - centre),
        };
        let (total, ln_end) =
            ((sides[0] + sides[1]).min(1.0 - f64::EPSILON), ln_tail(self.end(side)));
        if total == 0.0 || !ln_end.is_finite() {
            return (0.0, 0.0);
        }
        // Jumps out come at a steady rate, and the largest decides where the state is. That does
        // not hold for the initial distribution, which has left all its own tails outside.
        let own_tail = ln_end.exp();
        let (share, ratio) = (sides[side as usize] / total, (ln_tail(x) - ln_end).exp().min(1.0));
        let slope = (noise.ln_density(x - centre) - ln_end).exp();
        if sides[side as usize] < 1.5 * own_tail {
            return (share * total * ratio, share * total * slope);
        }
        let rate = -(-total).ln_1p();
        (-share * (-rate * ratio).exp_m1(), share * rate * (-rate * ratio).exp() * slope)
    }

    /// The probability outside the cells that is below `x`, and above it.
    pub(crate) fn split_outside(&self, x: f64) -> [f64; 2] {
        let [below, above] = self.escaped.sides;
        if x < self.end(Side::Lower) {
            let beyond = self.escaped_beyond(Side::Lower, x).0;
            [beyond, above + (below - beyond)]
        } else if x > self.end(Side::Upper) {
            let beyond = self.escaped_beyond(Side::Upper, x).0;
            [below + (above - beyond), beyond]
        } else {
            [below, above]
        }
    }

    /// The probability beyond `x` on one side.
    fn tail(&self, side: Side, x: f64) -> f64 {
        if x.is_nan() {
            return x;
        }
        let part = |cells: &Cells| {
            let values = &cells.values;
            let position = (self.lattice.position(x) + 0.5 - cells.first as f64)
                .clamp(0.0, values.len() as f64);
            let index = (position as usize).min(values.len() - 1);
            match side {
                Side::Lower => sum(&values[..index]) + (position - index as f64) * values[index],
                Side::Upper => {
                    sum(&values[index + 1..]) + ((index + 1) as f64 - position) * values[index]
                }
            }
        };
        let inside: f64 = self.cells.runs().map(part).sum();
        (inside + self.split_outside(x)[side as usize]).min(1.0)
    }

    /// The state with probability `p` beyond it on one side.
    fn invert(&self, side: Side, p: f64) -> f64 {
        let (outward, other) = match side {
            Side::Lower => (-1.0, Side::Upper),
            Side::Upper => (1.0, Side::Lower),
        };
        if p > 0.5 {
            return self.invert(other, 1.0 - p);
        }
        let mut passed = self.escaped.sides[side as usize];
        if p < passed {
            let excess = |x| self.escaped_beyond(side, x).0 - p;
            return root::bracketed(excess, self.end(side), outward * f64::INFINITY);
        }
        let mut cells = self.cells.iter();
        while let Some((cell, mass)) = if outward < 0.0 { cells.next() } else { cells.next_back() }
        {
            if mass > 0.0 && passed + mass >= p {
                return self.lattice.at(cell as f64 + outward * (0.5 - (p - passed) / mass));
            }
            passed += mass;
        }
        let excess = |x| self.escaped_beyond(other, x).0 - (1.0 - p);
        root::bracketed(excess, self.end(other), -outward * f64::INFINITY)
    }
}

impl Distribution for Density {
    fn ln_density(&self, x: f64) -> f64 {
        let density = if x < self.end(Side::Lower) {
            self.escaped_beyond(Side::Lower, x).1
        } else if x > self.end(Side::Upper) {
            self.escaped_beyond(Side::Upper, x).1
        } else {
            self.cells.get(self.lattice.cell(x)) / self.cell_width()
        };
        if x.is_nan() { x } else { density.ln() }
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        self.tail(Side::Lower, x).ln()
    }

    fn ln_survival(&self, x: f64) -> f64 {
        self.tail(Side::Upper, x).ln()
    }

    fn mean(&self) -> Option<f64> {
        Some(self.moments()?.0)
    }

    fn variance(&self) -> Option<f64> {
        Some(self.moments()?.1)
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        self.invert(Side::Lower, rng.sample(ssm_core::rand::distr::Open01))
    }

    fn quantile(&self, p: f64) -> Result<f64> {
        Ok(self.invert(Side::Lower, check::probability("p", p)?))
    }

    fn upper_quantile(&self, p: f64) -> Result<f64> {
        Ok(self.invert(Side::Upper, check::probability("p", p)?))
    }

    fn support(&self) -> (f64, f64) {
        (self.invert(Side::Lower, 0.0), self.invert(Side::Upper, 0.0))
    }
}

impl fmt::Debug for Density {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Density")
            .field("range", &self.lattice.ends(self.cells.span()))
            .field("cells", &self.cells())
            .field("outside", &self.outside())
            .finish_non_exhaustive()
    }
}
