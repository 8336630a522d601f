//! Starting models made from the data.
//!
//! A start shares the observations out among the states and fits each emission to its share, so
//! it works for any family and in any units.

use ndarray::{Array2, Axis};
use ssm_core::internal::estimate;
use ssm_core::rand::Rng;
use ssm_core::random::Generator;
use ssm_core::{Error, Result};

use super::data::Data;
use crate::Hmm;
use crate::emission::Estimable;
use crate::simulate::Roulette;

/// The share of a state's weight that is spread over all the observations.
const BLUR: f64 = 0.02;

pub(super) struct Starts<'a, E> {
    data: &'a Data<'a>,
    states: usize,
    /// The one-state fit.
    pooled: E,
    /// For each column, the observations in increasing order.
    ranked: Vec<Vec<usize>>,
    in_time: Vec<usize>,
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
        let in_time = (0..data.observations()).collect();
        Ok(Self { data, states, pooled, ranked: ranked.collect(), in_time })
    }

    /// Equal bands of values, and a chain that seldom moves.
    pub(super) fn plain(&self) -> Result<Hmm<E>> {
        let cuts: Vec<f64> = (0..=self.states).map(|k| k as f64 / self.states as f64).collect();
        let anywhere = Array2::from_elem((self.states, self.states), 1.0 / self.states as f64);
        self.model(
            anywhere * 0.1 + Array2::<f64>::eye(self.states) * 0.9,
            self.bands(&self.ranked[0], &cuts),
        )
    }

    /// A model drawn afresh.
    pub(super) fn random(&self, rng: &mut Generator) -> Result<Hmm<E>> {
        let emissions = if rng.random() {
            let mut cuts: Vec<f64> =
                (1..self.states).map(|_| rng.random()).chain([0.0, 1.0]).collect();
            cuts.sort_by(f64::total_cmp);
            self.bands(self.random_ranking(rng), &cuts)
        } else {
            (0..self.states).map(|_| self.random_emission(rng)).collect()
        };
        let stay = [0.9, 0.5, 0.0, 0.0][rng.random_range(0..4)];
        let staying = Array2::<f64>::eye(self.states) * stay;
        self.model(self.random_transition(rng) * (1.0 - stay) + staying, emissions)
    }

    /// A local maximum with one or two states put to a new use. The best maxima of a large model
    /// share most of their states with the next best, and are seldom reached from scratch.
    pub(super) fn mutated(&self, parent: &Hmm<E>, rng: &mut Generator) -> Result<Hmm<E>> {
        if self.states > 2 && rng.random() {
            return self.split(parent, rng);
        }
        let fresh = self.random_transition(rng);
        let mut transition = &parent.transition * 0.9 + &fresh * 0.1;
        let mut emissions = parent.emissions.clone();
        for _ in 0..rng.random_range(1..=2) {
            let state = rng.random_range(0..self.states);
            emissions[state] = if rng.random() {
                self.random_emission(rng)
            } else {
                parent.emissions[rng.random_range(0..self.states)].clone()
            };
            transition.row_mut(state).assign(&fresh.row(state));
            transition.column_mut(state).assign(&fresh.column(state));
        }
        self.model(normalized(transition), emissions)
    }

    /// One state gives up its place so that another can become two, nudged apart. This finds
    /// regimes that differ too little to show in the values alone.
    fn split(&self, parent: &Hmm<E>, rng: &mut Generator) -> Result<Hmm<E>> {
        let shares = parent.stationary_distribution().unwrap_or_else(|_| parent.initial.clone());
        // A state that is rare, or that the chain only flits through, is the likeliest to be idle.
        let spare = Roulette::new(
            (0..self.states)
                .map(|i| (1.0 - parent.transition[[i, i]] + 1e-3).powi(2) / (shares[i] + 1e-3)),
        )
        .spin(rng);
        let donor = (spare + rng.random_range(1..self.states)) % self.states;

        let (mut emissions, mut transition) = (parent.emissions.clone(), parent.transition.clone());
        let parameters = emissions[donor].parameters();
        let nudge: Vec<f64> = parameters.iter().map(|_| rng.random_range(-0.4..0.4)).collect();
        for (state, sign) in [(spare, 1.0), (donor, -1.0)] {
            let values =
                estimate::nudged(&parameters, &nudge.iter().map(|x| sign * x).collect::<Vec<_>>());
            emissions[state] = parent.emissions[donor].with_parameters(&values)?;
        }
        transition.row_mut(spare).assign(&parent.transition.row(donor));
        for mut row in transition.rows_mut() {
            row[donor] /= 2.0;
            row[spare] = row[donor];
        }
        let stay = parent.transition[[donor, donor]];
        for (a, b) in [(spare, donor), (donor, spare)] {
            (transition[[a, a]], transition[[a, b]]) = (0.95 * stay, 0.05 * stay);
        }
        self.model(normalized(transition + 1e-3), emissions)
    }

    fn model(&self, transition: Array2<f64>, emissions: Vec<E>) -> Result<Hmm<E>> {
        Hmm::new(vec![1.0 / self.states as f64; self.states], transition, emissions)
    }

    /// Uneven rows reach the maxima where most moves never happen.
    fn random_transition(&self, rng: &mut Generator) -> Array2<f64> {
        let weight = || 0.003 + rng.random::<f64>().powi(6);
        normalized(Array2::from_shape_simple_fn((self.states, self.states), weight))
    }

    fn random_ranking(&self, rng: &mut Generator) -> &[usize] {
        &self.ranked[rng.random_range(0..self.ranked.len())]
    }

    /// Fitted to a band of values, or to a stretch of time. The second finds regimes that overlap
    /// in level, such as calm and volatile ones.
    fn random_emission(&self, rng: &mut Generator) -> E {
        let rows = if rng.random() { self.random_ranking(rng) } else { &self.in_time };
        let (centre, reach) = (rng.random::<f64>(), 0.3 * rng.random::<f64>().powi(2));
        self.fitted_to(rows, centre - reach, centre + reach)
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

fn normalized(weights: Array2<f64>) -> Array2<f64> {
    let sums = weights.sum_axis(Axis(1)).insert_axis(Axis(1));
    weights / sums
}
