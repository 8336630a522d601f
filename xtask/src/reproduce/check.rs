//! A computed value beside a printed one, and the verdict on the pair.

use std::collections::BTreeMap;
use std::fmt;

use super::Spread;

/// How many standard errors a simulation may stray and still match.
const STANDARD_ERRORS: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Verdict {
    /// Equal to the printed digits, or within the stated Monte Carlo error.
    Matches,
    /// The paper's series is not ours, and the value is within the spread that its design gives.
    Consistent,
    /// The printed value is wrong, or a poorer optimum.
    Corrected,
    /// Nothing can judge it: it is a timing, or needs a series that was not given.
    OtherData,
    Fails,
}

impl Verdict {
    pub(crate) const ALL: [Self; 5] =
        [Self::Matches, Self::Consistent, Self::Corrected, Self::OtherData, Self::Fails];
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Matches => "matches",
            Self::Consistent => "consistent",
            Self::Corrected => "corrected",
            Self::OtherData => "other-data",
            Self::Fails => "fails",
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Check {
    pub(crate) name: String,
    pub(crate) printed: f64,
    /// The decimal places of the printed value.
    pub(crate) decimals: usize,
    /// Whether it was printed with a power of ten.
    pub(crate) has_exponent: bool,
    pub(crate) computed: f64,
    pub(crate) verdict: Verdict,
    pub(crate) note: String,
}

impl Check {
    /// Matches if `computed` rounds to `printed`, which is text so that its digits are known.
    pub(crate) fn printed(name: impl Into<String>, printed: &str, computed: f64) -> Self {
        let (digits, exponent) = printed.split_once('e').unwrap_or((printed, "0"));
        let decimals = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len());
        let last_place = 10f64.powi(exponent.parse().unwrap_or(0) - decimals as i32);
        let (has_exponent, printed) = (digits != printed, printed.parse().unwrap_or(f64::NAN));
        let (verdict, note) = (within(printed, computed, 0.5 * last_place), String::new());
        Self { name: name.into(), printed, decimals, has_exponent, computed, verdict, note }
    }

    /// Matches if `computed` is within an absolute `allowance` of another program's answer.
    pub(crate) fn within(
        name: impl Into<String>,
        expected: f64,
        computed: f64,
        allowance: f64,
    ) -> Self {
        Self {
            verdict: within(expected, computed, allowance),
            note: format!("Compared to {allowance:.4}."),
            ..Self::printed(name, &expected.to_string(), computed)
        }
    }

    /// Matches if `computed` is within a `relative` tolerance of another program's answer.
    pub(crate) fn reference(
        name: impl Into<String>,
        expected: f64,
        computed: f64,
        relative: f64,
    ) -> Self {
        let verdict = within(expected, computed, relative * expected.abs());
        Self {
            verdict,
            note: format!("Compared to {relative:e} relative."),
            ..Self::printed(name, &expected.to_string(), computed)
        }
    }

    /// Matches if two programs' maximised log-likelihoods agree to 1e-4.
    pub(crate) fn optimum(name: impl Into<String>, expected: f64, computed: f64) -> Self {
        Self::within(name, expected, computed, 1e-4)
    }

    /// Matches if a simulation's estimate is within Monte Carlo error of `exact`.
    pub(crate) fn simulated(
        name: impl Into<String>,
        exact: f64,
        estimate: f64,
        error: f64,
    ) -> Self {
        Self {
            name: name.into(),
            printed: exact,
            decimals: 3,
            has_exponent: false,
            computed: estimate,
            verdict: within(exact, estimate, STANDARD_ERRORS * error),
            note: format!(
                "Simulated, with standard error {error:.4}; {STANDARD_ERRORS} are allowed."
            ),
        }
    }

    /// Consistent if `printed` could be the rounding of a value in `spread`. `of` says what that is
    /// the spread of.
    pub(crate) fn consistent(
        name: impl Into<String>,
        printed: &str,
        spread: Spread,
        of: impl fmt::Display,
    ) -> Self {
        let check = Self::printed(name, printed, spread.centre);
        let nearest = check.printed.max(spread.lower).min(spread.upper);
        let is_within =
            spread.lower <= spread.upper && Self::printed("", printed, nearest).is_a_match();
        let [lower, upper] = [spread.lower, spread.upper].map(|end| check.written(end, 0));
        Self {
            verdict: if is_within { Verdict::Consistent } else { Verdict::Fails },
            note: format!("The spread is from {lower} to {upper}, {of}."),
            ..check
        }
    }

    /// A `value` in the form of the printed one, with `more` digits.
    pub(crate) fn written(&self, value: f64, more: usize) -> String {
        let decimals = self.decimals + more;
        if self.has_exponent {
            format!("{value:.decimals$e}")
        } else {
            format!("{value:.decimals$}")
        }
    }

    /// Turns a mismatch into a correction, provided that the `evidence` for `reason` holds.
    pub(crate) fn corrected_if(self, evidence: bool, reason: impl Into<String>) -> Self {
        if self.verdict == Verdict::Fails && evidence {
            return Self { verdict: Verdict::Corrected, note: reason.into(), ..self };
        }
        self
    }

    /// Withholds the comparison, as `stand_in` takes the place of the paper's data. A value that
    /// could not be computed still fails.
    pub(crate) fn other_data(self, stand_in: impl Into<String>) -> Self {
        let verdict = if self.computed.is_finite() { Verdict::OtherData } else { Verdict::Fails };
        Self { verdict, note: stand_in.into(), ..self }
    }

    pub(crate) fn is_a_match(&self) -> bool {
        self.verdict == Verdict::Matches
    }

    pub(crate) fn fails(&self) -> bool {
        self.verdict == Verdict::Fails
    }

    pub(crate) fn note(self, note: impl Into<String>) -> Self {
        Self { note: note.into(), ..self }
    }
}

fn within(expected: f64, found: f64, allowance: f64) -> Verdict {
    if (found - expected).abs() <= allowance { Verdict::Matches } else { Verdict::Fails }
}

/// The count of each verdict, such as "matches 40, corrected 2".
pub(crate) fn tally<'a>(checks: impl IntoIterator<Item = &'a Check>) -> String {
    let mut counts = BTreeMap::<Verdict, usize>::new();
    checks.into_iter().for_each(|check| *counts.entry(check.verdict).or_default() += 1);
    let counts: Vec<_> =
        counts.iter().map(|(verdict, count)| format!("{verdict} {count}")).collect();
    counts.join(", ")
}

#[cfg(test)]
mod tests {
    use super::{Check, Spread, Verdict::*};

    #[test]
    fn a_match_is_equality_to_the_printed_digits() {
        assert_eq!(Check::printed("", "325.9000", 325.90004).verdict, Matches);
        assert_eq!(Check::printed("", "325.9000", 325.9001).verdict, Fails);
        assert_eq!(Check::printed("", "3", f64::NAN).verdict, Fails);
        assert_eq!(Check::printed("", "1.93e-13", 1.934e-13).verdict, Matches);
        assert_eq!(Check::printed("", "1.93e-13", 1.94e-13).verdict, Fails);
        assert_eq!(Check::printed("", "3", 4.0).other_data("").verdict, OtherData);
        assert_eq!(Check::printed("", "3", f64::NAN).other_data("").verdict, Fails);
        assert_eq!(Check::simulated("", 0.0, 0.39, 0.1).verdict, Matches);
        assert_eq!(Check::simulated("", 0.0, -0.41, 0.1).verdict, Fails);
    }

    #[test]
    fn consistency_allows_for_rounding_and_no_more() {
        let verdict = |lower, upper| {
            Check::consistent("", "1.5", Spread { centre: lower, lower, upper }, "").verdict
        };
        assert_eq!([verdict(1.0, 2.0), verdict(1.54, 2.0)], [Consistent; 2]);
        assert_eq!([verdict(1.56, 2.0), verdict(0.0, 1.44), verdict(f64::NAN, 2.0)], [Fails; 3]);
    }

    #[test]
    fn a_correction_needs_a_mismatch_and_evidence() {
        let verdict = |computed, evidence| {
            Check::printed("", "1.0", computed).corrected_if(evidence, "").verdict
        };
        assert_eq!(
            [verdict(2.0, true), verdict(2.0, false), verdict(1.0, true)],
            [Corrected, Fails, Matches]
        );
    }
}
