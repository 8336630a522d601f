//! The fit to data that are constant, or too few to tell states apart.

use ndarray::Array2;
use ssm_core::internal::estimate;
use ssm_core::internal::scant::{self, Extent};
use ssm_core::{FitStatus, FitSummary, Result};

use super::likelihood::Layout;
use super::{Fit, Specification};
use crate::emission::{Estimable, Support, Weighted};
use crate::{Hmm, Sequences};

/// A series of zeros is given this much of a count, so that a later one is possible.
const NEUTRAL_COUNT: f64 = 1.0 / 3.0;

impl<E: Estimable> Specification<E> {
    /// A model whose states are all alike, if the data allow no more and the family has one.
    pub(super) fn fit_scant(&self, sequences: &Sequences) -> Result<Option<Fit<E>>> {
        let prototype = self.prototype()?;
        if prototype.dimension() > 1 {
            return Ok(None);
        }
        let mut values: Vec<f64> =
            sequences.rows().map(|row| row[0]).filter(|x| !x.is_nan()).collect();
        let extent = Extent::of(&values)?;
        if extent.count >= self.states.max(3) && !extent.is_constant() {
            return Ok(None);
        }
        let (mut weights, support) = (vec![1.0; values.len()], prototype.support());
        if support == Support::Counts && extent.most == 0.0 {
            values.push(1.0);
            weights.push(NEUTRAL_COUNT);
        }
        let sd = if extent.is_constant() { extent.negligible_sd() } else { extent.scale() };
        let pooled = match extent.least == extent.most && !support.is_discrete() {
            true => prototype.concentrated(extent.least, sd),
            false => prototype.initialize(Weighted::new(&values, &weights)),
        };
        let Some(pooled) = pooled else { return Ok(None) };

        let even = Array2::from_elem((self.states, self.states), 1.0 / self.states as f64);
        let model = Hmm::new(even.row(0).to_vec(), even, vec![pooled.clone(); self.states])?;
        let layout = Layout::new(&model, self.chain, &model.initial, &|_| false);
        let mut filter = model.into_filter();
        filter.update_all(sequences)?;
        let free = estimate::free_parameters(&pooled.parameters());
        let mut summary = FitSummary::new(
            self.to_string(),
            FitStatus::Exact,
            filter.log_likelihood(),
            free,
            extent.count,
        );
        summary.estimates = layout.natural.iter().map(estimate::to_estimate).collect();
        if !extent.is_constant() {
            extent.mark_too_few("tell states apart", &mut summary);
        } else if support.is_discrete() {
            let warning = format!(
                "all {} values are {}, so there are no regimes",
                extent.count, extent.least
            );
            scant::mark(&mut summary, FitStatus::Exact, warning);
        } else {
            extent.mark_exact(&mut summary);
        }
        Ok(Some(Fit { filter, summary, iterations: 0, outliers: Vec::new() }))
    }
}
