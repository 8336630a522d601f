//! Choosing between Poisson and negative binomial counts.

use std::fmt;

use ssm_core::{Candidate, Comparison, FitStatus, Result};

use super::{Fit, PoissonGamma};
use crate::Counts;

/// The negative binomial must be this much lower in AIC, since more of the Poisson model is exact.
pub(super) const DECISIVE: f64 = 10.0;

/// The outcome of [`PoissonGamma::select_family`]. `Display` prints the table and the choice.
#[derive(Clone, Debug)]
pub struct Selection {
    chosen: Fit,
    comparison: Comparison,
}

impl Selection {
    /// The chosen fit.
    pub fn chosen(&self) -> &Fit {
        &self.chosen
    }

    /// The chosen fit, by value.
    pub fn into_chosen(self) -> Fit {
        self.chosen
    }

    /// The Poisson fit, and then the negative binomial one unless the counts are constant, or show
    /// no overdispersion at all.
    pub fn comparison(&self) -> &Comparison {
        &self.comparison
    }
}

impl fmt::Display for Selection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}chosen: {}", self.comparison, self.chosen.summary.model)
    }
}

impl PoissonGamma {
    /// Fits Poisson and [negative binomial](Self::negative_binomial) counts, and takes the second if
    /// its AIC is lower by more than 10. Use it for counts that may be overdispersed.
    ///
    /// ```
    /// let orders = [0.0, 44.0, 0.0, 0.0, 0.0, 35.0, 0.0, 0.0, 38.0, 45.0, 0.0, 0.0, 16.0, 0.0, 0.0, 0.0];
    /// let fit = ssm_pgss::PoissonGamma::new().select_family(&orders.repeat(3))?.into_chosen();
    /// assert!(fit.model().dispersion() > 1.0);
    /// assert!((fit.forecast(1)?.mean()?[0] - 11.125).abs() < 1e-6);
    /// # Ok::<(), ssm_pgss::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`fit`](Self::fit).
    pub fn select_family<'a>(&self, data: impl Into<Counts<'a>>) -> Result<Selection> {
        let data = data.into();
        let poisson = Self { has_dispersion: false, ..self.clone() }.fit(&data)?;
        let mut candidates =
            vec![Candidate::new(&poisson.summary.model, Ok(poisson.summary.clone()))];
        if poisson.status() == FitStatus::Exact || is_plainly_poisson(&poisson, &data)? {
            return Ok(Selection { chosen: poisson, comparison: Comparison::new(candidates)? });
        }
        let scattered = self.clone().negative_binomial();
        let other = scattered.fit(&data);
        let summary = other.as_ref().map(|fit| fit.summary.clone()).map_err(Clone::clone);
        candidates.push(Candidate::new(scattered.to_string(), summary));
        // A fit that had to drop its effects reports no AIC, but the two still compare.
        let aic = |fit: &Fit| 2.0 * (fit.summary.free_parameters as f64 - fit.log_likelihood());
        let chosen = other.ok().filter(|fit| match fit.summary.estimate("dispersion") {
            Some(_) => aic(fit) < aic(&poisson) - DECISIVE,
            // It was held, on evidence as strong.
            None => fit.model().dispersion() > 0.0 && poisson.summary.free_parameters == 0,
        });
        Ok(Selection {
            chosen: chosen.unwrap_or(poisson),
            comparison: Comparison::new(candidates)?,
        })
    }
}

/// Whether the counts scatter so little that the second fit would be a waste of time. To be decisive
/// it would need an index about 3.5 standard errors above 1.
fn is_plainly_poisson(fit: &Fit, data: &Counts) -> Result<bool> {
    let mut steps = Vec::new();
    fit.model().run(data, |_, step, _| {
        steps.extend((!step.count.is_nan()).then_some((step.count, step.multiplier)));
    })?;
    Ok(fit.aic().is_some() && dispersion_index(&steps).0 < 1.0 + (3.0 / steps.len() as f64).sqrt())
}

/// The variance over the mean, from the changes between counts, and the mean rate. Each of the `steps` is
/// a count and its multiplier. At a steady rate, the index is about 1 + dispersion × rate.
pub(super) fn dispersion_index(steps: &[(f64, f64)]) -> (f64, f64) {
    let (count, exposure) = steps.iter().fold((0.0, 0.0), |sum, it| (sum.0 + it.0, sum.1 + it.1));
    let rate = count / exposure;
    let scatter = |pair: &[(f64, f64)]| {
        let change = pair[1].0 / pair[1].1 - pair[0].0 / pair[0].1;
        change * change / (rate / pair[0].1 + rate / pair[1].1)
    };
    (steps.windows(2).map(scatter).sum::<f64>() / (steps.len() as f64 - 1.0), rate)
}
