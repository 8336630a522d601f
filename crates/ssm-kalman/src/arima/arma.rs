//! A stationary ARMA process with unit noise, whose state is its next few forecasts.

use ndarray::Array2;

use super::polynomial;
use super::real::{Real, dot};
use crate::kernel::matrix::dense_dot;

/// The most that the autoregression may multiply the noise variance by. The filter subtracts
/// numbers of this size to find that variance, so it costs ten digits.
const LARGEST_VARIANCE: f64 = 1e10;
/// A change in the covariance that is too small to matter.
const SETTLED: f64 = 1e-12;

pub(super) struct Arma<R = f64> {
    /// φ in w_t = φ₁ w_{t-1} + ... + ε_t + θ₁ ε_{t-1} + ...
    ar: Vec<R>,
    /// 1, θ₁, θ₂ and so on.
    ma: Vec<R>,
    /// At lags 0 to `size`. They are NaN unless the process is safely stationary.
    autocovariances: Vec<R>,
}

impl<R: Real> Arma<R> {
    /// From both polynomials.
    #[inline(always)]
    pub(super) fn new(ar: &[R], ma: Vec<R>) -> Self {
        let (one, ar) = (ar[0], polynomial::monic(ar[0], -1.0, &ar[1..]).split_off(1));
        let size = ar.len().max(ma.len());
        let mut inner = polynomial::autocovariances(one, &ar, size + ma.len());
        inner[0] = inner[0].provided(|variance| variance <= LARGEST_VARIANCE);
        let mut autocovariances = vec![one.like(0.0); size + 1];
        for shift in 0..ma.len() {
            let weight = dot(&ma, &ma[shift..]) * one.like(if shift == 0 { 0.5 } else { 1.0 });
            if shift == 0 || weight.exceeds(0.0) {
                for (lag, sum) in autocovariances.iter_mut().enumerate() {
                    *sum = *sum + weight * (inner[lag + shift] + inner[lag.abs_diff(shift)]);
                }
            }
        }
        Self { ar, ma, autocovariances }
    }

    /// The length of the state: w_t and the forecasts of the values after it.
    pub(super) fn size(&self) -> usize {
        self.autocovariances.len() - 1
    }

    /// Predicts each of `columns` as if it were this process. At each step, `visit` gets their
    /// errors, the variance of those, and its reciprocal.
    ///
    /// From a stationary start with no gaps, the covariance changes by rank one at each step, so
    /// a vector can stand in for it (Morf, Sidhu and Kailath 1974).
    #[inline(always)]
    pub(super) fn predict(&self, columns: &[Vec<f64>], mut visit: impl FnMut(&mut [R], R, R)) {
        let (size, one, zero) = (self.size(), self.ma[0], self.ma[0].like(0.0));
        let mut lagged = Vec::with_capacity(self.ar.len());
        for (&coefficient, lag) in self.ar.iter().zip(1..) {
            if coefficient.exceeds(0.0) {
                lagged.push((size - lag, coefficient));
            }
        }
        let (mut variance, mut cross) =
            (self.autocovariances[0], self.autocovariances[1..].to_vec());
        let mut change = [&cross[..], &[zero]].concat();
        let (mut means, mut errors) =
            (vec![zero; columns.len() * (size + 1)], vec![zero; columns.len()]);
        let (cross, change) = (&mut cross[..size], &mut change[..=size]);

        let (mut precision, mut is_steady) = (one / variance, false);
        for step in 0..columns[0].len() {
            for (index, (column, error)) in columns.iter().zip(&mut errors).enumerate() {
                let mean = &mut means[index * (size + 1)..][..=size];
                *error = one.like(column[step]) - mean[0];
                extend(mean, &lagged);
                let scale = *error * precision;
                for i in 0..size {
                    mean[i] = mean[i + 1] + scale * cross[i];
                }
            }
            visit(&mut errors, variance, precision);
            if !is_steady {
                let share = change[0] * precision;
                variance = variance - change[0] * share;
                precision = one / variance;
                extend(change, &lagged);
                for i in 0..size {
                    (cross[i], change[i]) =
                        (cross[i] - share * change[i + 1], change[i + 1] - share * cross[i]);
                }
                if step % 16 == 15 {
                    is_steady = true;
                    for value in &change[..size] {
                        is_steady &= !value.exceeds(SETTLED);
                    }
                }
            }
        }
    }
}

/// Sets the entry after a state, so that the transition is a shift to the left.
#[inline(always)]
fn extend<R: Real>(state: &mut [R], lagged: &[(usize, R)]) {
    let mut next = state[0].like(0.0);
    for &(index, coefficient) in lagged {
        next = next + coefficient * state[index];
    }
    state[state.len() - 1] = next;
}

impl Arma {
    pub(super) fn is_stationary(&self) -> bool {
        !self.autocovariances[0].is_nan()
    }

    /// The transition, the covariance of its noise, and the stationary covariance.
    pub(super) fn matrices(&self) -> [Array2<f64>; 3] {
        let size = self.size();
        let mut responses: Vec<f64> = Vec::with_capacity(size);
        for lag in 0..size {
            let carried: f64 = self.ar.iter().zip(responses.iter().rev()).map(|(a, b)| a * b).sum();
            responses.push(self.ma.get(lag).unwrap_or(&0.0) + carried);
        }
        let last_row = |j: usize| self.ar.get(size - 1 - j).copied().unwrap_or(0.0);
        let transition = Array2::from_shape_fn((size, size), |(i, j)| {
            if i + 1 == size { last_row(j) } else { f64::from(j == i + 1) }
        });
        let noise = Array2::from_shape_fn((size, size), |(i, j)| responses[i] * responses[j]);
        // A forecast lacks the noise that is still to come.
        let stationary = Array2::from_shape_fn((size, size), |(i, j)| {
            self.autocovariances[i.abs_diff(j)]
                - dense_dot(&responses[..i.min(j)], &responses[i.abs_diff(j)..])
        });
        [
            transition,
            noise,
            crate::covariance::repaired(&stationary, &vec![self.autocovariances[0].sqrt(); size]),
        ]
    }
}
