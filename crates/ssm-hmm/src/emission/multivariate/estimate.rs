//! Fitting a multivariate normal, with missing components replaced by their expectations.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};
use ndarray::{Array1, Array2};
use ssm_core::distribution::Normal;
use ssm_core::internal::check;
use ssm_core::{Domain, Parameter, Result};

use super::{MultivariateNormal, is_complete, present};
use crate::emission::{Estimable, Weighted};

/// The weighted sums of 1, of the deviation from the mean, and of its outer product.
struct Moments {
    total: f64,
    sum: DVector<f64>,
    products: DMatrix<f64>,
}

impl Moments {
    fn zeros(dimension: usize) -> Self {
        let (sum, products) = (DVector::zeros(dimension), DMatrix::zeros(dimension, dimension));
        Self { total: 0.0, sum, products }
    }

    fn add(&mut self, deviation: &DVector<f64>, weight: f64) {
        self.total += weight;
        self.sum.axpy(weight, deviation, 1.0);
        self.products.ger(weight, deviation, deviation, 1.0);
    }
}

impl MultivariateNormal {
    fn covariance_matrix(&self) -> DMatrix<f64> {
        DMatrix::from_fn(self.mean.len(), self.mean.len(), |i, j| self.covariance[[i, j]])
    }

    /// The entries on and below the diagonal, row by row.
    fn triangle(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        (0..self.mean.len()).flat_map(|i| (0..=i).map(move |j| (i, j)))
    }

    /// The expected moments about `centre`, given the components that are present.
    fn expected_moments(&self, data: Weighted, centre: &Array1<f64>) -> Option<Moments> {
        let dimension = self.mean.len();
        let mut moments = Moments::zeros(dimension);
        let mut deviation = DVector::zeros(dimension);
        let mut by_pattern = BTreeMap::<_, Vec<_>>::new();
        for (row, weight) in data.rows() {
            if is_complete(row) {
                (0..dimension).for_each(|i| deviation[i] = row[i] - centre[i]);
                moments.add(&deviation, weight);
            } else {
                by_pattern.entry(present(row)).or_default().push((row, weight));
            }
        }

        let covariance = self.covariance_matrix();
        for (present, rows) in by_pattern {
            let cross = covariance.select_rows(&present);
            let regression = cross.select_columns(&present).cholesky()?.solve(&cross).transpose();
            let unexplained = &covariance - &regression * cross;
            let mut total = 0.0;
            for (row, weight) in rows {
                (0..dimension).for_each(|i| deviation[i] = self.mean[i] - centre[i]);
                for (&i, coefficients) in present.iter().zip(regression.column_iter()) {
                    deviation.axpy(row[i] - self.mean[i], &coefficients, 1.0);
                }
                moments.add(&deviation, weight);
                total += weight;
            }
            moments.products += unexplained * total;
        }
        Some(moments)
    }
}

impl Estimable for MultivariateNormal {
    fn family(&self) -> String {
        format!("{}-variate Gaussian", self.mean.len())
    }

    fn order(&self) -> f64 {
        self.mean[0]
    }

    fn parameters(&self) -> Vec<Parameter> {
        let sd = |i: usize| self.covariance[[i, i]].sqrt();
        let means = self.mean.iter().enumerate().map(|(i, &mean)| {
            Parameter::new(format!("mean[{i}]"), mean, Domain::Real { scale: sd(i) })
        });
        let covariances = self.triangle().map(|(i, j)| {
            let domain = Domain::Real { scale: sd(i) * sd(j) };
            Parameter::new(format!("covariance[{i}, {j}]"), self.covariance[[i, j]], domain)
        });
        means.chain(covariances).collect()
    }

    fn with_parameters(&self, values: &[f64]) -> Result<Self> {
        let dimension = self.mean.len();
        check::size("the number of parameters", dimension * (dimension + 3) / 2, values.len())?;
        let mut covariance = Array2::zeros((dimension, dimension));
        for ((i, j), &value) in self.triangle().zip(&values[dimension..]) {
            (covariance[[i, j]], covariance[[j, i]]) = (value, value);
        }
        Self::new(values[..dimension].iter().copied(), covariance)
    }

    fn score(&self, data: Weighted, gradient: &mut [f64]) {
        let Some(moments) = self.expected_moments(data, &self.mean) else {
            return gradient.fill(f64::NAN);
        };
        // Going by way of the whitened values keeps nearly collinear columns accurate.
        let whiten = self
            .factor
            .solve_lower_triangular_unchecked(&DMatrix::identity(self.mean.len(), self.mean.len()));
        let excess = moments.products - self.covariance_matrix() * moments.total;
        let by_mean = whiten.tr_mul(&(&whiten * moments.sum));
        let by_entry = whiten.tr_mul(&(&whiten * excess * whiten.transpose())) * &whiten;
        // An entry off the diagonal appears twice in the matrix.
        let entries =
            self.triangle().map(|(i, j)| by_entry[(i, j)] / if i == j { 2.0 } else { 1.0 });
        for (slope, value) in gradient.iter_mut().zip(by_mean.iter().copied().chain(entries)) {
            *slope = value;
        }
    }

    fn reestimate(&self, data: Weighted) -> Option<Self> {
        let shift =
            |moments: &Moments| Array1::from_iter(moments.sum.iter().copied()) / moments.total;
        let centre = &self.mean + &shift(&self.expected_moments(data, &self.mean)?);
        let moments = self.expected_moments(data, &centre)?;
        let shift = shift(&moments);
        let covariance = Array2::from_shape_fn(self.covariance.raw_dim(), |(i, j)| {
            moments.products[(i.max(j), i.min(j))] / moments.total - shift[i] * shift[j]
        });
        let resolved = |i: usize| covariance[[i, i]].sqrt() > 4.0 * f64::EPSILON * centre[i].abs();
        (0..centre.len()).all(resolved).then(|| Self::new(&centre + &shift, covariance).ok())?
    }

    /// Unit changes to the mean and covariance of the whitened observations.
    fn directions(&self) -> Option<Array2<f64>> {
        let (dimension, l) = (self.mean.len(), &self.factor);
        // The matrix grows with the fourth power of the dimension.
        let entries: Vec<_> = (dimension <= 48).then(|| self.triangle().collect())?;
        let size = dimension + entries.len();
        Some(Array2::from_shape_fn((size, size), |(row, column)| {
            match (row.checked_sub(dimension), column.checked_sub(dimension)) {
                (None, None) => l[(row, column)],
                (Some(row), Some(column)) => {
                    let ((i, j), (a, b)) = (entries[row], entries[column]);
                    l[(i, a)] * l[(j, b)] + l[(i, b)] * l[(j, a)]
                }
                _ => 0.0,
            }
        }))
    }

    fn initialize(&self, data: Weighted) -> Option<Self> {
        let marginal = |i: usize| {
            let (values, weights): (Vec<_>, Vec<_>) =
                data.rows().map(|(row, weight)| (row[i], weight)).filter(|x| !x.0.is_nan()).unzip();
            Normal::new(0.0, 1.0).ok()?.initialize(Weighted::new(&values, &weights))
        };
        let marginals: Vec<Normal> = (0..self.mean.len()).map(marginal).collect::<Option<_>>()?;
        let variances: Array1<f64> = marginals.iter().map(|normal| normal.sd().powi(2)).collect();
        let means = marginals.iter().map(Normal::location);
        Self::new(means, Array2::from_diag(&variances)).ok()?.reestimate(data)
    }
}
