//! The smoothing recursions (de Jong 1989), given the estimate of δ and then allowing for its error.

use ssm_core::internal::allocate;
use ssm_core::{Result, Series};

use super::forward::{Forward, Observer, Update};
use super::matrix::{Matrix, add_scaled, dense_dot};
use super::regression::Regression;
use super::state::{State, tidy};
use super::system::{Dynamics, Measurements};
use super::totals::Totals;
use crate::LinearGaussian;

/// Smoothing needs δ apart from the state, until its effect is below rounding error.
const COLLAPSE_GROWTH: f64 = 1e-26;

/// What a forward pass leaves for the backward one.
#[derive(Default)]
pub(crate) struct History {
    /// For each value present: its gain, innovation and variance.
    updates: Vec<f64>,
    /// For each value present while δ was carried: its loading on δ.
    exposures: Vec<f64>,
    keeps_states: bool,
    /// The filtered state at each step. Smoothing overwrites these in place.
    pub(crate) means: Vec<f64>,
    pub(crate) covariances: Vec<f64>,
    columns: Vec<f64>,
    /// The steps for which δ was carried, and what was known of it by then.
    diffuse_steps: usize,
    regression: Regression,
}

impl Observer for History {
    fn updated(&mut self, update: &Update) {
        self.updates.extend_from_slice(update.gain);
        self.updates.extend([update.innovation, update.variance]);
        self.exposures.extend_from_slice(update.exposure);
    }

    fn filtered(&mut self, state: &State) {
        let (states, diffuse) = (state.covariance.size(), state.diffuse());
        if diffuse > 0 {
            self.diffuse_steps += 1;
            self.regression.copy_from(&state.regression);
        }
        if self.keeps_states {
            self.means.extend_from_slice(&state.mean[..states]);
            state.covariance.rows(states).for_each(|row| self.covariances.extend_from_slice(row));
            if diffuse > 0 {
                state.columns.rows(diffuse).for_each(|row| self.columns.extend_from_slice(row));
            }
        }
    }
}

/// The pass from the last step to the first. At each step, call [`smooth_state`](Self::smooth_state)
/// if wanted, then [`observe`](Self::observe), then [`retreat`](Self::retreat).
pub(crate) struct Backward<'a> {
    model: &'a LinearGaussian,
    series: &'a Series<'a>,
    pub(crate) history: History,
    pub(crate) totals: Totals,
    /// The estimate of δ, and a factor of its covariance.
    estimate: Vec<f64>,
    estimate_factor: Matrix,
    /// r: the gradient of the later observations' log-likelihood with respect to the state.
    pub(crate) gradient: Vec<f64>,
    /// N: its curvature, given δ.
    pub(crate) curvature: Matrix,
    /// How r falls with the standardised error in δ.
    pub(crate) coupling: Matrix,
    /// From the last `smooth_state`: the filtered covariance, and the state's loading on that error.
    pub(crate) filtered: Matrix,
    pub(crate) spread: Matrix,
    dynamics: Dynamics,
    measurements: Measurements,
    scratch: [Matrix; 3],
    rows: [Vec<f64>; 3],
}

impl<'a> Backward<'a> {
    /// Runs forward over checked data. `keeps_states` is needed for `smooth_state`.
    pub(crate) fn new(
        model: &'a LinearGaussian,
        series: &'a Series<'a>,
        keeps_states: bool,
    ) -> Result<Self> {
        let (states, name) = (model.states(), "the number of steps");
        let mut history = History { keeps_states, ..History::default() };
        history.updates = allocate::room(name, series.steps(), series.dimension() * (states + 2))?;
        if keeps_states {
            history.means = allocate::room(name, series.steps(), states)?;
            history.covariances = allocate::room(name, series.steps(), states * states)?;
        }
        let (mut forward, mut state) = (Forward::new(model), State::initial(model));
        forward.collapse_growth = COLLAPSE_GROWTH;
        forward.run(model, &mut state, (0, series.values()), Some(&mut history))?;
        model.check_identified(&state)?;

        let zeros = Matrix::zeros(states);
        let (estimate, factor) = history.regression.solve();
        let mut estimate_factor = zeros.clone();
        for (i, row) in factor.chunks_exact(estimate.len().max(1)).enumerate() {
            estimate_factor[i][..row.len()].copy_from_slice(row);
        }
        Ok(Self {
            model,
            series,
            history,
            totals: state.totals,
            estimate,
            estimate_factor,
            gradient: zeros.zero_row(),
            curvature: zeros.clone(),
            coupling: zeros.clone(),
            filtered: zeros.clone(),
            spread: zeros.clone(),
            dynamics: Dynamics::new(model, true),
            measurements: Measurements::new(model),
            rows: [(); 3].map(|()| zeros.zero_row()),
            scratch: [zeros.clone(), zeros.clone(), zeros],
        })
    }

    /// Overwrites the filtered moments of `step` with the smoothed: a + P r and P - P N P, plus
    /// what δ adds to each.
    pub(crate) fn smooth_state(&mut self, step: usize) {
        let Self {
            history,
            filtered,
            spread,
            scratch: [first, second, total],
            rows: [row, sizes, _],
            ..
        } = self;
        let (states, diffuse) = (self.model.states(), self.estimate.len());
        let mean = &mut history.means[step * states..][..states];
        let covariance = &mut history.covariances[step * states * states..][..states * states];
        filtered.load(covariance);
        filtered.premultiply(&self.gradient, row);
        add_scaled(mean, 1.0, row);
        first.set_product(1.0, filtered, &self.curvature, None);
        second.set_product(-1.0, first, filtered, Some(filtered));

        let mut smoothed = &*second;
        if step < history.diffuse_steps {
            let columns = &history.columns[step * states * diffuse..][..states * diffuse];
            let may_be_unknown = history.regression.first_unidentified().is_some();
            for (i, column) in columns.chunks_exact(diffuse).enumerate() {
                mean[i] += dense_dot(column, &self.estimate);
                self.estimate_factor.premultiply(column, &mut first[i]);
                if may_be_unknown {
                    row[..diffuse].copy_from_slice(column);
                    sizes.fill(0.0);
                    if history.regression.resolve(row, sizes).is_none() {
                        mean[i] = f64::NAN;
                    }
                }
            }
            spread.set_product(-1.0, filtered, &self.coupling, Some(first));
            first.copy_from(spread);
            first.transpose();
            total.set_product(1.0, spread, first, Some(second));
            smoothed = total;
        }
        for (output, row) in covariance.chunks_exact_mut(states).zip(smoothed.rows(states)) {
            output.copy_from_slice(row);
        }
        tidy(mean, covariance);
    }

    /// Takes in the observations of `step`, last series first. `score` is given each series with
    /// the derivative of the log-likelihood with respect to its own noise variance.
    pub(crate) fn observe(&mut self, step: usize, mut score: impl FnMut(usize, f64)) {
        let Self { history, gradient, curvature, coupling, rows: [dense, product, shift], .. } =
            self;
        let (states, dimension) = (self.model.states(), self.series.dimension());
        let diffuse = if step < history.diffuse_steps { self.estimate.len() } else { 0 };
        let row = &self.series.values()[step * dimension..][..dimension];
        self.measurements.load(self.model, step, row);

        for series in (0..dimension).rev().filter(|&series| !row[series].is_nan()) {
            let (updates, exposures) =
                (history.updates.len() - states - 2, history.exposures.len() - diffuse);
            let (gain, rest) = history.updates[updates..].split_at(states);
            let (exposure, innovation, variance) =
                (&history.exposures[exposures..], rest[0], rest[1]);
            if variance > 0.0 {
                let loadings = self.measurements.loadings.row(series);
                let error = (innovation - dense_dot(exposure, &self.estimate)) / variance
                    - dense_dot(gain, gradient);
                loadings.iter().for_each(|&(i, loading)| gradient[i] += loading * error);

                let mut from_estimate = 0.0;
                if diffuse > 0 {
                    self.estimate_factor.premultiply(exposure, shift);
                    coupling.premultiply(gain, product);
                    shift
                        .iter_mut()
                        .zip(&*product)
                        .for_each(|(own, later)| *own = *own / variance - later);
                    loadings
                        .iter()
                        .for_each(|&(i, loading)| add_scaled(&mut coupling[i], loading, shift));
                    from_estimate = dense_dot(shift, shift);
                }

                // N ← z z'/F + (I - K z')' N (I - K z'), as two updates of rank one.
                curvature.premultiply(gain, product);
                let precision = variance.recip() + dense_dot(gain, product);
                dense.fill(0.0);
                loadings.iter().for_each(|&(i, loading)| dense[i] = loading);
                curvature.add_outer(-1.0, product, dense);
                add_scaled(product, -precision, dense);
                loadings
                    .iter()
                    .for_each(|&(i, loading)| add_scaled(&mut curvature[i], -loading, product));
                score(series, (error * error - precision + from_estimate) / 2.0);
            }
            history.updates.truncate(updates);
            history.exposures.truncate(exposures);
        }
    }

    /// Moves back through the transition into `step`: r ← T' r and N ← T' N T.
    pub(crate) fn retreat(&mut self, step: usize) {
        self.dynamics.load(self.model, step);
        let (transposed, scratch, row) =
            (&self.dynamics.transition, &mut self.scratch[0], &mut self.rows[0]);
        transposed.apply(&self.gradient, row);
        self.gradient[..self.model.states()].copy_from_slice(&row[..self.model.states()]);
        self.curvature.sandwich(transposed, None, scratch);
        if step.is_multiple_of(4) {
            self.curvature.symmetrize();
        }
        if step < self.history.diffuse_steps {
            scratch.set_sparse_product(transposed, &self.coupling, None);
            std::mem::swap(scratch, &mut self.coupling);
        }
    }

    /// After `observe`: the curvature with δ integrated out, N - R R'.
    pub(crate) fn marginal_curvature(&mut self, step: usize) -> &Matrix {
        if step >= self.history.diffuse_steps {
            return &self.curvature;
        }
        let [transposed, marginal, _] = &mut self.scratch;
        transposed.copy_from(&self.coupling);
        transposed.transpose();
        marginal.set_product(-1.0, &self.coupling, transposed, Some(&self.curvature));
        marginal
    }
}
