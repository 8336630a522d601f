//! What every fit shares: the search over starts, and the report.

use ssm_core::internal::estimate::{self, Limits};
use ssm_core::internal::parallel;
use ssm_core::internal::progress::Reporter;
use ssm_core::internal::settings::Settings;
use ssm_core::random::{Generator, stream};
use ssm_core::{Error, FitStatus, FitSummary, Parameter, Result, Series};

/// The loss of log-likelihood, for each observation, allowed in moving an estimate to its edge.
const SNAP_TOLERANCE: f64 = 1e-10;

/// A log-likelihood to maximise.
pub(crate) trait Likelihood: Sync {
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

/// Where a search has got to.
#[derive(Clone, Debug)]
pub(crate) struct Climb {
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) log_likelihood: f64,
    pub(crate) iterations: usize,
    pub(crate) converged: bool,
}

impl Climb {
    pub(crate) fn values(&self) -> Vec<f64> {
        super::scales::values(&self.parameters)
    }

    pub(crate) fn status(&self) -> FitStatus {
        match (self.converged, self.parameters.iter().any(estimate::on_boundary)) {
            (false, _) => FitStatus::IterationLimit,
            (true, true) => FitStatus::Boundary,
            (true, false) => FitStatus::Converged,
        }
    }
}

pub(crate) struct Search<'a, L> {
    likelihood: &'a L,
    settings: &'a Settings,
    observations: f64,
    starts: usize,
    reporter: Reporter,
}

impl<'a, L: Likelihood> Search<'a, L> {
    pub(crate) fn new(
        likelihood: &'a L,
        settings: &'a Settings,
        observations: usize,
        default_starts: usize,
    ) -> Result<Self> {
        settings.check()?;
        let starts = settings.starts.unwrap_or(default_starts);
        let reporter = Reporter::new(settings.progress.clone(), starts);
        Ok(Self { likelihood, settings, observations: observations as f64, starts, reporter })
    }

    /// The highest maximum from `first`, and from copies of it that `scatter` moves at random.
    pub(crate) fn best(
        &self,
        first: &[Parameter],
        scatter: impl Fn(&mut [Parameter], &mut Generator) + Sync,
    ) -> Result<Climb> {
        let outcomes = parallel::map((0..self.starts).collect(), |index| {
            let mut start = first.to_vec();
            if index > 0 {
                scatter(&mut start, &mut stream(self.settings.seed, index as u64));
            }
            let climb = self.climb(&start, 0);
            self.reporter.finish_one();
            climb
        });
        self.highest(outcomes)
    }

    /// The highest of `climb`, and of the maxima from more `starts`.
    pub(crate) fn improve(&self, climb: Climb, starts: Vec<Vec<f64>>) -> Result<Climb> {
        let from =
            |values: Vec<f64>| self.climb(&estimate::with_values(&climb.parameters, &values), 0);
        let mut outcomes = parallel::map(starts, from);
        outcomes.insert(0, Ok(climb));
        self.highest(outcomes)
    }

    fn highest(&self, outcomes: Vec<Result<Climb>>) -> Result<Climb> {
        self.reporter.report()?;
        // A later start must win by more than the tolerance, so that rounding does not choose.
        let margin = SNAP_TOLERANCE * self.observations;
        let better = |best: Result<Climb>, next: Result<Climb>| match (&best, &next) {
            (Ok(a), Ok(b)) if b.log_likelihood > a.log_likelihood + margin => next,
            (Err(_), Ok(_)) => next,
            _ => best,
        };
        outcomes.into_iter().reduce(better).unwrap_or(Err(Error::Cancelled))
    }

    /// Climbs from `start`, having `used` some iterations already.
    pub(crate) fn climb(&self, start: &[Parameter], used: usize) -> Result<Climb> {
        let (gain, iterations) =
            (self.settings.tolerance * self.observations, self.settings.max_iterations - used);
        let found =
            estimate::maximize(start, &mut self.objective(start), Limits { gain, iterations })?;
        let mut parameters = estimate::with_values(start, &found.values);
        if found.converged {
            let loss = SNAP_TOLERANCE * self.observations;
            let values =
                estimate::snap_to_boundary(&parameters, &mut |x| self.likelihood.value(x), loss);
            parameters = estimate::with_values(start, &values);
        }
        Ok(Climb {
            parameters,
            log_likelihood: found.objective,
            iterations: used + found.iterations,
            converged: found.converged,
        })
    }

    /// Gives the leading estimates of `summary` their errors, or warns of why not. `report` makes
    /// those estimates from the climb's values.
    pub(crate) fn conclude(
        &self,
        climb: &Climb,
        report: &dyn Fn(&[f64]) -> Vec<f64>,
        summary: &mut FitSummary,
    ) -> Result<()> {
        if !climb.converged {
            summary.warnings.push(format!("not converged after {} iterations", climb.iterations));
        } else if self.settings.standard_errors {
            match estimate::standard_errors(
                &climb.parameters,
                &mut self.objective(&climb.parameters),
                report,
            )? {
                Some(errors) => summary
                    .estimates
                    .iter_mut()
                    .zip(errors)
                    .for_each(|(estimate, error)| estimate.standard_error = error),
                None => summary
                    .warnings
                    .push("no standard errors: the data do not pin down every parameter".into()),
            }
        }
        Ok(())
    }

    fn objective(
        &self,
        parameters: &[Parameter],
    ) -> impl FnMut(&[f64], &mut [f64]) -> Result<Option<f64>> {
        move |values, gradient| {
            self.reporter.report()?;
            Ok(self.likelihood.with_gradient(parameters, values, gradient))
        }
    }
}

/// Checks that there are `needed` values and that they vary. Returns how many there are.
pub(crate) fn check_fittable(series: &Series, needed: usize) -> Result<usize> {
    let mut present = series.values().iter().filter(|value| !value.is_nan());
    let available = present.clone().count();
    match present.next().filter(|_| available >= needed.max(2)) {
        None => Err(Error::too_few(needed.max(2), available)),
        Some(&first) if present.all(|&value| value == first) => Err(Error::constant(first)),
        Some(_) => Ok(available),
    }
}

/// The largest magnitude in the column where that is smallest.
pub(crate) fn magnitude(series: &Series) -> f64 {
    let largest = |column: usize| {
        series.rows().fold(0.0, |largest: f64, row: &[f64]| largest.max(row[column].abs()))
    };
    (0..series.dimension()).map(largest).fold(f64::INFINITY, f64::min)
}

pub(crate) fn exact_fit() -> Error {
    Error::undefined(
        "the fit",
        "the model reproduces the data exactly, so the likelihood has no maximum",
    )
}

/// The series less its first value, and that value. A large offset would otherwise show as noise
/// in the likelihood of a model that does not depend on it.
pub(crate) fn centred(series: &Series) -> (Vec<f64>, f64) {
    let origin = series.values().iter().copied().find(|value| !value.is_nan()).unwrap_or(0.0);
    (series.values().iter().map(|value| value - origin).collect(), origin)
}
