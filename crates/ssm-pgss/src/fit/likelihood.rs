//! The log-likelihood and its gradient, as functions of a list of values.
//!
//! The values are the odds of forgetting (1 − γ) / γ if the discount is estimated, then the
//! coefficients, then each season's share of the whole cycle, then any dispersion.

use std::ops::Range;

use ssm_core::internal::Wide;

use super::design::Design;
use crate::Model;
use crate::belief::Belief;
use crate::step::{MULTIPLIERS, Step};

/// What the backward pass needs of a step.
#[derive(Clone, Copy)]
struct Note {
    /// The slopes of its own score in the logs of the shape, the multiplier and the rate.
    slopes: [f64; 3],
    /// The shares of the new shape and of the new rate that came from before.
    inherited: (f64, f64),
}

pub(super) struct Likelihood<'a> {
    pub(super) design: &'a Design,
    notes: Vec<Note>,
}

impl<'a> Likelihood<'a> {
    pub(super) fn new(design: &'a Design) -> Self {
        Self { design, notes: Vec::with_capacity(design.steps.len()) }
    }

    pub(super) fn value(&self, values: &[f64]) -> Option<f64> {
        let support = self.design.support.value(self.design, values, |_, _| ());
        Some(self.design.forward(values, |_, _, _| ())? + support).filter(|total| total.is_finite())
    }

    /// The log-likelihood, with its gradient from one pass back through the filter.
    pub(super) fn with_gradient(&mut self, values: &[f64], gradient: &mut [f64]) -> Option<f64> {
        let Self { design, notes } = self;
        notes.clear();
        let share =
            |part: Wide, whole: Wide| if whole.is_zero() { 1.0 } else { (part / whole).value() };
        let total = design.forward(values, |before, step, after| {
            let is_scored = !step.count.is_nan() && !before.is_diffuse();
            let slopes = is_scored.then(|| before.predict(step).slopes(step.count));
            let inherited = (share(before.shape, after.shape), share(before.rate, after.rate));
            notes.push(Note { slopes: slopes.unwrap_or_default(), inherited });
        })?;

        gradient.fill(0.0);
        let (coefficients, seasons) = (design.coefficients(), design.seasons());
        let mut through_multiplier = |t: usize, in_multiplier: f64| {
            for (slope, column) in gradient[coefficients.clone()].iter_mut().zip(&design.columns) {
                *slope += in_multiplier * column[t];
            }
            if !seasons.is_empty() {
                gradient[seasons.start + t % seasons.len()] += in_multiplier;
            }
        };
        let total = total + design.support.value(design, values, &mut through_multiplier);
        // The slopes of the later scores in the logs of the shape and the rate.
        let (mut in_shape, mut in_rate, mut in_discount, mut in_dispersion) = (0.0, 0.0, 0.0, 0.0);
        for (t, (note, step)) in notes.iter().zip(&design.steps).enumerate().rev() {
            let [by_shape, by_multiplier, by_rate] = note.slopes;
            through_multiplier(t, by_multiplier + in_rate * (1.0 - note.inherited.1));
            in_shape = by_shape + in_shape * note.inherited.0;
            in_rate = by_rate + in_rate * note.inherited.1;
            in_dispersion -= by_multiplier + by_rate;
            if step.intervention.is_nan() {
                in_discount += in_shape + in_rate;
            }
        }
        if design.estimates_discount {
            gradient[0] = -in_discount * design.discount(values);
        }
        if design.estimates_dispersion && design.dispersion(values) > 0.0 {
            gradient[seasons.end] = in_dispersion / design.dispersion(values);
        }
        for season in seasons.filter(|&season| values[season] > 0.0) {
            gradient[season] = (gradient[season] + design.support.pseudo_count) / values[season];
        }
        total.is_finite().then_some(total)
    }
}

impl Design {
    pub(super) fn coefficients(&self) -> Range<usize> {
        let first = usize::from(self.estimates_discount);
        first..first + self.columns.len()
    }

    pub(super) fn seasons(&self) -> Range<usize> {
        self.coefficients().end..self.coefficients().end + self.blank.seasonal.len()
    }

    pub(super) fn has_effects(&self) -> bool {
        self.seasons().end > self.coefficients().start
    }

    pub(super) fn has_more_than_a_discount(&self) -> bool {
        self.has_effects() || self.estimates_dispersion
    }

    /// What the season and the regressors multiply the mean by at step `t`.
    #[inline]
    pub(super) fn effect(&self, values: &[f64], t: usize) -> f64 {
        let (coefficients, shares) = (&values[self.coefficients()], &values[self.seasons()]);
        let season = t.checked_rem(shares.len()).map_or(1.0, |k| shares[k] * self.seen);
        if coefficients.is_empty() {
            return season;
        }
        season * coefficients.iter().zip(&self.columns).map(|(b, x)| b * x[t]).sum::<f64>().exp()
    }

    pub(super) fn discount(&self, values: &[f64]) -> f64 {
        if self.estimates_discount { (1.0 + values[0]).recip() } else { self.blank.discount }
    }

    pub(super) fn dispersion(&self, values: &[f64]) -> f64 {
        if self.estimates_dispersion { values[self.seasons().end] } else { self.blank.dispersion }
    }

    /// The values as a user reads them: the discount, the coefficients and the seasonal factors.
    pub(super) fn natural(&self, values: &[f64]) -> Vec<f64> {
        let mut natural = values.to_vec();
        if self.estimates_discount {
            natural[0] = self.discount(values);
        }
        natural[self.seasons()].iter_mut().for_each(|share| *share *= self.seen);
        natural
    }

    pub(super) fn model(&self, values: &[f64]) -> Model {
        let (mut model, natural) = (self.blank.clone(), self.natural(values));
        (model.discount, model.dispersion) = (self.discount(values), self.dispersion(values));
        let pairs = model.coefficients.iter_mut().zip(&natural[self.coefficients()]);
        pairs.for_each(|(coefficient, &value)| coefficient.value = value);
        model
            .seasonal
            .iter_mut()
            .zip(&natural[self.seasons()])
            .for_each(|(blank, factor)| *blank *= factor);
        model
    }

    /// Filters at `values`, showing `visit` each step between the beliefs on either side of its
    /// count. `None` if they are infeasible.
    #[inline]
    pub(super) fn forward(
        &self,
        values: &[f64],
        mut visit: impl FnMut(&Belief, &Step, &Belief),
    ) -> Option<f64> {
        let discount = Some(self.discount(values)).filter(|&discount| discount > 0.0)?;
        let (mut belief, mut total, dispersion) =
            (Belief::at_start(&self.blank), 0.0, self.dispersion(values));
        for (t, mut step) in self.steps.iter().copied().enumerate() {
            step.multiplier *= self.effect(values, t);
            step.dispersion = dispersion;
            if !(MULTIPLIERS.contains(&step.multiplier) || step.count.is_nan()) {
                return None;
            }
            let before = belief.discounted(step.discount(discount));
            total += belief.update(discount, &step).unwrap_or(0.0);
            visit(&before, &step, &belief);
        }
        total.is_finite().then_some(total)
    }
}
