//! What the filter leaves for the smoother.
//!
//! A covariance for every step would not fit in the cache, or for a long series in memory. So the
//! first pass keeps only checkpoints, and each stretch is filtered again just before it is smoothed.

use ssm_core::internal::simd::Aligned;
use ssm_core::{Result, Series};

use super::forward::{Forward, Observer, Update};
use super::matrix::Matrix;
use super::regression::Regression;
use super::state::State;
use super::totals::Totals;
use crate::LinearGaussian;

/// The steps between checkpoints.
const STRETCH: usize = 64;

/// The filter's work on one stretch.
pub(super) struct Stretch {
    /// For each value present: its gain, innovation and variance.
    pub(super) updates: Vec<f64>,
    /// For each value present while δ was carried: its loading on δ.
    pub(super) exposures: Vec<f64>,
    /// The filtered state at each step, where those are kept.
    pub(super) states: Vec<Snapshot>,
    /// The most that the present step's updates can have divided a variance by.
    shrinkage: f64,
    pub(super) first_step: usize,
    /// The steps before this one carried δ.
    pub(super) diffuse_end: usize,
    /// What was known of δ at the last of them, and the state's loading on it then.
    pub(super) regression: Regression,
    pub(super) columns: Matrix,
}

#[derive(Clone)]
pub(super) struct Snapshot {
    pub(super) shrinkage: f64,
    pub(super) mean: Aligned<f64>,
    pub(super) covariance: Matrix,
    pub(super) columns: Matrix,
}

impl Observer for Stretch {
    fn updated(&mut self, update: &Update) {
        self.updates.extend_from_slice(update.gain);
        self.updates.extend([update.innovation, update.variance]);
        self.exposures.extend_from_slice(update.exposure);
        self.shrinkage *= (update.variance / update.noise).max(1.0);
    }

    fn filtered(&mut self, state: &State) {
        let snapshot = self.states.get_mut(state.steps - self.first_step);
        if state.diffuse() > 0 {
            self.diffuse_end = state.steps + 1;
            self.regression.copy_from(&state.regression);
            self.columns.copy_from(&state.columns);
        }
        let shrinkage = std::mem::replace(&mut self.shrinkage, 1.0);
        if let Some(snapshot) = snapshot {
            snapshot.shrinkage = shrinkage;
            snapshot.mean.copy_from_slice(&state.mean);
            snapshot.covariance.copy_from(&state.covariance);
            if state.diffuse() > 0 {
                snapshot.columns.copy_from(&state.columns);
            }
        }
    }
}

/// Watching keeps the first pass off the shortcuts, so that the second repeats it exactly.
struct Bystander;

impl Observer for Bystander {
    fn updated(&mut self, _: &Update) {}
    fn filtered(&mut self, _: &State) {}
}

pub(super) struct History<'a> {
    model: &'a LinearGaussian,
    series: &'a Series<'a>,
    forward: Forward,
    length: usize,
    checkpoints: Vec<State>,
    pub(super) stretch: Stretch,
}

impl<'a> History<'a> {
    /// Filters checked data, and stands at the last stretch. Without `keeps_states` little is
    /// kept for each step, so the whole series is one stretch.
    pub(super) fn new(
        model: &'a LinearGaussian,
        series: &'a Series<'a>,
        keeps_states: bool,
    ) -> Result<(Self, Totals)> {
        let zeros = Matrix::zeros(model.states());
        let length = if keeps_states { STRETCH.min(series.steps()) } else { series.steps() };
        let snapshot = Snapshot {
            shrinkage: 1.0,
            mean: zeros.zero_row(),
            covariance: zeros.clone(),
            columns: zeros.clone(),
        };
        let stretch = Stretch {
            updates: Vec::new(),
            exposures: Vec::new(),
            states: vec![snapshot; if keeps_states { length } else { 0 }],
            shrinkage: 1.0,
            first_step: 0,
            diffuse_end: 0,
            regression: Regression::default(),
            columns: zeros,
        };
        let (mut forward, mut checkpoints, mut state) =
            (Forward::new(model), Vec::new(), State::initial(model));
        for values in
            series.values().chunks(length * series.dimension()).take((series.steps() - 1) / length)
        {
            checkpoints.push(state.clone());
            let first = state.steps;
            forward.run(model, &mut state, (first, values), Some(&mut Bystander))?;
        }
        let mut history = Self { model, series, forward, length, checkpoints, stretch };
        history.record(&mut state)?;
        model.check_identified(&state).map(|()| (history, state.totals))
    }

    /// Goes back a stretch if `step` is before the present one.
    pub(super) fn reach(&mut self, step: usize) -> Result<()> {
        match (step < self.stretch.first_step).then(|| self.checkpoints.pop()).flatten() {
            Some(mut state) => self.record(&mut state),
            None => Ok(()),
        }
    }

    fn record(&mut self, state: &mut State) -> Result<()> {
        let (first, dimension) = (state.steps, self.series.dimension());
        let values = &self.series.values()
            [first * dimension..self.series.steps().min(first + self.length) * dimension];
        (self.stretch.first_step, self.stretch.diffuse_end) = (first, 0);
        self.forward.run(self.model, state, (first, values), Some(&mut self.stretch))
    }
}
