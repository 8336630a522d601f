//! What a model must provide: a [`Family`] that fits, and a [`Live`] state that goes on from there.

use std::ops::ControlFlow;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::value::{RawValue, to_raw_value};
use ssm_core::internal::progress::Reporter;
use ssm_core::{FitSummary, OnlineFilter, Progress, PseudoResidual, Steps};
use ssm_table::internal::{set, set_to};
use ssm_table::{Columns, Message, TimeSeries, message};

use crate::answers::{Band, Finding, InSample, Ranking};
use crate::benchmarks::Benchmark;
use crate::{Options, Result};

/// A model's settings, and how to fit it.
pub(crate) trait Family: Sync {
    /// The columns that it can use.
    fn takes(&self) -> Takes {
        Takes::default()
    }

    /// Refuses settings that are out of range, or do not go together.
    fn check(&self, options: &Options) -> Result<()>;

    /// `steps` are those of `series` that have data.
    fn fit(&self, series: &TimeSeries, steps: &Steps, context: &Context) -> Result<Estimated>;

    /// Whether a season could be added.
    fn lacks_season(&self) -> bool {
        false
    }

    /// Whether it takes `series` as counts, whose logarithms cannot be asked for.
    fn is_of_counts(&self, _series: &TimeSeries) -> bool {
        false
    }

    /// The season that it was given.
    fn season(&self) -> Option<usize> {
        None
    }

    /// What to try when a simple `method` has a better record.
    fn advice(&self, method: Benchmark) -> Message {
        match method {
            Benchmark::LastSeason(season) if self.lacks_season() => {
                message!("try ", set_to("season", season))
            }
            _ => method.usual_advice(),
        }
    }

    /// Words in the warnings of its crate, each with the setting that does what they advise.
    fn mentions(&self) -> Vec<(&'static str, Message)> {
        Vec::new()
    }

    /// What allows for values that are far out and real.
    fn outlier_advice(&self) -> Message {
        message!(set_to("model", "trend"), " ", set("outliers"), " allows for jumps and outliers")
    }

    fn needs_even_steps(&self) -> bool {
        true
    }

    /// Reads a saved state, if `tag` is one of this family's.
    fn restore(tag: &str, state: &RawValue) -> Option<serde_json::Result<State>>
    where
        Self: Sized;
}

/// What a model can use besides one column of values.
#[derive(Clone, Copy, Default)]
pub(crate) struct Takes {
    pub(crate) several_columns: bool,
    pub(crate) exposure: bool,
    pub(crate) regressors: bool,
}

impl Takes {
    /// The setting of the first of `columns` that it cannot use.
    pub(crate) fn refuses(self, columns: &Columns) -> Option<&'static str> {
        let uses = [
            ("columns", columns.value_names().len() > 1, self.several_columns),
            ("exposure", columns.exposure_name().is_some(), self.exposure),
            ("regressors", !columns.regressor_names().is_empty(), self.regressors),
        ];
        uses.into_iter().find(|&(_, is_given, is_taken)| is_given && !is_taken).map(|it| it.0)
    }
}

/// What the work on one series is told.
pub(crate) struct Context<'a> {
    pub(crate) options: &'a Options,
    /// Whether to give [`InSample`] results.
    pub(crate) wants_detail: bool,
    pub(crate) reporter: &'a Reporter,
}

impl Context<'_> {
    /// A callback for a model's search, through which the whole job can be cancelled.
    pub(crate) fn progress(&self) -> impl Fn(Progress) -> ControlFlow<()> + use<> {
        let reporter = self.reporter.clone();
        move |_| reporter.report().map_or(ControlFlow::Break(()), ControlFlow::Continue)
    }
}

/// What a fit hands over.
pub(crate) struct Estimated {
    pub(crate) summary: FitSummary,
    pub(crate) state: State,
    /// The one-step residuals of the first steps, or of all.
    pub(crate) residuals: Vec<PseudoResidual>,
    /// The parameters that were fitted to their correlations.
    pub(crate) correlation_terms: usize,
    /// The steps whose values were taken as missing, which a warning has named.
    pub(crate) left_out: Vec<usize>,
    pub(crate) ranking: Option<Ranking>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) in_sample: Option<InSample>,
}

impl Estimated {
    pub(crate) fn new(
        summary: FitSummary,
        state: impl Stored,
        residuals: Vec<PseudoResidual>,
    ) -> Self {
        let state = Box::new(state);
        Self {
            summary,
            state,
            residuals,
            correlation_terms: 0,
            left_out: Vec::new(),
            ranking: None,
            findings: Vec::new(),
            in_sample: None,
        }
    }
}

/// A filter that has taken in a series, and what a report or an update must know of it.
pub(crate) trait Live: OnlineFilter + Send + Sync {
    /// What the model assumes, and what its parameters mean.
    fn explanation(&self) -> &'static str;

    /// As for [`Family::takes`].
    fn takes(&self) -> Takes {
        Takes::default()
    }

    /// Its regressors, by the names that it knows them under.
    fn regressors(&self) -> Vec<String> {
        Vec::new()
    }

    /// Refuses an update of this many steps at once, if it would need too much memory.
    fn check_update(&self, _steps: usize) -> Result<()> {
        Ok(())
    }

    /// The same for a forecast.
    fn check_horizon(&self, _horizon: usize) -> Result<()> {
        Ok(())
    }

    /// The median and the interval of the next step's value.
    fn next_step(&self, step: &Steps, level: f64) -> Result<[f64; 3]> {
        Ok(Band::of(&*self.forecast(step)?, level)?.at(0))
    }

    /// Whether `value` is usual in some regime, so that only its timing can have been a surprise.
    fn has_regime_for(&self, _value: f64) -> bool {
        false
    }

    /// Brings up to date any estimates that are part of the state.
    fn revise(&self, _summary: &mut FitSummary) -> Result<()> {
        Ok(())
    }

    /// Whether the steps of a forecast are periods of time.
    fn steps_are_periods(&self) -> bool {
        true
    }

    fn usual_horizon(&self) -> Option<usize> {
        None
    }
}

/// A state that a saved model can hold.
pub(crate) trait Stored: Live + Clone + Serialize + DeserializeOwned + 'static {
    /// Its key in the file.
    const TAG: &'static str;

    fn restore(tag: &str, state: &RawValue) -> Option<serde_json::Result<State>> {
        (tag == Self::TAG)
            .then(|| Ok(Box::new(serde_json::from_str::<Self>(state.get())?) as State))
    }
}

/// The last state of any model.
pub(crate) type State = Box<dyn AnyState>;

pub(crate) trait AnyState: Live {
    fn duplicate(&self) -> State;

    /// Its tag, and its stored form.
    fn store(&self) -> serde_json::Result<(&'static str, Box<RawValue>)>;
}

impl<S: Stored> AnyState for S {
    fn duplicate(&self) -> State {
        Box::new(self.clone())
    }

    fn store(&self) -> serde_json::Result<(&'static str, Box<RawValue>)> {
        Ok((S::TAG, to_raw_value(self)?))
    }
}

impl Clone for State {
    fn clone(&self) -> Self {
        self.duplicate()
    }
}
