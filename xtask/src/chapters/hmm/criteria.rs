//! AIC and BIC as the earthquake and soap analyses show them.

use anyhow::{Context, Result};
use ssm_hmm::distribution::Poisson;
use ssm_hmm::{Criterion, Fit, Selection};
use ssm_plot::Table;

/// −log L, AIC and BIC.
pub(super) fn criteria(fit: &Fit<Poisson>) -> Result<[f64; 3]> {
    let (aic, bic) = fit.aic().zip(fit.bic()).with_context(|| format!("unusable fit: {fit}"))?;
    Ok([-fit.log_likelihood(), aic, bic])
}

pub(super) fn criteria_table<'a>(
    fits: impl IntoIterator<Item = &'a Fit<Poisson>>,
) -> Result<Table> {
    let header = Table::new(["Model", "Parameters", "−log L", "AIC", "BIC"]);
    fits.into_iter().try_fold(header, |table, fit| {
        let (summary, [minus_log, aic, bic]) = (fit.summary(), criteria(fit)?);
        Ok(table.row([
            summary.model.clone(),
            summary.free_parameters.to_string(),
            format!("{minus_log:.4}"),
            format!("{aic:.1}"),
            format!("{bic:.1}"),
        ]))
    })
}

pub(super) fn chosen_states(selection: &Selection<Poisson>, criterion: Criterion) -> Result<usize> {
    Ok(selection.best(criterion).context("no fit is usable")?.model().states())
}
