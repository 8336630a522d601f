//! Gaussian observations in several dimensions, any of which may be missing.

mod estimate;

use std::f64::consts::TAU;

use nalgebra::DMatrix;
use ndarray::{Array1, Array2, ArrayView1, ArrayView2};
use ssm_core::distribution::Normal;
use ssm_core::internal::{check, simd};
use ssm_core::rand::{Rng, RngCore};
use ssm_core::rand_distr::StandardNormal;
use ssm_core::{Error, Result};

use super::{Emission, Support};

/// The most dimensions allowed. A full covariance has the square of this many entries.
pub(crate) const MAX_DIMENSION: usize = 4096;

/// A component that the others predict to within this share of its variance is collinear.
const LEAST_PIVOT: f64 = 1e-13;

/// A normal distribution with a full covariance matrix.
///
/// An observation with some values missing has the density of those present.
///
/// ```
/// use ssm_hmm::emission::{Emission, MultivariateNormal};
/// use ssm_hmm::ndarray::array;
///
/// let pair = MultivariateNormal::new([0.0, 0.0], array![[1.0, 0.8], [0.8, 1.0]])?;
/// assert!((pair.log_likelihood(&[f64::NAN, 1.0]) + 1.418939).abs() < 1e-6);
/// # Ok::<(), ssm_hmm::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct MultivariateNormal {
    mean: Array1<f64>,
    covariance: Array2<f64>,
    /// The lower Cholesky factor of the covariance.
    factor: DMatrix<f64>,
}

impl MultivariateNormal {
    /// The distribution with this mean and covariance.
    ///
    /// # Errors
    /// If the sizes disagree, a value is not finite, or the covariance is not symmetric and
    /// positive definite.
    pub fn new(mean: impl IntoIterator<Item = f64>, covariance: Array2<f64>) -> Result<Self> {
        let mean: Array1<f64> = mean.into_iter().collect();
        let dimension = check::count("the length of mean", mean.len(), 1, MAX_DIMENSION)?;
        check::size("the number of rows of covariance", dimension, covariance.nrows())?;
        check::size("the number of columns of covariance", dimension, covariance.ncols())?;
        if let Some(i) = mean.iter().position(|value| !value.is_finite()) {
            return Err(Error::parameter(format!("mean[{i}]"), mean[i], "finite"));
        }
        for ((i, j), &value) in covariance.indexed_iter() {
            let scale = covariance[[i, i]].abs().sqrt() * covariance[[j, j]].abs().sqrt();
            if !value.is_finite() || (value - covariance[[j, i]]).abs() > 1e-10 * scale {
                let requirement = "finite, and equal to its mirror image";
                return Err(Error::parameter(format!("covariance[{i}, {j}]"), value, requirement));
            }
        }
        let all: Vec<usize> = (0..dimension).collect();
        let factor = factorize(&covariance, &all)
            .filter(|l| {
                (0..dimension).all(|i| l[(i, i)].powi(2) > LEAST_PIVOT * covariance[[i, i]])
            })
            .ok_or_else(|| {
                Error::undefined("the density", "covariance is not positive definite")
            })?;
        Ok(Self { mean, covariance, factor })
    }

    /// The mean of each component.
    pub fn mean(&self) -> ArrayView1<'_, f64> {
        self.mean.view()
    }

    /// The covariance matrix.
    pub fn covariance(&self) -> ArrayView2<'_, f64> {
        self.covariance.view()
    }

    /// The distribution of one component alone.
    ///
    /// # Errors
    /// If there is no such component.
    pub fn component(&self, index: usize) -> Result<Normal> {
        check::count("component", index, 0, self.mean.len() - 1)?;
        Normal::from_variance(self.mean[index], self.covariance[[index, index]])
    }

    /// The log-density of the components `present`, whose covariance has the given `factor`.
    fn ln_density_of(
        &self,
        observation: &[f64],
        present: impl Iterator<Item = usize>,
        factor: &DMatrix<f64>,
    ) -> f64 {
        // Small cases stay on the stack, so that a streaming update does not allocate.
        let (mut small, mut large) = ([0.0; 16], Vec::new());
        let whitened = small.get_mut(..factor.nrows()).unwrap_or_else(|| {
            large.resize(factor.nrows(), 0.0);
            &mut large
        });
        for (k, component) in present.enumerate() {
            let explained: f64 = (0..k).map(|j| factor[(k, j)] * whitened[j]).sum();
            whitened[k] =
                (observation[component] - self.mean[component] - explained) / factor[(k, k)];
        }
        from_distance(ln_peak(factor), whitened.iter().map(|z| z * z).sum())
    }
}

/// The log-density at a squared `distance`. Overflow on the way there leaves it NaN or infinite.
fn from_distance(ln_peak: f64, distance: f64) -> f64 {
    if distance.is_nan() { f64::NEG_INFINITY } else { ln_peak - distance / 2.0 }
}

fn ln_peak(factor: &DMatrix<f64>) -> f64 {
    -(0..factor.nrows()).map(|i| factor[(i, i)].ln() + TAU.ln() / 2.0).sum::<f64>()
}

/// The Cholesky factor of the covariance of some `components`.
fn factorize(covariance: &Array2<f64>, components: &[usize]) -> Option<DMatrix<f64>> {
    let size = components.len();
    let block = DMatrix::from_fn(size, size, |i, j| covariance[[components[i], components[j]]]);
    block.cholesky().map(|cholesky| cholesky.unpack())
}

fn present(observation: &[f64]) -> Vec<usize> {
    (0..observation.len()).filter(|&i| !observation[i].is_nan()).collect()
}

fn is_complete(observation: &[f64]) -> bool {
    !observation.iter().any(|value| value.is_nan())
}

impl Emission for MultivariateNormal {
    fn support(&self) -> Support {
        Support::Real
    }

    fn dimension(&self) -> usize {
        self.mean.len()
    }

    fn log_likelihood(&self, observation: &[f64]) -> f64 {
        if observation.len() != self.dimension() {
            return f64::NEG_INFINITY;
        }
        if is_complete(observation) {
            return self.ln_density_of(observation, 0..observation.len(), &self.factor);
        }
        let present = present(observation);
        factorize(&self.covariance, &present).map_or(f64::NAN, |factor| {
            self.ln_density_of(observation, present.into_iter(), &factor)
        })
    }

    /// Whitens one component at a time for all rows, so that the inner loops run along time.
    fn log_likelihoods(&self, observations: &[f64], output: &mut [f64]) {
        const RUN: usize = 64;
        let (dimension, ln_peak) = (self.dimension(), ln_peak(&self.factor));
        let (mut small, mut large) = ([[0.0; RUN]; 16], Vec::new());
        let whitened = small.get_mut(..dimension).unwrap_or_else(|| {
            large.resize(dimension, [0.0; RUN]);
            &mut large
        });
        for (values, output) in observations.chunks(RUN * dimension).zip(output.chunks_mut(RUN)) {
            let mut distances = [0.0; RUN];
            for k in 0..dimension {
                let mut column = [0.0; RUN];
                for (entry, row) in column.iter_mut().zip(values.chunks_exact(dimension)) {
                    *entry = row[k] - self.mean[k];
                }
                for (j, earlier) in whitened[..k].iter().enumerate() {
                    let loading = self.factor[(k, j)];
                    column.iter_mut().zip(earlier).for_each(|(entry, z)| *entry -= loading * z);
                }
                let precision = self.factor[(k, k)].recip();
                simd::map_into(&column, &mut whitened[k], move |x| x * precision);
                distances.iter_mut().zip(&whitened[k]).for_each(|(sum, z)| *sum += z * z);
            }
            let rows = values.chunks_exact(dimension).zip(distances);
            for (output, (row, distance)) in output.iter_mut().zip(rows) {
                *output = if distance.is_nan() {
                    self.log_likelihood(row)
                } else {
                    from_distance(ln_peak, distance)
                };
            }
        }
    }

    fn draw(&self, rng: &mut dyn RngCore, observation: &mut [f64]) {
        observation.iter_mut().zip(&self.mean).for_each(|(value, mean)| *value = *mean);
        for column in self.factor.column_iter() {
            let z: f64 = rng.sample(StandardNormal);
            observation.iter_mut().zip(&column).for_each(|(value, loading)| *value += loading * z);
        }
    }
}
