//! What a whole series says about the rate.

use ndarray::{Array1, Array2};

use ssm_core::internal::{allocate, check};
use ssm_core::rand::Rng;
use ssm_core::{Error, PseudoResiduals, Result};

use crate::belief::Belief;
use crate::filter::Track;
use crate::step::{Position, Step};
use crate::{Counts, Forecast, Horizon, Model, Posterior};

/// What the filter knew at each step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Filtered {
    /// The rate, given the counts up to and including that step.
    pub states: Posterior,
    /// The mean of the count, given those before it. NaN while the start is diffuse, and where a
    /// missing count has a missing exposure or regressor.
    pub predicted_means: Array1<f64>,
    /// The variance that goes with each of those means.
    pub predicted_variances: Array1<f64>,
    /// The log-probability of each count, given those before it. NaN if it is missing, or the
    /// start is still diffuse.
    pub log_scores: Array1<f64>,
    /// The sum of those scores.
    pub log_likelihood: f64,
}

/// What the whole series says about each step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Smoothed {
    /// The rate, given all the counts.
    pub states: Posterior,
    /// What the rate is multiplied by to give the mean count: the exposure, times the seasonal and
    /// regression effects. NaN where a missing count has a missing exposure or regressor.
    pub multipliers: Array1<f64>,
    /// The log-likelihood of the series.
    pub log_likelihood: f64,
}

impl Model {
    /// The log of the joint probability of the counts; under a diffuse start, of those after the
    /// first that is above zero. Memory does not grow with their length.
    ///
    /// # Errors
    /// If the counts are empty or all missing, or all zero under a diffuse start, and as for
    /// [`Filter::update_all`](crate::Filter::update_all).
    pub fn log_likelihood<'a>(&self, data: impl Into<Counts<'a>>) -> Result<f64> {
        Ok(self.run(&data.into(), |_, _, _| ())?.1.log_likelihood)
    }

    /// The conjugate filter. For counts that arrive one by one, see
    /// [`into_filter`](Self::into_filter).
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood).
    pub fn filter<'a>(&self, data: impl Into<Counts<'a>>) -> Result<Filtered> {
        let [mut means, mut variances, mut predicted, mut spreads, mut scores] =
            [const { Vec::new() }; 5];
        let (_, end) = self.run(&data.into(), |track, step, score| {
            let before = track.before(step);
            let (law, after) = (before.predict(step), before.given(step));
            predicted.push(if before.is_diffuse() { f64::NAN } else { law.mean() });
            spreads.push(if before.is_diffuse() { f64::NAN } else { law.variance() });
            means.push(after.mean());
            variances.push(after.widened(self.dispersion).variance());
            scores.push(score.unwrap_or(f64::NAN));
        })?;
        Ok(Filtered {
            states: Posterior { means, variances },
            predicted_means: predicted.into(),
            predicted_variances: spreads.into(),
            log_scores: scores.into(),
            log_likelihood: end.log_likelihood,
        })
    }

    /// The mean and the variance of the rate at each step, given all the counts. They are exact for
    /// Poisson counts; for negative binomial ones each filtered law is first taken to be gamma.
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood).
    pub fn smooth<'a>(&self, data: impl Into<Counts<'a>>) -> Result<Smoothed> {
        let history = self.history(&data.into())?;
        let means = history.backward(|discount, later, part| discount * later + part.mean());
        let variances =
            history.backward(|discount, later, part| discount * discount * later + part.variance());
        Ok(Smoothed {
            states: Posterior { means, variances },
            multipliers: history.multipliers.into(),
            log_likelihood: history.log_likelihood,
        })
    }

    /// Independent draws of the whole path of the rate given the data, one in each column. They are
    /// exact where [`smooth`](Self::smooth) is.
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood), and if `draws` is zero or too large for
    /// memory.
    pub fn sample_paths<'a>(
        &self,
        data: impl Into<Counts<'a>>,
        draws: usize,
        mut rng: &mut (impl Rng + ?Sized),
    ) -> Result<Array2<f64>> {
        let history = self.history(&data.into())?;
        check::positive("draws", draws as f64)?;
        let steps = history.parts.len();
        let mut paths = allocate::room("draws", draws, steps)?;
        paths.resize(draws * steps, 0.0);
        let mut paths = allocate::matrix(paths, draws)?;
        for mut path in paths.columns_mut() {
            let rates =
                history.backward(|discount, later, part| discount * later + part.sample(&mut rng));
            path.assign(&Array1::from(rates));
        }
        Ok(paths)
    }

    /// Where each count falls in its distribution given the earlier ones. Under a true model these
    /// are independent, once randomised. They are missing while the start is diffuse.
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood).
    pub fn forecast_residuals<'a>(&self, data: impl Into<Counts<'a>>) -> Result<PseudoResiduals> {
        let mut residuals = Vec::new();
        self.run(&data.into(), |track, step, _| residuals.push(track.residual(step)))?;
        Ok(residuals.into_iter().collect())
    }

    /// The forecast for the steps after `data`.
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood) and
    /// [`Filter::forecast`](crate::Filter::forecast).
    pub fn forecast<'a, 'b>(
        &self,
        data: impl Into<Counts<'a>>,
        horizon: impl Into<Horizon<'b>>,
    ) -> Result<Forecast> {
        let (position, track) = self.run(&data.into(), |_, _, _| ())?;
        Forecast::new(self, position, &horizon.into(), [(0.0, track)])
    }

    /// Filters `data`, showing `visit` each step with the track before it and its score.
    pub(crate) fn run(
        &self,
        data: &Counts,
        mut visit: impl FnMut(&Track, &Step, Option<f64>),
    ) -> Result<(Position, Track)> {
        let (mut position, mut track) = (Position::default(), Track::at_start(self));
        position.walk(self, data, |index, step| {
            let (next, score) = track.after(index, &step)?;
            visit(&track, &step, score);
            track = next;
            Ok(())
        })?;
        if position.observations == 0 {
            return Err(Error::too_few(1, 0));
        }
        track.belief.check_proper("the rate")?;
        Ok((position, track))
    }

    fn history(&self, data: &Counts) -> Result<History> {
        let (mut parts, mut multipliers) = (Vec::new(), Vec::new());
        let (_, end) = self.run(data, |track, step, _| {
            let discount = step.discount(self.discount);
            if !multipliers.is_empty() {
                parts.push((discount, track.belief.widened(self.dispersion).forgotten(discount)));
            }
            multipliers.push(step.multiplier);
        })?;
        parts.push((0.0, end.belief.widened(self.dispersion)));
        Ok(History { parts, multipliers, log_likelihood: end.log_likelihood })
    }
}

/// The rate at each step as a discount times the next one, plus an independent gamma part.
struct History {
    parts: Vec<(f64, Belief)>,
    multipliers: Vec<f64>,
    log_likelihood: f64,
}

impl History {
    /// A value at each step, which `earlier` makes from the discount, the next value and the part.
    fn backward(&self, mut earlier: impl FnMut(f64, f64, &Belief) -> f64) -> Vec<f64> {
        let (mut values, mut later) = (vec![0.0; self.parts.len()], 0.0);
        for (value, (discount, part)) in values.iter_mut().zip(&self.parts).rev() {
            // A step that forgets nothing leaves the rate as it was, even from a diffuse start.
            later = if *discount == 1.0 { later } else { earlier(*discount, later, part) };
            *value = later;
        }
        values
    }
}
