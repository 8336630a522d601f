//! The likelihood of the ARMA coefficients, with the regression and the variance at their best.

use std::f64::consts::TAU;

use ssm_core::{Result, Series};

use super::arma::Arma;
use super::orders::Orders;
use super::state_space::{self, Effects};
use crate::fit::search::Likelihood;
use crate::kernel::matrix::dense_dot;
use crate::kernel::regression::Regression;
use crate::kernel::totals::Totals;
use crate::model::unidentified;
use crate::regressors::Regressors;

pub(super) struct Profile<'a> {
    orders: Orders,
    values: &'a [f64],
    regressors: Regressors,
    /// The differenced regressors and then the differenced series, unless it has gaps.
    differenced: Option<Vec<Vec<f64>>>,
}

/// A pass with unit noise variance, in which the regression coefficients were integrated out.
pub(super) struct Pass {
    pub(super) totals: Totals,
    /// Its last entries are those coefficients.
    regression: Regression,
    coefficients: usize,
}

impl Pass {
    /// The length of the differenced series.
    pub(super) fn count(&self) -> usize {
        self.totals.predicted + self.coefficients
    }

    pub(super) fn variance(&self) -> f64 {
        self.totals.squares / self.count() as f64
    }

    /// A maximum over normal coefficients is their integral over the root of their covariance.
    pub(super) fn log_likelihood(&self) -> f64 {
        let ln_spread: f64 =
            self.regression.variances.iter().rev().take(self.coefficients).map(|x| x.ln()).sum();
        let ln_determinant = self.totals.ln_variances() + 2.0 * self.totals.ln_pivots + ln_spread;
        -(self.count() as f64 * ((TAU * self.variance()).ln() + 1.0) + ln_determinant) / 2.0
    }

    /// Each regression coefficient with its standard error.
    pub(super) fn estimates(&self) -> Vec<(f64, f64)> {
        let ((estimates, factor), size) = (self.regression.solve(), self.regression.size());
        let error = |row: &[f64]| (dense_dot(row, row) * self.variance()).sqrt();
        (size - self.coefficients..size)
            .map(|j| (estimates[j], error(&factor[j * size..][..size])))
            .collect()
    }
}

impl<'a> Profile<'a> {
    pub(super) fn new(orders: Orders, values: &'a [f64], regressors: Regressors) -> Self {
        let present = |value: &f64| !value.is_nan();
        let span = values.iter().position(present).unwrap_or(0)
            ..values.iter().rposition(present).map_or(0, |last| last + 1);
        let columns = regressors.columns.iter().map(Vec::as_slice).chain([values]);
        let differenced = values[span.clone()]
            .iter()
            .all(present)
            .then(|| columns.map(|column| orders.difference(&column[span.clone()])).collect());
        Self { orders, values, regressors, differenced }
    }

    pub(super) fn pass(&self, coefficients: &[f64]) -> Result<Pass> {
        let arma = self.orders.arma(coefficients)?;
        match &self.differenced {
            Some(columns) => self.without_gaps(&arma, columns),
            None => self.in_general(&arma),
        }
    }

    fn in_general(&self, arma: &Arma) -> Result<Pass> {
        let model =
            state_space::model(&self.orders, arma, 1.0, Effects::Unknown(&self.regressors))?;
        let state = model.last_state(&Series::from(self.values))?;
        Ok(Pass {
            totals: state.totals,
            regression: state.regression,
            coefficients: self.regressors.names.len(),
        })
    }

    /// From a stationary start with no gaps, the covariance changes by rank one at each step, so
    /// a vector can stand in for it (Morf, Sidhu and Kailath 1974).
    fn without_gaps(&self, arma: &Arma, columns: &[Vec<f64>]) -> Result<Pass> {
        let (size, coefficients) = (arma.size(), columns.len() - 1);
        let lagged: Vec<(usize, f64)> = arma
            .ar
            .iter()
            .zip(1..)
            .filter(|(a, _)| **a != 0.0)
            .map(|(&a, lag)| (size - lag, a))
            .collect();
        // With one more entry, the transition is a shift to the left.
        let extend = |state: &mut [f64]| state[size] = crate::kernel::sparse::dot(&lagged, state);
        let (mut variance, mut cross) =
            (arma.autocovariances[0], arma.autocovariances[1..].to_vec());
        let mut change = [&cross[..], &[0.0]].concat();
        let mut means = vec![0.0; columns.len() * (size + 1)];

        let (mut totals, mut regression) = (Totals::default(), Regression::new(coefficients));
        let largest = |column: &Vec<f64>| {
            column.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()))
        };
        let mut sizes: Vec<f64> = self.regressors.columns.iter().map(largest).collect();
        let (mut errors, mut steady) = (vec![0.0; columns.len()], false);
        for step in 0..columns[0].len() {
            let precision = variance.recip();
            for ((column, mean), error) in
                columns.iter().zip(means.chunks_exact_mut(size + 1)).zip(&mut errors)
            {
                *error = column[step] - mean[0];
                extend(mean);
                let (scale, cross) = (*error * precision, &cross[..size]);
                (0..size).for_each(|i| mean[i] = mean[i + 1] + scale * cross[i]);
            }
            let value = errors[coefficients];
            totals.add(regression.absorb(&mut errors, &mut sizes, value, variance));
            if !steady {
                let (share, cross, change) =
                    (change[0] * precision, &mut cross[..size], &mut change[..=size]);
                variance -= change[0] * share;
                extend(change);
                for i in 0..size {
                    (cross[i], change[i]) =
                        (cross[i] - share * change[i + 1], change[i + 1] - share * cross[i]);
                }
                steady = step % 16 == 15 && change[..size].iter().all(|value| value.abs() < 1e-12);
            }
        }
        match regression.first_unidentified() {
            Some(column) => Err(unidentified(&self.regressors.names[column])),
            None => Ok(Pass { totals, regression, coefficients }),
        }
    }
}

/// A function of the partial autocorrelations.
impl Likelihood for Profile<'_> {
    fn value(&self, partials: &[f64]) -> Option<f64> {
        let pass = self.pass(&self.orders.coefficients_from(partials)).ok()?;
        Some(pass.log_likelihood()).filter(|value| value.is_finite())
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use ssm_core::{rand::Rng, random::stream};

    use super::*;

    #[test]
    fn the_fast_recursion_equals_the_general_filter() {
        for task in 0..200 {
            let rng = &mut stream(1, task);
            let (lags, differences) = (
                [3, 3, 2, 2].map(|end| rng.random_range(0..end)),
                [3, 2].map(|end| rng.random_range(0..end)),
            );
            let orders = Orders { lags, differences, period: 4 };
            let partials: Vec<f64> =
                (0..orders.coefficients()).map(|_| rng.random_range(-0.9..0.9)).collect();
            let count = rng.random_range(0..3);
            let mut column = || (0..300).map(|_| rng.random::<f64>()).collect::<Vec<_>>();
            let (mut values, mut regressors) = (column(), Regressors::default());
            (0..count).for_each(|k| regressors.push(k.to_string(), &column().into()));
            (values[0], values[299]) = (f64::NAN, f64::NAN);

            let profile = Profile::new(orders, &values, regressors);
            assert!(profile.differenced.is_some());
            let coefficients = orders.coefficients_from(&partials);
            let fast = profile.pass(&coefficients).unwrap();
            let general = profile.in_general(&orders.arma(&coefficients).unwrap()).unwrap();
            assert_eq!(fast.count(), general.count());
            assert_relative_eq!(
                fast.log_likelihood(),
                general.log_likelihood(),
                max_relative = 1e-9
            );
            for (fast, general) in fast.estimates().into_iter().zip(general.estimates()) {
                assert_relative_eq!(fast.0, general.0, epsilon = 1e-7 * fast.1);
                assert_relative_eq!(fast.1, general.1, max_relative = 1e-8);
            }
        }
    }
}
