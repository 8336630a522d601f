//! One step's matrices in the form the recursions use, rebuilt only when they change.

use ssm_core::internal::simd::Aligned;
use ssm_core::internal::simd::row::width;

use super::matrix::{Matrix, add_scaled, dense_dot};
use super::sparse::{Sparse, dot};
use super::transition::Transition;
use crate::LinearGaussian;

/// Noise that the earlier series explain to within this share has none of its own.
const EXPLAINED: f64 = 1e-14;

/// The transition into a step.
#[derive(Clone, Debug)]
pub(super) struct Dynamics {
    /// T going forward. Going backward it is T', and the other parts stay zero.
    pub(super) transition: Transition,
    /// A padded row.
    pub(super) intercept: Aligned<f64>,
    pub(super) noise: Matrix,
    pub(super) noise_factor: Option<Matrix>,
    backward: bool,
}

impl Dynamics {
    pub(super) fn new(model: &LinearGaussian, backward: bool) -> Self {
        let (transition, noise) =
            (Transition::with_room(model.states()), Matrix::zeros(model.states()));
        let mut dynamics =
            Self { transition, intercept: noise.zero_row(), noise, noise_factor: None, backward };
        dynamics.fill(model, 0, true);
        dynamics
    }

    #[inline]
    pub(super) fn load(&mut self, model: &LinearGaussian, step: usize) {
        if model.steps().is_some() {
            self.fill(model, step, false);
        }
    }

    fn fill(&mut self, model: &LinearGaussian, step: usize, everything: bool) {
        if everything || model.transition.varies() {
            self.transition.fill(model.transition.at(step), self.backward);
        }
        if self.backward {
            return;
        }
        self.intercept[..model.states()].copy_from_slice(model.state_intercept.at(step));
        if everything || model.state_covariance.varies() {
            let values = model.state_covariance.at(step);
            self.noise.load(values);
            self.noise_factor =
                model.square_root.then(|| super::square_root::factor_of(values, model.states()));
        }
    }
}

/// A step's observations, each freed of the noise it shares with the earlier ones.
#[derive(Clone, Debug)]
pub(super) struct Measurements {
    pub(super) loadings: Sparse,
    pub(super) variances: Vec<f64>,
    /// The observations less their intercepts and shared noise. NaN if missing.
    pub(super) targets: Vec<f64>,
    /// L in H = L D L', over the series present.
    shares: Vec<f64>,
    /// `loadings` as padded rows.
    design: Aligned<f64>,
    width: usize,
    /// The series that `shares` was built for. Empty before the first step.
    present: Vec<bool>,
}

impl Measurements {
    pub(super) fn new(model: &LinearGaussian) -> Self {
        let (states, series) = (model.states(), model.dimension());
        Self {
            loadings: Sparse::with_room(series, states),
            variances: vec![0.0; series],
            targets: vec![0.0; series],
            shares: vec![0.0; if model.correlated { series * series } else { 0 }],
            design: Aligned::zeros(series * width(states)),
            width: width(states),
            present: Vec::with_capacity(series),
        }
    }

    #[inline]
    pub(super) fn load(&mut self, model: &LinearGaussian, step: usize, row: &[f64]) {
        let present = row.iter().map(|value| !value.is_nan());
        let varies = model.design.varies() || model.observation_covariance.varies();
        if varies
            || self.present.is_empty()
            || (model.correlated && !present.clone().eq(self.present.iter().copied()))
        {
            self.present.clear();
            self.present.extend(present);
            self.decorrelate(model, step);
        }
        for (i, (value, intercept)) in
            row.iter().zip(model.observation_intercept.at(step)).enumerate()
        {
            self.targets[i] = value - intercept;
            if model.correlated && self.present[i] {
                for j in (0..i).filter(|&j| self.present[j]) {
                    self.targets[i] -= self.shares[i * row.len() + j] * self.targets[j];
                }
            }
        }
    }

    /// The series' loadings times a padded row.
    #[inline(always)]
    pub(super) fn signal(&self, series: usize, row: &[f64]) -> f64 {
        let terms = self.loadings.row(series);
        if terms.len() > 8 { dense_dot(self.dense_loadings(series), row) } else { dot(terms, row) }
    }

    pub(super) fn dense_loadings(&self, series: usize) -> &[f64] {
        &self.design[series * self.width..][..self.width]
    }

    fn decorrelate(&mut self, model: &LinearGaussian, step: usize) {
        let Self { loadings, variances, shares, design, present, .. } = self;
        let (states, series, noise) =
            (model.states(), model.dimension(), model.observation_covariance.at(step));
        let width = self.width;
        for (row, given) in
            design.chunks_exact_mut(width).zip(model.design.at(step).chunks_exact(states))
        {
            row[..states].copy_from_slice(given);
        }
        for i in 0..series {
            variances[i] = noise[i * series + i];
            if !(model.correlated && present[i]) {
                continue;
            }
            let (earlier, own) = design.split_at_mut(i * width);
            for j in (0..i).filter(|&j| present[j]) {
                let terms = (0..j).filter(|&k| present[k]);
                let explained: f64 = terms
                    .map(|k| shares[i * series + k] * shares[j * series + k] * variances[k])
                    .sum();
                let share = if variances[j] > 0.0 {
                    (noise[i * series + j] - explained) / variances[j]
                } else {
                    0.0
                };
                shares[i * series + j] = share;
                variances[i] -= share * share * variances[j];
                add_scaled(own, -share, &earlier[j * width..][..states]);
            }
            if variances[i] <= EXPLAINED * noise[i * series + i] {
                variances[i] = 0.0;
                // With no noise to hide it, a loading that cancelled must be exactly zero.
                let pairs = own.iter_mut().zip(&model.design.at(step)[i * states..][..states]);
                pairs
                    .filter(|(now, was)| now.abs() <= EXPLAINED * was.abs())
                    .for_each(|(now, _)| *now = 0.0);
            }
        }
        loadings.fill(series, states, |i, j| design[i * width + j]);
    }
}
