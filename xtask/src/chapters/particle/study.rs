//! The simulation study of section 4.

use std::f64::consts::LN_2;
use std::ops::Range;

use anyhow::Result;
use ssm_kalman::special::digamma;
use ssm_kalman::{LinearGaussian, Start};
use ssm_particle::linear::{Gaussian, Linear, LinearState};
use ssm_particle::ndarray::{Array1, Array2, arr2, s};
use ssm_particle::random::{DEFAULT_SEED, stream};
use ssm_particle::{Generative, Smoothed};

use super::particles;
use crate::chapters::Effort;
use crate::progress;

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

/// A simulated series, with the exact smoothed means and variances of its level and its slope.
struct Dataset {
    values: Array2<f64>,
    means: Array2<f64>,
    variances: Array2<f64>,
}

pub(super) struct Study {
    name: &'static str,
    model: Linear<2, Gaussian>,
    datasets: Vec<Dataset>,
    repetitions: u64,
}

/// How well one smoother does on one series.
pub(super) struct Accuracy {
    /// The log of equation 11 at each step, for the level and for the slope. From few runs, equation
    /// 11 itself has too heavy a tail to be averaged.
    pub(super) ln_sizes: Array2<f64>,
    /// The squared bias of the level's mean, over the exact variance.
    pub(super) squared_bias: f64,
    /// The level's second moment about the exact mean, over the exact variance.
    pub(super) second_moment: f64,
}

/// The accuracy of some smoothers on each series.
pub(super) struct Measured(Vec<(Smoother, Vec<Accuracy>)>);

impl Measured {
    pub(super) fn of(&self, smoother: Smoother) -> impl Iterator<Item = &Accuracy> {
        self.0.iter().filter(move |entry| entry.0 == smoother).flat_map(|entry| &entry.1)
    }

    /// The level's effective sample size at each step, as a geometric mean over the series.
    pub(super) fn curve(&self, smoother: Smoother) -> Array1<f64> {
        let total = self
            .of(smoother)
            .fold(Array1::<f64>::zeros(STEPS), |sum, it| sum + it.ln_sizes.column(0));
        (total / self.of(smoother).count() as f64).exp()
    }

    /// On each series, the mean log of the level's effective sample size over some `steps`.
    pub(super) fn ln_sizes(&self, smoother: Smoother, steps: Range<usize>) -> Array1<f64> {
        let mean =
            |it: &Accuracy| it.ln_sizes.slice(s![steps.clone(), 0]).sum() / steps.len() as f64;
        self.of(smoother).map(mean).collect()
    }
}

impl Study {
    /// With these values of ν² and τ², and by default this many `series`.
    pub(super) fn new(
        name: &'static str,
        [variance, noise]: [f64; 2],
        series: u64,
        effort: Effort,
    ) -> Result<Self> {
        let (datasets, repetitions) = match effort {
            Effort::Least => (2, 2),
            Effort::Usual => (series, 3),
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
            .observation_covariance(noise)
            .start(Start::known([0.0; 2], arr2(&first)))
            .build()?;
        let model = Linear::new(state, Gaussian::scalar(noise)?)?;
        let dataset = |index| {
            let values = model.simulate(STEPS, &mut stream(DEFAULT_SEED, index))?.values;
            let smoothed = exact.smooth_marginals(&values)?;
            Ok(Dataset { values, means: smoothed.means, variances: smoothed.variances })
        };
        Ok(Self {
            name,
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

    fn accuracy(&self, smoother: Smoother, count: usize, index: usize) -> Result<Accuracy> {
        let (Dataset { means, variances, .. }, runs) =
            (&self.datasets[index], self.repetitions as f64);
        let (mut sums, mut squares) =
            (Array2::<f64>::zeros((STEPS, 2)), Array2::<f64>::zeros((STEPS, 2)));
        let mut spread = 0.0;
        for repetition in 0..self.repetitions {
            let states = self.run(smoother, count, index, repetition)?.states;
            let found = [states.mean(0)?, states.mean(1)?];
            let errors = Array2::from_shape_fn((STEPS, 2), |at| {
                (found[at.1][at.0] - means[at]) / variances[at].sqrt()
            });
            spread += (states.variance(0)? / variances.column(0)).sum();
            (sums, squares) = (sums + &errors, squares + errors.pow2());
        }
        let (total, cells) = (squares.column(0).sum(), STEPS as f64 * runs);
        Ok(Accuracy {
            // The errors of different runs are independent, so their products hold only the bias.
            squared_bias: (sums.column(0).pow2().sum() - total) / (cells * (runs - 1.0)),
            second_moment: (spread + total) / cells,
            // The mean of ln χ² with r degrees of freedom is ln 2 + ψ(r/2).
            ln_sizes: LN_2 + digamma(runs / 2.0) - squares.ln(),
        })
    }

    /// Runs each smoother with the particles of Table 1.
    pub(super) fn measure(&self, smoothers: &[Smoother]) -> Result<Measured> {
        self.measure_with(&Vec::from_iter(smoothers.iter().map(|&it| (it, it.particles()))))
    }

    pub(super) fn measure_with(&self, smoothers: &[(Smoother, usize)]) -> Result<Measured> {
        let (series, label) =
            (self.datasets.len(), format!("Smoothers on each series, {}", self.name));
        let all = progress::each(&label, series * smoothers.len(), &|task| {
            let (smoother, count) = smoothers[task / series];
            self.accuracy(smoother, count, task % series)
        })?;
        let mut all = all.into_iter();
        Ok(Measured(
            smoothers.iter().map(|it| (it.0, all.by_ref().take(series).collect())).collect(),
        ))
    }
}
