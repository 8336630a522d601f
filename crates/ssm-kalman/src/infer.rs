//! The likelihood, and the filter over a whole series.

use ndarray::Array2;
use ssm_core::internal::allocate;
use ssm_core::{Result, Series};

use crate::kernel::forward::{Forward, Observer, Update};
use crate::kernel::matrix::add_scaled;
use crate::kernel::regression::Outcome;
use crate::kernel::state::{Moments, State};
use crate::{Gaussians, LinearGaussian};

/// What the filter knew at each step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Filtered {
    /// The state, given the observations up to and including that step.
    pub states: Gaussians,
    /// The observation, given those before that step.
    pub predictions: Gaussians,
    /// Each prediction error over its standard deviation. With several series, each is also
    /// conditioned on those before it in its row. NaN if the value is missing, was known exactly,
    /// or went to fix a diffuse state.
    pub standardized_innovations: Array2<f64>,
    /// The steps at which a value went to fix a diffuse state.
    pub diffuse_steps: Vec<usize>,
    /// The log-likelihood of these steps.
    pub log_likelihood: f64,
}

impl LinearGaussian {
    /// The log of the joint density of the data. Memory does not grow with their length.
    ///
    /// Diffuse states are integrated out under a flat prior, so a diffuse step adds no 2π term.
    ///
    /// # Errors
    /// If the data are empty, all missing, infinite, of the wrong dimension or longer than the
    /// model; if they are fewer than the diffuse states, or do not determine a constant one; or if
    /// they contradict an exact equation.
    pub fn log_likelihood<'a>(&self, data: impl Into<Series<'a>>) -> Result<f64> {
        Ok(self.last_state(&self.checked(data)?)?.totals.log_likelihood())
    }

    /// The Kalman filter. For observations that arrive one by one, see
    /// [`into_filter`](Self::into_filter).
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood), except that states may stay undetermined.
    pub fn filter<'a>(&self, data: impl Into<Series<'a>>) -> Result<Filtered> {
        let series = self.checked(data)?;
        let mut recorder = Recorder::new(self, "the number of steps", series.steps())?;
        let mut state = State::initial(self);
        Forward::new(self).run(self, &mut state, (0, series.values()), Some(&mut recorder))?;
        recorder.record.finish(state.totals.log_likelihood())
    }

    /// The state after checked data, which must determine it.
    pub(crate) fn last_state(&self, series: &Series) -> Result<State> {
        let mut state = State::initial(self);
        Forward::new(self).run(self, &mut state, (0, series.values()), None)?;
        self.check_identified(&state).map(|()| state)
    }
}

/// A [`Filtered`] in the making.
pub(crate) struct Record {
    sizes: (usize, usize),
    pub(crate) states: [Vec<f64>; 2],
    pub(crate) predictions: [Vec<f64>; 2],
    pub(crate) innovations: Vec<f64>,
    diffuse_steps: Vec<usize>,
}

impl Record {
    pub(crate) fn new(states: usize, series: usize, name: &str, steps: usize) -> Result<Self> {
        let room = |size| allocate::room(name, steps, size);
        Ok(Self {
            sizes: (states, series),
            states: [room(states)?, room(states * states)?],
            predictions: [room(series)?, room(series * series)?],
            innovations: room(series)?,
            diffuse_steps: Vec::new(),
        })
    }

    pub(crate) fn finish(self, log_likelihood: f64) -> Result<Filtered> {
        let Self {
            sizes: (states, series),
            states: [means, covariances],
            predictions: [guesses, spreads],
            ..
        } = self;
        Ok(Filtered {
            states: Gaussians::new(means, covariances, states)?,
            predictions: Gaussians::new(guesses, spreads, series)?,
            standardized_innovations: allocate::matrix(self.innovations, series)?,
            diffuse_steps: self.diffuse_steps,
            log_likelihood,
        })
    }
}

pub(crate) struct Recorder<'a> {
    model: &'a LinearGaussian,
    moments: Moments,
    pub(crate) record: Record,
}

impl<'a> Recorder<'a> {
    pub(crate) fn new(model: &'a LinearGaussian, name: &str, steps: usize) -> Result<Self> {
        let record = Record::new(model.states(), model.dimension(), name, steps)?;
        Ok(Self { model, moments: Moments::default(), record })
    }
}

impl Observer for Recorder<'_> {
    fn predicted(&mut self, step: usize, state: &State) {
        let Self { model, moments, record } = self;
        state.project(model.design.at(step), moments);
        add_scaled(&mut moments.mean, 1.0, model.observation_intercept.at(step));
        add_scaled(&mut moments.covariance, 1.0, model.observation_covariance.at(step));
        record.predictions[0].extend(&moments.mean);
        record.predictions[1].extend(&moments.covariance);
        record.innovations.resize(record.predictions[0].len(), f64::NAN);
    }

    fn updated(&mut self, update: &Update) {
        let Record { innovations, diffuse_steps, sizes: (_, series), .. } = &mut self.record;
        let step = innovations.len() / *series - 1;
        match update.outcome {
            Outcome::Predicted { innovation, variance } if variance > 0.0 => {
                innovations[step * *series + update.series] = innovation / variance.sqrt();
            }
            Outcome::Diffuse { .. } if diffuse_steps.last() != Some(&step) => {
                diffuse_steps.push(step)
            }
            _ => {}
        }
    }

    fn filtered(&mut self, state: &State) {
        state.moments(&mut self.moments);
        self.record.states[0].extend(&self.moments.mean);
        self.record.states[1].extend(&self.moments.covariance);
    }
}
