//! A fitted model, and the report on it.

use std::fmt;

use ssm_core::internal::estimate::{self, LocalFit};
use ssm_core::{Estimate, FitStatus, FitSummary, Result};

use super::refinement::{Point, Refinement};
use crate::{Filter, Forecast, Measurement, Model, Observation, RandomWalk, Transition};

/// A discretisation error above this could change a choice by AIC.
const WORTH_A_WARNING: f64 = 0.1;

/// A model fitted by maximum likelihood, on a grid that suits the data.
///
/// `Display` prints the estimates with their errors, the criteria, the grid and any warnings.
#[derive(Clone, Debug)]
pub struct Fit<T = RandomWalk, O = Measurement> {
    /// The model, run to the end of the data.
    pub(crate) filter: Filter<T, O>,
    pub(crate) summary: FitSummary,
    pub(crate) iterations: usize,
    pub(crate) discretization_error: Option<f64>,
}

impl<T, O> Fit<T, O> {
    /// The fitted model.
    pub fn model(&self) -> &Model<T, O> {
        self.filter.model()
    }

    ssm_core::fit_accessors!();

    /// [`Model::discretization_error`] at the estimates. `None`, with a warning, if the finer grid
    /// was refused.
    pub fn discretization_error(&self) -> Option<f64> {
        self.discretization_error
    }

    /// A filter that has taken in the fitted data, ready for what follows them.
    pub fn into_filter(self) -> Filter<T, O> {
        self.filter
    }
}

impl<T: Transition, O: Observation + Clone> Fit<T, O> {
    /// The forecast for the `horizon` steps after the fitted data.
    ///
    /// # Errors
    /// As for [`Filter::forecast`].
    pub fn forecast(&self, horizon: usize) -> Result<Forecast<O>> {
        self.filter.forecast(horizon)
    }
}

impl<T, O> fmt::Display for Fit<T, O> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}cell width {:.2e}", self.summary, self.model().cell_width())?;
        match self.discretization_error {
            Some(error) => writeln!(f, ", discretisation error in the log-likelihood {error:.4}"),
            None => writeln!(f),
        }
    }
}

/// Makes the estimates that a summary shows from the values that the search moves.
pub(super) type Report<'a> = &'a dyn Fn(&[f64]) -> Vec<Estimate>;

impl<T: Transition, O: Observation + Clone> Refinement<'_, T, O> {
    /// Searches, and reports on what is found.
    pub(super) fn fit(&self, name: String, report: Report) -> Result<(Fit<T, O>, LocalFit<Point>)> {
        let (found, error) = self.run()?;
        let mut filter =
            (self.build)(&found.point.values)?.on(found.point.lattice).into_filter()?;
        filter.update_all(self.series)?;
        let parameters = self.parameters(&found.point.values);
        let status = found.status(&parameters);
        let free = estimate::free_parameters(&parameters);
        let mut summary =
            FitSummary::new(name, status, filter.log_likelihood(), free, filter.observations());
        summary.estimates = report(&found.point.values);
        summary.warnings.extend(match &error {
            Ok(error) if *error <= WORTH_A_WARNING => None,
            Ok(error) => Some(format!(
                "the grid is too coarse: the log-likelihood may be off by {error:.2}; set narrower \
                 cells{}",
                if found.point.lattice.cells.is_some() { " or a wider range" } else { "" }
            )),
            Err(error) => {
                Some(format!("the discretisation error is unknown, since on refining, {error}"))
            }
        });
        summary.warnings.extend(found.warning());
        if found.converged() {
            self.check_maximum(&found, report, &mut summary)?;
        }
        self.search.reporter.finish_one();
        self.search.reporter.report()?;
        let (iterations, discretization_error) = (found.iterations, error.ok());
        Ok((Fit { filter, summary, iterations, discretization_error }, found))
    }

    /// Adds standard errors, unless the search was stopped by the grid and not by a maximum.
    fn check_maximum(
        &self,
        found: &LocalFit<Point>,
        report: Report,
        summary: &mut FitSummary,
    ) -> Result<()> {
        let parameters = self.parameters(&found.point.values);
        for (index, sign) in (0..parameters.len()).flat_map(|index| [(index, -0.01), (index, 0.01)])
        {
            let mut steps = vec![0.0; parameters.len()];
            steps[index] = sign;
            let nearby =
                self.log_likelihood(&estimate::nudged(&parameters, &steps), found.point.lattice);
            if let Err(error @ ssm_core::Error::GridTooCoarse { .. }) = nearby {
                summary.status = FitStatus::Degenerate;
                summary
                    .warnings
                    .push(format!("the search was stopped short of a maximum: {error}"));
                return Ok(());
            }
        }
        if parameters.iter().all(estimate::on_boundary) {
            return Ok(());
        }
        // An infinite rate is on a boundary, where it has no error to give.
        let values =
            |x: &[f64]| report(x).iter().map(|estimate| estimate.value.min(f64::MAX)).collect();
        let mut gradient =
            self.gradient(&parameters, found.point.lattice, estimate::Differences::Central);
        self.search.add_standard_errors(&parameters, &mut gradient, &values, "", summary)?;
        summary
            .estimates
            .iter_mut()
            .filter(|e| e.on_boundary)
            .for_each(|e| e.standard_error = None);
        Ok(())
    }
}
