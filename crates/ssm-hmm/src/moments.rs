//! What a model implies for its observations in the long run.

use ndarray::Array1;
use ssm_core::distribution::{Distribution, Mixture, Normal};
use ssm_core::internal::allocate;
use ssm_core::{Error, Result};

use crate::Hmm;
use crate::emission::MultivariateNormal;
use crate::forecast::no_moment;

impl<E: Distribution + Clone> Hmm<E> {
    /// The distribution of one observation when the chain is stationary.
    ///
    /// # Errors
    /// As for [`stationary_distribution`](Self::stationary_distribution).
    pub fn marginal(&self) -> Result<Mixture<E>> {
        Mixture::new(self.stationary_distribution()?.to_vec(), self.emissions.clone())
    }

    /// The autocorrelation at lags 0 to `max_lag` when the chain is stationary, to set beside
    /// the sample's [`autocorrelation`](crate::statistics::autocorrelation).
    ///
    /// # Errors
    /// If the stationary distribution is not unique, or the variance is zero or infinite.
    pub fn autocorrelation(&self, max_lag: usize) -> Result<Array1<f64>> {
        let marginal = self.marginal()?;
        let variance = marginal.variance().ok_or_else(|| no_moment("variance"))?;
        if variance == 0.0 {
            return Err(Error::undefined("the autocorrelation", "the variance is zero"));
        }
        let weights = Array1::from(marginal.weights().to_vec());
        let means: Option<Array1<f64>> = self.emissions.iter().map(E::mean).collect();
        let mut scores = means.ok_or_else(|| no_moment("mean"))?;
        // Centring twice removes the rounding of a large common offset.
        for _ in 0..2 {
            scores -= weights.dot(&scores);
        }
        scores /= variance.sqrt();

        // The covariance at lag k is the sum over i of δ_i μ_i (Γ^k μ)_i, for centred means μ.
        let mut correlations = allocate::room("max_lag", max_lag, 1)?;
        correlations.push(1.0);
        let (weighted, mut ahead) = (&weights * &scores, scores);
        for _ in 0..max_lag {
            ahead = self.transition.dot(&ahead);
            correlations.push(weighted.dot(&ahead));
        }
        Ok(correlations.into())
    }
}

impl Hmm<MultivariateNormal> {
    /// The model that one component follows when the others are ignored. Use it on that column
    /// of the data for pseudo-residuals and autocorrelations.
    ///
    /// # Errors
    /// If there is no such component.
    pub fn component(&self, index: usize) -> Result<Hmm<Normal>> {
        let emissions = self.emissions.iter().map(|emission| emission.component(index));
        let (initial, transition) = (self.initial.clone(), self.transition.clone());
        Ok(Hmm { initial, transition, emissions: emissions.collect::<Result<_>>()? })
    }
}
