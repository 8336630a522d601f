//! The probability that a random walk moves by each number of cells, and convolution with it.

use std::collections::BTreeMap;

use fearless_simd::Level;
use ssm_core::Result;

use super::cells::{Cells, Span};
use super::direct::{self, SCALE, TILE};
use super::fourier::{self, Transform};
use super::lattice::Lattice;
use super::rounding::{integrate, restore_moments};
use super::{FLOOR, Law, vector};

/// A result of the transform stands only if it is this many times the bound on its round-off.
const TRUSTED: f64 = 1e6;
/// A transform of length n costs as much as this many times n log₂ n terms of a direct sum.
const TRANSFORM_COST: f64 = 8.0;
/// Below this weight a transform's results would mostly be distrusted, and have to be redone.
const LEAST_USEFUL_WEIGHT: f64 = 1e-11;
/// Increments are kept out of the table if it would take this many times as many to reach them.
const FAR: usize = 32;
/// The table grows by at least this many moves.
const GROWTH: i64 = 128;

/// The table of weights is filled as it is needed. No result depends on how far it has been.
#[derive(Clone)]
pub(crate) struct Increments {
    noise: Law,
    cell_width: f64,
    /// Moves up to this size do not count.
    least_size: Option<f64>,
    /// The moves with a weight above [`FLOOR`].
    support: Span,
    /// What is added to the three central weights.
    correction: Cells,
    /// Times [`SCALE`].
    weights: Cells,
    /// The same for the latest moves between distant patches.
    far_weights: Cells,
    transforms: BTreeMap<usize, Transform>,
}

impl Increments {
    pub(crate) fn new(noise: Law, lattice: &Lattice) -> Result<Self> {
        let centre = lattice.cells_in(noise.quantile(0.5)?);
        let central = Span::at(centre).widened(1);
        let [first, last] =
            [noise.quantile(FLOOR)?, noise.upper_quantile(FLOOR)?].map(|x| lattice.cells_in(x));
        let mut correction = Cells::default();
        if !lattice.plain {
            let (mut exact, width) = ([0.0; 3], lattice.cell_width);
            integrate(&*noise, (central.first as f64, 0.0, width), None, &mut exact);
            let [down, up] = restore_moments(&*noise, (centre, width), exact);
            correction = Cells { first: central.first, values: vec![down, -down - up, up] };
        }
        Ok(Self {
            noise,
            cell_width: lattice.cell_width,
            least_size: None,
            support: Span { first, last }.widened(1),
            correction,
            weights: Cells::default(),
            far_weights: Cells::default(),
            transforms: BTreeMap::new(),
        })
    }

    /// Only the moves that are larger than `size`, in the units of the state.
    pub(crate) fn larger_than(&self, size: f64) -> Self {
        Self {
            least_size: Some(size),
            correction: Cells::default(),
            weights: Cells::default(),
            transforms: BTreeMap::new(),
            ..self.clone()
        }
    }

    pub(crate) fn support(&self) -> Span {
        self.support
    }

    /// Sets each cell j of `to` to the sum over i of `from[i]` times the weight of moving j - i.
    ///
    /// The values of `from` are at most 1. Each result has a relative error below 1e-6, and
    /// usually near 1e-12, or is zero if it is below [`FLOOR`].
    pub(crate) fn convolve(&mut self, from: &Cells, to: &mut Cells) {
        let mut doubtful = [to.span(), Span::EMPTY];
        if let Some(error) = self.try_transform(from, to) {
            let least = TRUSTED * error;
            let trusted = to.span_where(|_, value| value > least);
            if !trusted.is_empty() && vector::least(to.on(trusted)) > least {
                let Span { first, last } = to.span();
                doubtful = [
                    Span { first, last: trusted.first - 1 },
                    Span { first: trusted.last + 1, last },
                ];
            }
        }
        for span in doubtful.into_iter().filter(|span| !span.is_empty()) {
            let moves = direct::moves_read(from.span(), span, self.support);
            let is_far = moves.hull(Span::at(0)).len() > FAR * moves.len();
            if is_far {
                let mut weights = std::mem::take(&mut self.far_weights);
                weights.reset(moves);
                self.fill(&mut weights, moves);
                self.far_weights = weights;
            } else {
                self.tabulate(moves);
            }
            let weights = if is_far { &self.far_weights } else { &self.weights };
            direct::convolve(Level::new(), (weights, self.support), from, (to, span));
        }
    }

    /// Convolves by the transform where that is the faster way, and returns its error bound.
    fn try_transform(&mut self, from: &Cells, to: &mut Cells) -> Option<f64> {
        let moves = to.span().plus(from.span().mirrored());
        let length = fourier::length(moves);
        let band = self.support.len().saturating_add(TILE as usize);
        let direct_cost = to.values.len() as f64 * from.values.len().min(band) as f64;
        if direct_cost < TRANSFORM_COST * length as f64 * f64::from(length.ilog2())
            || to.span().within(from.span()).is_empty()
        {
            return None;
        }
        let typical = to.values.len() as i64 / 4;
        self.tabulate(Span::at(0).widened(typical));
        if self.weights.get(-typical).min(self.weights.get(typical)) < LEAST_USEFUL_WEIGHT * SCALE {
            return None;
        }
        if !self.transforms.contains_key(&length) {
            self.tabulate(fourier::moves(length));
            self.transforms.insert(length, Transform::new(length, &self.weights));
        }
        Some(self.transforms.get_mut(&length)?.convolve(from, to))
    }

    /// Makes the table cover `moves`.
    fn tabulate(&mut self, moves: Span) {
        let known = self.weights.span();
        if moves.is_empty() || moves.within(known) == moves {
            return;
        }
        let mut weights = std::mem::take(&mut self.weights);
        weights.cover(moves.widened(GROWTH).hull(Span::at(0)));
        // An empty table is known from 0 to -1, so this serves for it too.
        let Span { first, last } = weights.span();
        self.fill(&mut weights, Span { first, last: known.first - 1 });
        self.fill(&mut weights, Span { first: known.last + 1, last });
        self.weights = weights;
    }

    fn fill(&self, table: &mut Cells, moves: Span) {
        let moves = moves.within(self.support);
        let (weights, excluded) = (table.on_mut(moves), self.least_size.map(|x| (-x, x)));
        integrate(&*self.noise, (moves.first as f64, 0.0, self.cell_width), excluded, weights);
        for (weight, cells) in weights.iter_mut().zip(moves.cells()) {
            let corrected = *weight + self.correction.get(cells);
            *weight = if corrected < FLOOR { 0.0 } else { corrected * SCALE };
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use ssm_core::distribution::{
        Cauchy, GeneralizedLaplace, Mixture, Noise, Normal, PearsonVii, PointMass,
    };

    use super::*;

    fn moves(noise: Law) -> Increments {
        let lattice =
            Lattice { origin: 0.0, cell_width: 1.0, margin: 0.0, cells: None, plain: false };
        Increments::new(noise, &lattice).unwrap()
    }

    #[test]
    fn round_off_never_poses_as_probability() {
        let rare =
            |jump: Noise| Mixture::pair(0.99, Noise::from(PointMass::new(0.0).unwrap()), jump);
        let laws: [Law; 5] = [
            Arc::new(Cauchy::new(0.3, 0.5).unwrap()),
            Arc::new(PearsonVii::new(0.6, 1e-40).unwrap()),
            Arc::new(GeneralizedLaplace::new(1.0, 0.04).unwrap()),
            Arc::new(Normal::new(-20.0, 90.0).unwrap()),
            Arc::<Mixture<Noise>>::new(rare(Normal::new(0.0, 80.0).unwrap().into()).unwrap()),
        ];
        let bump = |cell: i32| (-0.5 * (f64::from(cell) / 20.0).powi(2)).exp() / 50.0;
        let from = Cells { first: -700, values: (-700..=700).map(bump).collect() };
        for noise in laws {
            let (mut moves, mut to) = (moves(noise), Cells::default());
            to.reset(Span { first: -900, last: 800 });
            moves.convolve(&from, &mut to);
            assert_eq!(moves.transforms.len(), 1, "the case must exercise the transform");
            for (j, found) in to.iter() {
                let terms = from.iter().map(|(i, mass)| mass * moves.weights.get(j - i) / SCALE);
                let expected: f64 = terms.sum();
                assert!((found - expected).abs() <= 1e-7 * expected, "{found:e} for {expected:e}");
            }
        }
    }

    #[test]
    fn rounded_noise_keeps_its_mean_and_variance_at_any_width() {
        for sd in (-60..30).map(|power| 1.15f64.powi(power)) {
            let gaussian: Law = Arc::new(Normal::new(0.0, sd).unwrap());
            let laplace: Law = Arc::new(GeneralizedLaplace::new(1.0, 2f64.sqrt() / sd).unwrap());
            let drifting: Law = Arc::new(Normal::new(5.3, sd).unwrap());
            // A whole number with mean 5.3 cannot have a variance below 0.21.
            for (noise, least) in [(gaussian, 0.0), (laplace, 0.0), (drifting, 0.25)] {
                let mut moves = moves(noise.clone());
                moves.tabulate(Span::at(0).widened(3000));
                assert!(moves.weights.values.iter().all(|&weight| weight >= 0.0));
                let centre = noise.mean().unwrap();
                let moment = |power| -> f64 {
                    let term =
                        |(cells, weight)| (cells as f64 - centre).powi(power) * (weight / SCALE);
                    moves.weights.iter().map(term).sum()
                };
                assert!((moment(0) - 1.0).abs() < 1e-12);
                assert!(moment(1).abs() < 0.02, "mean off by {} at {sd}", moment(1));
                let ratio = moment(2) / (sd * sd);
                assert!(sd * sd < least || (ratio - 1.0).abs() < 4e-3, "ratio {ratio} at {sd}");
            }
        }
    }
}
