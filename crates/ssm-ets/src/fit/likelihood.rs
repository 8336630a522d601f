//! The log-likelihood with σ at its best, and its gradient by one pass backwards.

use std::f64::consts::TAU;

use crate::recursion::{Gap, State, Weights};
use crate::{Effect, Form};

/// The step for differencing the gains after a gap.
const STEP: f64 = 1e-6;

/// What the forward pass found.
pub(super) struct Pass {
    pub(super) log_likelihood: f64,
    pub(super) sigma: f64,
    /// The state before each step from the first value, if the gradient is wanted.
    history: Vec<Before>,
}

struct Before {
    level: f64,
    slope: f64,
    season: f64,
    gap: usize,
}

/// The slope of the log-likelihood in α, β, γ and φ, and in the starting state.
pub(super) struct Slopes {
    pub(super) weights: [f64; 4],
    pub(super) level: f64,
    pub(super) slope: f64,
    pub(super) seasons: Vec<f64>,
}

/// One model, and values that begin with one that is not missing.
pub(super) struct Trial<'a> {
    pub(super) form: Form,
    pub(super) weights: Weights,
    pub(super) start: State,
    pub(super) values: &'a [f64],
}

impl Trial<'_> {
    /// `None` if a part that multiplies is not positive. No σ is less than `least_sigma`.
    pub(super) fn forward(&self, least_sigma: f64, keeps_history: bool) -> Option<Pass> {
        let (form, weights, mut state) = (self.form, &self.weights, self.start.clone());
        let mut history = Vec::with_capacity(if keeps_history { self.values.len() } else { 0 });
        let (mut count, mut squares, mut ln_sizes) = (0.0, 0.0, 0.0);
        for &value in self.values {
            let (mean, gap) = (state.mean(form, weights), state.gap(weights));
            if form.is_multiplicative() && mean <= 0.0
                || form.season == Some(Effect::Multiplicative) && state.season() <= 0.0
            {
                return None;
            }
            if !value.is_nan() {
                let size = if form.error == Effect::Additive { 1.0 } else { mean };
                let variance = size * size * gap.variance;
                (count, squares) = (count + 1.0, squares + (value - mean).powi(2) / variance);
                ln_sizes += if variance == 1.0 { 0.0 } else { variance.ln() };
            }
            if keeps_history {
                history.push(Before {
                    level: state.level,
                    slope: state.slope,
                    season: state.season(),
                    gap: gap.steps,
                });
            }
            state.advance(form, weights, value);
        }
        let variance = squares / count + least_sigma * least_sigma;
        let log_likelihood = -0.5 * (count * ((TAU * variance).ln() + 1.0) + ln_sizes);
        log_likelihood.is_finite().then(|| Pass { log_likelihood, sigma: variance.sqrt(), history })
    }

    /// Reverses each line of the recursion. A `d_x` is the slope of the log-likelihood in x.
    pub(super) fn backward(&self, pass: &Pass) -> Slopes {
        let (phi, period) = (self.weights.phi, self.start.seasons.len());
        let multiplies = self.form.season == Some(Effect::Multiplicative);
        let mut d =
            Slopes { weights: [0.0; 4], level: 0.0, slope: 0.0, seasons: vec![0.0; period] };
        let mut position = (self.start.position + self.values.len()) % period;
        for (before, &value) in pass.history.iter().zip(self.values).rev() {
            position = position.checked_sub(1).unwrap_or(period - 1);
            let (trend, season, d_season) =
                (before.level + phi * before.slope, before.season, &mut d.seasons[position]);
            let mut d_trend = d.level;
            if !value.is_nan() {
                // How μ moves with the trend and with the season, by which each divides the error.
                let (mean, by_trend, by_season) = if multiplies {
                    (trend * season, season, trend)
                } else {
                    (trend + season, 1.0, 1.0)
                };
                let (error, gap) = (value - mean, self.gap(&self.weights, before.gap));
                let (of_trend, of_season, [alpha, beta, gamma]) =
                    (error / by_trend, error / by_season, gap.gains());
                let (size, d_size) =
                    if self.form.error == Effect::Additive { (1.0, 0.0) } else { (mean, 1.0) };
                let score = error / ((pass.sigma * size).powi(2) * gap.variance);
                let d_gap = [
                    d.level * of_trend,
                    d.slope * of_trend,
                    *d_season * of_season,
                    0.5 * (error * score - 1.0) / gap.variance,
                ];
                self.add_slopes_of_gap(before.gap, d_gap, &mut d.weights);

                let (through_trend, through_season) =
                    ((alpha * d.level + beta * d.slope) / by_trend, gamma * *d_season / by_season);
                let d_mean =
                    score + d_size * (error * score - 1.0) / size - through_trend - through_season;
                d_trend +=
                    d_mean * by_trend - if multiplies { through_season * of_season } else { 0.0 };
                *d_season +=
                    d_mean * by_season - if multiplies { through_trend * of_trend } else { 0.0 };
            }
            d.weights[3] += (d.slope + d_trend) * before.slope;
            (d.level, d.slope) = (d_trend, phi * (d.slope + d_trend));
        }
        d
    }

    fn gap(&self, weights: &Weights, steps: usize) -> Gap {
        (0..steps)
            .fold(Gap::none(weights), |gap, _| gap.extended(weights, self.start.seasons.len()))
    }

    /// Passes on the slopes in a gap's three gains and its variance to the weights that make them.
    fn add_slopes_of_gap(&self, steps: usize, d_gap: [f64; 4], d_weights: &mut [f64; 4]) {
        if steps == 0 {
            return (0..3).for_each(|k| d_weights[k] += d_gap[k]);
        }
        let effect = |k: usize, change: f64| {
            let mut moved = self.weights;
            *[&mut moved.alpha, &mut moved.beta, &mut moved.gamma, &mut moved.phi][k] += change;
            let gap = self.gap(&moved, steps);
            gap.gains()
                .into_iter()
                .chain([gap.variance])
                .zip(d_gap)
                .map(|(term, slope)| term * slope)
                .sum::<f64>()
        };
        (0..4).for_each(|k| d_weights[k] += (effect(k, STEP) - effect(k, -STEP)) / (2.0 * STEP));
    }
}
