//! Whether the residuals look like those of a right model.

use ssm_core::PseudoResidual;
use ssm_core::normality::jarque_bera;
use ssm_core::random::stream;
use ssm_core::statistics::{TestOutcome, autocorrelation, ljung_box};
use ssm_table::internal::set_to;
use ssm_table::{Message, message};

/// A series is checked on no more than this many steps, so that the checks cost little.
pub(crate) const CHECKED_STEPS: usize = 100_000;
/// A test below this is worth a warning.
const SMALL_P: f64 = 0.001;
const USUAL_LAGS: usize = 10;
const MOST_LAGS: usize = 60;
/// The degrees of freedom that a model with many terms still leaves to the test.
const SPARE_LAGS: usize = 3;

/// Whether the one-step residuals look like those of a right model: independent and normal.
///
/// They are those of the first 100,000 steps of a fit, or fewer for a costly model, and of the last
/// 10,000 of an update.
#[derive(Clone, Debug)]
pub struct Checks {
    /// The normal pseudo-residuals, randomised if the values are counts.
    pub residuals: Vec<f64>,
    /// Their autocorrelations, from lag 1.
    pub autocorrelations: Vec<f64>,
    /// The Ljung-Box test of those. `None` if there are too few residuals.
    ///
    /// In a fit it loses a degree of freedom for each ARMA coefficient, or for each variance but one
    /// of a structural model.
    pub correlation: Option<TestOutcome>,
    /// The Jarque-Bera test of their shape, likewise.
    pub normality: Option<TestOutcome>,
    /// The natural cycle, if the residuals repeat with it.
    season: Option<usize>,
}

impl Checks {
    /// `fitted` is the number of parameters that were fitted to these residuals' correlations.
    pub(crate) fn new(
        residuals: &[PseudoResidual],
        fitted: usize,
        seed: u64,
        season: Option<usize>,
    ) -> Self {
        let rng = &mut stream(seed, 0);
        let normal =
            residuals.iter().take(CHECKED_STEPS).map(|residual| residual.randomized(rng).normal());
        let residuals: Vec<f64> =
            normal.map(|z| if z.is_finite() { z } else { f64::NAN }).collect();
        let present = residuals.iter().filter(|z| !z.is_nan()).count();
        let lags = season.map_or(0, |season| 2 * season).clamp(USUAL_LAGS, MOST_LAGS);
        let lags = lags.max(fitted + SPARE_LAGS).min(present / 4);
        let autocorrelations =
            autocorrelation(&residuals, lags).map_or_else(|_| vec![1.0], |all| all.to_vec());
        let stands_out = |&lag: &usize| {
            autocorrelations.get(lag).is_some_and(|r| r * (present as f64).sqrt() > 3.0)
        };
        Self {
            correlation: ljung_box(&residuals, lags, fitted).ok(),
            normality: jarque_bera(&residuals).ok(),
            season: season.filter(stands_out),
            autocorrelations: autocorrelations[1..].to_vec(),
            residuals,
        }
    }

    /// `lacks_season` is whether a season could be added.
    pub(crate) fn warnings(&self, lacks_season: bool) -> impl Iterator<Item = Message> {
        let fails = |test: Option<TestOutcome>| test.is_some_and(|test| test.p_value < SMALL_P);
        let advice = self
            .season
            .filter(|_| lacks_season)
            .map(|season| message!("; try ", set_to("season", season)));
        let correlation = fails(self.correlation).then(|| {
            message!(
                "the residuals are correlated, so the model misses a pattern",
                advice.unwrap_or_default()
            )
        });
        let normality = fails(self.normality).then(|| {
            message!("the residuals are skewed or have outliers, so the intervals may be off")
        });
        correlation.into_iter().chain(normality)
    }
}
