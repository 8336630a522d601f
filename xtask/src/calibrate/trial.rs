//! What is measured on one simulated series.

use anyhow::{Context, Result};
use serde::Serialize;
use ssm_kalman::distribution::{Distribution, Normal};
use ssm_kalman::ndarray::{Array1, ArrayView1};
use ssm_kalman::random::{Generator, stream};
use ssm_kalman::{FitSummary, PseudoResiduals};

/// The level of every interval.
pub(super) const LEVEL: f64 = 0.9;
/// The steps that are held back, to be forecast.
pub(super) const HORIZON: usize = 10;
/// A fit that is further than this below the best log-likelihood has missed it.
pub(super) const MISS: f64 = 0.01;

/// What the average of a measure should be.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Claim {
    /// By theory, for any length of series.
    Exactly(f64),
    /// The true value of a parameter.
    Estimates(f64),
    /// The level of an interval that is right only for long series.
    Nearly(f64),
    AtLeast(f64),
    AtMost(f64),
}

#[derive(Clone)]
pub(super) struct Reading {
    pub(super) measure: String,
    pub(super) value: f64,
    pub(super) claim: Claim,
}

/// Which parameters made an interval.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Parameters {
    True,
    Fitted,
}

impl Parameters {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::True => "true model",
            Self::Fitted => "fitted model",
        }
    }

    /// The claim for the coverage of a continuous quantity.
    fn claim(self) -> Claim {
        match self {
            Self::True => Claim::Exactly(LEVEL),
            Self::Fitted => Claim::Nearly(LEVEL),
        }
    }
}

type Interval = (Array1<f64>, Array1<f64>);

pub(super) struct Trial {
    pub(super) rng: Generator,
    /// For the searches and the particles, so that trials share no randomness.
    pub(super) seed: u64,
    pub(super) readings: Vec<Reading>,
}

impl Trial {
    pub(super) fn new(index: u64) -> Self {
        Self { rng: stream(0, u64::MAX - index), seed: index + 1, readings: Vec::new() }
    }

    pub(super) fn read(&mut self, measure: impl Into<String>, value: impl Into<f64>, claim: Claim) {
        self.readings.push(Reading { measure: measure.into(), value: value.into(), claim });
    }

    /// Each estimate, and whether its Wald interval covers, if it has a standard error.
    pub(super) fn recovery(&mut self, summary: &FitSummary, truths: &[(&str, f64)]) -> Result<()> {
        let reach = Normal::new(0.0, 1.0)?.interval(LEVEL)?.1;
        for &(name, truth) in truths {
            let estimate =
                summary.estimate(name).with_context(|| format!("{name} is not in {summary}"))?;
            self.read(name, estimate.value, Claim::Estimates(truth));
            if let Some(error) = estimate.standard_error {
                let covers = (estimate.value - truth).abs() <= reach * error;
                self.read(format!("{name}: coverage"), covers, Claim::Nearly(LEVEL));
            }
        }
        Ok(())
    }

    /// `shortfall` is how far the default fit is below the best log-likelihood that was found.
    pub(super) fn optimum(&mut self, shortfall: f64, allowed: f64) {
        self.read(
            format!("misses the optimum by {allowed}"),
            shortfall > allowed,
            Claim::AtMost(0.01),
        );
    }

    /// The share of the steps at which a state is within its smoothed interval.
    pub(super) fn states(&mut self, from: Parameters, interval: Interval, truth: ArrayView1<f64>) {
        self.read(
            format!("state coverage, {}", from.name()),
            covered(&interval, truth),
            from.claim(),
        );
    }

    /// Whether the first and the last of the `future` values are within their intervals.
    pub(super) fn forecast(&mut self, from: Parameters, interval: Interval, future: &[f64]) {
        // The ends of an interval for a count are whole, so it holds more than its level.
        let claim = match (future.iter().all(|value| value.fract() == 0.0), from) {
            (true, Parameters::True) => Claim::AtLeast(LEVEL),
            _ => from.claim(),
        };
        for step in [0, HORIZON - 1] {
            let covers = (interval.0[step]..=interval.1[step]).contains(&future[step]);
            self.read(
                format!("forecast coverage {} ahead, {}", step + 1, from.name()),
                covers,
                claim,
            );
        }
    }

    /// Whether residuals under the true model are uniform and independent.
    pub(super) fn residuals(&mut self, residuals: &PseudoResiduals) {
        let mut uniform = residuals.randomized(&mut self.rng).uniform().to_vec();
        uniform.retain(|value| !value.is_nan());
        for p in [0.05, 0.25, 0.5, 0.75, 0.95] {
            let below = uniform.iter().filter(|&&value| value < p).count() as f64;
            self.read(
                format!("residuals below {p}"),
                below / uniform.len() as f64,
                Claim::Exactly(p),
            );
        }
        let products: f64 = uniform.windows(2).map(|pair| (pair[0] - 0.5) * (pair[1] - 0.5)).sum();
        let correlation = 12.0 * products / (uniform.len() - 1) as f64;
        self.read("residuals' lag-one correlation", correlation, Claim::Exactly(0.0));
    }
}

/// The share of the steps of an interval at which it holds the truth.
pub(super) fn covered((lower, upper): &Interval, truth: ArrayView1<f64>) -> f64 {
    let inside =
        (0..lower.len()).filter(|&step| (lower[step]..=upper[step]).contains(&truth[step]));
    inside.count() as f64 / lower.len() as f64
}

/// One simulated series, as its past and the future that is held back.
pub(super) fn split(values: impl IntoIterator<Item = f64>) -> (Vec<f64>, Vec<f64>) {
    let mut past = Vec::from_iter(values);
    let future = past.split_off(past.len() - HORIZON);
    (past, future)
}
