//! Finding the highest maximum.
//!
//! The likelihood can have one peak where the rate is constant and another where it drifts, and
//! very large counts put the second at a discount near zero. So the search scans the discount over
//! all its decades, ascends from each peak, and scans again if the effects have moved.

use ssm_core::internal::{estimate::LocalFit, search::Search};
use ssm_core::{Domain, Error, Parameter, Result};

use super::design::Design;
use super::likelihood::Likelihood;
use super::seasons;
use super::select::dispersion_index;
use crate::step::Step;

/// The ratio of neighbouring odds in the scan.
const SCAN_RATIO: f64 = 3.0;
/// The scan takes at most this many steps to reach even odds, so that its cost stays linear.
const STEPS_TO_EVEN: f64 = 6.0;
/// The scan ends once it has fallen this far below its best, for each observation.
const HOPELESS: f64 = 1.0;
/// A peak of the scan this far below its best is not worth climbing.
const OUT_OF_REACH: f64 = 10.0;
/// A round that gains less log-likelihood than this is the last.
const SETTLED: f64 = 1e-3;
const MOST_ROUNDS: usize = 10;

pub(super) fn maximize(design: &Design, search: &Search) -> Result<LocalFit> {
    let likelihood = &mut Likelihood::new(design);
    let mut best = highest(search, likelihood)?;
    if design.estimates_dispersion && !best.is_capped() {
        let poisson = [&best.point[..design.seasons().end], &[0.0]].concat();
        let least = best.log_likelihood - 1e3 * search.rounding();
        if likelihood.value(&poisson).is_some_and(|value| value >= least) {
            best = ascend(search, likelihood, &poisson, 0)?;
        }
    }
    Ok(best)
}

fn highest(search: &Search, likelihood: &mut Likelihood) -> Result<LocalFit> {
    let design = likelihood.design;
    let guess = first_guess(design);
    let mut best = scan_and_ascend(search, likelihood, guess.clone())?;
    if best.log_likelihood == f64::NEG_INFINITY {
        return Err(Error::undefined("the likelihood", "it overflows at every discount"));
    }
    if !design.estimates_discount || best.is_capped() {
        return Ok(best);
    }
    // A drifting rate can stand in for a trend or a step, so a constant one needs its own effects.
    if likelihood.value(&guess).is_some() {
        let constant = ascend(search, likelihood, &guess, 0)?;
        if design.has_more_than_a_discount()
            && constant.log_likelihood > best.log_likelihood - OUT_OF_REACH
        {
            let near = scan_and_ascend(search, likelihood, constant.point.clone())?;
            best = if near.log_likelihood > best.log_likelihood { near } else { best };
        }
        if constant.log_likelihood >= best.log_likelihood - search.rounding() {
            best = constant;
        }
    }
    Ok(best)
}

fn scan_and_ascend(
    search: &Search,
    likelihood: &mut Likelihood,
    values: Vec<f64>,
) -> Result<LocalFit> {
    let mut best = LocalFit::at(values);
    for _ in 0..if likelihood.design.has_more_than_a_discount() { MOST_ROUNDS } else { 1 } {
        let (before, used) = (best.log_likelihood, best.iterations);
        for start in peaks(likelihood, &best.point) {
            let found = ascend(search, likelihood, &start, used)?;
            best = if found.log_likelihood > best.log_likelihood { found } else { best };
        }
        if best.is_capped() || best.log_likelihood < before + SETTLED {
            break;
        }
    }
    Ok(best)
}

/// The local maximum from `start`, having `used` some iterations. Odds of zero stay there.
fn ascend(
    search: &Search,
    likelihood: &mut Likelihood,
    start: &[f64],
    used: usize,
) -> Result<LocalFit> {
    let start = parameters(likelihood.design, start);
    search.ascend(&start, used, search.tolerance(), &mut |values, gradient| {
        Ok(likelihood.with_gradient(values, gradient))
    })
}

/// A constant rate, no regression effects, each season's own rate, and the dispersion that the changes
/// between counts suggest.
fn first_guess(design: &Design) -> Vec<f64> {
    let mut values = vec![0.0; design.seasons().start];
    let (totals, added) = (seasons::totals(design), design.support.pseudo_count);
    let rate = |&(count, exposure): &(f64, f64)| {
        if exposure > 0.0 { (count + added) / exposure } else { 0.0 }
    };
    let sum: f64 = totals.iter().map(rate).sum();
    values.extend(totals.iter().take(design.seasons().len()).map(|total| rate(total) / sum));
    if design.estimates_dispersion {
        let with_effects =
            |(t, step): (usize, &Step)| (step.count, step.multiplier * design.effect(&values, t));
        let steps: Vec<(f64, f64)> = design.observed().map(with_effects).collect();
        let (index, level) = dispersion_index(&steps);
        values.push((index - 1.0).max(0.1) / level);
    }
    values
}

/// The `values` with the odds of forgetting at each peak of a scan.
fn peaks(likelihood: &Likelihood, values: &[f64]) -> Vec<Vec<f64>> {
    let design = likelihood.design;
    if !design.estimates_discount {
        return vec![values.to_vec()];
    }
    let observations = design.observations as f64;
    let (mut scan, mut best) = (Vec::new(), f64::NEG_INFINITY);
    let mut trial = values.to_vec();
    // The first odds barely forget anything over the whole series.
    trial[0] = 0.3 / design.steps.len() as f64;
    let first_ratio = trial[0].powf(-STEPS_TO_EVEN.recip()).max(SCAN_RATIO);
    while trial[0] < 1e3 * (1.0 + design.mean_count) {
        let value = likelihood.value(&trial).unwrap_or(f64::NEG_INFINITY);
        scan.push((trial[0], value));
        best = best.max(value);
        if trial[0] > 1.0 && value < best - HOPELESS * observations - OUT_OF_REACH {
            break;
        }
        trial[0] *= if trial[0] < 0.5 { first_ratio } else { SCAN_RATIO };
    }
    let height = |index: usize| scan.get(index).map_or(f64::NEG_INFINITY, |point| point.1);
    let is_peak = |&index: &usize| {
        let value = height(index);
        value > height(index.wrapping_sub(1))
            && value >= height(index + 1)
            && value >= best - OUT_OF_REACH
    };
    (0..scan.len()).filter(is_peak).map(|index| [&[scan[index].0], &values[1..]].concat()).collect()
}

/// The parameters at `values`, each with the scale that it has there.
pub(super) fn parameters(design: &Design, values: &[f64]) -> Vec<Parameter> {
    let observations = design.observations as f64;
    // A count's variance is about its mean over the discount.
    let scatter = 1.0 + design.dispersion(values) * design.mean_rate();
    let precision = design.mean_count * design.discount(values) / scatter;
    let informed = |name: &str, value: f64, domain: Domain, observations: f64| {
        let mut parameter = Parameter::new(name, value, domain);
        parameter.observations = observations;
        parameter
    };
    let mut parameters = Vec::with_capacity(values.len());
    if design.estimates_discount {
        let odds = values[0];
        let domain = Domain::NonNegative { scale: odds.max(0.1 / observations) };
        parameters.push(informed(
            "discount",
            odds,
            domain,
            (observations * odds / (1.0 + 2.0 * odds)).max(0.1),
        ));
    }
    let regressors = design.blank.coefficients.iter().zip(&design.spreads);
    for ((coefficient, spread), &value) in regressors.zip(&values[design.coefficients()]) {
        let domain = Domain::Real { scale: (spread * precision.sqrt()).recip() };
        parameters.push(informed(&coefficient.name, value, domain, observations));
    }
    for (season, &share) in values[design.seasons()].iter().enumerate() {
        let (name, domain) = (format!("seasonal[{season}]"), Domain::Probability { group: 0 });
        parameters.push(informed(
            &name,
            share,
            domain,
            observations * precision + design.support.pseudo_count * design.seen,
        ));
    }
    if design.estimates_dispersion {
        let (dispersion, share) = (design.dispersion(values), 1.0 - scatter.recip());
        let domain = Domain::NonNegative { scale: dispersion.max(0.01 / design.mean_rate()) };
        parameters.push(informed(
            "dispersion",
            dispersion,
            domain,
            (observations * share * share).max(0.1),
        ));
    }
    parameters
}
