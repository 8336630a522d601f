//! The Kalman workloads that the adskalman crate can do, at sizes fixed when it is compiled.
//!
//! It has no exact diffuse start, so a wide one stands in. It skips a step if any series is
//! missing, so it cannot do the dense workload.

use std::f64::consts::TAU;

use adskalman::{
    CovarianceUpdateMethod, KalmanFilterNoControl, ObservationModel, StateAndCovariance,
    TransitionModelLinearNoControl,
};
use anyhow::Result;
use nalgebra::{Const, SMatrix, SVector, U1, Vector1};
use ssm_kalman::LinearGaussian;
use ssm_kalman::ndarray::{Array2, ArrayView2};

/// The variance that stands in for a diffuse start. More would cost its smoother too many digits.
const WIDE: f64 = 1e5;

type Estimate<const N: usize> = StateAndCovariance<f64, Const<N>>;

struct Peer<const N: usize> {
    transition: [SMatrix<f64, N, N>; 2],
    state_covariance: SMatrix<f64, N, N>,
    design: (SMatrix<f64, 1, N>, SMatrix<f64, N, 1>),
    observation_covariance: SMatrix<f64, 1, 1>,
}

impl<const N: usize> TransitionModelLinearNoControl<f64, Const<N>> for Peer<N> {
    fn F(&self) -> &SMatrix<f64, N, N> {
        &self.transition[0]
    }

    fn FT(&self) -> &SMatrix<f64, N, N> {
        &self.transition[1]
    }

    fn Q(&self) -> &SMatrix<f64, N, N> {
        &self.state_covariance
    }
}

impl<const N: usize> ObservationModel<f64, Const<N>, U1> for Peer<N> {
    fn H(&self) -> &SMatrix<f64, 1, N> {
        &self.design.0
    }

    fn HT(&self) -> &SMatrix<f64, N, 1> {
        &self.design.1
    }

    fn R(&self) -> &SMatrix<f64, 1, 1> {
        &self.observation_covariance
    }
}

fn fixed<const ROWS: usize, const COLUMNS: usize>(
    values: ArrayView2<f64>,
) -> SMatrix<f64, ROWS, COLUMNS> {
    SMatrix::from_fn(|i, j| values[[i, j]])
}

impl<const N: usize> Peer<N> {
    fn new(model: &LinearGaussian) -> Result<Self> {
        let at = model.at(0)?;
        Ok(Self {
            transition: [fixed(at.transition), fixed(at.transition.t())],
            state_covariance: fixed(at.state_covariance),
            design: (fixed(at.design), fixed(at.design.t())),
            observation_covariance: fixed(at.observation_covariance),
        })
    }

    /// Shows `visit` each value with the estimates before and after it. The workloads start either
    /// diffuse or standard normal.
    fn filter(
        &self,
        model: &LinearGaussian,
        data: &Array2<f64>,
        mut visit: impl FnMut(f64, &Estimate<N>, &Estimate<N>),
    ) -> Result<()> {
        let variance = if model.diffuse_states().is_empty() { 1.0 } else { WIDE };
        let mut before = Estimate::new(SVector::zeros(), SMatrix::identity() * variance);
        for &value in data.as_slice().unwrap_or_default() {
            let after = match value.is_nan() {
                true => before.clone(),
                false => self.update(
                    &before,
                    &Vector1::new(value),
                    CovarianceUpdateMethod::OptimalKalman,
                )?,
            };
            visit(value, &before, &after);
            before = self.predict(&after);
        }
        Ok(())
    }
}

/// The crate has no likelihood, so it is summed from the predictions.
pub(crate) fn likelihood<const N: usize>(
    model: &LinearGaussian,
    data: &Array2<f64>,
) -> Result<Vec<f64>> {
    let (peer, mut total) = (Peer::<N>::new(model)?, 0.0);
    peer.filter(model, data, |value, before, _| {
        if !value.is_nan() {
            let variance = (peer.H() * before.covariance() * peer.HT() + peer.R()).x;
            total += (TAU * variance).ln()
                + (value - peer.predict_observation(before.state()).x).powi(2) / variance;
        }
    })?;
    Ok(vec![-0.5 * (total - model.diffuse_states().len() as f64 * (TAU * WIDE).ln())])
}

pub(crate) fn smooth<const N: usize>(
    model: &LinearGaussian,
    data: &Array2<f64>,
) -> Result<Vec<f64>> {
    let (peer, mut filtered) = (Peer::<N>::new(model)?, Vec::with_capacity(data.len()));
    peer.filter(model, data, |_, _, after| filtered.push(after.clone()))?;
    let smoothed = KalmanFilterNoControl::new(&peer, &peer).smooth_from_filtered(filtered)?;
    let variances = smoothed.iter().map(|estimate| estimate.covariance()[(0, 0)]);
    Ok(smoothed.iter().map(|estimate| estimate.state()[0]).chain(variances).collect())
}
