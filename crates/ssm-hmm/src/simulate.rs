//! Drawing states and observations from a model.

use ndarray::{Array1, Array2};
use ssm_core::Result;
use ssm_core::internal::allocate;
use ssm_core::rand::Rng;

use crate::Hmm;
use crate::emission::Emission;

/// A simulated series with its hidden states.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Simulation {
    /// The state at each step.
    pub states: Array1<usize>,
    /// One row for each step. A reference to it is valid data for any method of the model.
    pub values: Array2<f64>,
}

impl<E: Emission> Hmm<E> {
    /// Draws a series of `steps` observations.
    ///
    /// ```
    /// use ssm_hmm::{Hmm, distribution::Poisson, ndarray::array, random::stream};
    ///
    /// let rates = vec![Poisson::new(2.0)?, Poisson::new(9.0)?];
    /// let truth = Hmm::stationary(array![[0.9, 0.1], [0.2, 0.8]], rates)?;
    /// let simulation = truth.simulate(500, &mut stream(1, 0))?;
    /// let fit = Hmm::poisson(2).fit(&simulation.values)?;
    /// assert!((fit.model().emissions()[1].rate() - 9.0).abs() < 1.0);
    /// # Ok::<(), ssm_hmm::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `steps` is too large for memory.
    pub fn simulate(&self, steps: usize, mut rng: &mut (impl Rng + ?Sized)) -> Result<Simulation> {
        let dimension = self.emissions[0].dimension();
        let mut values = allocate::room("steps", steps, dimension)?;
        let mut states = allocate::room("steps", steps, 1)?;
        values.resize(steps * dimension, 0.0);

        let first = Roulette::new(self.initial.iter().copied());
        let rows = self.transition.rows().into_iter();
        let next: Vec<_> = rows.map(|row| Roulette::new(row.iter().copied())).collect();
        for observation in values.chunks_exact_mut(dimension) {
            let state = states.last().map_or(&first, |&state: &usize| &next[state]).spin(rng);
            self.emissions[state].draw(&mut rng, observation);
            states.push(state);
        }
        Ok(Simulation { states: states.into(), values: allocate::matrix(values, dimension)? })
    }
}

/// Draws an index with probability proportional to its weight.
#[derive(Clone)]
pub(crate) struct Roulette {
    cumulative: Vec<f64>,
}

impl Roulette {
    /// The weights must have a positive sum.
    pub(crate) fn new(weights: impl Iterator<Item = f64>) -> Self {
        let mut sum = 0.0;
        let running = |weight| {
            sum += weight;
            sum
        };
        Self { cumulative: weights.map(running).collect() }
    }

    pub(crate) fn spin(&self, rng: &mut (impl Rng + ?Sized)) -> usize {
        // A target in (0, total] can never land on a zero weight, or past the end.
        let target = (1.0 - rng.random::<f64>()) * self.cumulative[self.cumulative.len() - 1];
        self.cumulative.partition_point(|&sum| sum < target)
    }
}
