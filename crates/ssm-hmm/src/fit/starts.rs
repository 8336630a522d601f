//! Starting models made from the data.
//!
//! A start shares the observations out among the states and fits each emission to its share, so
//! it works for any family and in any units.

use ndarray::{Array2, Axis};
use ssm_core::rand::Rng;
use ssm_core::random::{Generator, stream};
use ssm_core::{Error, Result};

use super::ChainKind;
use super::data::Data;
use crate::Hmm;
use crate::emission::Estimable;

/// The share of a state's weight that is spread over all the observations.
const BLUR: f64 = 0.02;

pub(super) struct Starts<'a, E> {
    data: &'a Data<'a>,
    states: usize,
    /// The one-state fit.
    pooled: E,
    /// For each column, the observations in increasing order.
    ranked: Vec<Vec<usize>>,
}

impl<'a, E: Estimable> Starts<'a, E> {
    pub(super) fn new(data: &'a Data<'a>, prototype: &E, states: usize) -> Result<Self> {
        let pooled = prototype.initialize(data.weighted(&vec![1.0; data.observations()]));
        let reason =
            "the family has no estimate for these data; they may be collinear or too extreme";
        let pooled = pooled.ok_or_else(|| Error::undefined("the fit", reason))?;
        let ranked = (0..data.dimension).map(|column| {
            let mut pairs: Vec<_> =
                data.column(column).zip(0..).filter(|x| !x.0.is_nan()).collect();
            pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
            pairs.into_iter().map(|(_, row)| row).collect()
        });
        Ok(Self { data, states, pooled, ranked: ranked.collect() })
    }

    /// Start number `index`. The first is not random: equal bands of values, and a chain that
    /// seldom moves.
    pub(super) fn model(&self, seed: u64, index: usize, kind: ChainKind) -> Result<Hmm<E>> {
        let rng = &mut stream(seed, index as u64);
        let emissions = if index == 0 {
            let cuts: Vec<f64> = (0..=self.states).map(|k| k as f64 / self.states as f64).collect();
            self.bands(&self.ranked[0], &cuts)
        } else {
            self.random_emissions(index, rng)
        };
        let stay = if index == 0 { 0.9 } else { [0.9, 0.5, 0.0, 0.0][rng.random_range(0..4)] };
        let mut moves = Array2::from_shape_simple_fn((self.states, self.states), || {
            // Uneven rows reach the maxima where most moves never happen.
            if index == 0 { 1.0 } else { 0.01 + rng.random::<f64>().powi(3) }
        });
        moves /= &moves.sum_axis(Axis(1)).insert_axis(Axis(1));
        let transition = moves * (1.0 - stay) + Array2::<f64>::eye(self.states) * stay;
        let uniform = vec![1.0 / self.states as f64; self.states];
        conform(Hmm::new(uniform, transition, emissions)?, kind)
    }

    fn random_emissions(&self, index: usize, rng: &mut Generator) -> Vec<E> {
        let ranked = &self.ranked[rng.random_range(0..self.ranked.len())];
        if index.is_multiple_of(2) {
            let mut cuts: Vec<f64> =
                (1..self.states).map(|_| rng.random()).chain([0.0, 1.0]).collect();
            cuts.sort_by(f64::total_cmp);
            return self.bands(ranked, &cuts);
        }
        // A stretch of time finds regimes that overlap in level, such as calm and volatile ones.
        let in_time: Vec<usize> = (0..self.data.observations()).collect();
        let emission = |_| {
            let rows = if rng.random() { ranked } else { &in_time };
            let (centre, reach) = (rng.random::<f64>(), 0.3 * rng.random::<f64>().powi(2));
            self.fitted_to(rows, centre - reach, centre + reach)
        };
        (0..self.states).map(emission).collect()
    }

    fn bands(&self, rows: &[usize], cuts: &[f64]) -> Vec<E> {
        cuts.windows(2).map(|band| self.fitted_to(rows, band[0], band[1])).collect()
    }

    /// The emission for the part of `rows` between two fractions of the way along it.
    fn fitted_to(&self, rows: &[usize], from: f64, to: f64) -> E {
        let position =
            |fraction: f64| ((fraction * rows.len() as f64) as usize).min(rows.len() - 1);
        let part = &rows[position(from)..=position(to)];
        let count = self.data.observations();
        let mut weights = vec![BLUR * part.len() as f64 / count as f64; count];
        part.iter().for_each(|&row| weights[row] += 1.0);
        self.pooled.reestimate(self.data.weighted(&weights)).unwrap_or_else(|| self.pooled.clone())
    }
}

/// `model` under the constraints of a kind of chain.
pub(super) fn conform<E: Estimable>(model: Hmm<E>, kind: ChainKind) -> Result<Hmm<E>> {
    match kind {
        ChainKind::Stationary => Hmm::stationary(model.transition, model.emissions),
        ChainKind::FreeInitial => Ok(model),
        ChainKind::Independent => Hmm::independent(model.initial, model.emissions),
    }
}
