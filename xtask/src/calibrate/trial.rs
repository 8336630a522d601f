//! What is measured on one simulated series.

use anyhow::{Context, Result};
use serde::Serialize;
use ssm_kalman::distribution::{Distribution, Normal};
use ssm_kalman::ndarray::{Array1, ArrayView1};
use ssm_kalman::random::{Generator, stream};
use ssm_kalman::{FitSummary, OnlineFilter, Predictive, PseudoResidual, PseudoResiduals, Steps};

/// The level of every interval.
pub(super) const LEVEL: f64 = 0.9;
/// The steps that are held back, to be forecast.
pub(super) const HORIZON: usize = 10;
/// The steps before the first forecast, which are enough to end any diffuse start.
const FIRST_ORIGIN: usize = 20;
/// A Gaussian 90% interval with this share of the right variance covers 85%.
const WRONG_VARIANCE: f64 = 0.766;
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
    /// The same for a count, whose interval has whole ends and so holds more than its level.
    NearlyAtLeast(f64),

    AtMost(f64),
}

#[derive(Clone, Copy)]
pub(super) enum Value {
    Number(f64),
    /// Independent events of one probability, so that their total over the trials is binomial.
    Events {
        happened: usize,
        of: usize,
    },
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<bool> for Value {
    fn from(happened: bool) -> Self {
        Self::from_iter([happened])
    }
}

impl FromIterator<bool> for Value {
    fn from_iter<I: IntoIterator<Item = bool>>(events: I) -> Self {
        let count = |(happened, of), event| (happened + usize::from(event), of + 1);
        let (happened, of) = events.into_iter().fold((0, 0), count);
        Self::Events { happened, of }
    }
}

#[derive(Clone)]
pub(super) struct Reading {
    pub(super) measure: String,
    pub(super) value: Value,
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
    /// Whether to fit the model too, which costs far more than to use the true one.
    pub(super) refits: bool,
    /// Whether to use a slightly wrong model in place of the true one, to show that it is noticed.
    pub(super) is_wrong: bool,
    pub(super) readings: Vec<Reading>,
}

impl Trial {
    pub(super) fn new(index: u64, refits: bool, is_wrong: bool) -> Self {
        let (rng, seed) = (stream(0, u64::MAX - index), index + 1);
        Self { rng, seed, refits, is_wrong, readings: Vec::new() }
    }

    /// The factor on the variances of the model that is taken as true.
    pub(super) fn distortion(&self) -> f64 {
        if self.is_wrong { WRONG_VARIANCE } else { 1.0 }
    }

    pub(super) fn read(
        &mut self,
        measure: impl Into<String>,
        value: impl Into<Value>,
        claim: Claim,
    ) {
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

    /// Forecasts `values` under the true model from every tenth step, and returns the last forecast,
    /// which is of the steps that are held back. No two overlap, so their errors are independent.
    pub(super) fn true_forecasts(
        &mut self,
        filter: &mut dyn OnlineFilter,
        values: &[f64],
    ) -> Result<Box<dyn Predictive>> {
        let (mut unseen, rest) = values.split_at(FIRST_ORIGIN);
        let mut last = None;
        for future in rest.chunks_exact(HORIZON) {
            filter.update(&Steps::new(unseen))?;
            let forecast = filter.forecast(&Steps::ahead(HORIZON))?;
            for step in [0, HORIZON - 1] {
                // This is cheaper than an interval, and is exact for a count too.
                let residual = PseudoResidual::new(&forecast.distribution(step)?, future[step]);
                let is_covered =
                    (residual.randomized(&mut self.rng).uniform() - 0.5).abs() <= LEVEL / 2.0;
                let measure = format!("forecast coverage {} ahead, true model", step + 1);
                self.read(measure, is_covered, Claim::Exactly(LEVEL));
            }
            (unseen, last) = (future, Some(forecast));
        }
        last.context("the series is too short to forecast")
    }

    /// The probability that the `truth` gives each fitted interval. Its mean is the coverage, and it
    /// varies a tenth as much as whether one value is covered.
    pub(super) fn fitted_forecast(
        &mut self,
        truth: &dyn Predictive,
        (lower, upper): Interval,
    ) -> Result<()> {
        for step in [0, HORIZON - 1] {
            let (law, is_count) = (truth.distribution(step)?, upper[step].fract() == 0.0);
            let outside = law.split(lower[step]).ln_below.exp() + law.survival(upper[step]);
            let claim = if is_count { Claim::NearlyAtLeast(LEVEL) } else { Claim::Nearly(LEVEL) };
            self.read(
                format!("forecast coverage {} ahead, fitted model", step + 1),
                1.0 - outside,
                claim,
            );
        }
        Ok(())
    }

    /// Whether residuals under the true model are uniform and independent.
    pub(super) fn residuals(&mut self, residuals: &PseudoResiduals) {
        let mut uniform = residuals.randomized(&mut self.rng).uniform().to_vec();
        uniform.retain(|value| !value.is_nan());
        for p in [0.05, 0.25, 0.5, 0.75, 0.95] {
            let below: Value = uniform.iter().map(|&value| value < p).collect();
            self.read(format!("residuals below {p}"), below, Claim::Exactly(p));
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

/// A simulated series without the steps that are held back.
pub(super) fn past(values: &[f64]) -> &[f64] {
    &values[..values.len() - HORIZON]
}
