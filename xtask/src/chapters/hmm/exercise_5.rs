//! Exercise 5: how many states the soap sales need.

use anyhow::Result;
use ssm_hmm::{Criterion, Hmm};

use super::criteria::{chosen_states, criteria_table};
use super::diagnostics::Diagnostics;
use crate::fixtures;
use crate::reproduce::{Check, Item};

pub(super) fn item() -> Result<Item> {
    let weeks = fixtures::column("soap_sales.csv", "week")?;
    let sales = fixtures::column("soap_sales.csv", "count")?;
    let selection = Hmm::poisson(1).select_states(1..=4, &sales)?;
    anyhow::ensure!(selection.fits().count() == 4, "a fit failed:\n{selection}");
    let diagnostics = Diagnostics::new(selection.fits(), &sales)?;

    let reference: [f64; 4] = fixtures::reference("hmm.json", "soap_log_likelihood_1_to_4_states")?;
    let checks = selection.fits().zip(reference).map(|(fit, reference)| {
        let name = format!("{}-state -log L", fit.model().states());
        Check::printed(name, &format!("{:.3}", -reference), -fit.log_likelihood())
            .note("The book prints no answer. This is the value in fixtures/reference/hmm.json.")
    });

    Ok(Item::new("Exercise 5", "weekly soap sales")
        .paragraph(format!(
            "For these {} weeks, AIC chooses {} states and BIC chooses {}. It takes {} for the \
             pseudo-residuals to pass for normal. The series comes from two public \
             transcriptions, and has not been checked against the book.",
            sales.len(),
            chosen_states(&selection, Criterion::Aic)?,
            chosen_states(&selection, Criterion::Bic)?,
            diagnostics.fewest_adequate()?,
        ))
        .table(
            "exercise-5-criteria",
            "Stationary Poisson models.",
            criteria_table(selection.fits())?,
        )
        .figure("exercise-5", Diagnostics::CAPTION, diagnostics.figure("Week", &weeks)?)
        .table("exercise-5-residuals", Diagnostics::TABLE_CAPTION, diagnostics.table()?)
        .checks(checks))
}
