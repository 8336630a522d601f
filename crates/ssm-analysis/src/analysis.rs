//! Taking one series through a fit or an update, to everything that can be shown of it.

use std::fmt;

use serde::{Deserialize, Serialize};
use ssm_core::{Comparison, FitSummary, Fitted, PseudoResidual};
use ssm_table::internal::counted;
use ssm_table::{Clock, Message, TimeSeries, message};

use crate::answers::{Band, Finding, Forecast, InSample, Ranking};
use crate::checks::Checks;
use crate::data::{self, locate};
use crate::family::{Context, Estimated, Family, State};
use crate::{Error, Result};

/// How many of an update's last steps are checked for surprises, if they are not all kept.
const MONITORED: usize = 10_000;
/// A step is a surprise if fewer than one run in this many would have one as far out.
const SURPRISE_ODDS: f64 = 100.0;

/// What is known of one series after a fit or an update.
pub struct Analysis {
    pub(crate) series: TimeSeries,
    pub(crate) summary: FitSummary,
    pub(crate) ranking: Option<Ranking>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) checks: Checks,
    pub(crate) forecast: Forecast,
    pub(crate) in_sample: Option<InSample>,
    pub(crate) state: State,
    pub(crate) position: Position,
    /// Whether the parameters were fitted to all these data, so that AIC and BIC mean something.
    pub(crate) is_fit: bool,
}

/// How much of a series has been taken in.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Position {
    pub(crate) clock: Clock,
    pub(crate) steps: usize,
    /// The values that were not missing.
    pub(crate) values: usize,
}

impl Analysis {
    /// The estimates, with every warning about the data, the fit and the forecast. After an update
    /// the log-likelihood is that of all the data, at the saved parameters. That is no maximum, so
    /// its information criteria should not be compared, and the outputs leave them out.
    pub fn summary(&self) -> &FitSummary {
        &self.summary
    }

    /// The forecast, which has no steps if the horizon was 0.
    pub fn forecast(&self) -> &Forecast {
        &self.forecast
    }

    /// The tests of the residuals.
    pub fn checks(&self) -> &Checks {
        &self.checks
    }

    /// The candidates, if the model was chosen among several.
    pub fn comparison(&self) -> Option<&Comparison> {
        self.ranking.as_ref().map(|ranking| &ranking.comparison)
    }

    /// The numbers that only this kind of model gives.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// The fitted values, states and residuals, if [`Options::detail`](crate::Options::detail) kept them.
    pub fn in_sample(&self) -> Option<&InSample> {
        self.in_sample.as_ref()
    }

    /// The series as it was modelled, so with logarithms for values if those were asked for.
    pub fn series(&self) -> &TimeSeries {
        &self.series
    }

    pub(crate) fn fit(family: &dyn Family, series: TimeSeries, context: &Context) -> Result<Self> {
        let names: Vec<String> = series.regressors().map(|(name, _)| name.into()).collect();
        let fitted = family.fit(&series, &data::history(&series, &names)?, context);
        let Estimated {
            summary,
            state,
            residuals,
            correlation_terms,
            ranking,
            findings,
            in_sample,
        } = fitted.map_err(|error| locate(error, &series, 0))?;
        let checks =
            Checks::new(&residuals, correlation_terms, context.options.seed, series.season());
        let doubts = checks.warnings(family.lacks_season()).collect();
        let position = Position {
            clock: series.clock(),
            steps: series.steps(),
            values: series.observations(),
        };
        let forecast = Forecast::default();
        Self {
            series,
            summary,
            ranking,
            findings,
            checks,
            forecast,
            in_sample,
            state,
            position,
            is_fit: true,
        }
        .finish(doubts, context)
    }

    pub(crate) fn update(
        (mut summary, mut state, before): (FitSummary, State, Position),
        series: TimeSeries,
        context: &Context,
    ) -> Result<Self> {
        let locate = |error: ssm_core::Error| locate(error.into(), &series, before.steps);
        let (names, count, values) = (state.regressors(), series.steps(), &series.values()[0]);
        let steps = data::history(&series, &names)?;
        let monitored = count.saturating_sub(MONITORED);
        let first = if context.wants_detail { 0 } else { monitored };
        if first > 0 {
            state.check_update(first)?;
            summary.log_likelihood += state.update(&steps.slice(0..first)).map_err(locate)?;
        }
        let (mut residuals, mut forecasts) = (Vec::new(), Vec::new());
        for (index, value) in values.iter().enumerate().take(count).skip(first) {
            context.reporter.report()?;
            let step = steps.slice(index..index + 1);
            if context.wants_detail {
                // A count may be possible, and so be taken in, when its forecast is out of range.
                forecasts
                    .push(state.next_step(&step, context.options.level).unwrap_or([f64::NAN; 3]));
            }
            let residual =
                if value.is_nan() { Ok(PseudoResidual::MISSING) } else { state.residual(&step) };
            residuals.push(residual.map_err(locate)?);
            summary.log_likelihood += state.update(&step).map_err(locate)?;
        }
        summary.observations += values[..count].iter().filter(|value| !value.is_nan()).count();
        state.revise(&mut summary)?;

        let latest = &residuals[monitored - first..];
        let doubts = Vec::from_iter(surprises(latest, monitored, &series));
        let analysis = Self {
            checks: Checks::new(latest, 0, context.options.seed, series.season()),
            in_sample: context.wants_detail.then(|| {
                InSample::new("One-step forecast", Band::from_rows(forecasts), &residuals)
            }),
            position: Position {
                clock: series.clock(),
                steps: before.steps.saturating_add(count),
                values: before.values.saturating_add(series.observations()),
            },
            ranking: None,
            findings: Vec::new(),
            forecast: Forecast::default(),
            is_fit: false,
            series,
            summary,
            state,
        };
        analysis.finish(doubts, context)
    }

    /// Adds the forecast, gathers the warnings with these `doubts`, and undoes any logarithm.
    fn finish(
        mut self,
        mut doubts: Vec<Message>,
        Context { options, .. }: &Context,
    ) -> Result<Self> {
        let (series, state, position) = (&self.series, &self.state, self.position);
        let (horizon, held) =
            data::horizon(series, options.horizon.or(state.usual_horizon()), &mut doubts)?;
        if horizon > 0 {
            let (names, clock) =
                (state.regressors(), state.steps_are_periods().then_some(position.clock));
            state.check_horizon(horizon)?;
            let laws = state.forecast(&data::future(series, &names, horizon, held.as_deref())?);
            self.forecast = laws
                .map_err(Error::from)
                .and_then(|laws| Forecast::new(&*laws, options.level, options.log, clock))
                .map_err(|error| locate(error, series, position.steps - series.steps()))?;
        }
        let worded = |all: &[Message]| all.iter().map(|it| it.worded(options.wording)).collect();
        let own = std::mem::take(&mut self.summary.warnings);
        self.summary.warnings =
            [worded(series.warnings()), own, worded(&doubts), self.forecast.warnings.clone()]
                .concat();
        if let Some(in_sample) = self.in_sample.as_mut().filter(|_| options.log) {
            in_sample.fitted.exponentiate();
        }
        Ok(self)
    }
}

impl Fitted for Analysis {
    fn summary(&self) -> &FitSummary {
        &self.summary
    }
}

impl fmt::Debug for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Analysis")
            .field("summary", &self.summary)
            .field("forecast", &self.forecast)
            .finish_non_exhaustive()
    }
}

/// Points out values that the saved model did not expect. `first` is the step of the first residual.
fn surprises(residuals: &[PseudoResidual], first: usize, series: &TimeSeries) -> Option<Message> {
    let tail = |residual: &PseudoResidual| {
        let (lower, upper) = residual.tail_probabilities();
        lower.min(upper)
    };
    let limit = 0.5 / (SURPRISE_ODDS * residuals.len() as f64);
    let steps: Vec<usize> =
        (0..residuals.len()).filter(|&step| tail(&residuals[step]) < limit).collect();
    let worst =
        *steps.iter().min_by(|&&a, &&b| tail(&residuals[a]).total_cmp(&tail(&residuals[b])))?;
    let (count, size) = (counted(steps.len(), "value"), residuals[worst].normal());
    Some(message!(
        "{count} far from what the model expected; the farthest is at ",
        series.place(first + worst, 0),
        ", with a residual of {size:.1}"
    ))
}
