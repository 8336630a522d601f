//! Taking one series through a fit or an update, to everything that can be shown of it.

use anyhow::{Result, anyhow, bail};
use ssm_core::{Error, FitSummary, PseudoResidual};

use crate::checks::Checks;
use crate::input::{Dataset, Steps, counted};
use crate::models::{Band, Context, Detail, Finding, Fitter, Outlook, Ranking, State};
use crate::saved::Progress;

/// How many of an update's last steps are checked for surprises, if no file asks for them all.
const MONITORED: usize = 10_000;
/// A step is a surprise if fewer than one run in this many would have one as far out.
const SURPRISE_ODDS: f64 = 100.0;

/// What is known of one series.
pub(crate) struct Analysis {
    /// The fit, with every warning about it, its data and its forecast.
    pub(crate) summary: FitSummary,
    pub(crate) ranking: Option<Ranking>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) checks: Checks,
    /// In the file's units, as is the band of `detail`.
    pub(crate) outlook: Outlook,
    /// The label and the place on the time axis of each step of the forecast, where it has them.
    pub(crate) times_ahead: Vec<Option<(String, f64)>>,
    pub(crate) detail: Option<Detail>,
    pub(crate) state: State,
    pub(crate) progress: Progress,
    /// Whether the parameters were fitted to all these data, so that AIC and BIC mean something.
    pub(crate) is_fit: bool,
}

impl Analysis {
    pub(crate) fn fit(fitter: &dyn Fitter, data: &Dataset, context: &Context) -> Result<Self> {
        let fitted = fitter.fit(data, context).map_err(|error| locate(error, data, 0))?;
        let mut summary = fitted.summary;
        let checks = Checks::new(&fitted.residuals, context.seed, data.timeline.season());
        summary.warnings.extend(checks.warnings(fitter.lacks_season()));
        let clock = data.clock(0);
        let progress = Progress { clock, steps: data.past, values: data.observations() };
        let mut analysis = Self::new(summary, fitted.state, progress, checks, fitted.detail);
        (analysis.ranking, analysis.findings, analysis.is_fit) =
            (fitted.ranking, fitted.findings, true);
        analysis.finish(data, context)
    }

    pub(crate) fn update(
        (mut summary, mut state, before): (FitSummary, State, Progress),
        data: &Dataset,
        context: &Context,
    ) -> Result<Self> {
        let locate = |error| locate(error, data, before.steps);
        let (live, count) = (state.live_mut(), data.past);
        let first = if context.wants_detail { 0 } else { count.saturating_sub(MONITORED) };
        if first > 0 {
            summary.log_likelihood += live.take(&data.steps(0..first)).map_err(locate)?;
        }
        let (mut residuals, mut band) = (Vec::new(), Band::default());
        for step in first..count {
            let step = data.steps(step..step + 1);
            if context.wants_detail {
                // A count may be possible, and so be taken in, when its forecast is out of range.
                band.push(live.next_step(&step, context).unwrap_or([f64::NAN; 3]));
            }
            let is_missing = step.values[0][0].is_nan();
            residuals.push(if is_missing {
                PseudoResidual::MISSING
            } else {
                live.residual(&step).map_err(locate)?
            });
            summary.log_likelihood += live.take(&step).map_err(locate)?;
        }
        summary.observations +=
            data.history().values[0].iter().filter(|value| !value.is_nan()).count();
        live.revise(&mut summary)?;

        let monitored = count.saturating_sub(MONITORED);
        summary.warnings.extend(surprises(&residuals[monitored - first..], monitored, data));
        let checks =
            Checks::new(&residuals[monitored - first..], context.seed, data.timeline.season());
        let detail =
            context.wants_detail.then(|| Detail::new("One-step forecast", band, &residuals));
        let progress = Progress {
            clock: data.clock(before.clock.closing_gap),
            steps: before.steps.saturating_add(count),
            values: before.values.saturating_add(data.observations()),
        };
        Self::new(summary, state, progress, checks, detail).finish(data, context)
    }

    fn new(
        summary: FitSummary,
        state: State,
        progress: Progress,
        checks: Checks,
        detail: Option<Detail>,
    ) -> Self {
        let (ranking, findings, outlook, times_ahead) =
            (None, Vec::new(), Outlook::default(), Vec::new());
        Self {
            summary,
            ranking,
            findings,
            checks,
            outlook,
            times_ahead,
            detail,
            state,
            progress,
            is_fit: false,
        }
    }

    /// Adds the forecast and the data's own warnings, and undoes any logarithm.
    fn finish(mut self, data: &Dataset, context: &Context) -> Result<Self> {
        let (live, mut warnings) = (self.state.live(), data.warnings.clone());
        warnings.append(&mut self.summary.warnings);
        let (horizon, held) =
            horizon(data, context.horizon.or(live.usual_horizon()), &mut warnings)?;
        if horizon > 0 {
            let mut ahead =
                data.steps(data.past..(data.past + horizon).min(data.timeline.times.len()));
            (ahead.count, ahead.exposure) = (horizon, held.as_deref().or(ahead.exposure));
            let origin = self.progress.steps - data.past;
            self.outlook =
                live.forecast(&ahead, context).map_err(|error| locate(error, data, origin))?;
        }
        let clock = self.progress.clock;
        let time = |step| {
            clock.label_ahead(step).zip(clock.ahead(step)).filter(|_| live.steps_are_periods())
        };
        self.times_ahead = (1..=horizon).map(time).collect();
        warnings.append(&mut self.outlook.warnings);
        self.summary.warnings = warnings;
        if context.log {
            let detail = self.detail.as_mut().map(|detail| &mut detail.fitted);
            detail.into_iter().chain([&mut self.outlook.band]).for_each(Band::exponentiate);
        }
        Ok(self)
    }
}

/// The steps to forecast, and the exposures to assume for them if the file gives none.
fn horizon(
    data: &Dataset,
    asked: Option<usize>,
    warnings: &mut Vec<String>,
) -> Result<(usize, Option<Vec<f64>>)> {
    const USUAL: usize = 10;

    let (given, Steps { exposure, regressors, .. }) =
        (data.timeline.times.len() - data.past, data.history());
    let advice = "end the file with rows that have the regressors and no value";
    match (asked, exposure.and_then(|exposure| exposure.iter().rfind(|&&exposure| exposure > 0.0)))
    {
        (Some(0), _) => Ok((0, None)),
        (_, None) if regressors.is_empty() => Ok((asked.unwrap_or(USUAL), None)),
        (_, Some(&last)) if regressors.is_empty() && given == 0 => {
            warnings.push(format!(
                "the forecast assumes the last exposure, {last}; for others, end the file with rows \
                 that have an exposure and no count"
            ));
            Ok((asked.unwrap_or(USUAL), Some(vec![last; asked.unwrap_or(USUAL)])))
        }
        (None, _) => {
            warnings
                .extend((given == 0).then(|| format!("there is no forecast; for one, {advice}")));
            Ok((given.min(crate::limits::HORIZON), None))
        }
        (Some(asked), _) if asked <= given => Ok((asked, None)),
        (Some(asked), _) => bail!(
            "--horizon {asked} needs the conditions of that many steps, and the file has {given}; {advice}"
        ),
    }
}

/// Points out values that the saved model did not expect. `first` is the step of the first residual.
fn surprises(residuals: &[PseudoResidual], first: usize, data: &Dataset) -> Option<String> {
    let tail = |residual: &PseudoResidual| {
        let (lower, upper) = residual.tail_probabilities();
        lower.min(upper)
    };
    let limit = 0.5 / (SURPRISE_ODDS * residuals.len() as f64);
    let steps: Vec<usize> =
        (0..residuals.len()).filter(|&step| tail(&residuals[step]) < limit).collect();
    let worst =
        *steps.iter().min_by(|&&a, &&b| tail(&residuals[a]).total_cmp(&tail(&residuals[b])))?;
    Some(format!(
        "{} far from what the model expected; the farthest is at {}, with a residual of {:.1}",
        counted(steps.len(), "value"),
        data.place(first + worst),
        residuals[worst].normal()
    ))
}

/// Turns the index in a model's error into a row of the file. `origin` is the index of step 0.
fn locate(error: anyhow::Error, data: &Dataset, origin: usize) -> anyhow::Error {
    let index = match error.downcast_ref() {
        Some(
            Error::InvalidObservation { index, .. }
            | Error::ImpossibleObservation { index, .. }
            | Error::InvalidDensity { index, .. }
            | Error::GridTooCoarse { index, .. }
            | Error::TooFewParticles { index, .. }
            | Error::Overflow { index, .. },
        ) => *index,
        _ => return error,
    };
    let place = match index.checked_sub(origin) {
        Some(step) if step < data.timeline.times.len() => data.place(step),
        Some(step) => format!("step {} of the forecast", step - data.past + 1),
        None => return error,
    };
    anyhow!("{place}: {}", format!("{error:#}").replace(&format!(" at index {index}"), ""))
}
