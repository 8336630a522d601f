//! An ARIMA model in state-space form: the ARMA state, then the past values that undo differencing.

use ndarray::{Array1, Array2, Array3, Axis, s};
use ssm_core::Result;

use super::arma::Arma;
use super::orders::Orders;
use crate::regressors::Regressors;
use crate::{Builder, LinearGaussian, Start};

/// How regressors enter.
pub(super) enum Effects<'a> {
    /// With known coefficients: their total at each step, and a constant in the differenced series.
    Known { totals: Option<Array1<f64>>, constant: f64 },
    /// With coefficients that are diffuse states.
    Unknown(&'a Regressors),
}

pub(super) fn model(
    orders: &Orders,
    arma: &Arma,
    variance: f64,
    effects: Effects,
) -> Result<LinearGaussian> {
    let (own, lost) = (arma.size(), orders.lost());
    let names =
        if let Effects::Unknown(regressors) = &effects { &regressors.names[..] } else { &[] };
    let size = own + lost + names.len();

    let mut loadings = Array1::zeros(size);
    loadings[0] = 1.0;
    orders.differencing()[1..]
        .iter()
        .zip(own..)
        .for_each(|(weight, state)| loadings[state] = -weight);
    let [mut transition, mut noise, mut spread] = arma.matrices().map(|block| {
        let mut matrix = Array2::zeros((size, size));
        matrix.slice_mut(s![..own, ..own]).assign(&block);
        matrix
    });
    noise *= variance;
    spread *= variance;
    if lost > 0 {
        transition.row_mut(own).assign(&loadings);
    }
    (own + 1..own + lost).for_each(|i| transition[[i, i - 1]] = 1.0);
    (own + lost..size).for_each(|i| transition[[i, i]] = 1.0);

    let state_names =
        (0..own).map(|k| format!("arma[{k}]")).chain((1..=lost).map(|lag| format!("lag[{lag}]")));
    let builder = LinearGaussian::builder()
        .transition(transition)
        .state_covariance(noise)
        .state_names(state_names.chain(names.iter().cloned()));
    let start = Start::known(vec![0.0; size], spread).with_diffuse(own..size);
    with_effects(builder.start(start), loadings, own, lost, effects).build()
}

fn with_effects(
    builder: Builder,
    loadings: Array1<f64>,
    own: usize,
    lost: usize,
    effects: Effects,
) -> Builder {
    match effects {
        Effects::Unknown(regressors) if !regressors.columns.is_empty() => {
            let loading = |(step, _, state): (usize, usize, usize)| {
                state
                    .checked_sub(own + lost)
                    .map_or(loadings[state], |k| regressors.columns[k][step])
            };
            builder.design(Array3::from_shape_fn(
                (regressors.columns[0].len(), 1, loadings.len()),
                loading,
            ))
        }
        Effects::Unknown(_) => builder.design(loadings.insert_axis(Axis(0))),
        Effects::Known { totals, constant } => {
            let intercept =
                Array1::from_shape_fn(
                    loadings.len(),
                    |state| if state == own { constant } else { 0.0 },
                );
            let builder = builder.state_intercept(intercept).design(loadings.insert_axis(Axis(0)));
            match totals {
                Some(totals) => {
                    builder.observation_intercept((totals + constant).insert_axis(Axis(1)))
                }
                None => builder.observation_intercept(constant),
            }
        }
    }
}
