//! Checking a fit against replicated records: section 4 of Kim and Seo (2020).

use ndarray::{Array1, aview1};
use ssm_core::internal::check;
use ssm_core::rand::Rng;
use ssm_core::rand_distr::Exp1;
use ssm_core::special::digamma;
use ssm_core::statistics::WeightedSample;
use ssm_core::{Error, Result};

use crate::{Model, Posterior};

/// What the observed records would look like if they were drawn again from the posterior.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Replicates {
    /// The exact mean of each record.
    pub means: Array1<f64>,
    /// The lower end of each one's equal-tailed band.
    pub lower: Array1<f64>,
    /// The upper end.
    pub upper: Array1<f64>,
    /// Of those means with the observed records. It does not depend on the prior, and is high for
    /// almost any records, since both fall.
    pub correlation: f64,
    /// [`Model::weighted_mean_squared_error`] at the posterior means of the location and the scale.
    pub weighted_mean_squared_error: f64,
}

impl Posterior {
    /// Replicates the records `draws` times, for bands of this `level`.
    ///
    /// # Errors
    /// If only a summary of the records is known; if there are too few for σ to have a mean; if
    /// `level` is not strictly between 0 and 1; or as for [`sample`](Self::sample).
    pub fn replicate(
        &self,
        level: f64,
        draws: usize,
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<Replicates> {
        let (records, values) = (&self.records, self.records.known_values()?);
        check::level(level)?;
        if self.order <= 1.0 {
            let reason =
                "they have no means with two records under the matching prior; use another prior";
            return Err(Error::undefined("the replicates", reason));
        }
        let scale = self.scale().mean()?;
        let (share, ln_intensity) =
            (scale / records.spread, self.mean_scale_times_ln_intensity() * records.spread / scale);
        let gains = (1..=values.len()).map(|rank| share * (digamma(rank as f64) - ln_intensity));
        let means: Array1<f64> = gains.map(|gain| self.beyond_last(gain)).collect();

        let (pairs, mut bands) = (self.sample(draws, rng)?.pairs, Vec::new());
        let mut intensities = vec![0.0; draws];
        for _ in values {
            intensities.iter_mut().for_each(|intensity| *intensity += rng.sample::<f64, _>(Exp1));
            let replicated = pairs
                .iter()
                .zip(&intensities)
                .map(|((last, theta), own)| self.beyond_last((own / last).ln() / theta));
            bands
                .push(WeightedSample::unweighted(replicated.collect::<Vec<_>>())?.interval(level)?);
        }
        let [observed, expected] = [aview1(values), means.view()].map(|x| {
            let gaps = (&x - records.last) / records.spread;
            &gaps - gaps.sum() / values.len() as f64
        });
        let model = Model::new(ln_intensity + self.summary.last / share, scale, records.direction)?;
        Ok(Replicates {
            lower: bands.iter().map(|band| band.0).collect(),
            upper: bands.iter().map(|band| band.1).collect(),
            correlation: observed.dot(&expected)
                / (observed.dot(&observed) * expected.dot(&expected)).sqrt(),
            weighted_mean_squared_error: model.weighted_mean_squared_error(records)?,
            means,
        })
    }
}
