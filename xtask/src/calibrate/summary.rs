//! Averaging each measure over the trials, and judging it.

use anyhow::Result;
use serde::Serialize;
use ssm_kalman::distribution::{Distribution, StudentT};
use ssm_kalman::ndarray::Array1;

use super::trial::{Claim, Reading};

/// The chance that a true claim fails, in each tail. There are some hundreds of claims.
const FALSE_ALARM: f64 = 2e-5;
/// How far from its level the coverage of a large-sample interval may be.
const COVERAGE_SLACK: f64 = 0.05;
/// The bias allowed to an estimate, as a share of its standard deviation.
const BIAS_SLACK: f64 = 0.5;

#[derive(Serialize)]
pub(super) struct Row {
    pub(super) study: &'static str,
    measure: String,
    trials: usize,
    mean: f64,
    /// The Monte Carlo standard error of the mean.
    error: f64,
    claim: Claim,
    pub(super) holds: bool,
}

impl Row {
    pub(super) const HEADERS: [&str; 6] =
        ["measure", "trials", "mean", "error", "claim", "verdict"];

    pub(super) fn cells(&self) -> [String; 6] {
        let claim = match self.claim {
            Claim::Exactly(target) => format!("{target}"),
            Claim::Estimates(target) | Claim::Nearly(target) => format!("near {target}"),
            Claim::AtLeast(target) => format!("at least {target}"),
            Claim::AtMost(target) => format!("at most {target}"),
        };
        let verdict = if self.holds { "holds" } else { "fails" };
        let [mean, error] = [self.mean, self.error].map(|value| format!("{value:.4}"));
        [self.measure.clone(), self.trials.to_string(), mean, error, claim, verdict.into()]
    }
}

/// A row for each measure, in the order in which they were first read.
pub(super) fn summarize(study: &'static str, readings: &[Reading]) -> Result<Vec<Row>> {
    let mut rows: Vec<Row> = Vec::new();
    for Reading { measure, claim, .. } in readings {
        if rows.iter().all(|row| row.measure != *measure) {
            let alike = readings.iter().filter(|reading| reading.measure == *measure);
            let values: Array1<f64> = alike.map(|reading| reading.value).collect();
            let (trials, mean) = (values.len(), values.mean().unwrap_or(f64::NAN));
            let error = values.std(1.0) / (trials as f64).sqrt();
            let holds = trials > 1 && holds(*claim, &values, mean)?;
            rows.push(Row {
                study,
                measure: measure.clone(),
                trials,
                mean,
                error,
                claim: *claim,
                holds,
            });
        }
    }
    Ok(rows)
}

fn holds(claim: Claim, values: &Array1<f64>, mean: f64) -> Result<bool> {
    let (count, sd) = (values.len() as f64, values.std(1.0));
    let (lower, upper) = match claim {
        Claim::Exactly(target) => (target, target),
        Claim::Estimates(target) => (target - BIAS_SLACK * sd, target + BIAS_SLACK * sd),
        Claim::Nearly(target) => (target - COVERAGE_SLACK, target + COVERAGE_SLACK),
        Claim::AtLeast(target) => (target, f64::INFINITY),
        Claim::AtMost(target) => (f64::NEG_INFINITY, target),
    };
    let nearest = mean.clamp(lower, upper);
    // A few yes-or-no readings may all agree by chance, and then their own spread says nothing.
    let is_binary = values.iter().all(|&value| value == 0.0 || value == 1.0);
    let sd = if is_binary { sd.max((nearest * (1.0 - nearest)).sqrt()) } else { sd };
    let errors = StudentT::new(0.0, 1.0, count - 1.0)?.upper_quantile(FALSE_ALARM)?;
    Ok((mean - nearest).abs() <= errors * sd / count.sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_coverage_that_is_off_fails_and_so_does_a_nan() {
        let verdict = |claim, values: Vec<f64>| {
            let reading = |value| Reading { measure: "coverage".into(), value, claim };
            summarize("", &values.into_iter().map(reading).collect::<Vec<_>>()).unwrap()[0].holds
        };
        let covering = |share: usize| (0..4000).map(|k| f64::from(k % 100 < share)).collect();
        assert!(verdict(Claim::Exactly(0.9), covering(90)));
        assert!(!verdict(Claim::Exactly(0.9), covering(87)));
        assert!(verdict(Claim::Nearly(0.9), covering(87)));
        assert!(!verdict(Claim::AtMost(0.01), covering(3)));
        assert!(!verdict(Claim::AtLeast(0.9), vec![1.0, f64::NAN, 1.0]));
    }
}
