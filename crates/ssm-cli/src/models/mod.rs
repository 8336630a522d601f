//! Each subcommand's options, and the calls to its crate.

pub(crate) mod arima;
pub(crate) mod counts;
pub(crate) mod extremes;
pub(crate) mod hmm;
mod linear;
pub(crate) mod records;
mod results;
pub(crate) mod structural;
pub(crate) mod trend;

pub(crate) use results::{Band, Curve, Detail, Finding, Fitted, Outlook, Ranking};

use anyhow::Result;
use serde::{Deserialize, Serialize};
use ssm_core::distribution::{Gamma, NegativeBinomial, Normal, Poisson};
use ssm_core::{FitSummary, PseudoResidual};

use crate::args::Shared;
use crate::input::{Columns, Dataset, Steps};

/// What every model is told.
pub(crate) struct Context {
    pub(crate) level: f64,
    pub(crate) horizon: Option<usize>,
    pub(crate) seed: u64,
    /// Whether the values are logarithms of the file's.
    pub(crate) log: bool,
    /// Whether a file will show every step.
    pub(crate) wants_detail: bool,
}

/// The options of a subcommand that fits.
pub(crate) trait Fitter: Sync {
    fn fit(&self, data: &Dataset, context: &Context) -> Result<Fitted>;

    /// The columns that it needs, besides the shared options'.
    fn columns(&self) -> Columns {
        Columns::default()
    }

    /// Refuses options that do not go together.
    fn check(&self, _shared: &Shared) -> Result<()> {
        Ok(())
    }

    /// Whether `--season` could be added.
    fn lacks_season(&self) -> bool {
        false
    }

    fn needs_even_steps(&self) -> bool {
        true
    }
}

/// A model that has taken in a series, and can go on.
pub(crate) trait Live {
    /// Takes in more steps, and returns what they add to the log-likelihood.
    fn take(&mut self, steps: &Steps) -> Result<f64>;

    /// Where the value of the next step falls in its forecast.
    fn residual(&self, step: &Steps) -> Result<PseudoResidual>;

    /// The forecast under the conditions of `ahead`, whose values are not used.
    fn forecast(&self, ahead: &Steps, context: &Context) -> Result<Outlook>;

    /// The median and the interval of the next step's value.
    fn next_step(&self, step: &Steps, context: &Context) -> Result<[f64; 3]> {
        Ok(self.forecast(step, context)?.band.at(0))
    }

    /// Brings up to date any estimates that are part of the state.
    fn revise(&self, _summary: &mut FitSummary) -> Result<()> {
        Ok(())
    }

    /// Whether a saved model could have come from these columns.
    fn suits(&self, columns: &Columns) -> bool {
        columns.values.len() == 1 && columns.exposure.is_none() && columns.regressors.is_empty()
    }

    /// Whether the steps of a forecast are periods of time.
    fn steps_are_periods(&self) -> bool {
        true
    }

    fn usual_horizon(&self) -> Option<usize> {
        None
    }
}

/// The last filter state of any model.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[expect(
    clippy::large_enum_variant,
    reason = "there is one for each series, beside far larger data"
)]
pub(crate) enum State {
    Linear(linear::Linear),
    Trend(ssm_grid::Filter),
    PoissonHmm(ssm_hmm::Filter<Poisson>),
    NegativeBinomialHmm(ssm_hmm::Filter<NegativeBinomial>),
    GaussianHmm(ssm_hmm::Filter<Normal>),
    GammaHmm(ssm_hmm::Filter<Gamma>),
    Counts(ssm_pgss::Filter),
    Records(records::Standing),
    Extremes(extremes::Filter),
}

macro_rules! each_state {
    ($state:expr) => {
        match $state {
            State::Linear(live) => live,
            State::Trend(live) => live,
            State::PoissonHmm(live) => live,
            State::NegativeBinomialHmm(live) => live,
            State::GaussianHmm(live) => live,
            State::GammaHmm(live) => live,
            State::Counts(live) => live,
            State::Records(live) => live,
            State::Extremes(live) => live,
        }
    };
}

impl State {
    pub(crate) fn live(&self) -> &dyn Live {
        each_state!(self)
    }

    pub(crate) fn live_mut(&mut self) -> &mut dyn Live {
        each_state!(self)
    }
}
