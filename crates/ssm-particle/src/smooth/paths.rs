//! Drawing whole paths backward through a filter's particles.

use ndarray::{Array1, Array3};
use ssm_core::internal::{allocate, check};
use ssm_core::rand::{Rng, seq::SliceRandom};
use ssm_core::rand_distr::Exp1;
use ssm_core::random::Generator;
use ssm_core::{Error, Result};

use super::History;
use super::forward_only::{Parents, checked_transition};
use crate::kernel::weights::locate;
use crate::particles::{MAX_PARTICLES, Pass};
use crate::state::components;
use crate::{Cloud, Resampling, State, TransitionDensity};

/// The Metropolis moves that each path makes at each step.
const MOVES: usize = 3;

/// Draws of the whole path of the state, given the whole series.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Paths {
    /// Entry `[t, i, c]` is component c of path i at step t.
    pub states: Array3<f64>,
    /// At each step, one over the chance that two paths share their particle.
    pub effective_sizes: Array1<f64>,
}

impl<M: TransitionDensity> History<'_, M> {
    /// Draws paths that are independent given the particles. Each costs N for each step.
    ///
    /// ```
    /// use ssm_particle::{Particles, linear::stochastic_volatility};
    ///
    /// let model = stochastic_volatility(0.0, 0.95, 0.3)?;
    /// let history = Particles::new(500).history(&model, &[0.2, -0.4, 3.1, -2.8])?;
    /// assert_eq!(history.sample_paths(100)?.states.dim(), (4, 100, 1));
    /// # Ok::<(), ssm_particle::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `draws` is zero or too large for memory, or the transition density is not a number, or
    /// is zero for a move that the model made.
    pub fn sample_paths(&self, draws: usize) -> Result<Paths> {
        let mut order = Vec::new();
        self.paths(draws, |step, indices, rng| {
            let (later, mut parents) = (
                &self.filtered.0[step],
                Parents::new(self.model, step, &self.filtered.0[step - 1]),
            );
            // Paths that share a particle share its row of weights.
            order.clear();
            order.extend(indices.iter().copied().zip(0..));
            order.sort_unstable();
            for run in order.chunk_by(|a: &(u32, usize), b| a.0 == b.0) {
                let total = parents.of_drawn(later.states[run[0].0 as usize])?.sum;
                for &(_, path) in run {
                    indices[path] = locate(&parents.row, rng.random::<f64>() * total) as u32;
                }
            }
            Ok(())
        })
    }

    /// Draws paths at a cost that does not depend on N. Each starts from its particle's parent and
    /// makes a few Metropolis moves to others, so the paths have the right law as N grows, but are
    /// not independent.
    ///
    /// # Errors
    /// As for [`sample_paths`](Self::sample_paths).
    pub fn sample_paths_linear(&self, draws: usize) -> Result<Paths> {
        self.paths(draws, |step, indices, rng| {
            let (earlier, later) = (&self.filtered.0[step - 1], &self.filtered.0[step]);
            let candidates = independent(earlier, MOVES * draws, rng);
            for (index, candidates) in indices.iter_mut().zip(candidates.chunks(MOVES)) {
                let state = later.states[*index as usize];
                let ln_density = |parent: u32, was_drawn| {
                    checked_transition(
                        step,
                        self.model.ln_transition(step, earlier.states[parent as usize], state),
                        was_drawn,
                    )
                };
                *index = self.ancestors[step][*index as usize];
                let mut ln_current = ln_density(*index, true)?;
                for &candidate in candidates {
                    let ln_candidate = ln_density(candidate, false)?;
                    if ln_current - ln_candidate < rng.sample(Exp1) {
                        (*index, ln_current) = (candidate, ln_candidate);
                    }
                }
            }
            Ok(())
        })
    }

    /// `step_back` turns each path's index at a step into its index at the step before.
    fn paths(
        &self,
        draws: usize,
        mut step_back: impl FnMut(usize, &mut [u32], &mut Generator) -> Result<()>,
    ) -> Result<Paths> {
        let (clouds, dimension) = (&self.filtered.0, M::State::DIMENSION);
        check::count("the number of paths", draws, 1, MAX_PARTICLES / MOVES)?;
        let mut values = allocate::room("the number of paths", draws, clouds.len() * dimension)?;
        values.resize(draws * clouds.len() * dimension, 0.0);
        let (mut indices, mut effective_sizes) = (Vec::new(), Array1::zeros(clouds.len()));
        for (step, cloud) in clouds.iter().enumerate().rev() {
            let rng = &mut self.settings.rng(Pass::Paths, step);
            if indices.is_empty() {
                indices = independent(cloud, draws, rng);
            } else {
                step_back(step + 1, &mut indices, rng)?;
            }
            let drawn = cloud.select(&indices).into_iter().flat_map(components);
            values[step * draws * dimension..]
                .iter_mut()
                .zip(drawn)
                .for_each(|(value, x)| *value = x);
            let mut shares = vec![0.0; cloud.states.len()];
            indices.iter().for_each(|&index| shares[index as usize] += 1.0 / draws as f64);
            effective_sizes[step] = shares.iter().map(|share| share * share).sum::<f64>().recip();
        }
        let states = Array3::from_shape_vec((clouds.len(), draws, dimension), values);
        Ok(Paths {
            states: states.map_err(|error| Error::undefined("the paths", error.to_string()))?,
            effective_sizes,
        })
    }
}

fn independent<S>(cloud: &Cloud<S>, draws: usize, rng: &mut Generator) -> Vec<u32> {
    let mut indices = Vec::new();
    Resampling::Multinomial.draw(
        (&cloud.weights, 1.0),
        draws,
        rng,
        (&mut indices, &mut Vec::new()),
    );
    indices.shuffle(rng);
    indices
}
