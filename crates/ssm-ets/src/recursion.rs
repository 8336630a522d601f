//! The recursion, in the error-correction form of Hyndman, Koehler, Ord and Snyder (2008, chapter 2).
//!
//! With the trend T = ℓ + φb, the season s, and the error e = y − μ:
//!
//! | Season | μ | ℓ′ | b′ | s′ |
//! |---|---|---|---|---|
//! | Additive | T + s | T + αe | φb + βe | s + γe |
//! | Multiplicative | Ts | T + αe/s | φb + βe/s | s + γe/T |
//!
//! The kind of error changes only the variance of e: σ², or σ²μ².

use crate::{Effect, Form};

/// The smoothing parameters α, β and γ, and the damping φ.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub(crate) struct Weights {
    pub(crate) alpha: f64,
    pub(crate) beta: f64,
    pub(crate) gamma: f64,
    pub(crate) phi: f64,
}

/// A part that the form lacks is zero.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub(crate) struct State {
    pub(crate) level: f64,
    pub(crate) slope: f64,
    pub(crate) seasons: Vec<f64>,
    /// Which of those is the next step's.
    pub(crate) position: usize,
    /// `None` until the first value. Missing steps before that move only the position.
    pub(crate) gap: Option<Gap>,
}

/// What the unseen errors of the missing steps since the last value do to the next one.
///
/// An error j steps earlier moves that value by cⱼ = α + β(φ + … + φʲ), and by γ more if it was in
/// the same season. So the next error has 1 + Σcⱼ² times its usual variance, and each part of the
/// state is corrected by its regression on that error. With no gap, those gains are α, β and γ.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub(crate) struct Gap {
    pub(crate) steps: usize,
    /// φʲ, and φ + … + φʲ.
    pub(crate) damping: [f64; 2],
    /// The covariances of the level, the slope and the season with the next error, over σ².
    pub(crate) covariances: [f64; 3],
    /// Its variance, over σ².
    pub(crate) variance: f64,
}

impl Gap {
    pub(crate) fn none(weights: &Weights) -> Self {
        let covariances = [weights.alpha, weights.beta, weights.gamma];
        Self { steps: 0, damping: [1.0, 0.0], covariances, variance: 1.0 }
    }

    /// One step longer.
    pub(crate) fn extended(self, weights: &Weights, period: usize) -> Self {
        let (steps, power) = (self.steps.saturating_add(1), self.damping[0] * weights.phi);
        let level = weights.alpha + weights.beta * (self.damping[1] + power);
        let season = if steps % period == 0 { weights.gamma } else { 0.0 };
        let (moves, effect) = ([level, weights.beta * power, season], level + season);
        Self {
            steps,
            damping: [power, self.damping[1] + power],
            covariances: std::array::from_fn(|part| self.covariances[part] + moves[part] * effect),
            variance: self.variance + effect * effect,
        }
    }

    pub(crate) fn gains(&self) -> [f64; 3] {
        if self.steps == 0 {
            self.covariances
        } else {
            self.covariances.map(|it| it / self.variance)
        }
    }
}

impl State {
    pub(crate) fn new(level: f64, slope: f64, seasons: Vec<f64>) -> Self {
        Self { level, slope, seasons, position: 0, gap: None }
    }

    pub(crate) fn trend(&self, weights: &Weights) -> f64 {
        self.level + weights.phi * self.slope
    }

    pub(crate) fn season(&self) -> f64 {
        self.seasons[self.position]
    }

    /// The one-step forecast μ.
    pub(crate) fn mean(&self, form: Form, weights: &Weights) -> f64 {
        match form.season {
            Some(Effect::Multiplicative) => self.trend(weights) * self.season(),
            _ => self.trend(weights) + self.season(),
        }
    }

    pub(crate) fn gap(&self, weights: &Weights) -> Gap {
        self.gap.unwrap_or_else(|| Gap::none(weights))
    }

    /// Takes in the next value, which is NaN if it is missing.
    pub(crate) fn advance(&mut self, form: Form, weights: &Weights, value: f64) {
        let (trend, season) = (self.trend(weights), self.season());
        if !value.is_nan() {
            let error = value - self.mean(form, weights);
            let (of_trend, of_season) = match form.season {
                Some(Effect::Multiplicative) => (error / season, error / trend),
                _ => (error, error),
            };
            let [alpha, beta, gamma] = self.gap(weights).gains();
            self.level = trend + alpha * of_trend;
            self.slope = weights.phi * self.slope + beta * of_trend;
            self.seasons[self.position] = season + gamma * of_season;
            self.gap = Some(Gap::none(weights));
        } else if let Some(gap) = self.gap {
            (self.level, self.slope) = (trend, weights.phi * self.slope);
            self.gap = Some(gap.extended(weights, self.seasons.len()));
        }
        self.position = if self.position + 1 == self.seasons.len() { 0 } else { self.position + 1 };
    }
}
