//! Taking one series through a fit or an update, to everything that can be shown of it.

use std::borrow::Cow;
use std::fmt;

use serde::{Deserialize, Serialize};
use ssm_core::{Comparison, FitStatus, FitSummary, Fitted, PseudoResidual};
use ssm_table::internal::counted;
use ssm_table::{Clock, Message, TimeSeries, message};

use crate::answers::{Band, Finding, Forecast, InSample, Ranking};
use crate::benchmarks::{against_benchmarks, below_zero};
use crate::checks::Checks;
use crate::data::{self, locate};
use crate::family::{Context, Estimated, Family, State};
use crate::output::plain;
use crate::{Error, Options, Result};

/// How many of an update's last steps are checked for surprises, if they are not all kept.
const MONITORED: usize = 10_000;
/// Fewer values than this can be fitted, but cannot show that the model is wrong.
const FEW: usize = 8;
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
            mut summary,
            state,
            residuals,
            correlation_terms,
            left_out,
            ranking,
            findings,
            in_sample,
        } = fitted.map_err(|error| locate(error, &series, 0))?;
        let checks =
            Checks::new(&residuals, correlation_terms, context.options.seed, series.season());
        for (words, remedy) in family.mentions() {
            let named = format!(" ({})", remedy.worded(context.options.wording));
            summary
                .warnings
                .iter_mut()
                .filter(|text| text.contains(words))
                .for_each(|text| *text += &named);
        }
        let is_explained =
            |step| left_out.contains(&step) || state.has_regime_for(series.values()[0][step]);
        // The residuals of such fits say nothing, and their own warnings say why.
        let is_scant = matches!(summary.status, FitStatus::Exact | FitStatus::TooLittleData);
        let is_checked = !is_scant && state.steps_are_periods();
        let mut doubts = if is_checked {
            checks.warnings(&series, family, &is_explained, context.options)
        } else {
            Vec::new()
        };
        let count = series.observations();
        if count < FEW && summary.status != FitStatus::TooLittleData && state.steps_are_periods() {
            doubts
                .push(message!("{count} values are too few to show whether this model suits them"));
        }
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
        .map(|analysis| analysis.with_forecast_checked(family, &left_out, context.options))
    }

    fn with_forecast_checked(
        mut self,
        family: &dyn Family,
        left_out: &[usize],
        options: &Options,
    ) -> Self {
        let (series, forecast) = (&self.series, &self.forecast);
        if forecast.mean.is_empty() {
            return self;
        }
        let mut values = Cow::from(&series.values()[0][..series.steps()]);
        left_out.iter().for_each(|&step| values.to_mut()[step] = f64::NAN);

        // A forecast may rightly leave the past behind when its conditions do.
        let is_comparable = !data::has_conditions(series) && self.state.steps_are_periods();
        let is_exact = self.summary.status == FitStatus::Exact;
        let season = family.season().or(series.season());
        let far = is_comparable.then(|| {
            against_benchmarks((series, &values), season, forecast, family, (is_exact, options.log))
        });
        for doubt in
            far.flatten().into_iter().chain(below_zero(&values, forecast).filter(|_| !options.log))
        {
            self.summary.warnings.push(doubt.worded(options.wording));
            self.forecast.warnings.push(doubt.worded(options.wording));
        }
        self
    }

    pub(crate) fn update(
        (mut summary, mut state, before): (FitSummary, State, Position),
        series: TimeSeries,
        context: &Context,
    ) -> Result<Self> {
        let stale = match summary.status {
            _ if !state.steps_are_periods() => None,
            FitStatus::Exact => Some("values with no noise"),
            FitStatus::TooLittleData => Some("too little data"),
            _ => None,
        };
        let stale = stale.map(|cause| {
            format!("the saved model was fitted to {cause}, so fit it again to all the data")
        });
        let locate = |error: ssm_core::Error| {
            let error = locate(error.into(), &series, before.steps);
            stale.iter().fold(error, |error, advice| {
                Error::new(error.kind().clone(), message!(error.message().clone(), "; {advice}"))
            })
        };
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
        let mut doubts = Vec::from_iter(surprises(latest, monitored, &series, context.options.log));
        doubts.extend(stale.map(Message::from));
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
fn surprises(
    residuals: &[PseudoResidual],
    first: usize,
    series: &TimeSeries,
    log: bool,
) -> Option<Message> {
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
    let value = series.values()[0][first + worst];
    let value = plain(if log { value.exp() } else { value });
    Some(message!(
        "{count} far from what the model expected; the farthest is at ",
        series.place(first + worst, 0),
        ", where {value} has a residual of {size:.1}"
    ))
}
