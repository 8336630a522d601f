//! A fitted model, and the report on it.

use std::fmt;

use ssm_core::internal::estimate::{self, LocalFit};
use ssm_core::internal::{scant, search::Search};
use ssm_core::{Estimate, FitStatus, FitSummary, Result};

use super::design::Design;
use super::diagnosis::diagnose;
use super::likelihood::Likelihood;
use super::{PoissonGamma, scan};
use crate::{Coefficient, Counts, Filter, Forecast, Horizon, Model};

/// A model fitted by maximum likelihood.
///
/// `Display` prints the estimates with their errors, the criteria and any warnings.
#[derive(Clone, Debug)]
pub struct Fit {
    /// The model, run to the end of the data.
    pub(crate) filter: Filter,
    pub(crate) summary: FitSummary,
    pub(crate) iterations: usize,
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
    search: &Search,
    found: &LocalFit,
) -> Result<Fit> {
    let mut model = design.model(&found.point);
    let mut left_out = Vec::new();
    for (position, (name, _)) in data.conditions.regressors.iter().enumerate() {
        if model.coefficients.get(position).is_none_or(|kept| kept.name != *name) {
            model.coefficients.insert(position, Coefficient::new(name, 0.0));
            left_out.push((position, name));
        }
    }
    let mut named = specification.clone();
    named.period = named.period.filter(|_| !model.seasonal.is_empty());
    named.has_dispersion = design.estimates_dispersion || model.dispersion > 0.0;
    let mut filter = model.into_filter();
    filter.update_all(data)?;
    let mut summary = FitSummary::new(
        named.to_string(),
        FitStatus::Converged,
        filter.log_likelihood(),
        design.free_parameters(),
        design.observations,
    );
    summary.diffuse_observations = design.unscored;
    let parameters = scan::parameters(design, &found.point);
    for (parameter, value) in parameters.iter().zip(design.natural(&found.point)) {
        let mut estimate = estimate::to_estimate(parameter);
        estimate.value = value;
        summary.estimates.push(estimate);
    }

    diagnose(design, found, &mut summary);
    let at_maximum = matches!(summary.status, FitStatus::Converged | FitStatus::Boundary);
    if at_maximum && !parameters.is_empty() {
        let mut likelihood = Likelihood::new(design);
        let mut gradient =
            |values: &[f64], slopes: &mut [f64]| likelihood.with_gradient(values, slopes);
        search.add_standard_errors(
            &parameters,
            &mut gradient,
            &|x| design.natural(x),
            "",
            &mut summary,
        )?;
    }
    let is_unseen =
        |estimate: &Estimate| estimate.name.starts_with("seasonal[") && estimate.value == 0.0;
    summary.estimates.retain(|estimate| !is_unseen(estimate));
    for (position, name) in left_out {
        summary.estimates.insert(design.coefficients().start + position, Estimate::new(name, 0.0));
        summary.warnings.extend(design.reduction.is_none().then(|| scant::left_out(name)));
    }
    design.reduction.iter().for_each(|reduction| reduction.mark(&mut summary));
    Ok(Fit { filter, summary, iterations: found.iterations })
}
