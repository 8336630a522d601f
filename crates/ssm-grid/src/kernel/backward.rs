//! One step of the smoother: equation 6 of Kitagawa (2024).

use ssm_core::Result;

use super::FLOOR;
use super::cells::Cells;
use super::engine::Collecting;
use super::propagator::{Propagator, Side};
use super::step_function::StepFunction;
use super::vector::{greatest, rescale, vectorized};

/// Smoothing only shares probability out among earlier cells, so what it drops never grows back.
const NEGLIGIBLE: f64 = 1e-40;

#[derive(Default)]
pub(super) struct Backward {
    /// The smoothed probability of each cell over the predicted one, divided by `scale`.
    ratios: StepFunction,
    scale: f64,
    collecting: Collecting,
    spare: Cells,
}

impl Backward {
    /// Takes in the later of two steps. Each smoothed patch lies within its predicted one.
    pub(super) fn weigh(
        &mut self,
        smoothed: &StepFunction,
        predicted: &StepFunction,
        collecting: Collecting,
    ) {
        self.ratios.assign(smoothed, smoothed.windows());
        for (ratios, predicted) in self.ratios.0.iter_mut().zip(&predicted.0) {
            let predicted = predicted.on(ratios.span());
            let pairs = ratios.values.iter_mut().zip(predicted);
            vectorized(
                #[inline(always)]
                || pairs.for_each(|(ratio, &p)| *ratio /= if p > FLOOR { p } else { FLOOR }),
            );
        }
        let scale = self.ratios.runs().map(|ratios| greatest(&ratios.values)).fold(0.0, f64::max);
        self.ratios.runs_mut().for_each(|ratios| rescale(&mut ratios.values, scale.recip()));
        (self.scale, self.collecting) = (scale, collecting);
    }

    /// The probability, given all the data, of being in each cell at the earlier step and then
    /// making one of the moves that `propagator` counts.
    pub(super) fn carry(
        &mut self,
        propagator: &mut dyn Propagator,
        step: usize,
        filtered: &StepFunction,
    ) -> Result<StepFunction> {
        let mut joint = StepFunction::default();
        joint.reset(filtered.windows());
        for (index, ratios) in self.ratios.runs_mut().enumerate() {
            joint.gather(index == 0, &mut self.spare, |earlier| {
                propagator.backward(step, ratios, earlier)
            })?;
        }
        for (joint, filtered) in joint.0.iter_mut().zip(&filtered.0) {
            for (side, end) in Side::BOTH.into_iter().zip(self.collecting) {
                let Some((end, ratio)) = end.map(|end| (end, self.ratios.get(end))) else {
                    continue;
                };
                for (cell, value) in filtered.span().cells().zip(&mut joint.values) {
                    *value += ratio * propagator.beyond(step, cell, side, end)?;
                }
            }
            let (pairs, scale) = (joint.values.iter_mut().zip(&filtered.values), self.scale);
            vectorized(
                #[inline(always)]
                || pairs.for_each(|(value, p)| *value = *value * scale * p),
            );
        }
        Ok(joint)
    }

    /// Drops the negligible ends and removes rounding from the sum. `None` if underflow has taken
    /// more than rounding could.
    pub(super) fn normalize(smoothed: &mut StepFunction) -> Option<()> {
        let total = smoothed.sum();
        for cells in smoothed.runs_mut() {
            cells.restrict(cells.span_where(|_, p| p >= NEGLIGIBLE));
            rescale(&mut cells.values, total.recip());
        }
        ((total - 1.0).abs() < 1e-3).then_some(())
    }
}
