//! A fitted model, and the report on it.

use std::fmt;

use ssm_core::internal::estimate::{self, Maximum};
use ssm_core::{Estimate, FitStatus, FitSummary, Result};

use super::design::Design;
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
    /// The fitted model.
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

    let mut likelihood = Likelihood::new(design);
    diagnose(&likelihood, found, &mut summary);
    let at_maximum = matches!(summary.status, FitStatus::Converged | FitStatus::Boundary);
    if at_maximum && specification.settings.standard_errors && !parameters.is_empty() {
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

/// Sets the status, with a warning for anything but a plain maximum.
fn diagnose(likelihood: &Likelihood, found: &Maximum, summary: &mut FitSummary) {
    let design = likelihood.design;
    if !found.converged {
        summary.status = FitStatus::IterationLimit;
        summary.warnings.push(format!("not converged after {} iterations", found.iterations));
        return;
    }
    for (index, Estimate { name, value, on_boundary, .. }) in summary.estimates.iter().enumerate() {
        if design.coefficients().contains(&index) && runs_away(likelihood, found, index) {
            summary.status = FitStatus::Degenerate;
            summary.warnings.push(format!(
                "\"{name}\" has no finite estimate, since it picks out counts that are all zero; \
                 give those steps an exposure of zero instead"
            ));
        } else if *on_boundary {
            if summary.status == FitStatus::Converged {
                summary.status = FitStatus::Boundary;
            }
            if !design.seasons().contains(&index) {
                summary.warnings.push("the discount is 1: a constant rate fits best".into());
            } else if *value == 0.0 {
                summary.warnings.push(format!(
                    "{name} is 0, since that season has only zeros; the model will refuse any other \
                     count there"
                ));
            }
        }
    }
}

/// Whether the likelihood is as high with the coefficient at `index` half as far out again.
fn runs_away(likelihood: &Likelihood, found: &Maximum, index: usize) -> bool {
    /// A regressor that moves the log of the mean by less than this is nowhere near infinity.
    const LARGE_EFFECT: f64 = 8.0;
    const NO_LOSS: f64 = 1e-4;

    let design = likelihood.design;
    let column = &design.columns[index - design.coefficients().start];
    let (least, greatest) = column.iter().fold((0.0, 0.0), |(a, b), &x| (x.min(a), x.max(b)));
    let mut further = found.values.clone();
    further[index] *= 1.5;
    found.values[index].abs() * (greatest - least) > LARGE_EFFECT
        && likelihood.value(&further).is_none_or(|value| value > found.objective - NO_LOSS)
}
