//! The search for a maximum of the likelihood, which every model crate shares.
//!
//! A [`Search`] holds what does not depend on the model: the tolerances, the cap on iterations, the
//! seeds of the starts, progress and cancelling, and the standard errors. A crate adds only where to
//! start. If random starts will do, [`Search::multistart`] is the whole fit.

use std::ops::Range;

use super::estimate::{self, Limits, LocalFit};
use super::parallel;
use super::progress::Reporter;
use super::settings::Settings;
use crate::random::{Generator, stream};
use crate::{Error, FitSummary, Parameter, Result};

/// The loss of log-likelihood, for each observation, that is put down to rounding.
const ROUNDING: f64 = 1e-10;
/// Standard errors need a matrix of the square of this size.
const MOST_PARAMETERS_FOR_ERRORS: usize = 2500;

/// A log-likelihood, which writes its gradient. `None` where there is no such model.
pub type Gradient<'a> = dyn FnMut(&[f64], &mut [f64]) -> Option<f64> + 'a;

/// Makes the estimates that a summary shows from the values that the search moves.
pub type Report<'a> = &'a dyn Fn(&[f64]) -> Vec<f64>;

/// A log-likelihood that many starts can use at once.
pub trait Likelihood: Sync {
    /// `None` where there is no such model.
    fn value(&self, values: &[f64]) -> Option<f64>;

    /// The value at each of several points. An override only saves time.
    fn values(&self, points: &[Vec<f64>]) -> Vec<Option<f64>> {
        points.iter().map(|point| self.value(point)).collect()
    }

    /// The value, with its gradient. By default that is found by differences.
    fn with_gradient(
        &self,
        parameters: &[Parameter],
        values: &[f64],
        gradient: &mut [f64],
    ) -> Option<f64> {
        let mut points = vec![values.to_vec(); 1 + 2 * values.len()];
        for (index, pair) in points[1..].chunks_exact_mut(2).enumerate() {
            (pair[0][index], pair[1][index]) =
                estimate::bracket(parameters[index].domain, values[index]);
        }
        // `differentiate` asks for these points, in this order.
        let mut heights = self.values(&points).into_iter();
        let centre = heights.next()??;
        for (index, slope) in gradient.iter_mut().enumerate() {
            *slope = estimate::differentiate(parameters, (values, centre), index, &mut |_| {
                heights.next()?
            })?;
        }
        Some(centre)
    }
}

/// One fit's settings, and its progress.
#[derive(Debug)]
pub struct Search<'a> {
    pub settings: &'a Settings,
    pub reporter: Reporter,
    observations: f64,
}

impl<'a> Search<'a> {
    /// A search whose progress is counted in `tasks`, which are usually its starts.
    pub fn new(settings: &'a Settings, observations: usize, tasks: usize) -> Result<Self> {
        Self::reporting_to(Reporter::new(settings.progress.clone(), tasks), settings, observations)
    }

    /// A search that is part of some larger work.
    pub fn reporting_to(
        reporter: Reporter,
        settings: &'a Settings,
        observations: usize,
    ) -> Result<Self> {
        settings.check()?;
        Ok(Self { settings, reporter, observations: observations as f64 })
    }

    /// The gain in log-likelihood that counts as none.
    pub fn tolerance(&self) -> f64 {
        self.settings.tolerance * self.observations
    }

    /// The difference in log-likelihood within which two fits tie.
    pub fn rounding(&self) -> f64 {
        ROUNDING * self.observations
    }

    /// Ascends from `start`, having `used` some iterations, until a step gains less than `gain`.
    pub fn ascend(
        &self,
        start: &[Parameter],
        used: usize,
        gain: f64,
        objective: &mut estimate::Objective,
    ) -> Result<LocalFit> {
        let limits = Limits { gain, iterations: self.settings.max_iterations - used };
        let mut reported = |values: &[f64], gradient: &mut [f64]| {
            self.reporter.report()?;
            objective(values, gradient)
        };
        let found = estimate::maximize(start, &mut reported, limits)?;
        Ok(LocalFit { iterations: used + found.iterations, ..found })
    }

    /// Runs each of the numbered `starts` in parallel, with a random stream of its own.
    pub fn each_start<T: Send>(
        &self,
        starts: Range<usize>,
        run: &(dyn Fn(usize, &mut Generator) -> Result<T> + Sync),
    ) -> Vec<Result<T>> {
        parallel::map(starts.collect(), |index| {
            let outcome = run(index, &mut stream(self.settings.seed, index as u64));
            self.reporter.finish_one();
            outcome
        })
    }

    /// The local maximum from `start`, with each value that belongs on an edge put there.
    pub fn local(
        &self,
        likelihood: &dyn Likelihood,
        start: &[Parameter],
        used: usize,
    ) -> Result<LocalFit<Vec<Parameter>>> {
        let mut objective = |values: &[f64], gradient: &mut [f64]| {
            Ok(likelihood.with_gradient(start, values, gradient))
        };
        let mut found = self.ascend(start, used, self.tolerance(), &mut objective)?;
        if !found.is_capped() {
            let parameters = estimate::with_values(start, &found.point);
            found.point = estimate::snap_to_boundary(
                &parameters,
                &mut |x| likelihood.value(x),
                self.rounding(),
            );
        }
        Ok(found.map(|values| estimate::with_values(start, &values)))
    }

    /// The highest maximum from `first`, and from copies of it that `scatter` moves at random. There
    /// is one start for each task.
    pub fn multistart(
        &self,
        likelihood: &dyn Likelihood,
        first: &[Parameter],
        scatter: fn(&mut [Parameter], &mut Generator),
    ) -> Result<LocalFit<Vec<Parameter>>> {
        self.highest(self.each_start(0..self.reporter.total(), &|index, rng| {
            let mut start = first.to_vec();
            if index > 0 {
                scatter(&mut start, rng);
            }
            self.local(likelihood, &start, 0)
        }))
    }

    /// The highest of `best`, and of the maxima from more `starts`.
    pub fn improve(
        &self,
        likelihood: &dyn Likelihood,
        best: LocalFit<Vec<Parameter>>,
        starts: Vec<Vec<f64>>,
    ) -> Result<LocalFit<Vec<Parameter>>> {
        let mut outcomes = parallel::map(starts, |values| {
            self.local(likelihood, &estimate::with_values(&best.point, &values), 0)
        });
        outcomes.insert(0, Ok(best));
        self.highest(outcomes)
    }

    /// The best of the fits that did not fail, or else the first error.
    pub fn highest<P>(&self, outcomes: Vec<Result<LocalFit<P>>>) -> Result<LocalFit<P>> {
        self.reporter.report()?;
        // A later start must win by more than rounding, so that rounding does not choose.
        let better = |best: Result<LocalFit<P>>, next: Result<LocalFit<P>>| match (&best, &next) {
            (Ok(a), Ok(b)) if b.log_likelihood > a.log_likelihood + self.rounding() => next,
            (Err(_), Ok(_)) => next,
            _ => best,
        };
        outcomes.into_iter().reduce(better).unwrap_or(Err(Error::Cancelled))
    }

    /// Gives the leading estimates of `summary` their standard errors, or warns of why not.
    pub fn conclude(
        &self,
        likelihood: &dyn Likelihood,
        found: &LocalFit<Vec<Parameter>>,
        report: Report,
        summary: &mut FitSummary,
    ) -> Result<()> {
        summary.warnings.extend(found.warning());
        if !found.converged() {
            return Ok(());
        }
        let mut gradient = |values: &[f64], slopes: &mut [f64]| {
            likelihood.with_gradient(&found.point, values, slopes)
        };
        self.add_standard_errors(&found.point, &mut gradient, report, "", summary)
    }

    /// The same at any maximum, if the settings ask for them. `advice` ends the warning that some
    /// parameter is not identified.
    pub fn add_standard_errors(
        &self,
        parameters: &[Parameter],
        gradient: &mut Gradient,
        report: Report,
        advice: &str,
        summary: &mut FitSummary,
    ) -> Result<()> {
        if !self.settings.standard_errors {
            return Ok(());
        }
        let mut objective = |values: &[f64], slopes: &mut [f64]| {
            self.reporter.report().map(|()| gradient(values, slopes))
        };
        let cause = if estimate::free_parameters(parameters) > MOST_PARAMETERS_FOR_ERRORS {
            format!("there are more than {MOST_PARAMETERS_FOR_ERRORS} parameters")
        } else if let Some(errors) = estimate::standard_errors(parameters, &mut objective, report)?
        {
            let pairs = summary.estimates.iter_mut().zip(errors);
            pairs.for_each(|(estimate, error)| estimate.standard_error = error);
            return Ok(());
        } else {
            format!("the data do not pin down every parameter{advice}")
        };
        summary.warnings.push(format!("no standard errors: {cause}"));
        Ok(())
    }
}
