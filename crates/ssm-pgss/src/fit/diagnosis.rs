//! How a search ended, in a status and in words.

use ssm_core::internal::estimate::LocalFit;
use ssm_core::{FitStatus, FitSummary};

use super::design::Design;
use super::seasons;
use crate::step::MULTIPLIERS;

/// A zero whose effects are this far below those of every other count has stopped informing them.
const VANISHED: f64 = 1e-5;
/// An effect within this factor of the limit was probably stopped by it.
const NEAR_THE_LIMIT: f64 = 1e10;

pub(super) fn diagnose(design: &Design, found: &LocalFit, summary: &mut FitSummary) {
    let FitSummary { status, warnings, estimates, .. } = summary;
    warnings.extend(far_from_the_prior(design).chain(about_seasons(design)));
    warnings.extend(chases_the_scatter(design, &found.point));
    if let Some(cause) = degeneracy(design, &found.point) {
        *status = FitStatus::Degenerate;
        warnings.push(cause);
    } else if !found.converged() {
        *status = found.status(&[]);
        warnings.extend(found.warning());
    } else if estimates
        .iter()
        .enumerate()
        .any(|(k, it)| it.on_boundary && !design.seasons().contains(&k))
    {
        *status = FitStatus::Boundary;
        if design.discount(&found.point) == 1.0 && design.estimates_discount {
            warnings.push("the discount is 1: a constant rate fits best".into());
        }
    }
}

fn about_seasons(design: &Design) -> impl Iterator<Item = String> {
    let totals = if design.seasons().is_empty() { Vec::new() } else { seasons::totals(design) };
    let listed = |holds: fn(&(f64, f64)) -> bool| {
        let found: Vec<usize> = (0..totals.len()).filter(|&k| holds(&totals[k])).collect();
        let first = format!("seasonal[{}]", found.first()?);
        Some(match found.len() {
            1 => format!("one season, {first}, has"),
            count => format!("{count} of the {} seasons, from {first}, have", totals.len()),
        })
    };
    let unseen = listed(|total| total.1 == 0.0).map(|seasons| {
        format!("{seasons} no count at all; such steps are not forecast, and later counts there are passed over")
    });
    let empty = listed(|total| total.0 == 0.0 && total.1 > 0.0).map(|seasons| {
        let added = design.support.pseudo_count;
        format!("{seasons} only zeros, which may be chance; each season is fitted as if it had {added:.2} more counts")
    });
    unseen.into_iter().chain(empty)
}

/// A Poisson model can only widen by lowering its discount, which ruins its forecasts.
fn chases_the_scatter(design: &Design, values: &[f64]) -> Option<String> {
    let discount = design.discount(values);
    if design.estimates_dispersion || !design.estimates_discount || discount > 0.8 {
        return None;
    }
    let squared_error = |odds: f64| {
        let mut sum = 0.0;
        design.forward(&[&[odds], &values[1..]].concat(), |before, step, _| {
            sum += (step.count - before.predict(step).mean()).powi(2).max(0.0);
        })?;
        Some(sum)
    };
    (squared_error(values[0])? > 1.25 * squared_error(0.0)?).then(|| {
        format!(
            "the counts scatter more widely than Poisson counts, so the discount of {discount:.2} makes the \
             forecast chase the latest ones; the negative binomial family allows for that"
        )
    })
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
    let position = design.own_spreads(|t| design.effect(values, t) > VANISHED * least).err()?;
    let name = &design.blank.coefficients[position].name;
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
