//! Finding the highest maximum.
//!
//! The likelihood can have one peak where the rate is constant and another where it drifts, and
//! very large counts put the second at a discount near zero. So the search scans the discount over
//! all its decades, climbs from each peak, and scans again if the effects have moved.

use ssm_core::internal::estimate::{self, Limits, Maximum};
use ssm_core::internal::progress::Reporter;
use ssm_core::internal::settings::Settings;
use ssm_core::{Domain, Error, Parameter, Result};

use super::design::Design;
use super::likelihood::Likelihood;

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
/// The loss of log-likelihood, for each observation, allowed in moving a value onto its edge.
const SNAP_TOLERANCE: f64 = 1e-10;

pub(super) fn search(design: &Design, settings: &Settings, reporter: &Reporter) -> Result<Maximum> {
    let mut search = Search { likelihood: Likelihood::new(design), settings, reporter };
    let guess = first_guess(design);
    let mut best = search.scan_and_climb(guess.clone())?;
    if best.objective == f64::NEG_INFINITY {
        return Err(Error::undefined("the likelihood", "it overflows at every discount"));
    }
    if !(design.estimates_discount && best.converged) {
        return Ok(best);
    }
    // A drifting rate can stand in for a trend or a step, so a constant one needs its own effects.
    if search.likelihood.value(&guess).is_some() {
        let constant = search.climb(&guess, 0)?;
        if design.has_effects() && constant.objective > best.objective - OUT_OF_REACH {
            let near = search.scan_and_climb(constant.values.clone())?;
            best = if near.objective > best.objective { near } else { best };
        }
        if constant.objective >= best.objective - SNAP_TOLERANCE * design.observations as f64 {
            best = constant;
        }
    }
    Ok(best)
}

struct Search<'a> {
    likelihood: Likelihood<'a>,
    settings: &'a Settings,
    reporter: &'a Reporter,
}

impl Search<'_> {
    fn scan_and_climb(&mut self, values: Vec<f64>) -> Result<Maximum> {
        let objective = f64::NEG_INFINITY;
        let mut best = Maximum { values, objective, iterations: 0, converged: true };
        for _ in 0..if self.likelihood.design.has_effects() { MOST_ROUNDS } else { 1 } {
            let (before, spent) = (best.objective, best.iterations);
            for start in peaks(&self.likelihood, &best.values) {
                let found = self.climb(&start, spent)?;
                best = if found.objective > best.objective { found } else { best };
            }
            if !best.converged || best.objective < before + SETTLED {
                break;
            }
        }
        Ok(best)
    }

    /// The local maximum from `start`, after `spent` iterations. Odds of zero stay there.
    fn climb(&mut self, start: &[f64], spent: usize) -> Result<Maximum> {
        let design = self.likelihood.design;
        let limits = Limits {
            gain: self.settings.tolerance * design.observations as f64,
            iterations: self.settings.max_iterations - spent,
        };
        let mut objective = |values: &[f64], gradient: &mut [f64]| {
            self.reporter.report().map(|()| self.likelihood.with_gradient(values, gradient))
        };
        let found = estimate::maximize(&parameters(design, start), &mut objective, limits)?;
        Ok(Maximum { iterations: spent + found.iterations, ..found })
    }
}

/// A constant rate, no regression effects, and each season's own rate.
/// That is zero, which is then its estimate,
/// for a season with nothing but zeros.
fn first_guess(design: &Design) -> Vec<f64> {
    let mut values = vec![0.0; design.seasons().start];
    let mut totals = vec![(0.0, 0.0); design.seasons().len()];
    for (t, step) in design.observed() {
        if let Some(season) = t.checked_rem(totals.len()) {
            totals[season].0 += step.count;
            totals[season].1 += step.multiplier;
        }
    }
    let rates = || totals.iter().map(|(count, exposure)| count / exposure);
    let sum: f64 = rates().sum();
    values.extend(rates().map(|rate| rate / sum));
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
    let precision = design.mean_count * design.discount(values);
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
        parameters.push(informed(&name, share, domain, observations * precision));
    }
    parameters
}
