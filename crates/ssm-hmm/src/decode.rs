//! Whole paths of states: the most probable one, and draws from the posterior.

use ndarray::{Array1, Array2};
use ssm_core::Result;
use ssm_core::internal::{allocate, check};
use ssm_core::rand::Rng;

use crate::emission::Emission;
use crate::kernel::logarithmic;
use crate::simulate::Roulette;
use crate::{Hmm, Sequences};

/// A path of states.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StatePath {
    /// The state at each step.
    pub states: Array1<usize>,
    /// The log of the joint density of the path and the data. Subtract the log-likelihood for
    /// the path's posterior probability.
    pub log_joint_density: f64,
}

impl<E: Emission> Hmm<E> {
    /// The most probable path, by the Viterbi algorithm. Ties go to the lower state.
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood).
    pub fn viterbi<'a>(&self, data: impl Into<Sequences<'a>>) -> Result<StatePath> {
        let mut states = Vec::new();
        let log_joint_density =
            self.total(&self.checked(data)?, &mut |problem, _| problem.viterbi(&mut states))?;
        Ok(StatePath { states: states.into(), log_joint_density })
    }

    /// Independent draws of the whole path given the data, one in each column.
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood), and if `draws` is zero or too large for
    /// memory.
    pub fn sample_paths<'a>(
        &self,
        data: impl Into<Sequences<'a>>,
        draws: usize,
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<Array2<usize>> {
        let data = self.checked(data)?;
        check::positive("draws", draws as f64)?;
        let mut paths = allocate::room("draws", draws, data.steps())?;
        self.total(&data, &mut |problem, series| {
            let mut ln_filtered =
                allocate::room("the number of steps", series.steps(), self.states())?;
            let keep = |step: logarithmic::Step| ln_filtered.extend_from_slice(step.ln_filtered);
            let log_likelihood = logarithmic::forward(problem, keep)?.log_likelihood;
            let start = paths.len();
            paths.resize(start + series.steps() * draws, 0);
            self.sample_backward(&ln_filtered, &mut paths[start..], draws, rng);
            Ok(log_likelihood)
        })?;
        allocate::matrix(paths, draws)
    }

    /// P(state i at t | state j at t + 1, data) is proportional to filtered_t(i) Γ_ij.
    fn sample_backward(
        &self,
        ln_filtered: &[f64],
        paths: &mut [usize],
        draws: usize,
        rng: &mut (impl Rng + ?Sized),
    ) {
        let ln_transition = self.transition.mapv(f64::ln);
        let mut wheels: Vec<Option<Roulette>> = vec![None; self.states()];
        let mut steps =
            ln_filtered.chunks_exact(self.states()).zip(paths.chunks_exact_mut(draws)).rev();
        let Some((ln_last, mut later)) = steps.next() else { return };
        let last = Roulette::new(ln_last.iter().map(|x| x.exp()));
        later.fill_with(|| last.spin(rng));

        for (ln_filtered, states) in steps {
            wheels.fill(None);
            for (state, &next) in states.iter_mut().zip(&*later) {
                let wheel = wheels[next].get_or_insert_with(|| {
                    let mut ln_weights = ln_transition.column(next).to_vec();
                    logarithmic::combine(&mut ln_weights, ln_filtered);
                    Roulette::new(ln_weights.iter().map(|x| x.exp()))
                });
                *state = wheel.spin(rng);
            }
            later = states;
        }
    }
}
