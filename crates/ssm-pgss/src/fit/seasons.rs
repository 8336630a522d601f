//! Keeping a seasonal factor from zero where the zeros behind it may be chance.
//!
//! Plain maximum likelihood does that in two ways. A season with only zeros gets a factor of zero.
//! And a diffuse start does not score the first count above zero, so that count does nothing for its
//! own season or regressors. The search therefore adds two terms to the log-likelihood.

use ssm_core::special::ln_gamma;

use super::design::Design;

/// The total count and the total exposure of each season.
pub(super) fn totals(design: &Design) -> Vec<(f64, f64)> {
    let mut totals = vec![(0.0, 0.0); design.blank.seasonal.len().max(1)];
    for (t, step) in design.observed() {
        let season = t % totals.len();
        totals[season].0 += step.count;
        totals[season].1 += step.multiplier;
    }
    totals
}

/// The weights of the two terms.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Support {
    /// A count that is added to each season. It is zero unless some season has only zeros.
    pub(super) pseudo_count: f64,
    /// The step of the first count above zero, and the weight of its falling there and not earlier.
    first: (usize, f64),
}

impl Support {
    pub(super) fn new(design: &Design) -> Self {
        let totals = totals(design);
        let scatter = scatter(design, &totals);
        let first = design.observed().find(|(_, step)| step.count > 0.0);
        // Under a regressor that varies among the later counts, one count more or less is no matter.
        let stands_alone = |t: usize, column: &Vec<f64>| {
            let mut later =
                design.observed().filter(|it| it.0 > t && it.1.count > 0.0).map(|it| column[it.0]);
            later.next().is_some_and(|x| x != column[t] && later.all(|other| other == x))
        };
        let matters =
            |t| totals.len() > 1 || design.columns.iter().any(|column| stands_alone(t, column));
        let first = first.filter(|&(t, _)| design.unscored > 1 && matters(t));
        let has_only_zeros = |&(count, exposure): &(f64, f64)| count == 0.0 && exposure > 0.0;
        let is_needed = totals.len() > 1 && totals.iter().any(has_only_zeros);
        Self {
            pseudo_count: if is_needed { pseudo_count(&totals, scatter) } else { 0.0 },
            first: first.map_or((0, 0.0), |(t, step)| (t, step.count / scatter)),
        }
    }

    /// The two terms at `values`. `slope` is told their slope in the log of a step's multiplier.
    pub(super) fn value(
        &self,
        design: &Design,
        values: &[f64],
        mut slope: impl FnMut(usize, f64),
    ) -> f64 {
        let (mut total, (first, weight)) = (0.0, self.first);
        if self.pseudo_count > 0.0 {
            let seen = values[design.seasons()].iter().zip(&design.blank.seasonal);
            let seen = seen.filter(|(_, blank)| !blank.is_nan());
            total += self.pseudo_count * seen.map(|(share, _)| share.ln()).sum::<f64>();
        }
        if weight > 0.0 {
            let multiplier = |t: usize| design.steps[t].multiplier * design.effect(values, t);
            let opening = || design.observed().take(design.unscored).map(|(t, _)| t);
            let sum: f64 = opening().map(multiplier).sum();
            total += weight * (multiplier(first) / sum).ln();
            opening()
                .for_each(|t| slope(t, weight * (f64::from(t == first) - multiplier(t) / sum)));
        }
        total
    }
}

/// How many times the Poisson variance the counts clearly have about their seasons' rates.
fn scatter(design: &Design, totals: &[(f64, f64)]) -> f64 {
    let (mut pearson, mut terms) = (0.0, 0.0);
    for (t, step) in design.observed() {
        let (count, exposure) = totals[t % totals.len()];
        if count > 0.0 {
            let mean = count / exposure * step.multiplier;
            (pearson, terms) = (pearson + (step.count - mean).powi(2) / mean, terms + 1.0);
        }
    }
    let freedom = terms - totals.iter().filter(|total| total.0 > 0.0).count() as f64;
    (pearson / freedom - 2.0 * (2.0 / freedom).sqrt()).max(1.0)
}

/// The shape of the gamma law of the factors that makes the seasons' totals likeliest. It is large
/// if they differ only as much as chance allows, and small if some seasons are plainly closed.
fn pseudo_count(totals: &[(f64, f64)], scatter: f64) -> f64 {
    let (count, exposure) = totals.iter().fold((0.0, 0.0), |sum, it| (sum.0 + it.0, sum.1 + it.1));
    let log_likelihood = |shape: f64| -> f64 {
        let season = |&(own, share): &(f64, f64)| {
            let (own, mean) = (own / scatter, count / scatter * share / exposure);
            ln_gamma(shape + own) - ln_gamma(shape) + shape * shape.ln()
                - (shape + own) * (shape + mean).ln()
        };
        totals.iter().map(season).sum()
    };
    let shapes = (-8..=10).map(|power| 2f64.powf(f64::from(power) / 2.0));
    shapes.max_by(|&a, &b| log_likelihood(a).total_cmp(&log_likelihood(b))).unwrap_or(1.0)
}
