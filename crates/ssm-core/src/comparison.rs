//! Ranking fitted models by an information criterion.

use std::fmt;

use crate::internal::layout::{optional, write_columns};
use crate::{Error, FitStatus, FitSummary, Result, internal::check};

/// An information criterion. Lower is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Criterion {
    /// [`FitSummary::aic`].
    Aic,
    /// [`FitSummary::aicc`].
    Aicc,
    /// [`FitSummary::bic`].
    Bic,
}

/// One model in a [`Comparison`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Candidate {
    /// The model, in words.
    pub model: String,
    /// Its fit, or why it has none.
    pub outcome: Result<FitSummary>,
}

impl Candidate {
    /// A model with the outcome of fitting it.
    pub fn new(model: impl Into<String>, outcome: Result<FitSummary>) -> Self {
        Self { model: model.into(), outcome }
    }

    /// The value of `criterion`, unless the fit failed or [has none](FitSummary::aic).
    pub fn score(&self, criterion: Criterion) -> Option<f64> {
        let summary = self.outcome.as_ref().ok()?;
        match criterion {
            Criterion::Aic => summary.aic(),
            Criterion::Aicc => summary.aicc(),
            Criterion::Bic => summary.bic(),
        }
    }
}

/// Several models fitted to the same data. `Display` prints the table.
///
/// Failed and degenerate fits stay in the table, with the reason, and out of the ranking. An exact
/// fit has no criteria either, but ranks above all others.
#[derive(Clone, Debug, PartialEq)]
pub struct Comparison {
    candidates: Vec<Candidate>,
}

impl Comparison {
    /// Compares `candidates`, keeping their order.
    ///
    /// # Errors
    /// If there are none, if one was cancelled, or if they differ in their number of
    /// observations, diffuse ones aside. If all failed, the first one's error.
    pub fn new(candidates: impl IntoIterator<Item = Candidate>) -> Result<Self> {
        let candidates: Vec<_> = candidates.into_iter().collect();
        let outcomes = || candidates.iter().map(|candidate| &candidate.outcome);
        if outcomes().any(|outcome| *outcome == Err(Error::Cancelled)) {
            return Err(Error::Cancelled);
        }
        let first = outcomes().find(|outcome| outcome.is_ok()).or_else(|| outcomes().next());
        let first = first.ok_or_else(|| Error::undefined("a comparison", "it has no models"))?;
        let observations = first.as_ref().map_err(Error::clone)?.sample_size();
        for summary in outcomes().flatten() {
            let name = format!("the number of observations behind \"{}\"", summary.model);
            check::size(&name, observations, summary.sample_size())?;
        }
        Ok(Self { candidates })
    }

    /// Every model, in the order given.
    pub fn candidates(&self) -> &[Candidate] {
        &self.candidates
    }

    /// The positions in [`candidates`](Self::candidates) of the usable fits, best first.
    pub fn ranking(&self, criterion: Criterion) -> Vec<usize> {
        let scores = self.candidates.iter().map(|candidate| match &candidate.outcome {
            Ok(summary) if summary.status == FitStatus::Exact => Some(f64::NEG_INFINITY),
            _ => candidate.score(criterion),
        });
        let mut scored: Vec<_> = scores.zip(0..).filter_map(|(s, i)| Some((s?, i))).collect();
        scored.sort_by(|a, b| a.0.total_cmp(&b.0));
        scored.into_iter().map(|(_, position)| position).collect()
    }

    /// The usable fit with the lowest `criterion`.
    pub fn best(&self, criterion: Criterion) -> Option<&Candidate> {
        self.ranking(criterion).first().map(|&position| &self.candidates[position])
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut rows =
            vec![["model", "parameters", "log L", "AIC ", "AICc ", "BIC ", ""].map(String::from)];
        for (position, candidate) in self.candidates.iter().enumerate() {
            let marked = |criterion| {
                let is_best = self.ranking(criterion).first() == Some(&position);
                optional(candidate.score(criterion), 1) + if is_best { "*" } else { " " }
            };
            let summary = candidate.outcome.as_ref();
            rows.push([
                candidate.model.clone(),
                optional(summary.ok().map(|summary| summary.free_parameters as f64), 0),
                optional(summary.ok().map(|summary| summary.log_likelihood), 4),
                marked(Criterion::Aic),
                marked(Criterion::Aicc),
                marked(Criterion::Bic),
                summary.map_or_else(Error::to_string, |summary| summary.status.to_string()),
            ]);
        }
        write_columns(f, &rows)?;
        writeln!(f, "* lowest")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::FitStatus::{self, Converged, Degenerate};

    fn fitted(status: FitStatus, log_likelihood: f64, parameters: usize, n: usize) -> Candidate {
        Candidate::new("m", Ok(FitSummary::new("m", status, log_likelihood, parameters, n)))
    }

    #[test]
    fn only_usable_fits_are_ranked() {
        let comparison = Comparison::new([
            Candidate::new("failed", Err(Error::too_few(200, 100))),
            fitted(Converged, -100.0, 1, 100),
            fitted(Degenerate, 500.0, 2, 100),
            fitted(Converged, -96.0, 4, 100),
        ])
        .unwrap();
        assert_eq!(comparison.ranking(Criterion::Aic), [3, 1]);
        assert_eq!(comparison.ranking(Criterion::Bic), [1, 3]);
        assert!(comparison.to_string().contains("too few observations"));
    }

    #[test]
    fn the_first_exact_fit_wins() {
        let statuses = [Converged, FitStatus::TooLittleData, FitStatus::Exact, FitStatus::Exact];
        let comparison =
            Comparison::new(statuses.map(|status| fitted(status, -9.0, 1, 9))).unwrap();
        assert_eq!(comparison.ranking(Criterion::Bic), [2, 3, 0]);
    }

    #[test]
    fn meaningless_comparisons_are_refused() {
        let failed = |error| Candidate::new("failed", Err(error));
        let unequal = [fitted(Converged, -1.0, 1, 10), fitted(Converged, -1.0, 1, 11)];
        assert!(matches!(Comparison::new(unequal), Err(Error::SizeMismatch { .. })));
        assert!(matches!(Comparison::new([]), Err(Error::Undefined { .. })));
        assert_eq!(Comparison::new([failed(Error::constant(2.0))]), Err(Error::constant(2.0)));
        let cancelled = [fitted(Converged, -1.0, 1, 10), failed(Error::Cancelled)];
        assert_eq!(Comparison::new(cancelled), Err(Error::Cancelled));
    }
}
