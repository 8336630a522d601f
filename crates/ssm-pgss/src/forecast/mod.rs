//! The distribution of future counts.

mod contour;
mod generating_function;
mod prediction;

pub use prediction::Prediction;

use std::sync::Arc;

use ndarray::{Array1, Array2};
use ssm_core::distribution::Distribution;
use ssm_core::internal::{allocate, check, parallel};
use ssm_core::rand::{Rng, RngCore};
use ssm_core::{Error, Result};

use crate::filter::Track;
use crate::step::Position;
use crate::{Horizon, Model};
use generating_function::{Ahead, GeneratingFunction};

/// The exact distribution of the count at each of the next steps, with no simulation.
///
/// Index 0 is one step ahead. Under steady conditions the mean never changes, the variance grows
/// without limit, and the probability of zero tends to 1 (Irie and Aktekin 2025).
/// [`collapse`](Self::collapse) says when that begins to matter.
///
/// Negative binomial counts have an exact mean, variance and paths, and an exact distribution one step
/// ahead or at a discount of 1. Otherwise theirs is the beta negative binomial with those moments. A
/// season that the fit never saw has NaN for every summary.
///
/// Moments take a fixed time for each step. Any other summary takes time in proportion to the
/// steps ahead, so over the whole horizon to its square.
///
/// ```
/// use ssm_pgss::{Model, random::stream, statistics::WeightedSample};
///
/// let forecast = Model::new(0.6)?.forecast(&[9.0, 14.0, 11.0, 12.0], 60)?;
/// assert_eq!(forecast.mean()?[0], forecast.mean()?[59]);
/// assert!(forecast.probability_of_zero()?[59] > 0.2);
/// assert!(forecast.collapse(0.95)?.is_some());
///
/// let totals = WeightedSample::unweighted(forecast.sample_totals(1000, &mut stream(1, 0))?)?;
/// assert!(totals.quantile(0.95)? > 1000.0);
/// # Ok::<(), ssm_pgss::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Forecast {
    /// The future under each discount, after the log of its probability. There is at least one.
    parts: Arc<[(f64, GeneratingFunction)]>,
}

impl Forecast {
    pub(crate) fn new(
        model: &Model,
        position: Position,
        horizon: &Horizon,
        tracks: impl IntoIterator<Item = (f64, Track)>,
    ) -> Result<Self> {
        let steps = position.ahead(model, horizon)?;
        let part = |(ln_weight, track)| {
            Ok((ln_weight, GeneratingFunction::new(&track, position.steps, &steps)?))
        };
        Ok(Self { parts: tracks.into_iter().map(part).collect::<Result<_>>()? })
    }

    /// The number of steps.
    pub fn horizon(&self) -> usize {
        self.parts[0].1.horizon()
    }

    /// The whole distribution `index + 1` steps ahead.
    ///
    /// # Errors
    /// If `index` is not below the horizon, or is in a season that the fit never saw.
    pub fn distribution(&self, index: usize) -> Result<Prediction> {
        check::count("index", index, 0, self.horizon() - 1)?;
        if self.moments(index).0.is_nan() {
            return Err(Error::undefined("the forecast", "the fit saw no count in this season"));
        }
        Ok(Prediction { forecast: self.clone(), index })
    }

    /// The mean at each step.
    ///
    /// # Errors
    /// None at present: a forecast that would overflow is refused when it is made.
    pub fn mean(&self) -> Result<Array1<f64>> {
        Ok((0..self.horizon()).map(|index| self.moments(index).0).collect())
    }

    /// The variance at each step.
    ///
    /// # Errors
    /// As for [`mean`](Self::mean).
    pub fn variance(&self) -> Result<Array1<f64>> {
        Ok((0..self.horizon()).map(|index| self.moments(index).1).collect())
    }

    /// The probability that the count is zero, at each step.
    ///
    /// # Errors
    /// As for [`mean`](Self::mean).
    pub fn probability_of_zero(&self) -> Result<Array1<f64>> {
        self.at_each_step(&|law| Ok(law.density(0.0)))
    }

    /// The quantile `p` at each step.
    ///
    /// # Errors
    /// If `p` is not from 0 to 1.
    pub fn quantile(&self, p: f64) -> Result<Array1<f64>> {
        check::probability("the probability", p)?;
        self.at_each_step(&|law| law.quantile(p))
    }

    /// The lower and the upper ends of the equal-tailed interval at each step. It covers at least
    /// `level`.
    ///
    /// # Errors
    /// If `level` is not strictly between 0 and 1.
    pub fn interval(&self, level: f64) -> Result<(Array1<f64>, Array1<f64>)> {
        let tail = 0.5 * (1.0 - check::level(level)?);
        Ok((self.quantile(tail)?, self.at_each_step(&|law| law.upper_quantile(tail))?))
    }

    /// The index of the first step whose interval is shaped by the collapse toward zero, if any.
    ///
    /// That is where zero holds more than the interval's lower tail, and its odds are twice what
    /// they would be if the rate had not drifted since the first step. A series that is simply
    /// sparse has not collapsed.
    ///
    /// # Errors
    /// If `level` is not strictly between 0 and 1.
    pub fn collapse(&self, level: f64) -> Result<Option<usize>> {
        let tail = 0.5 * (1.0 - check::level(level)?);
        let has_collapsed = |&index: &usize| {
            let [mut zero, mut more, mut steady_zero, mut steady_more] = [0.0; 4];
            for (ln_weight, future) in self.parts.iter() {
                let (weight, law) = (ln_weight.exp(), future.ahead(index));
                if law.is_scattered() {
                    return false;
                }
                let size = future.steady_size();
                let steady = size * (law.mean() / size).ln_1p();
                let surprise = law.surprise_of_zero().value();
                zero += weight * (-surprise).exp();
                more -= weight * (-surprise).exp_m1();
                steady_zero += weight * (-steady).exp();
                steady_more -= weight * (-steady).exp_m1();
            }
            zero > tail && zero * steady_more > 2.0 * more * steady_zero
        };
        Ok((0..self.horizon()).find(has_collapsed))
    }

    /// What a reader of the intervals at `level` should know, in plain words.
    ///
    /// # Errors
    /// If `level` is not strictly between 0 and 1.
    pub fn warnings(&self, level: f64) -> Result<Vec<String>> {
        let Some(index) = self.collapse(level)? else { return Ok(Vec::new()) };
        let is_open = |&index: &usize| self.moments(index).0 > 0.0;
        let last = (index..self.horizon()).rfind(is_open).unwrap_or(index);
        let chance = 100.0 * self.distribution(last)?.density(0.0);
        let cause = match index {
            0 => "so little is known of the rate that the intervals reflect this model's collapse"
                .into(),
            _ => format!(
                "from step {} the intervals reflect this model's long-run collapse",
                index + 1
            ),
        };
        Ok(vec![format!(
            "{cause} toward zero more than the data: by step {} it gives a zero count a \
             {chance:.0}% chance; the mean is not affected",
            last + 1
        )])
    }

    /// Independent draws of all the counts over the horizon, one path in each column.
    ///
    /// # Errors
    /// If `draws` is zero or too large for memory.
    pub fn sample_paths(
        &self,
        draws: usize,
        mut rng: &mut (impl Rng + ?Sized),
    ) -> Result<Array2<f64>> {
        check::positive("draws", draws as f64)?;
        let mut counts = allocate::room("draws", draws, self.horizon())?;
        for _ in 0..draws {
            counts.extend(self.draw_part(&mut rng).path(&mut rng));
        }
        Ok(allocate::matrix(counts, self.horizon())?.reversed_axes())
    }

    /// Independent draws of the total count over the horizon. The steps are correlated, so its
    /// spread is wider than their own intervals suggest.
    ///
    /// # Errors
    /// If `draws` is zero or too large for memory.
    pub fn sample_totals(
        &self,
        draws: usize,
        mut rng: &mut (impl Rng + ?Sized),
    ) -> Result<Array1<f64>> {
        check::positive("draws", draws as f64)?;
        let mut totals: Vec<f64> = allocate::room("draws", draws, 1)?;
        totals.extend((0..draws).map(|_| {
            self.draw_part(&mut rng).path(&mut rng).filter(|count| !count.is_nan()).sum::<f64>()
        }));
        Ok(totals.into())
    }

    fn at_each_step(
        &self,
        summary: &(dyn Fn(Prediction) -> Result<f64> + Sync),
    ) -> Result<Array1<f64>> {
        let at = |index| self.distribution(index).map_or(Ok(f64::NAN), summary);
        parallel::map((0..self.horizon()).collect(), at).into_iter().collect()
    }

    fn laws(&self, index: usize) -> impl Iterator<Item = (f64, Ahead<'_>)> {
        self.parts.iter().map(move |(ln_weight, future)| (*ln_weight, future.ahead(index)))
    }

    /// The mean and the variance at one step.
    fn moments(&self, index: usize) -> (f64, f64) {
        let average = |value: &dyn Fn(Ahead) -> f64| -> f64 {
            self.laws(index).map(|(ln_weight, law)| ln_weight.exp() * value(law)).sum()
        };
        let mean = average(&|law| law.mean());
        (mean, average(&|law| law.variance() + (law.mean() - mean).powi(2)))
    }

    fn draw_part(&self, rng: &mut dyn RngCore) -> &GeneratingFunction {
        let mut left: f64 = rng.random();
        let chosen = self.parts.iter().find(|(ln_weight, _)| {
            left -= ln_weight.exp();
            left < 0.0
        });
        &chosen.unwrap_or(&self.parts[0]).1
    }
}
