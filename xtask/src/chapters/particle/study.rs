//! The simulation study of section 4.

use anyhow::Result;
use rayon::prelude::*;
use ssm_kalman::{LinearGaussian, Start};
use ssm_particle::linear::{Gaussian, Linear, LinearState};
use ssm_particle::ndarray::{Array1, Array2, arr2};
use ssm_particle::random::{DEFAULT_SEED, stream};
use ssm_particle::{Generative, Smoothed};

use super::particles;
use crate::chapters::Effort;

pub(super) const STEPS: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Smoother {
    Filter,
    ForwardBackward,
    TwoFilter,
    Quadratic,
    Linear,
}

impl Smoother {
    pub(super) const ALL: [Self; 5] =
        [Self::Filter, Self::ForwardBackward, Self::TwoFilter, Self::Quadratic, Self::Linear];

    pub(super) fn name(self) -> &'static str {
        ["Filter-smoother", "Forward-backward", "Two-filter", "New O(N²)", "New O(N)"]
            [self as usize]
    }

    /// As in Table 1.
    pub(super) fn particles(self) -> usize {
        [10_000, 300, 300, 300, 3000][self as usize]
    }
}

/// A simulated series, with the exact smoothed mean and variance of its level.
struct Dataset {
    values: Array2<f64>,
    means: Array1<f64>,
    variances: Array1<f64>,
}

pub(super) struct Study {
    model: Linear<2, Gaussian>,
    datasets: Vec<Dataset>,
    repetitions: u64,
}

impl Study {
    /// With ν² = `variance` and τ² = 1.
    pub(super) fn new(variance: f64, effort: Effort) -> Result<Self> {
        let (datasets, repetitions) = match effort {
            Effort::Least => (1, 2),
            Effort::Usual => (3, 12),
            Effort::Full => (20, 100),
        };
        // The paper's N(0, I) is the law of the state one step before the first observation.
        let first =
            [[2.0 + variance / 3.0, 1.0 + variance / 2.0], [1.0 + variance / 2.0, 1.0 + variance]];
        let state = LinearState::integrated_random_walk(variance, ([0.0; 2], first))?;
        let exact = LinearGaussian::builder()
            .transition(arr2(&state.transition()))
            .state_covariance(arr2(&state.covariance()))
            .design(arr2(&[[1.0, 0.0]]))
            .observation_covariance(1.0)
            .start(Start::known([0.0; 2], arr2(&first)))
            .build()?;
        let model = Linear::new(state, Gaussian::scalar(1.0)?)?;
        let dataset = |index| {
            let values = model.simulate(STEPS, &mut stream(DEFAULT_SEED, index))?.values;
            let smoothed = exact.smooth_marginals(&values)?;
            Ok(Dataset {
                values,
                means: smoothed.means.column(0).to_owned(),
                variances: smoothed.variances.column(0).to_owned(),
            })
        };
        Ok(Self {
            datasets: (0..datasets).map(dataset).collect::<Result<_>>()?,
            model,
            repetitions,
        })
    }

    /// How much was run, in words.
    pub(super) fn size(&self) -> String {
        format!("{} series × {} repetitions", self.datasets.len(), self.repetitions)
    }

    pub(super) fn run(
        &self,
        smoother: Smoother,
        count: usize,
        dataset: usize,
        repetition: u64,
    ) -> Result<Smoothed<[f64; 2]>> {
        let (model, values) = (&self.model, &self.datasets[dataset].values);
        // A run that goes badly is part of what is measured.
        let particles = particles(count, 1000 * dataset as u64 + repetition + 1).allow_collapse();
        Ok(match smoother {
            Smoother::Filter => particles.filter_smoother(model, values),
            Smoother::ForwardBackward => particles.forward_backward(model, values),
            Smoother::TwoFilter => particles.two_filter(model, values),
            Smoother::Quadratic => particles.smooth_quadratic(model, values),
            Smoother::Linear => particles.smooth(model, values),
        }?)
    }

    /// Equation 11 for the level at each step, averaged over the series.
    pub(super) fn effective_sizes(&self, smoother: Smoother, count: usize) -> Result<Array1<f64>> {
        let mut total = Array1::zeros(STEPS);
        for (index, dataset) in self.datasets.iter().enumerate() {
            let squared_error = |repetition| {
                let means = self.run(smoother, count, index, repetition)?.states.mean(0)?;
                anyhow::Ok((means - &dataset.means).pow2() / &dataset.variances)
            };
            let errors: Vec<_> =
                (0..self.repetitions).into_par_iter().map(squared_error).collect::<Result<_>>()?;
            total += &(self.repetitions as f64
                / errors.into_iter().fold(Array1::<f64>::zeros(STEPS), |sum, error| sum + error));
        }
        Ok(total / self.datasets.len() as f64)
    }

    /// In the order of [`Smoother::ALL`].
    pub(super) fn effective_sizes_of_all(&self) -> Result<Vec<Array1<f64>>> {
        Smoother::ALL
            .into_iter()
            .map(|smoother| self.effective_sizes(smoother, smoother.particles()))
            .collect()
    }
}
