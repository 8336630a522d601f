//! How a search ended, in a status and in words.

use ssm_core::internal::estimate::LocalFit;
use ssm_core::{FitStatus, FitSummary};

use super::design::Design;
use crate::step::MULTIPLIERS;

/// A zero whose effects are this far below those of every other count has stopped informing them.
const VANISHED: f64 = 1e-5;
/// An effect within this factor of the limit was probably stopped by it.
const NEAR_THE_LIMIT: f64 = 1e10;

pub(super) fn diagnose(design: &Design, found: &LocalFit, summary: &mut FitSummary) {
    let FitSummary { status, warnings, estimates, .. } = summary;
    warnings.extend(far_from_the_prior(design));
    if let Some(cause) = degeneracy(design, &found.point) {
        *status = FitStatus::Degenerate;
        warnings.push(cause);
    } else if !found.converged() {
        *status = found.status(&[]);
        warnings.extend(found.warning());
    } else if estimates.iter().any(|estimate| estimate.on_boundary) {
        *status = FitStatus::Boundary;
        if design.discount(&found.point) == 1.0 && design.estimates_discount {
            warnings.push("the discount is 1: a constant rate fits best".into());
        }
        let closed = estimates[design.seasons()].iter().filter(|estimate| estimate.value == 0.0);
        warnings.extend(closed.map(|estimate| {
            format!(
                "{} is 0, since that season has only zeros; the model will refuse any other count there",
                estimate.name
            )
        }));
    }
}

/// Why the likelihood has no maximum within reach, if it has none.
fn degeneracy(design: &Design, values: &[f64]) -> Option<String> {
    if design.columns.is_empty() {
        return None;
    }
    let positive = design.observed().filter(|(_, step)| step.count > 0.0);
    let effects = positive.map(|(t, _)| design.effect(values, t));
    let (least, greatest) = effects.fold((f64::INFINITY, 0.0), |(a, b), x| (x.min(a), x.max(b)));
    if least < MULTIPLIERS.start() * NEAR_THE_LIMIT || greatest > MULTIPLIERS.end() / NEAR_THE_LIMIT
    {
        return Some("the regressors' effects reach the limit of what can be computed".into());
    }
    // If only the vanished zeros tell the coefficients apart, those are on their way to infinity.
    let name = design.own_spreads(|t| design.effect(values, t) > VANISHED * least).err()?;
    Some(format!(
        "\"{name}\" has no finite estimate, since the effects pick out counts that are all zero; \
         give those steps an exposure of zero instead"
    ))
}

fn far_from_the_prior(design: &Design) -> impl Iterator<Item = String> {
    let regressors = design.blank.coefficients.iter().zip(&design.columns);
    regressors.filter_map(|(coefficient, column)| {
        let (least, greatest) = design.range(column);
        (least.max(-greatest) > greatest - least).then(|| {
            format!(
                "the prior is about the rate where \"{}\" is 0, which is far from its values; centre it",
                coefficient.name
            )
        })
    })
}
