//! The likelihood of the ARMA coefficients, with the regression and the variance at their best.

use std::f64::consts::TAU;

use fearless_simd::{Level, f64x8, prelude::*};
use ssm_core::dispatch;
use ssm_core::{Result, Series};

use super::arma::Arma;
use super::orders::Orders;
use super::products::{Products, largest, orthogonalize};
use super::real::Real;
use super::state_space::{self, Effects};
use crate::kernel::matrix::dense_dot;
use crate::kernel::regression::Regression;
use crate::kernel::totals::Totals;
use crate::model::unidentified;
use crate::regressors::Regressors;
use ssm_core::internal::search::Likelihood;

pub(super) struct Profile<'a> {
    orders: Orders,
    values: &'a [f64],
    regressors: Regressors,
    /// The differenced regressors and then the differenced series, unless it has gaps.
    differenced: Option<Vec<Vec<f64>>>,
    /// The same, each less its projection on those before it. The likelihood is unchanged, and plain
    /// sums of products are then accurate enough to find it.
    orthogonal: Option<Vec<Vec<f64>>>,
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
        self.totals.squares / self.count().max(1) as f64
    }

    pub(super) fn log_likelihood(&self) -> f64 {
        self.log_likelihood_at(self.variance())
    }

    /// A maximum over normal coefficients is their integral over the root of their covariance.
    pub(super) fn log_likelihood_at(&self, variance: f64) -> f64 {
        let ln_spread: f64 =
            self.regression.variances.iter().rev().take(self.coefficients).map(|x| x.ln()).sum();
        let ln_determinant = self.totals.ln_variances() + 2.0 * self.totals.ln_pivots + ln_spread;
        let spread = (TAU * variance).ln() + self.variance() / variance;
        -(self.count() as f64 * spread + ln_determinant) / 2.0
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
        let orthogonal = Option::clone(&differenced).map(orthogonalize);
        Self { orders, values, regressors, differenced, orthogonal }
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

    fn without_gaps(&self, arma: &Arma, columns: &[Vec<f64>]) -> Result<Pass> {
        let coefficients = columns.len() - 1;
        let (mut totals, mut regression) = (Totals::default(), Regression::new(coefficients));
        let mut sizes: Vec<f64> =
            self.regressors.columns.iter().map(|column| largest(column)).collect();
        arma.predict(columns, |errors, variance, _| {
            let value = errors[coefficients];
            totals.add(regression.absorb(errors, &mut sizes, value, variance));
        });
        match regression.first_unidentified() {
            Some(column) => Err(unidentified(&self.regressors.names[column])),
            None => Ok(Pass { totals, regression, coefficients }),
        }
    }

    fn side_by_side(
        &self,
        level: Level,
        points: &[Vec<f64>],
        columns: &[Vec<f64>],
    ) -> Vec<Option<f64>> {
        let mut values = Vec::with_capacity(points.len());
        for group in points.chunks(8) {
            let across = |index: usize| {
                std::array::from_fn::<_, 8, _>(|lane| group[lane % group.len()][index])
            };
            let found = dispatch!(level, simd => {
                let lanes = |index| f64x8::from_slice(simd, &across(index));
                let partials: Vec<_> = (0..group[0].len()).map(lanes).collect();
                self.quickly(f64x8::splat(simd, 1.0), &partials, columns).to_array()
            });
            values.extend(
                found[..group.len()].iter().map(|&value| value.is_finite().then_some(value)),
            );
        }
        values
    }

    /// [`Pass::log_likelihood`] at these partial autocorrelations, from the `orthogonal` columns.
    #[inline(always)]
    fn quickly<R: Real>(&self, one: R, partials: &[R], columns: &[Vec<f64>]) -> R {
        let arma = self.orders.any_arma(one, &self.orders.coefficients_from(partials));
        let (size, count) = (columns.len(), columns[0].len() as f64);
        let mut products = Products::new(size, one.like(0.0));
        let (mut determinant, mut ln_determinant) = (one, one.like(0.0));
        arma.predict(
            columns,
            #[inline(always)]
            |errors, variance, precision| {
                products.add(errors, precision);
                // No prediction can beat the unit noise, unless rounding has ruined the recursion.
                determinant = determinant * variance.provided(|variance| variance > 0.5);
                if determinant.exceeds(1e200) {
                    (ln_determinant, determinant) =
                        (ln_determinant + determinant.map(f64::ln), one);
                }
            },
        );
        let spread = products
            .last_given_the_rest()
            .map(|squares| count * ((TAU * squares / count).ln() + 1.0));
        (spread + ln_determinant + determinant.map(f64::ln)) * one.like(-0.5)
    }
}

/// A function of the partial autocorrelations.
impl Likelihood for Profile<'_> {
    fn value(&self, partials: &[f64]) -> Option<f64> {
        let value = match &self.orthogonal {
            Some(columns) => self.quickly(1.0, partials, columns),
            None => self.pass(&self.orders.coefficients_from(partials)).ok()?.log_likelihood(),
        };
        value.is_finite().then_some(value)
    }

    fn values(&self, points: &[Vec<f64>]) -> Vec<Option<f64>> {
        match &self.orthogonal {
            Some(columns) => self.side_by_side(Level::new(), points, columns),
            None => points.iter().map(|point| self.value(point)).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use ssm_core::internal::simd::available_levels;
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
            // An infeasible point in one lane leaves the others alone.
            let points = [partials.clone(), vec![1.5; partials.len()], partials.clone()];
            let alone = profile.value(&partials);
            assert_relative_eq!(alone.unwrap(), general.log_likelihood(), max_relative = 1e-9);
            for level in available_levels() {
                let values =
                    profile.side_by_side(level, &points, profile.orthogonal.as_ref().unwrap());
                assert_eq!((values[0], values[2]), (alone, alone));
                assert!(lags[0] + lags[2] == 0 || values[1].is_none());
            }
            for (fast, general) in fast.estimates().into_iter().zip(general.estimates()) {
                assert_relative_eq!(fast.0, general.0, epsilon = 1e-7 * fast.1);
                assert_relative_eq!(fast.1, general.1, max_relative = 1e-8);
            }
        }
    }
}
