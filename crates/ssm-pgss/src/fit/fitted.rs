//! A fitted model, and the report on it.

use std::fmt;

use ssm_core::internal::estimate::{self, Maximum};
use ssm_core::{FitStatus, FitSummary, Result};

use super::design::Design;
use super::diagnosis::diagnose;
use super::likelihood::Likelihood;
use super::{PoissonGamma, search};
use crate::{Counts, Filter, Forecast, Horizon, Model};

/// Standard errors need a matrix of the square of this size.
const MOST_PARAMETERS_FOR_ERRORS: usize = 2500;

/// A model fitted by maximum likelihood.
///
/// `Display` prints the estimates with their errors, the criteria and any warnings.
#[derive(Clone, Debug)]
pub struct Fit {
    /// The model, run to the end of the data.
    filter: Filter,
    summary: FitSummary,
    iterations: usize,
}

impl Fit {
    /// The fitted model. It holds no exposures: give them again with the counts, or each is 1.
    pub fn model(&self) -> &Model {
        self.filter.model()
    }

    ssm_core::fit_accessors!();

    /// The forecast for the steps after the fitted data, taking the parameters as known.
    ///
    /// # Errors
    /// As for [`Filter::forecast`].
    pub fn forecast<'a>(&self, horizon: impl Into<Horizon<'a>>) -> Result<Forecast> {
        self.filter.forecast(horizon)
    }

    /// A filter that has taken in the fitted data, ready for what follows them.
    pub fn into_filter(self) -> Filter {
        self.filter
    }
}

impl fmt::Display for Fit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.summary.fmt(f)
    }
}

pub(super) fn report(
    specification: &PoissonGamma,
    data: &Counts,
    design: &Design,
    found: &Maximum,
) -> Result<Fit> {
    let mut filter = design.model(&found.values).into_filter();
    filter.update_all(data)?;
    let mut summary = FitSummary::new(
        specification.to_string(),
        FitStatus::Converged,
        filter.log_likelihood(),
        design.free_parameters(),
        design.observations,
    );
    summary.diffuse_observations = design.unscored;
    let parameters = search::parameters(design, &found.values);
    for (parameter, value) in parameters.iter().zip(design.natural(&found.values)) {
        let mut estimate = estimate::to_estimate(parameter);
        estimate.value = value;
        summary.estimates.push(estimate);
    }

    diagnose(design, found, &mut summary);
    let at_maximum = matches!(summary.status, FitStatus::Converged | FitStatus::Boundary);
    if at_maximum && specification.settings.standard_errors && !parameters.is_empty() {
        let mut likelihood = Likelihood::new(design);
        let mut objective =
            |values: &[f64], gradient: &mut [f64]| Ok(likelihood.with_gradient(values, gradient));
        if parameters.len() > MOST_PARAMETERS_FOR_ERRORS {
            let limit = MOST_PARAMETERS_FOR_ERRORS;
            summary.warnings.push(format!("no standard errors: there are over {limit} parameters"));
        } else if let Some(errors) =
            estimate::standard_errors(&parameters, &mut objective, &|x| design.natural(x))?
        {
            let pairs = summary.estimates.iter_mut().zip(errors);
            pairs.for_each(|(estimate, error)| estimate.standard_error = error);
        } else {
            let warning = "no standard errors: the data do not pin down every parameter";
            summary.warnings.push(warning.into());
        }
    }
    Ok(Fit { filter, summary, iterations: found.iterations })
}
