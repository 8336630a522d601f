//! One step of the smoother: equation 6 of Kitagawa (2024).

use ssm_core::Result;

use super::FLOOR;
use super::cells::Cells;
use super::mover::Mover;
use super::vector::{greatest, rescale, sum, vectorized};

/// Smoothing only shares probability out among earlier cells, so what it drops never grows back.
const NEGLIGIBLE: f64 = 1e-40;

#[derive(Default)]
pub(super) struct Backward {
    /// The smoothed probability of each cell over the predicted one, divided by `scale`.
    ratios: Cells,
    scale: f64,
}

impl Backward {
    /// Takes in the later of two steps.
    pub(super) fn weigh(&mut self, smoothed: &Cells, predicted: &Cells) {
        self.ratios.assign(smoothed, smoothed.span());
        let ratios = &mut self.ratios.values;
        let pairs = ratios.iter_mut().zip(predicted.on(smoothed.span()));
        vectorized(
            #[inline(always)]
            || pairs.for_each(|(ratio, &p)| *ratio /= if p > FLOOR { p } else { FLOOR }),
        );
        self.scale = greatest(ratios);
        rescale(ratios, self.scale.recip());
    }

    /// The probability, given all the data, of being in each cell at the earlier step and then
    /// making one of the moves that `mover` counts.
    pub(super) fn carry(
        &mut self,
        mover: &mut dyn Mover,
        step: usize,
        filtered: &Cells,
    ) -> Result<Cells> {
        let mut joint = Cells::default();
        joint.reset(filtered.span());
        mover.backward(step, &mut self.ratios, &mut joint)?;
        let (pairs, scale) = (joint.values.iter_mut().zip(&filtered.values), self.scale);
        vectorized(
            #[inline(always)]
            || pairs.for_each(|(value, p)| *value = *value * scale * p),
        );
        Ok(joint)
    }

    /// Drops the negligible ends and removes rounding from the sum. `None` if underflow has taken
    /// more than rounding could.
    pub(super) fn normalize(smoothed: &mut Cells) -> Option<()> {
        smoothed.restrict(smoothed.span_where(|_, p| p >= NEGLIGIBLE));
        let total = sum(&smoothed.values);
        rescale(&mut smoothed.values, total.recip());
        ((total - 1.0).abs() < 1e-3).then_some(())
    }
}
