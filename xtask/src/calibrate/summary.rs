//! Pooling each measure over the trials, and judging it.
//!
//! Finding no fault is not enough. A claim holds only if the trials rule out an error of five points,
//! and a study that is too small for that claims nothing.

use anyhow::Result;
use serde::Serialize;

use super::trial::{Claim, Reading, Value};
use crate::monte_carlo::{Estimate, binomial_interval};

/// The chance that a true claim fails, in each tail. There are some hundreds of claims.
const FALSE_ALARM: f64 = 2e-5;
/// The greatest chance that a claim holds although it is off by the `MARGIN`.
const FALSE_PASS: f64 = 0.025;
/// The error that must be ruled out.
const MARGIN: f64 = 0.05;
/// The bias allowed to an estimate, as a share of its standard deviation.
const BIAS_SLACK: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Verdict {
    Holds,
    Undecided,
    Fails,
}

#[derive(Serialize)]
pub(super) struct Row {
    pub(super) study: &'static str,
    measure: String,
    trials: usize,
    mean: f64,
    /// The Monte Carlo standard error of the mean.
    error: f64,
    /// Its 95% confidence interval, which is exact for a share of independent events.
    interval: (f64, f64),
    claim: Claim,
    pub(super) verdict: Verdict,
    /// Whether the verdict is other than `fails`.
    holds: bool,
}

impl Row {
    pub(super) const HEADERS: [&str; 7] =
        ["measure", "trials", "mean", "from", "to", "claim", "verdict"];

    fn new(study: &'static str, readings: &[&Reading]) -> Result<Self> {
        let (Reading { measure, claim, .. }, trials) = (readings[0], readings.len());
        let (mut numbers, mut successes, mut events) = (Vec::new(), 0, 0);
        for reading in readings {
            match reading.value {
                Value::Number(number) => numbers.push(number),
                Value::Events { happened, of } => {
                    (successes, events) = (successes + happened, events + of)
                }
            }
        }
        let (mean, error, [narrow, wide]) = if events > 0 {
            let share = successes as f64 / events as f64;
            let intervals =
                [FALSE_PASS, FALSE_ALARM].map(|tail| binomial_interval(successes, events, tail));
            (share, (share * (1.0 - share) / events as f64).sqrt(), intervals)
        } else if let [only] = numbers[..] {
            (
                only,
                f64::INFINITY,
                [(); 2].map(|()| Ok((only - f64::INFINITY, only + f64::INFINITY))),
            )
        } else {
            let mean = Estimate::mean(numbers)?;
            (mean.value, mean.error, [FALSE_PASS, FALSE_ALARM].map(|tail| mean.interval(tail)))
        };
        let (interval, wide, (claimed, margin)) =
            (narrow?, wide?, range(*claim, error * (trials as f64).sqrt()));
        let verdict = if !(wide.0 <= claimed.1 && claimed.0 <= wide.1) {
            Verdict::Fails
        } else if error.is_finite()
            && claimed.0 - margin <= interval.0
            && interval.1 <= claimed.1 + margin
        {
            Verdict::Holds
        } else {
            Verdict::Undecided
        };
        let (measure, claim, holds) = (measure.clone(), *claim, verdict != Verdict::Fails);
        Ok(Self { study, measure, trials, mean, error, interval, claim, verdict, holds })
    }

    /// What theory makes exact must be shown to hold. The rest need so many fits that they may be
    /// left undecided.
    pub(super) fn is_acceptable(&self) -> bool {
        let is_exact = matches!(self.claim, Claim::Exactly(_));
        self.verdict == Verdict::Holds || self.verdict == Verdict::Undecided && !is_exact
    }

    pub(super) fn cells(&self) -> [String; 7] {
        let claim = match self.claim {
            Claim::Exactly(target) => format!("{target}"),
            Claim::Estimates(target) | Claim::Nearly(target) => format!("near {target}"),
            Claim::NearlyAtLeast(target) => format!("near {target}, or more"),

            Claim::AtMost(target) => format!("at most {target}"),
        };
        let verdict = format!("{:?}", self.verdict).to_lowercase();
        let [mean, from, to] =
            [self.mean, self.interval.0, self.interval.1].map(|value| format!("{value:.4}"));
        [self.measure.clone(), self.trials.to_string(), mean, from, to, claim, verdict]
    }
}

/// The values that a claim allows, and how far beyond them the interval of one that holds may reach.
fn range(claim: Claim, sd: f64) -> ((f64, f64), f64) {
    match claim {
        Claim::Exactly(target) => ((target, target), MARGIN),

        Claim::AtMost(target) => ((f64::NEG_INFINITY, target), target),
        Claim::Estimates(target) => ((target - BIAS_SLACK * sd, target + BIAS_SLACK * sd), 0.0),
        Claim::Nearly(target) => ((target - MARGIN, target + MARGIN), 0.0),
        Claim::NearlyAtLeast(target) => ((target - MARGIN, f64::INFINITY), 0.0),
    }
}

/// A row for each measure, in the order in which they were first read.
pub(super) fn summarize(study: &'static str, readings: &[Reading]) -> Result<Vec<Row>> {
    let mut rows: Vec<Row> = Vec::new();
    for Reading { measure, .. } in readings {
        if rows.iter().all(|row| row.measure != *measure) {
            let alike = readings.iter().filter(|reading| reading.measure == *measure);
            rows.push(Row::new(study, &alike.collect::<Vec<_>>())?);
        }
    }
    Ok(rows)
}

#[cfg(test)]
mod tests {
    use super::Verdict::*;
    use super::*;

    fn row(claim: Claim, values: &[Value]) -> Row {
        let reading = |&value| Reading { measure: "coverage".into(), value, claim };
        summarize("", &values.iter().map(reading).collect::<Vec<_>>()).unwrap().remove(0)
    }

    #[test]
    fn a_coverage_holds_only_if_an_error_of_five_points_is_ruled_out() {
        let verdict = |claim, happened, of| row(claim, &[Value::Events { happened, of }]).verdict;
        let (exact, near) = (Claim::Exactly(0.9), Claim::Nearly(0.9));
        assert_eq!(
            [verdict(exact, 0, 6), verdict(exact, 38, 60), verdict(exact, 1105, 1300)],
            [Fails; 3]
        );
        assert_eq!(
            [verdict(exact, 6, 6), verdict(exact, 54, 60), verdict(near, 3400, 4000)],
            [Undecided; 3]
        );
        assert_eq!([verdict(exact, 1170, 1300), verdict(near, 3480, 4000)], [Holds; 2]);
        let misses = Claim::AtMost(0.01);
        assert_eq!(
            [verdict(misses, 0, 100), verdict(misses, 0, 200), verdict(misses, 120, 4000)],
            [Undecided, Holds, Fails]
        );
    }

    #[test]
    fn an_exact_claim_may_not_be_left_undecided_and_a_nan_fails() {
        let few = [Value::Events { happened: 6, of: 6 }];
        assert!(!row(Claim::Exactly(0.9), &few).is_acceptable());
        assert!(row(Claim::Nearly(0.9), &few).is_acceptable());
        let numbers = [1.0, f64::NAN, 1.0].map(Value::Number);
        assert_eq!(row(Claim::NearlyAtLeast(0.9), &numbers).verdict, Fails);
        assert_eq!(row(Claim::Estimates(0.0), &numbers[..1]).verdict, Undecided);
    }
}
