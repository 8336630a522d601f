//! The running sums that make up a Gaussian log-likelihood.

use std::f64::consts::TAU;

use super::regression::Outcome;

/// Variances are multiplied together while their product stays within this of 1, which saves a
/// logarithm at every step.
const RANGE: f64 = 1e100;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Totals {
    /// The values that could be predicted.
    pub(crate) predicted: usize,
    /// The values that went to fix the diffuse part of the start.
    pub(crate) diffuse: usize,
    /// The sum of the squared standardised innovations.
    pub(crate) squares: f64,
    /// The sum of the logs of the diffuse values' loadings.
    pub(crate) ln_pivots: f64,
    ln_variances: f64,
    product: f64,
}

impl Default for Totals {
    fn default() -> Self {
        Self {
            predicted: 0,
            diffuse: 0,
            squares: 0.0,
            ln_pivots: 0.0,
            ln_variances: 0.0,
            product: 1.0,
        }
    }
}

impl Totals {
    /// Totals that go on from a stored log-likelihood. Only it and the counts are meaningful.
    #[cfg(feature = "serde")]
    pub(crate) fn resume(predicted: usize, diffuse: usize, log_likelihood: f64) -> Self {
        let ln_variances = -2.0 * log_likelihood - predicted as f64 * TAU.ln();
        Self { predicted, diffuse, ln_variances, ..Self::default() }
    }

    /// Counts an outcome. A predicted one must have a positive variance.
    #[inline]
    pub(crate) fn add(&mut self, outcome: Outcome) {
        match outcome {
            Outcome::Diffuse { pivot } => {
                self.diffuse = self.diffuse.saturating_add(1);
                self.ln_pivots += pivot.abs().ln();
            }
            Outcome::Predicted { innovation, variance } => {
                self.predicted = self.predicted.saturating_add(1);
                self.squares += innovation / variance * innovation;
                let product = self.product * variance;
                if (RANGE.recip()..RANGE).contains(&product) {
                    self.product = product;
                } else {
                    self.add_ln_variance(self.product.ln() + variance.ln());
                    self.product = 1.0;
                }
            }
        }
    }

    pub(crate) fn add_ln_variance(&mut self, ln_variance: f64) {
        self.ln_variances += ln_variance;
    }

    /// The sum of the logs of the prediction variances.
    pub(crate) fn ln_variances(&self) -> f64 {
        self.ln_variances + self.product.ln()
    }

    pub(crate) fn log_likelihood(&self) -> f64 {
        -(self.predicted as f64 * TAU.ln() + self.ln_variances() + self.squares) / 2.0
            - self.ln_pivots
    }

    /// The factor on every variance that would fit best.
    pub(crate) fn best_scale(&self) -> f64 {
        self.squares / self.predicted as f64
    }

    /// Whether the prediction errors are no more than the rounding in data of this `magnitude`.
    pub(crate) fn is_exact_fit(&self, magnitude: f64) -> bool {
        let ln_typical_variance = self.ln_variances() / self.predicted as f64;
        (ln_typical_variance + self.best_scale().ln()) / 2.0 <= (1e-14 * magnitude).ln()
    }
}
