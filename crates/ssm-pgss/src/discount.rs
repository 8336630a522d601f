//! Learning the discount along with the rate.

use ndarray::Array1;
use ssm_core::internal::check;
use ssm_core::statistics::WeightedSample;
use ssm_core::{PseudoResidual, Result, Series};

use crate::belief::Belief;
use crate::filter::Track;
use crate::model::check_discount;
use crate::one_step::mix;
use crate::step::{Position, Step};
use crate::{Counts, Forecast, Horizon, Model, Observation};

/// The number of discounts on the default grid.
const DEFAULT_POINTS: u32 = 100;
/// With this much probability at an end of the grid, the discount may well lie beyond it.
const MUCH_AT_AN_END: f64 = 0.25;

/// A filter for each discount on a grid, with the posterior probability of each.
///
/// It needs no fit, and its forecasts carry the doubt about the discount. Like a
/// [`Filter`](crate::Filter), it can be saved and resumed, and a call that returns an error leaves
/// it unchanged.
///
/// ```
/// use ssm_pgss::{DiscountPosterior, Model};
///
/// let mut live = DiscountPosterior::uniform(Model::new(1.0)?);
/// live.update_all(&[3.0, 5.0, 4.0, 9.0, 14.0, 12.0, 21.0, 27.0, 19.0, 11.0])?;
/// assert!(live.discounts()?.interval(0.95)?.1 < 0.8);
/// assert!(live.forecast(1)?.interval(0.9)?.1[0] > 20.0);
/// # Ok::<(), ssm_pgss::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct DiscountPosterior {
    pub(crate) model: Model,
    pub(crate) position: Position,
    pub(crate) prior: Vec<f64>,
    pub(crate) tracks: Vec<Track>,
    /// Where a step is worked out, so that one that fails changes nothing.
    spare: Vec<Track>,
}

impl DiscountPosterior {
    /// Gives the discounts 0.01, 0.02, …, 1 the same prior probability. The start, the seasonal and
    /// the coefficients are those of `model`, whose own discount is not used.
    pub fn uniform(model: Model) -> Self {
        let points = f64::from(DEFAULT_POINTS);
        let discounts: Vec<f64> = (1..=DEFAULT_POINTS).map(|k| f64::from(k) / points).collect();
        Self::unchecked(model, &discounts, vec![points.recip(); discounts.len()])
    }

    /// As [`uniform`](Self::uniform), for these discounts and their prior probabilities.
    ///
    /// # Errors
    /// If a discount is not above 0 and at most 1, or there is not one probability for each, or
    /// those do not sum to 1.
    pub fn new<'a, 'b>(
        model: Model,
        discounts: impl Into<Series<'a>>,
        probabilities: impl Into<Series<'b>>,
    ) -> Result<Self> {
        let (discounts, mut prior) = (discounts.into(), probabilities.into().values().to_vec());
        for (index, &discount) in discounts.values().iter().enumerate() {
            check_discount(&format!("discounts[{index}]"), discount)?;
        }
        check::size("the number of probabilities", discounts.values().len(), prior.len())?;
        check::simplex("probabilities", &mut prior)?;
        Ok(Self::unchecked(model, discounts.values(), prior))
    }

    fn unchecked(model: Model, discounts: &[f64], prior: Vec<f64>) -> Self {
        let start = Track::at_start(&model);
        let tracks = discounts.iter().map(|&discount| Track { discount, ..start }).collect();
        Self::resume(model, Position::default(), prior, tracks)
    }

    pub(crate) fn resume(
        model: Model,
        position: Position,
        prior: Vec<f64>,
        tracks: Vec<Track>,
    ) -> Self {
        Self { model, position, prior, spare: tracks.clone(), tracks }
    }

    /// As [`Filter::update`](crate::Filter::update), with the score averaged over the discounts.
    ///
    /// # Errors
    /// As for [`Filter::update`](crate::Filter::update).
    pub fn update<'a>(&mut self, observation: impl Into<Observation<'a>>) -> Result<f64> {
        let (mut position, before) = (self.position, self.log_likelihood());
        let step = position.advance(&self.model, &observation.into())?;
        let outcome = advance(&mut self.spare, self.position.steps, &step);
        self.settle(position, outcome).map(|()| self.log_likelihood() - before)
    }

    /// Takes in many counts. Returns their log-probability given the earlier ones.
    ///
    /// # Errors
    /// As for [`Filter::update_all`](crate::Filter::update_all).
    pub fn update_all<'a>(&mut self, data: impl Into<Counts<'a>>) -> Result<f64> {
        let (mut position, before) = (self.position, self.log_likelihood());
        let outcome = position
            .walk(&self.model, &data.into(), |index, step| advance(&mut self.spare, index, &step));
        self.settle(position, outcome).map(|()| self.log_likelihood() - before)
    }

    /// Keeps the work in `spare` if it succeeded, and otherwise undoes it.
    fn settle(&mut self, position: Position, outcome: Result<()>) -> Result<()> {
        if outcome.is_ok() {
            self.position = position;
            self.tracks.copy_from_slice(&self.spare);
        } else {
            self.spare.copy_from_slice(&self.tracks);
        }
        outcome
    }

    /// As [`Filter::residual`](crate::Filter::residual), averaged over the discounts.
    ///
    /// # Errors
    /// As for [`Filter::update`](crate::Filter::update).
    pub fn residual<'a>(&self, observation: impl Into<Observation<'a>>) -> Result<PseudoResidual> {
        let step = { self.position }.advance(&self.model, &observation.into())?;
        if step.count.is_nan() || self.is_diffuse() {
            return Ok(PseudoResidual::MISSING);
        }
        let split = |track: Track| track.before(&step).predict(&step).split(step.count);
        Ok(mix(self.weighted().map(|(ln_weight, track)| (ln_weight, split(track)))).into())
    }

    /// [`update`](Self::update), returning the forecast pseudo-residual of `observation`.
    ///
    /// # Errors
    /// As for [`Filter::update`](crate::Filter::update).
    pub fn monitor<'a>(
        &mut self,
        observation: impl Into<Observation<'a>>,
    ) -> Result<PseudoResidual> {
        let observation = observation.into();
        let residual = self.residual(observation)?;
        self.update(observation).map(|_| residual)
    }

    /// The forecast for the next steps, averaged over the discounts. Those with a probability
    /// below 2e-16 are left out.
    ///
    /// # Errors
    /// As for [`Filter::forecast`](crate::Filter::forecast).
    pub fn forecast<'a>(&self, horizon: impl Into<Horizon<'a>>) -> Result<Forecast> {
        let possible = self.weighted().filter(|(ln_weight, _)| ln_weight.exp() > f64::EPSILON);
        Forecast::new(&self.model, self.position, &horizon.into(), possible)
    }

    /// The discounts on the grid.
    pub fn grid(&self) -> Array1<f64> {
        self.tracks.iter().map(|track| track.discount).collect()
    }

    /// The posterior probability of each of them.
    pub fn probabilities(&self) -> Array1<f64> {
        self.weighted().map(|(ln_weight, _)| ln_weight.exp()).collect()
    }

    /// The posterior of the discount, for its quantiles and intervals.
    ///
    /// # Errors
    /// None at present.
    pub fn discounts(&self) -> Result<WeightedSample> {
        WeightedSample::new(self.grid(), self.probabilities())
    }

    /// The mean of the rate at the latest step, as for [`Filter::mean`](crate::Filter::mean).
    pub fn mean(&self) -> f64 {
        self.weighted().map(|(ln_weight, track)| ln_weight.exp() * track.belief.mean()).sum()
    }

    /// The variance of that rate.
    pub fn variance(&self) -> f64 {
        let mean = self.mean();
        let spread = |belief: Belief| {
            belief.widened(self.model.dispersion).variance() + (belief.mean() - mean).powi(2)
        };
        let possible = self.weighted().filter(|(ln_weight, _)| ln_weight.exp() > f64::EPSILON);
        possible.map(|(ln_weight, track)| ln_weight.exp() * spread(track.belief)).sum()
    }

    /// Whether a diffuse start is still waiting for a count above zero.
    pub fn is_diffuse(&self) -> bool {
        self.tracks[0].belief.is_diffuse()
    }

    /// The log-probability of everything taken in, averaged over the prior of the discount.
    pub fn log_likelihood(&self) -> f64 {
        let joint = || self.prior.iter().zip(&self.tracks).filter(|(prior, _)| **prior > 0.0);
        let peak = joint().map(|(_, track)| track.log_likelihood).fold(f64::MIN, f64::max);
        let sum: f64 = joint().map(|(p, track)| p * (track.log_likelihood - peak).exp()).sum();
        peak + (sum / self.prior.iter().sum::<f64>()).ln()
    }

    /// In plain words, whether the posterior is piled against an end of the grid.
    pub fn warnings(&self) -> Vec<String> {
        let (grid, probabilities) = (self.grid(), self.probabilities());
        let (least, greatest) = grid.fold((1.0, 0.0), |(a, b), &x| (x.min(a), x.max(b)));
        let is_piled = |&(index, &discount): &(usize, &f64)| {
            let is_end = discount == least || (discount == greatest && greatest < 1.0);
            is_end && probabilities[index] > MUCH_AT_AN_END.max(2.0 * self.prior[index])
        };
        let warning = |(index, discount)| {
            let share = 100.0 * probabilities[index];
            format!("{share:.0}% of the posterior is at the end of the grid, {discount}; widen it")
        };
        grid.iter().enumerate().filter(is_piled).map(warning).collect()
    }

    /// The model that gives the start, the seasonal and the coefficients.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The number of steps taken, missing ones included.
    pub fn steps(&self) -> usize {
        self.position.steps
    }

    /// The number of counts that were not missing, and had some exposure.
    pub fn observations(&self) -> usize {
        self.position.observations
    }

    /// Each track, after the log of its posterior probability.
    fn weighted(&self) -> impl Iterator<Item = (f64, Track)> {
        let total = self.log_likelihood();
        let pairs = self.prior.iter().zip(&self.tracks);
        pairs.map(move |(prior, track)| (prior.ln() + (track.log_likelihood - total), *track))
    }
}

fn advance(tracks: &mut [Track], index: usize, step: &Step) -> Result<()> {
    tracks.iter_mut().try_for_each(|track| track.after(index, step).map(|(next, _)| *track = next))
}
