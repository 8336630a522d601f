//! A normal distribution for each step, and its summaries.

use ndarray::{Array1, Array2, Array3, s};
use ssm_core::distribution::{Distribution, Normal};
use ssm_core::internal::{allocate, check};
use ssm_core::{Error, Result};

/// A normal distribution for each step, with time on axis 0.
///
/// A value that the data have not determined, as in the first steps of a diffuse start, has a
/// NaN mean, an infinite variance and NaN covariances.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gaussians {
    /// The mean of each component.
    pub means: Array2<f64>,
    /// The covariance matrix.
    pub covariances: Array3<f64>,
}

impl Gaussians {
    pub(crate) fn new(means: Vec<f64>, covariances: Vec<f64>, size: usize) -> Result<Self> {
        let means = allocate::matrix(means, size)?;
        let covariances = stack(covariances, size)?;
        let overflows = |((step, i), mean): &((usize, usize), &f64)| {
            !(mean.is_nan() || mean.is_finite() && covariances[[*step, *i, *i]].is_finite())
        };
        if let Some(((step, _), _)) = means.indexed_iter().find(overflows) {
            return Err(Error::overflow(
                "a mean or a variance",
                step,
                "the model's values are too large",
            ));
        }
        Ok(Self { means, covariances })
    }

    /// The number of steps.
    pub fn steps(&self) -> usize {
        self.means.nrows()
    }

    /// The variance of each component.
    pub fn variances(&self) -> Array2<f64> {
        Array2::from_shape_fn(self.means.raw_dim(), |(step, i)| self.covariances[[step, i, i]])
    }

    /// The mean of one component at each step.
    ///
    /// # Errors
    /// If there is no such component.
    pub fn mean(&self, component: usize) -> Result<Array1<f64>> {
        column(&self.means, component)
    }

    /// The variance of one component at each step.
    ///
    /// # Errors
    /// If there is no such component.
    pub fn variance(&self, component: usize) -> Result<Array1<f64>> {
        self.mean(component)
            .map(|_| self.covariances.slice(s![.., component, component]).to_owned())
    }

    /// The quantile `p` of one component at each step.
    ///
    /// # Errors
    /// If there is no such component, or `p` is not from 0 to 1.
    pub fn quantile(&self, component: usize, p: f64) -> Result<Array1<f64>> {
        let z = Normal::new(0.0, 1.0)?.quantile(p)?;
        let reach = |variance: f64| if variance > 0.0 { z * variance.sqrt() } else { 0.0 };
        Ok(self.mean(component)? + self.variance(component)?.mapv(reach))
    }

    /// The lower and the upper ends of one component's equal-tailed interval at each step.
    ///
    /// # Errors
    /// If there is no such component, or `level` is not strictly between 0 and 1.
    pub fn interval(&self, component: usize, level: f64) -> Result<(Array1<f64>, Array1<f64>)> {
        interval(&self.mean(component)?, &self.variance(component)?, level)
    }
}

pub(crate) fn column(values: &Array2<f64>, component: usize) -> Result<Array1<f64>> {
    check::count("component", component, 0, values.ncols() - 1)?;
    Ok(values.column(component).to_owned())
}

pub(crate) fn interval(
    mean: &Array1<f64>,
    variance: &Array1<f64>,
    level: f64,
) -> Result<(Array1<f64>, Array1<f64>)> {
    let reach = variance.sqrt() * Normal::new(0.0, 1.0)?.interval(level)?.1;
    Ok((mean - &reach, mean + reach))
}

/// Shapes row-major values into square matrices.
pub(crate) fn stack(values: Vec<f64>, size: usize) -> Result<Array3<f64>> {
    let (count, steps) = (values.len(), values.len() / (size * size));
    let matrices = Array3::from_shape_vec((steps, size, size), values);
    matrices.map_err(|_| Error::size("the number of entries", steps * size * size, count))
}
