//! Estimating the scale and the shape by EM, and choosing the smoothness by likelihood.

use std::fmt;
use std::ops::ControlFlow;

use ssm_core::internal::progress::{Callback, Reporter};
use ssm_core::internal::{check, parallel, scant};
use ssm_core::random::DEFAULT_SEED;
use ssm_core::{
    Candidate, Comparison, Criterion, Domain, Error, Estimate, FitStatus, Parameter, Progress,
    Result, Series,
};

use super::level::{self, Level};
use super::{DynamicExtremes, OrderStatistics, Tail, model};
use crate::linear::Start;
use crate::model::check_series;
use crate::{Fit, Particles, Specification};

/// The default values of ν², as powers of ten times the square of a first guess at σ.
const DECADES: [f64; 7] = [-4.0, -3.0, -2.5, -2.0, -1.5, -1.0, -0.3];

/// A model of extremes, to be fitted. Settings are checked by [`fit`](Self::fit).
#[derive(Clone, Debug)]
#[must_use = "a specification does nothing until it is fitted"]
pub struct Extremes {
    tail: Tail,
    slope_variances: Option<Vec<f64>>,
    start: Option<Start<2>>,
    particles: usize,
    seed: u64,
    max_iterations: usize,
    progress: Option<Callback>,
}

/// A fit at each value of ν². `Display` prints their table.
#[derive(Clone, Debug)]
pub struct Selection {
    fits: Vec<Fit<DynamicExtremes>>,
    best: usize,
    comparison: Comparison,
}

impl Selection {
    /// The fit with the lowest AIC. Its estimates are `scale`, `shape` and `slope_variance`, and for a
    /// level location that too.
    pub fn chosen(&self) -> &Fit<DynamicExtremes> {
        &self.fits[self.best]
    }

    /// The fits that did not fail, in the order asked for.
    pub fn fits(&self) -> impl Iterator<Item = &Fit<DynamicExtremes>> {
        self.fits.iter()
    }

    /// The table of criteria, with the reason for any fit that failed.
    pub fn comparison(&self) -> &Comparison {
        &self.comparison
    }
}

impl fmt::Display for Selection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.comparison.fmt(f)
    }
}

impl Extremes {
    /// For rows of a period's smallest values, smallest first.
    pub fn minima() -> Self {
        let (slope_variances, start, progress) = (None, None, None);
        Self {
            tail: Tail::Minima,
            slope_variances,
            start,
            particles: 2000,
            seed: DEFAULT_SEED,
            max_iterations: 200,
            progress,
        }
    }

    /// For rows of a period's largest values, largest first.
    pub fn maxima() -> Self {
        Self { tail: Tail::Maxima, ..Self::minima() }
    }

    /// Sets the values of ν² to choose among. Zero is a level location, with no trend at all. The
    /// default is seven from 0.0001 to 0.5 times σ², and then zero.
    pub fn slope_variances(self, values: impl IntoIterator<Item = f64>) -> Self {
        Self { slope_variances: Some(values.into_iter().collect()), ..self }
    }

    /// Sets the law of the location and its slope in the first period. By default they are centred
    /// on the median of the first five periods and on zero, and are wide enough for the trend in
    /// the data.
    pub fn start(self, start: impl Into<Start<2>>) -> Self {
        Self { start: Some(start.into()), ..self }
    }

    /// Sets the number of particles. The default is 2,000.
    pub fn particles(self, particles: usize) -> Self {
        Self { particles, ..self }
    }

    /// Seeds the draws. A seed gives the same fit on any number of threads.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Caps the iterations of EM at each ν². The default is 200.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// Calls `callback` at each iteration. It cancels the fit by returning `Break`.
    pub fn progress(
        self,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { progress: Some(Callback::new(callback)), ..self }
    }

    /// Fits the scale and the shape at each ν², in parallel. Check the best fit's
    /// [`status`](Fit::status) and warnings before using it.
    ///
    /// Fewer than five periods, or ones that lie on a line, get a Gumbel law with no search, and the
    /// status `TooLittleData` or `Exact`.
    ///
    /// # Errors
    /// If a setting is out of range; if a row is out of order; if every fit fails; or if cancelled.
    pub fn fit<'a>(&self, data: impl Into<Series<'a>>) -> Result<Selection> {
        let (series, tail) = (data.into(), self.tail);
        let unit = ([0.0; 2], [[1.0, 0.0], [0.0, 1.0]]);
        check_series(&model(OrderStatistics::new(tail, 1.0, 0.0)?, 1.0, unit)?, &series)?;
        let mut given = self.slope_variances.iter().flatten();
        given
            .try_for_each(|&variance| check::non_negative("slope_variance", variance).map(drop))?;
        let level = Level { tail, series: &series };
        if let Some(fit) = level.fit_scant()? {
            let comparison =
                Comparison::new([Candidate::new(&fit.summary.model, Ok(fit.summary.clone()))])?;
            return Ok(Selection { fits: vec![fit], best: 0, comparison });
        }
        let firsts: Vec<f64> =
            series.rows().map(|row| row[0]).filter(|value| !value.is_nan()).collect();
        let (scale, default_start) = guess(&firsts, series.steps());
        let start = self.start.unwrap_or(default_start);
        let usual = || {
            DECADES.iter().map(|&power| scale * scale * 10f64.powf(power)).chain([0.0]).collect()
        };
        let mut variances: Vec<f64> = self.slope_variances.clone().unwrap_or_else(usual);
        variances.dedup();
        let trends = variances.iter().filter(|&&variance| variance > 0.0).count();

        let reporter = std::sync::Arc::new(Reporter::new(self.progress.clone(), variances.len()));
        let outcomes = parallel::map(variances.clone(), |variance| {
            if variance == 0.0 {
                reporter.finish_one();
                return (level::NAME.to_owned(), reporter.report().and_then(|()| level.fit()));
            }
            let parameters = [
                Parameter::new("scale", scale, Domain::Positive),
                Parameter::new("shape", 0.0, Domain::Interval { lower: -0.9, upper: 0.9 }),
            ];
            let build =
                move |x: &[f64]| model(OrderStatistics::new(tail, x[0], x[1])?, variance, start);
            let (name, watcher) =
                (format!("GEV trend, slope variance {variance:.3e}"), reporter.clone());
            let specification = Specification::new(parameters, build)
                .name(&name)
                .max_iterations(self.max_iterations);
            let specification = specification.progress(move |_| {
                watcher.report().map_or(ControlFlow::Break(()), ControlFlow::Continue)
            });
            let mut fit = specification.em_for_observation(
                Particles::new(self.particles).auxiliary().seed(self.seed),
                &series,
            );
            if let Ok(fit) = &mut fit {
                fit.summary.estimates.push(Estimate::new("slope_variance", variance));
                fit.summary.free_parameters += usize::from(trends > 1);
            }
            reporter.finish_one();
            (name, fit)
        });
        choose(outcomes, &variances, &level)
    }
}

/// The best of the `outcomes` at these `variances`.
fn choose(
    outcomes: Vec<(String, Result<Fit<DynamicExtremes>>)>,
    variances: &[f64],
    level: &Level,
) -> Result<Selection> {
    let candidate = |(name, fit): &(String, Result<Fit<_>>)| {
        Candidate::new(name, fit.as_ref().map(|fit| fit.summary.clone()).map_err(Error::clone))
    };
    let comparison = Comparison::new(outcomes.iter().map(candidate))?;
    let position = comparison.ranking(Criterion::Aic).first().copied();
    let best =
        outcomes[..position.unwrap_or(outcomes.len())].iter().filter(|it| it.1.is_ok()).count();
    let mut fits: Vec<_> = outcomes.into_iter().filter_map(|(_, fit)| fit.ok()).collect();
    let failures = variances.len() - fits.len();
    let Some(chosen) = position.map(|position| variances[position]) else {
        fits.push(level.fit_by_moments()?);
        let warning = "every fit is degenerate, as when most values are the same, so this is a Gumbel law with their mean and spread";
        scant::mark(&mut fits[best].summary, FitStatus::Degenerate, warning.into());
        return Ok(Selection { fits, best, comparison });
    };
    let warnings = &mut fits[best].summary.warnings;
    let is_end = |side: fn(&f64, &f64) -> bool| variances.iter().all(|other| side(&chosen, other));
    if variances.len() > 1 && chosen > 0.0 && (is_end(f64::le) || is_end(f64::ge)) {
        let side = if is_end(f64::le) { "smaller" } else { "larger" };
        warnings.push(format!("the best slope variance, {chosen:.3e}, is at an end of those tried; a {side} one may fit better"));
    }
    if failures > 0 {
        warnings.push(format!(
            "{failures} of the slope variances could not be fitted; the comparison says why"
        ));
    }
    Ok(Selection { fits, best, comparison })
}

/// A first guess at σ, and a start that suits the first value of each period.
fn guess(firsts: &[f64], steps: usize) -> (f64, Start<2>) {
    // Second differences are free of the trend. For Gumbel values their mean size is about 2.4 σ.
    let bends = firsts.windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).abs());
    let (least, most) = firsts.iter().fold((f64::MAX, f64::MIN), |(a, b), &x| (a.min(x), b.max(x)));
    let scale = (bends.sum::<f64>() / (firsts.len() - 2) as f64 / 2.4)
        .max(1e-3 * (most - least) / steps as f64);
    let slope = 2.0 * (most - least) / steps as f64;
    let gap = (steps - firsts.len()) as f64;
    // The median ignores a wild record. It lags the start by two periods, which the width allows for.
    let mut early: Vec<f64> = firsts.iter().copied().take(5).collect();
    early.sort_by(f64::total_cmp);
    let level = (3.0 * scale).hypot((gap + 2.0) * slope / 2.0);
    (
        scale,
        Start::known([early[early.len() / 2], 0.0], [[level * level, 0.0], [0.0, slope * slope]]),
    )
}
