//! Maximum likelihood, which has a closed form.

use std::fmt;

use ssm_core::distribution::{Distribution, Normal};
use ssm_core::{Error, Estimate, FitStatus, FitSummary, Fitted, Result};

use crate::model::Curvature;
use crate::{Direction, Model, Records};

/// The maximum-likelihood model. `Display` prints the estimates with their errors.
///
/// The estimates are `scale` (σ), `ln_shape`, `location`, and `shape` (λ) unless that overflows.
/// Their errors come from the Fisher information, and are too small for a few records; a
/// [`Posterior`](crate::Posterior) does better.
#[derive(Clone, Debug)]
pub struct Fit {
    pub(crate) model: Model,
    pub(crate) summary: FitSummary,
}

impl Records {
    /// The maximum-likelihood fit: σ = S/k, and λ = k exp(x_k/σ).
    ///
    /// # Errors
    /// If there are fewer than two records.
    pub fn fit(&self) -> Result<Fit> {
        let (summary, curvature) = (self.summary()?, Curvature::new(self.count as f64));
        let (k, scale) = (summary.count, self.spread / summary.count);
        let model = Model::new(k.ln() + k * summary.last, scale, self.direction)?;
        let side = if self.direction == Direction::Lower { "lower" } else { "upper" };
        let name = format!("exponentiated Gumbel {side} records");
        let mut report = FitSummary::new(
            name,
            FitStatus::Converged,
            k * (k.ln() - scale.ln() - 2.0),
            2,
            self.count,
        );

        let error = |square: f64| (square / (k * curvature.least)).sqrt();
        let (ln_shape, shape) = (model.ln_shape(), model.ln_shape().exp());
        let mut estimates = vec![
            ("scale", scale, scale * error(1.0)),
            ("location", model.location(), scale * error(curvature.q2(0.0))),
            ("ln_shape", ln_shape, error(curvature.q2(ln_shape))),
            ("shape", shape, shape * error(curvature.q2(ln_shape))),
        ];
        estimates.retain(|estimate| estimate.2.is_normal());
        report.estimates.extend(estimates.into_iter().map(|(name, value, error)| {
            let mut estimate = Estimate::new(name, value);
            estimate.standard_error = Some(error);
            estimate
        }));
        Ok(Fit { model, summary: report })
    }
}

impl Fit {
    /// The fitted model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    ssm_core::fit_accessors!(with no search);

    /// The Wald interval of the estimate `name`: its value, give or take so many standard errors.
    ///
    /// That of `shape` often reaches below zero. Prefer that of `ln_shape`, or a posterior interval.
    ///
    /// # Errors
    /// If there is no such estimate, or `level` is not strictly between 0 and 1.
    pub fn interval(&self, name: &str, level: f64) -> Result<(f64, f64)> {
        let found = self
            .summary
            .estimate(name)
            .and_then(|estimate| Some((estimate.value, estimate.standard_error?)));
        let reason = "the estimates are scale, location, ln_shape, and shape unless it overflows";
        let (value, error) =
            found.ok_or_else(|| Error::undefined(format!("the interval of {name}"), reason))?;
        Normal::new(value, error)?.interval(level)
    }
}

impl Fitted for Fit {
    fn summary(&self) -> &FitSummary {
        self.summary()
    }
}

impl fmt::Display for Fit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.summary.fmt(f)
    }
}
