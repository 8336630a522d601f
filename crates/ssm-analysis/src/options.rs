//! The settings that every model shares.

use std::ops::ControlFlow;

use ssm_core::Progress;
use ssm_core::internal::progress::Callback;
use ssm_table::Remedy;
use ssm_table::internal::set;

use crate::{Result, limits};

/// A report lists every series, and draws the first this many.
pub(crate) const DRAWN_SERIES: usize = 20;

/// The settings of a [`fit`](crate::fit) or an [`update`](crate::update) that every model shares.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The probability inside each interval. The default is 0.95.
    pub level: f64,
    /// The steps to forecast. The default is 10, or 3 records, or the closing rows that have
    /// covariates and no value.
    pub horizon: Option<usize>,
    /// Models the logarithms. Forecasts and fitted values come back in the table's units. An update
    /// does as its fit did.
    pub log: bool,
    /// Seeds whatever is random.
    pub seed: u64,
    /// The series for which to keep a result at every step.
    pub detail: Detail,
    /// In an update, passes over rows that are not after the model's last time.
    pub skip_seen: bool,
    /// How warnings, reports and JSON word a setting that they name.
    pub wording: fn(&Remedy) -> String,
    pub(crate) progress: Option<Callback>,
}

/// The series that get [`InSample`](crate::InSample) results, which cost time and memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Detail {
    /// None: the summary, the forecast and the saved model need none.
    None,
    /// The first 20, which a report draws.
    #[default]
    Report,
    /// All, as a CSV of fitted values needs.
    All,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            level: 0.95,
            horizon: None,
            log: false,
            seed: ssm_core::random::DEFAULT_SEED,
            detail: Detail::default(),
            skip_seen: false,
            wording: Remedy::to_string,
            progress: None,
        }
    }
}

impl Options {
    /// Calls `callback` often, from any thread, with the number of series that are finished. It
    /// cancels the work by returning `Break`.
    #[must_use]
    pub fn progress(
        self,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { progress: Some(Callback::new(callback)), ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        limits::check_number("level", Some(self.level), |p| p > 0.0 && p < 1.0, "between 0 and 1")?;
        limits::check_range("horizon", self.horizon, 0..=limits::HORIZON)
    }

    /// Checks a model's setting `beyond`, which is in the table's units.
    pub(crate) fn check_mark(&self, beyond: Option<f64>) -> Result<()> {
        limits::check_number("beyond", beyond, |_| true, "finite")?;
        let has_logarithm = beyond.is_none_or(|mark| mark > 0.0);
        ensure!(
            !self.log || has_logarithm,
            Usage,
            "with ",
            set("log"),
            ", ",
            set("beyond"),
            " must be above zero"
        );
        Ok(())
    }

    /// Whether the series at this position gets a result at every step.
    pub(crate) fn wants_detail(&self, position: usize) -> bool {
        self.detail == Detail::All || (self.detail == Detail::Report && position < DRAWN_SERIES)
    }
}
