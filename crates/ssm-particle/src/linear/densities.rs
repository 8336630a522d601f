//! The supplied observation densities.

use std::f64::consts::TAU;
use std::marker::PhantomData;

use ndarray::{Array1, Array2};
use ssm_core::internal::check;
use ssm_core::rand::Rng;
use ssm_core::rand_distr::StandardNormal;
use ssm_core::random::Generator;
use ssm_core::{Error, Result};

use super::factor::{Matrix, Triangular};
use super::{Density, Linear, LinearState, Sampler};
use crate::{State, batch};

/// Observations G signal + N(0, R), any of which may be missing. With a [`LinearState`], this is
/// the model of the Kalman filter.
#[derive(Clone, Debug)]
pub struct Gaussian<S = f64> {
    design: Array2<f64>,
    covariance: Array2<f64>,
    factor: Matrix,
    /// For a row with nothing missing.
    complete: Whitened,
    signal: PhantomData<S>,
}

/// The values that are present, made independent with unit variance.
#[derive(Clone, Debug)]
struct Whitened {
    of_value: Matrix,
    of_signal: Matrix,
    ln_peak: f64,
}

impl Whitened {
    fn new(design: &Array2<f64>, factor: &Matrix, present: &[usize]) -> Self {
        let (whiten, ln_volume) =
            Triangular::of(&factor.select_rows(present)).whitening(present.len());
        let of_value =
            whiten * Matrix::identity(factor.nrows(), factor.nrows()).select_rows(present);
        let of_signal =
            &of_value * Matrix::from_fn(design.nrows(), design.ncols(), |i, j| design[(i, j)]);
        Self { of_value, of_signal, ln_peak: -ln_volume - 0.5 * present.len() as f64 * TAU.ln() }
    }

    fn target(&self, row: usize, value: &[f64]) -> f64 {
        let present = value.iter().enumerate().filter(|(_, value)| !value.is_nan());
        present.map(|(column, value)| self.of_value[(row, column)] * value).sum()
    }
}

impl Gaussian {
    /// The first component of the state, plus noise of this `variance`.
    ///
    /// # Errors
    /// Unless `variance` is positive and finite.
    pub fn scalar(variance: f64) -> Result<Self> {
        Self::new(
            Array2::ones((1, 1)),
            Array2::from_elem((1, 1), check::positive("variance", variance)?),
        )
    }
}

impl<S: State> Gaussian<S> {
    /// G = `design`, with a column for each component of the signal `S`, and R = `covariance`.
    ///
    /// # Errors
    /// If the sizes differ, an entry is not finite, or R is not symmetric and positive definite.
    pub fn new(design: Array2<f64>, covariance: Array2<f64>) -> Result<Self> {
        let rows = check::count("the rows of the design", design.nrows(), 1, 4096)?;
        check::size("the columns of the design", S::DIMENSION, design.ncols())?;
        covariance
            .shape()
            .iter()
            .try_for_each(|&side| check::size("each side of the covariance", rows, side))?;
        design
            .iter()
            .try_for_each(|&entry| check::finite("each entry of the design", entry).map(drop))?;
        let name = "the observation's covariance";
        let factor = Triangular::of_covariance(
            name,
            &Matrix::from_fn(rows, rows, |i, j| covariance[(i, j)]),
        )?
        .factor;
        if factor.ncols() < rows {
            return Err(Error::undefined(
                "the observation's density",
                "its covariance is singular",
            ));
        }
        let complete = Whitened::new(&design, &factor, &(0..rows).collect::<Vec<_>>());
        Ok(Self { design, covariance, factor, complete, signal: PhantomData })
    }

    /// G.
    pub fn design(&self) -> &Array2<f64> {
        &self.design
    }

    /// R.
    pub fn covariance(&self) -> &Array2<f64> {
        &self.covariance
    }

    fn with_whitened<T>(&self, value: &[f64], work: impl FnOnce(&Whitened, &[f64]) -> T) -> T {
        let value = &value[..value.len().min(self.design.nrows())];
        if value.len() == self.design.nrows() && !value.iter().any(|value| value.is_nan()) {
            return work(&self.complete, value);
        }
        let present: Vec<usize> =
            (0..value.len()).filter(|&index| !value[index].is_nan()).collect();
        work(&Whitened::new(&self.design, &self.factor, &present), value)
    }
}

impl<S: State> Density for Gaussian<S> {
    type Signal = S;

    fn ln_density(&self, step: usize, signal: S, value: &[f64]) -> f64 {
        let mut ln_density = [0.0];
        self.ln_density_all(step, &[signal], value, &mut ln_density);
        ln_density[0]
    }

    fn unmet_requirement(&self, value: &[f64]) -> Option<&str> {
        (value.len() != self.design.nrows()).then_some("as long as the design has rows")
    }

    fn ln_density_all(&self, _: usize, signals: &[S], value: &[f64], ln_densities: &mut [f64]) {
        self.with_whitened(value, |whitened, value| {
            ln_densities.fill(whitened.ln_peak);
            for row in 0..whitened.of_signal.nrows() {
                let (target, slopes) = (
                    whitened.target(row, value),
                    S::from_components(|i| whitened.of_signal[(row, i)]),
                );
                batch::update(ln_densities, signals, move |sum, signal: S| {
                    let miss = (0..S::DIMENSION)
                        .fold(target, |miss, i| miss - slopes.component(i) * signal.component(i));
                    sum - 0.5 * miss * miss
                });
            }
        });
    }

    fn gaussian_form(&self, _: usize, value: &[f64]) -> Option<(Array2<f64>, Array1<f64>)> {
        self.with_whitened(value, |whitened, value| {
            let design = Array2::from_shape_fn(whitened.of_signal.shape(), |index| {
                whitened.of_signal[index]
            });
            Some((
                design,
                (0..whitened.of_signal.nrows()).map(|row| whitened.target(row, value)).collect(),
            ))
        })
    }
}

impl<S: State> Sampler for Gaussian<S> {
    fn dimension(&self) -> usize {
        self.design.nrows()
    }

    fn sample(&self, _: usize, signal: S, value: &mut [f64], rng: &mut Generator) {
        let noise = &self.factor
            * Matrix::from_fn(self.factor.ncols(), 1, |_, _| rng.sample::<f64, _>(StandardNormal));
        for ((value, row), noise) in value.iter_mut().zip(self.design.rows()).zip(&noise) {
            *value = noise + (0..S::DIMENSION).map(|i| row[i] * signal.component(i)).sum::<f64>();
        }
    }
}

/// A Gaussian observation with mean zero, whose log-variance is the signal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Volatility;

impl Density for Volatility {
    type Signal = f64;

    fn ln_density(&self, _: usize, signal: f64, value: &[f64]) -> f64 {
        -0.5 * (TAU.ln() + signal + (2.0 * value[0].abs().ln() - signal).exp())
    }

    fn ln_density_all(&self, _: usize, signals: &[f64], value: &[f64], ln_densities: &mut [f64]) {
        let (ln_square, ln_tau) = (2.0 * value[0].abs().ln(), TAU.ln());
        batch::update(ln_densities, signals, |_, signal| ln_square - signal);
        batch::exp(ln_densities);
        batch::update(ln_densities, signals, |ratio, signal| -0.5 * (ln_tau + signal + ratio));
    }
}

impl Sampler for Volatility {
    fn sample(&self, _: usize, signal: f64, value: &mut [f64], rng: &mut Generator) {
        value.fill((signal / 2.0).exp() * rng.sample::<f64, _>(StandardNormal));
    }
}

/// Returns whose log-variance is a stationary AR(1) with this `mean` and `persistence`, and with
/// noise of standard deviation `sd`.
///
/// # Errors
/// Unless `mean` is finite, `persistence` is strictly between −1 and 1, and `sd` is positive.
pub fn stochastic_volatility(
    mean: f64,
    persistence: f64,
    sd: f64,
) -> Result<Linear<1, Volatility>> {
    if persistence.is_nan() || persistence.abs() >= 1.0 {
        return Err(Error::parameter("persistence", persistence, "strictly between -1 and 1"));
    }
    let variance = check::positive("sd", sd)?.powi(2);
    let start = ([check::finite("mean", mean)?], [[variance / (1.0 - persistence * persistence)]]);
    let state = LinearState::new([[persistence]], [[variance]], start)?;
    Linear::new(state.with_intercept([mean * (1.0 - persistence)])?, Volatility)
}
