//! What to fit.

use std::fmt;

use ssm_core::Result;
use ssm_core::distribution::Gamma;
use ssm_core::internal::parallel;
use ssm_core::internal::progress::Reporter;
use ssm_core::internal::search::Search;
use ssm_core::internal::settings::Settings;

use super::design::Design;
use super::{Fit, fitted, scan};
use crate::Counts;

/// A Poisson-gamma model whose discount, seasonal factors and coefficients are to be estimated.
///
/// There is a coefficient for each regressor of the [`Counts`]. Settings are checked by
/// [`fit`](Self::fit).
///
/// ```
/// use ssm_pgss::PoissonGamma;
///
/// let shops = [
///     [11.0, 25.0, 9.0, 22.0, 13.0, 28.0, 10.0, 24.0],
///     [3.0, 2.0, 5.0, 7.0, 12.0, 9.0, 17.0, 21.0],
///     [0.0; 8],
/// ];
/// let fits = PoissonGamma::new().seasonal(2).fit_many(&shops)?;
/// assert!(fits[0].as_ref().is_ok_and(|fit| fit.model().seasonal()[1] > 1.3));
/// assert_eq!(fits[2].clone()?.status(), ssm_pgss::FitStatus::Exact);
/// # Ok::<(), ssm_pgss::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use = "a specification does nothing until it is fitted"]
pub struct PoissonGamma {
    pub(super) discount: Option<f64>,
    pub(super) prior: Option<Gamma>,
    pub(super) period: Option<usize>,
    pub(super) has_dispersion: bool,
    pub(super) settings: Settings,
}

impl PoissonGamma {
    /// A rate that drifts from a diffuse start, with its `discount` to be estimated.
    pub fn new() -> Self {
        Self::default()
    }

    /// Holds the discount at this value.
    pub fn discount(self, discount: f64) -> Self {
        Self { discount: Some(discount), ..self }
    }

    /// Starts from this law of the rate, in place of the diffuse start. It is the rate where every
    /// regressor is zero, so centre one such as a year first.
    pub fn prior(self, prior: Gamma) -> Self {
        Self { prior: Some(prior), ..self }
    }

    /// Adds a fixed factor for each of `period` seasons, named `seasonal[0]` and so on from the
    /// first step. They average 1.
    pub fn seasonal(self, period: usize) -> Self {
        Self { period: Some(period), ..self }
    }

    /// Estimates a [`dispersion`](crate::Model::with_dispersion) too, so that the counts' scatter is not
    /// taken for movement of the rate. [`select_family`](Self::select_family) decides whether to.
    ///
    /// ```
    /// let visits = [210.0, 95.0, 340.0, 180.0, 60.0, 275.0, 150.0, 410.0, 120.0, 160.0];
    /// let fit = ssm_pgss::PoissonGamma::new().negative_binomial().fit(&visits)?;
    /// assert!((fit.forecast(1)?.mean()?[0] - 200.0).abs() < 1e-6);
    /// # Ok::<(), ssm_pgss::Error>(())
    /// ```
    #[doc(alias = "overdispersion", alias = "intermittent demand")]
    pub fn negative_binomial(self) -> Self {
        Self { has_dispersion: true, ..self }
    }

    ssm_core::fit_settings!(for any search);

    /// Finds the maximum-likelihood discount and effects, jointly.
    ///
    /// Counts that are constant or too few get a simpler model, with the status `Exact` or
    /// `TooLittleData`. A regressor that they cannot identify is held at zero, with a warning.
    ///
    /// # Errors
    /// If a setting, count or condition is invalid; if every count is missing; or if the progress
    /// callback cancels.
    pub fn fit<'a>(&self, data: impl Into<Counts<'a>>) -> Result<Fit> {
        self.fit_reporting(&data.into(), &Reporter::new(self.settings.progress.clone(), 1))
    }

    /// Fits each series by itself, in parallel. One that fails does not stop the others, and the
    /// progress callback counts series.
    ///
    /// # Errors
    /// If the progress callback cancels.
    pub fn fit_many<'a>(
        &self,
        series: impl IntoIterator<Item: Into<Counts<'a>>>,
    ) -> Result<Vec<Result<Fit>>> {
        let series: Vec<Counts> = series.into_iter().map(Into::into).collect();
        let reporter = Reporter::new(self.settings.progress.clone(), series.len());
        let fits = parallel::map(series, |data| {
            let fit = self.fit_reporting(&data, &reporter);
            reporter.finish_one();
            fit
        });
        reporter.report().map(|()| fits)
    }

    fn fit_reporting(&self, data: &Counts, reporter: &Reporter) -> Result<Fit> {
        reporter.report()?;
        let design = Design::new(self, data)?;
        let search = Search::reporting_to(reporter.clone(), &self.settings, design.observations)?;
        fitted::report(self, data, &design, &search, &scan::maximize(&design, &search)?)
    }
}

impl fmt::Display for PoissonGamma {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(if self.has_dispersion { "negative binomial-beta" } else { "Poisson-gamma" })?;
        self.period.map_or(Ok(()), |period| write!(f, " + seasonal({period})"))?;
        self.discount.map_or(Ok(()), |discount| write!(f, ", discount {discount}"))
    }
}
