//! A stationary ARMA process with unit noise, whose state is its next few forecasts.

use ndarray::Array2;

use super::polynomial;
use crate::kernel::matrix::dense_dot;

/// The most that the autoregression may multiply the noise variance by. The filter subtracts
/// numbers of this size to find that variance, so it costs ten digits.
const LARGEST_VARIANCE: f64 = 1e10;

pub(super) struct Arma {
    /// φ in w_t = φ₁ w_{t-1} + ... + ε_t + θ₁ ε_{t-1} + ...
    pub(super) ar: Vec<f64>,
    /// 1, θ₁, θ₂ and so on.
    ma: Vec<f64>,
    /// At lags 0 to `size`.
    pub(super) autocovariances: Vec<f64>,
}

impl Arma {
    /// From both polynomials. `None` unless the process is safely stationary.
    pub(super) fn new(ar: &[f64], ma: Vec<f64>) -> Option<Self> {
        let ar: Vec<f64> = ar[1..].iter().map(|value| -value).collect();
        let size = ar.len().max(ma.len());
        let inner = polynomial::autocovariances(&ar, size + ma.len())?;
        if inner[0] > LARGEST_VARIANCE {
            return None;
        }
        let mut autocovariances = vec![0.0; size + 1];
        for shift in 0..ma.len() {
            let weight = dense_dot(&ma, &ma[shift..]) / if shift == 0 { 2.0 } else { 1.0 };
            if weight != 0.0 {
                for (lag, sum) in autocovariances.iter_mut().enumerate() {
                    *sum += weight * (inner[lag + shift] + inner[lag.abs_diff(shift)]);
                }
            }
        }
        Some(Self { ar, ma, autocovariances })
    }

    /// The length of the state: w_t and the forecasts of the values after it.
    pub(super) fn size(&self) -> usize {
        self.autocovariances.len() - 1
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
