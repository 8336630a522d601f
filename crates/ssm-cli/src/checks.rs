//! Whether the residuals look like those of a right model.

use ssm_core::PseudoResidual;
use ssm_core::normality::jarque_bera;
use ssm_core::random::stream;
use ssm_core::statistics::{TestOutcome, autocorrelation, ljung_box};

/// A series is checked on no more than this many steps, so that the checks cost little.
pub(crate) const CHECKED_STEPS: usize = 100_000;
/// A test below this is worth a warning.
const SMALL_P: f64 = 0.001;
const USUAL_LAGS: usize = 10;
const MOST_LAGS: usize = 60;

#[derive(Default)]
pub(crate) struct Checks {
    /// Normal residuals, randomised if the values are counts.
    pub(crate) residuals: Vec<f64>,
    /// From lag 1.
    pub(crate) autocorrelations: Vec<f64>,
    pub(crate) correlation: Option<TestOutcome>,
    pub(crate) normality: Option<TestOutcome>,
    /// The natural cycle, if the residuals repeat with it.
    season: Option<usize>,
}

impl Checks {
    pub(crate) fn new(residuals: &[PseudoResidual], seed: u64, season: Option<usize>) -> Self {
        let rng = &mut stream(seed, 0);
        let normal =
            residuals.iter().take(CHECKED_STEPS).map(|residual| residual.randomized(rng).normal());
        let residuals: Vec<f64> =
            normal.map(|z| if z.is_finite() { z } else { f64::NAN }).collect();
        let present = residuals.iter().filter(|z| !z.is_nan()).count();
        let lags =
            season.map_or(0, |season| 2 * season).clamp(USUAL_LAGS, MOST_LAGS).min(present / 4);
        let autocorrelations =
            autocorrelation(&residuals, lags).map_or_else(|_| vec![1.0], |all| all.to_vec());
        let stands_out = |&lag: &usize| {
            autocorrelations.get(lag).is_some_and(|r| r * (present as f64).sqrt() > 3.0)
        };
        Self {
            correlation: ljung_box(&residuals, lags, 0).ok(),
            normality: jarque_bera(&residuals).ok(),
            season: season.filter(stands_out),
            autocorrelations: autocorrelations[1..].to_vec(),
            residuals,
        }
    }

    /// `lacks_season` is whether `--season` could be added.
    pub(crate) fn warnings(&self, lacks_season: bool) -> impl Iterator<Item = String> {
        let fails = |test: Option<TestOutcome>| test.is_some_and(|test| test.p_value < SMALL_P);
        let advice =
            self.season.filter(|_| lacks_season).map(|season| format!("; try --season {season}"));
        let correlation = fails(self.correlation).then(|| {
            format!(
                "the residuals are correlated, so the model misses a pattern{}",
                advice.unwrap_or_default()
            )
        });
        let normality = fails(self.normality).then(|| {
            "the residuals are skewed or have outliers, so the intervals may be off".into()
        });
        correlation.into_iter().chain(normality)
    }
}
