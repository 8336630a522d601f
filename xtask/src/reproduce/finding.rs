//! A paper's claim in words, and whether simulation bears it out.

use std::fmt;

use anyhow::Result;

use crate::monte_carlo::{Estimate, binomial_interval};

/// The probability on each side of the confidence interval that decides a claim.
const TAIL: f64 = 0.025;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Holds,
    /// The Monte Carlo error is too large to say, or it holds on about half of the series.
    Undecided,
    /// It does not hold, for a reason that the chapter gives.
    DoesNotHold,
    /// It does not hold, and the chapter did not expect that.
    Fails,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Holds => "holds",
            Self::Undecided => "undecided",
            Self::DoesNotHold => "does not hold",
            Self::Fails => "fails",
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub(crate) claim: &'static str,
    pub(crate) outcome: Outcome,
    pub(crate) evidence: String,
}

/// A ratio, with its logarithm on each of some independent series.
pub(crate) struct Ratio {
    pub(crate) name: String,
    pub(crate) logarithms: Vec<f64>,
}

impl Finding {
    /// A claim about one series. It holds if it is true of most of the series that were `tried`.
    pub(crate) fn share(claim: &'static str, tried: &[bool]) -> Result<Self> {
        let (held, count) = (tried.iter().filter(|&&holds| holds).count(), tried.len());
        let (lower, upper) = binomial_interval(held, count, TAIL)?;
        let [share, from, to] = [held as f64 / count as f64, lower, upper].map(|p| 100.0 * p);
        let evidence =
            format!("True of {held} of {count} series: {share:.0}% ({from:.0} to {to:.0}).");
        Ok(Self { claim, outcome: outcome(&[(lower, upper)], (0.5, 1.0)), evidence })
    }

    /// A claim that the geometric mean of each of `ratios` is within `range`.
    pub(crate) fn ratios(
        claim: &'static str,
        ratios: impl IntoIterator<Item = Ratio>,
        range: (f64, f64),
    ) -> Result<Self> {
        let (mut intervals, mut evidence) = (Vec::new(), Vec::new());
        for Ratio { name, logarithms } in ratios {
            let mean = Estimate::mean(logarithms)?;
            let (lower, upper) = mean.interval(TAIL)?;
            intervals.push((lower.exp(), upper.exp()));
            let [value, lower, upper] = [mean.value, lower, upper]
                .map(|ln| format!("{:.*}", if ln > 10f64.ln() { 0 } else { 2 }, ln.exp()));
            evidence.push(format!("{name}: {value} ({lower} to {upper})."));
        }
        evidence.push(match range {
            (least, f64::INFINITY) => format!("It needs over {least}."),
            (0.0, most) => format!("It needs under {most}."),
            (least, most) => format!("It needs {least} to {most}."),
        });
        Ok(Self { claim, outcome: outcome(&intervals, range), evidence: evidence.join(" ") })
    }

    /// Says why the claim may not hold. Without this, one that does not fails the run.
    pub(crate) fn doubted(self, reason: &str) -> Self {
        let outcome = match self.outcome {
            Outcome::Holds => return self,
            Outcome::Fails => Outcome::DoesNotHold,
            other => other,
        };
        Self { outcome, evidence: format!("{} {reason}", self.evidence), ..self }
    }
}

fn outcome(intervals: &[(f64, f64)], (least, most): (f64, f64)) -> Outcome {
    if intervals.iter().all(|&(lower, upper)| least <= lower && upper <= most) {
        Outcome::Holds
    } else if intervals.iter().all(|&(lower, upper)| least <= upper && lower <= most) {
        Outcome::Undecided
    } else {
        Outcome::Fails
    }
}

#[cfg(test)]
mod tests {
    use super::{Finding, Outcome::*, Ratio};

    #[test]
    fn a_claim_is_decided_only_beyond_its_monte_carlo_error() {
        let share = |held: usize, count: usize| {
            Finding::share("", &Vec::from_iter((0..count).map(|index| index < held))).unwrap()
        };
        let outcomes =
            [share(5, 5), share(27, 30), share(15, 30), share(3, 30)].map(|it| it.outcome);
        assert_eq!(outcomes, [Undecided, Holds, Undecided, Fails]);
        assert_eq!(share(3, 30).doubted("").outcome, DoesNotHold);

        let above_one = |logarithms: [f64; 3]| {
            let ratio = Ratio { name: String::new(), logarithms: logarithms.into() };
            Finding::ratios("", [ratio], (1.0, f64::INFINITY)).unwrap().outcome
        };
        let cases = [[1.0, 1.1, 0.9], [1.0, 2.0, 0.1], [-1.0, -1.1, -0.9], [1.0, f64::NAN, 1.0]];
        assert_eq!(cases.map(above_one), [Holds, Undecided, Fails, Fails]);
    }
}
