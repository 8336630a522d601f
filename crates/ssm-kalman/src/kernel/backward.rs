//! The smoothing recursions (de Jong 1989), given the estimate of δ and then allowing for its error.

use ndarray::{Array2, aview1};
use ssm_core::internal::simd::Aligned;
use ssm_core::{Result, Series};

use super::forward::SYMMETRY_PERIOD;
use super::gaps::{self, dwarfs};
use super::history::History;
use super::matrix::{Matrix, add_scaled, dense_dot};
use super::regression::Regression;
use super::state::tidy;
use super::system::{Dynamics, Measurements};
use super::totals::Totals;
use crate::LinearGaussian;

/// The pass from the last step to the first. At each step, call [`load_step`](Self::load_step), then
/// [`smooth_state`](Self::smooth_state) if wanted, [`observe`](Self::observe) and
/// [`propagate_back`](Self::propagate_back).
pub(crate) struct Backward<'a> {
    model: &'a LinearGaussian,
    series: &'a Series<'a>,
    history: History<'a>,
    pub(crate) totals: Totals,
    /// The estimate of δ, and a factor of its covariance. Empty until the pass reaches the steps
    /// that carried δ.
    estimate: Vec<f64>,
    estimate_factor: Matrix,
    /// What all the data say of δ, if that leaves part of it undetermined.
    incomplete: Option<Regression>,
    /// r: the gradient of the later observations' log-likelihood with respect to the state.
    pub(crate) gradient: Aligned<f64>,
    /// N: its curvature, given δ.
    pub(crate) curvature: Matrix,
    /// How r falls with the standardised error in δ.
    pub(crate) coupling: Matrix,
    /// From the last `smooth_state`: the state's loading on that error.
    pub(crate) spread: Matrix,
    /// The smoothed covariance of the step after, given δ, if `has_later`.
    later: Matrix,
    has_later: bool,
    /// Whether that came from `gaps::step_back`.
    careful: bool,
    dynamics: Dynamics,
    measurements: Measurements,
    scratch: [Matrix; 3],
    rows: [Aligned<f64>; 2],
}

impl<'a> Backward<'a> {
    /// Runs forward over checked data. `keeps_states` is needed for `smooth_state`.
    pub(crate) fn new(
        model: &'a LinearGaussian,
        series: &'a Series<'a>,
        keeps_states: bool,
    ) -> Result<Self> {
        let ((history, totals), zeros) =
            (History::new(model, series, keeps_states)?, Matrix::zeros(model.states()));
        Ok(Self {
            model,
            series,
            history,
            totals,
            estimate: Vec::new(),
            incomplete: None,
            estimate_factor: zeros.clone(),
            gradient: zeros.zero_row(),
            curvature: zeros.clone(),
            coupling: zeros.clone(),
            spread: zeros.clone(),
            later: zeros.clone(),
            has_later: false,
            careful: false,
            dynamics: Dynamics::new(model, true),
            measurements: Measurements::new(model),
            rows: [(); 2].map(|()| zeros.zero_row()),
            scratch: [zeros.clone(), zeros.clone(), zeros],
        })
    }

    /// Stands at the filtered state of `step`. If δ was folded in after it, returns the covariance
    /// that this added.
    pub(crate) fn load_step(&mut self, step: usize) -> Result<Option<Array2<f64>>> {
        self.history.reach(step)?;
        Ok((self.estimate.is_empty() && step < self.history.stretch.diffuse_end)
            .then(|| self.unfold()))
    }

    /// Undoes the folding of δ into the state, which gave it a part C e with e standard normal.
    ///
    /// The later data leave e with mean C'r and covariance I - C'N C = L L'. Given e, the
    /// curvature is N + R R', where R L' = N C.
    fn unfold(&mut self) -> Array2<f64> {
        let (stretch, states) = (&self.history.stretch, self.model.states());
        let ((estimate, factor), size) = (stretch.regression.solve(), stretch.regression.size());
        self.has_later = false;
        self.incomplete =
            stretch.regression.first_unidentified().map(|_| stretch.regression.clone());
        let mut factor = Array2::from_shape_fn((size, size), |(i, j)| factor[i * size + j]);
        let loading =
            Array2::from_shape_fn((states, size), |(i, j)| stretch.columns[i][j]).dot(&factor);
        self.estimate = (factor.dot(&aview1(&self.gradient[..states]).dot(&loading))
            + aview1(&estimate))
        .to_vec();

        let mut coupling = self.curvature.to_array().dot(&loading);
        let mut left = Array2::<f64>::eye(size) - loading.t().dot(&coupling);
        // Cholesky's method, applying each column of L as it is found.
        for j in 0..size {
            let root = left[[j, j]].max(0.0).sqrt();
            let inverse = if root > 1e-8 { root.recip() } else { 0.0 };
            let (column, own) = (&left.column(j) * inverse, &coupling.column(j) * inverse);
            let combined = factor.slice(ndarray::s![.., j..]).dot(&column.slice(ndarray::s![j..]));
            factor.column_mut(j).assign(&combined);
            coupling.column_mut(j).assign(&own);
            for k in j + 1..size {
                left.column_mut(k).scaled_add(-column[k], &column);
                coupling.column_mut(k).scaled_add(-column[k], &own);
            }
        }
        factor.indexed_iter().for_each(|((i, j), &value)| self.estimate_factor[i][j] = value);
        coupling.indexed_iter().for_each(|((i, j), &value)| self.coupling[i][j] = value);
        coupling
            .dot(&coupling.t())
            .indexed_iter()
            .for_each(|((i, j), value)| self.curvature[i][j] += value);
        loading.dot(&loading.t())
    }

    /// The filtered covariance at `step`, given δ where that is carried.
    pub(crate) fn filtered(&self, step: usize) -> &Matrix {
        &self.history.stretch.states[step - self.history.stretch.first_step].covariance
    }

    /// Writes the smoothed moments of `step`: a + P r and P - P N P, plus what δ adds to each.
    /// `covariance` has room for the whole matrix, or for its diagonal alone.
    pub(crate) fn smooth_state(&mut self, step: usize, mean: &mut [f64], covariance: &mut [f64]) {
        let Self { history, spread, scratch: [first, second, total], rows: [row, sizes], .. } =
            self;
        let (stretch, states, diffuse) = (&history.stretch, mean.len(), self.estimate.len());
        let state = &stretch.states[step - stretch.first_step];
        state.covariance.premultiply(&self.gradient, row);
        mean.iter_mut()
            .zip(state.mean.iter().zip(row.iter()))
            .for_each(|(mean, (filtered, shift))| *mean = filtered + shift);

        if diffuse > 0 {
            for (mean, column) in mean.iter_mut().zip(state.columns.rows(diffuse)) {
                *mean += dense_dot(column, &self.estimate);
                if let Some(regression) = &self.incomplete {
                    row[..diffuse].copy_from_slice(column);
                    sizes.fill(0.0);
                    *mean = regression.resolve(row, sizes).map_or(f64::NAN, |_| *mean);
                }
            }
            first.set_product(1.0, &state.columns, &self.estimate_factor, None);
            spread.set_product(-1.0, &state.covariance, &self.coupling, Some(first));
        }

        // Just after a long gap P is far above the result, and P - P N P would lose every digit.
        let earlier = (step - stretch.first_step)
            .checked_sub(1)
            .map(|index| &stretch.states[index].covariance);
        let may_cancel_next = state.shrinkage > gaps::RATIO
            && earlier.is_none_or(|earlier| dwarfs(earlier, &state.covariance));
        if covariance.len() == states && diffuse == 0 && !may_cancel_next && !self.has_later {
            self.curvature.half_quadratic_forms(&state.covariance, row);
            for ((variance, half), prior) in
                covariance.iter_mut().zip(row.iter()).zip(state.covariance.diagonal())
            {
                *variance = (prior - 2.0 * half).max(0.0);
            }
            return;
        }
        first.set_product(1.0, &self.curvature, &state.covariance, None);
        second.set_product(-1.0, &state.covariance, first, Some(&state.covariance));
        // N itself has lost digits by then, so the careful form goes on to the start of the gap.
        let in_gap = self
            .series
            .rows()
            .nth(step + 1)
            .is_some_and(|row| row.iter().any(|value| value.is_nan()));
        let cancels = self.has_later
            && ((self.careful && in_gap)
                || dwarfs(&state.covariance, second)
                || dwarfs(&state.covariance, &self.later));
        self.careful = cancels;
        if cancels {
            second.load(&gaps::step_back(self.model, step, &state.covariance, &self.later));
        }
        self.has_later = cancels || may_cancel_next;
        if self.has_later {
            self.later.copy_from(second);
        }
        if diffuse > 0 {
            first.copy_from(spread);
            first.transpose();
            total.set_product(1.0, spread, first, Some(second));
            std::mem::swap(total, second);
        }
        if covariance.len() == states {
            for ((variance, found), mean) in
                covariance.iter_mut().zip(second.diagonal()).zip(&*mean)
            {
                *variance = if mean.is_nan() { f64::INFINITY } else { found.max(0.0) };
            }
        } else {
            for (output, row) in covariance.chunks_exact_mut(states).zip(second.rows(states)) {
                output.copy_from_slice(row);
            }
            tidy(mean, covariance);
        }
    }

    /// Takes in the observations of `step`, last series first. `score` is given each series with
    /// the derivative of the log-likelihood with respect to its own noise variance.
    pub(crate) fn observe(&mut self, step: usize, mut score: impl FnMut(usize, f64)) {
        let Self { history, gradient, curvature, coupling, rows: [product, shift], .. } = self;
        let (states, dimension) = (self.model.states(), self.series.dimension());
        let (history, diffuse) = (&mut history.stretch, self.estimate.len());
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
                        .zip(product.iter())
                        .for_each(|(own, later)| *own = *own / variance - later);
                    loadings
                        .iter()
                        .for_each(|&(i, loading)| add_scaled(&mut coupling[i], loading, shift));
                    from_estimate = dense_dot(shift, shift);
                }

                // N ← z z'/F + (I - K z')' N (I - K z').
                curvature.premultiply(gain, product);
                let precision = variance.recip() + dense_dot(gain, product);
                curvature.update_curvature(
                    product,
                    self.measurements.dense_loadings(series),
                    precision,
                );
                score(series, (error * error - precision + from_estimate) / 2.0);
            }
            history.updates.truncate(updates);
            history.exposures.truncate(exposures);
        }
    }

    /// Moves back through the transition into `step`: r ← T' r and N ← T' N T.
    pub(crate) fn propagate_back(&mut self, step: usize) {
        self.dynamics.load(self.model, step);
        let (transposed, scratch) = (&self.dynamics.transition, &mut self.scratch[0]);
        transposed.apply(
            (&mut self.gradient, &self.dynamics.intercept),
            Some((&mut self.curvature, None)),
            scratch,
        );
        if step.is_multiple_of(SYMMETRY_PERIOD) {
            self.curvature.symmetrize();
        }
        if !self.estimate.is_empty() {
            scratch.set_sparse_product(&transposed.sparse, &self.coupling);
            std::mem::swap(scratch, &mut self.coupling);
        }
    }

    /// After `observe`: the curvature with δ integrated out, N - R R'.
    pub(crate) fn marginal_curvature(&mut self) -> &Matrix {
        if self.estimate.is_empty() {
            return &self.curvature;
        }
        let [transposed, marginal, _] = &mut self.scratch;
        transposed.copy_from(&self.coupling);
        transposed.transpose();
        marginal.set_product(-1.0, &self.coupling, transposed, Some(&self.curvature));
        marginal
    }
}
