//! The Kalman filter.

use ssm_core::internal::simd::Aligned;
use ssm_core::{Error, Result};

use super::exact::{
    CANCELLED, clear_known_directions, clear_known_states, largest_variance, moved_sds,
    rounding_sds,
};
use super::matrix::{Matrix, add_scaled};
use super::regression::{Outcome, grow};
use super::state::{Moments, State};
use super::system::{Dynamics, Measurements};
use super::{scalar, square_root};
use crate::LinearGaussian;

/// Folding δ in may multiply a variance by this much. Smoothing then loses up to four digits.
const COLLAPSE_GROWTH: f64 = 100.0;
/// Where the past can fix a value exactly, a variance this small beside its parts is none.
const NEGLIGIBLE: f64 = 1e-12;
/// An observation this much more precise than its prediction gets a second pass.
const PRECISE: f64 = 1e5;
/// A value that the model fixes exactly may miss by this share of its size.
const EXACT: f64 = 1e-10;
/// Steps between corrections of the asymmetry that rounding leaves.
pub(super) const SYMMETRY_PERIOD: usize = 8;
/// Steps between looks at whether the covariance has stopped changing.
const STEADY_PERIOD: usize = 32;

/// One series' value as the filter took it in.
pub(crate) struct Update<'a> {
    pub(crate) series: usize,
    /// The prediction error and its variance given δ = 0. The variance may be zero.
    pub(crate) innovation: f64,
    pub(crate) variance: f64,
    /// The part of that variance which is the observation's own noise.
    pub(crate) noise: f64,
    pub(crate) gain: &'a [f64],
    /// The prediction's loading on δ.
    pub(crate) exposure: &'a [f64],
    /// The same with δ integrated out.
    pub(crate) outcome: Outcome,
}

/// Watches a pass. `step` indexes the model's matrices.
pub(crate) trait Observer {
    fn predicted(&mut self, _step: usize, _state: &State) {}
    fn updated(&mut self, update: &Update);
    fn filtered(&mut self, _state: &State) {}
}

/// The filter's working memory for one model.
#[derive(Clone, Debug)]
pub(crate) struct Forward {
    dynamics: Dynamics,
    measurements: Measurements,
    /// The last gain for each series, as padded rows, and the variance that went with it.
    gains: Aligned<f64>,
    variances: Vec<f64>,
    /// Whether the covariance has stopped changing, so that those can be used again.
    steady: bool,

    may_be_exact: bool,
    previous: Matrix,
    scratch: Matrix,
    moments: Moments,

    row: Aligned<f64>,
    exposure: Aligned<f64>,
    pivot: Vec<f64>,
}

impl Forward {
    pub(crate) fn new(model: &LinearGaussian) -> Self {
        let scratch = Matrix::zeros(model.states());
        Self {
            dynamics: Dynamics::new(model, false),
            measurements: Measurements::new(model),
            gains: Aligned::zeros(model.dimension() * scratch.zero_row().len()),
            variances: vec![0.0; model.dimension()],
            steady: false,
            may_be_exact: model.may_be_exact,

            moments: Moments::with_room(model.states()),
            row: scratch.zero_row(),
            exposure: scratch.zero_row(),
            pivot: Vec::with_capacity(2 * model.states()),
            previous: scratch.clone(),
            scratch,
        }
    }

    /// Takes in checked `values`, row after row, from step `first` of the model's matrices.
    /// After an error the state is not usable.
    pub(crate) fn run(
        &mut self,
        model: &LinearGaussian,
        state: &mut State,
        (first, values): (usize, &[f64]),
        mut observer: Option<&mut dyn Observer>,
    ) -> Result<()> {
        let may_be_scalar = observer.is_none() && scalar::suits(model);
        for (index, row) in values.chunks_exact(model.dimension()).enumerate() {
            if may_be_scalar && scalar::try_run(model, state, &values[index..]) {
                break;
            }
            let step = self.step(model, state, first.saturating_add(index), row, &mut observer);
            step.inspect_err(|_| self.steady = false)?;
        }
        let variances = state.covariance.diagonal();
        let columns =
            (0..state.covariance.size()).flat_map(|i| &state.columns[i][..state.diffuse()]);
        if !state.mean.iter().chain(variances).chain(columns).all(|x| x.is_finite())
            || !state.totals.log_likelihood().is_finite()
        {
            self.steady = false;
            return Err(Error::undefined(
                "the filter",
                "its values overflow: the model is explosive, or far from the data",
            ));
        }
        Ok(())
    }

    fn step(
        &mut self,
        model: &LinearGaussian,
        state: &mut State,
        step: usize,
        row: &[f64],
        observer: &mut Option<&mut dyn Observer>,
    ) -> Result<()> {
        let is_complete = !row.iter().any(|value| value.is_nan());
        // An observer is shown the predicted covariance, which a steady step would skip.
        self.steady &= is_complete && observer.is_none();
        let check_steady =
            state.steps % STEADY_PERIOD == STEADY_PERIOD - 1 && is_complete && !self.steady;
        if check_steady {
            self.previous.copy_from(&state.covariance);
        }
        if state.steps > 0 {
            self.predict(model, state, step);
        }
        if let Some(observer) = observer {
            observer.predicted(step, state);
        }
        self.measurements.load(model, step, row);
        for (series, &value) in row.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            self.update(state, series, value, observer)?;
        }
        if let Some(factor) = &state.factor {
            square_root::square(factor, &mut state.covariance, &mut self.scratch);
        }
        if let Some(observer) = observer {
            observer.filtered(state);
        }

        state.steps = state.steps.saturating_add(1);
        if check_steady {
            self.steady =
                model.has_constant_covariances() && has_settled(&self.previous, &state.covariance);
        }
        if is_complete
            && state.diffuse() > 0
            && (state.steps.is_power_of_two() || state.steps.is_multiple_of(256))
        {
            state.try_collapse(COLLAPSE_GROWTH, &mut self.moments);
            self.steady &= state.diffuse() > 0;
        }
        Ok(())
    }

    /// x ← T x + c and P ← T P T' + Q.
    fn predict(&mut self, model: &LinearGaussian, state: &mut State, step: usize) {
        self.dynamics.load(model, step);
        let Dynamics { transition, intercept, noise, noise_factor, .. } = &self.dynamics;
        let sds = (self.may_be_exact && !self.steady)
            .then(|| moved_sds(&transition.sparse, &state.covariance));
        let is_plain = !self.steady && state.factor.is_none();
        let covariance = is_plain.then_some((&mut state.covariance, Some(noise)));
        transition.apply((&mut state.mean, intercept), covariance, &mut self.scratch);
        // The filter does not damp asymmetry, so an explosive model would amplify it.
        if is_plain && state.steps.is_multiple_of(SYMMETRY_PERIOD) {
            state.covariance.symmetrize();
        }
        if state.diffuse() > 0 {
            self.scratch.set_sparse_product(&transition.sparse, &state.columns);
            std::mem::swap(&mut self.scratch, &mut state.columns);
        }
        if let (false, Some(factor), Some(noise_factor)) =
            (self.steady, &mut state.factor, noise_factor)
        {
            self.scratch.set_sparse_product(&transition.sparse, factor);
            factor.copy_from(noise_factor);
            square_root::merge(factor, &mut self.scratch, &mut self.pivot);
            square_root::square(factor, &mut state.covariance, &mut self.scratch);
        }
        if let Some(sds) = sds {
            clear_known_directions(state, &sds);
        }
    }

    /// Conditions on the `value` of one series.
    fn update(
        &mut self,
        state: &mut State,
        series: usize,
        value: f64,
        observer: &mut Option<&mut dyn Observer>,
    ) -> Result<()> {
        if !self.steady {
            self.variances[series] = self.update_covariance(state, series);
        }
        let (loadings, variance) = (self.measurements.loadings.row(series), self.variances[series]);
        let gain = &self.gains[series * self.row.len()..][..self.row.len()];
        let innovation =
            self.measurements.targets[series] - self.measurements.signal(series, &state.mean);
        state.covariance.add_scaled_row(&mut state.mean, innovation, gain);

        let diffuse = state.diffuse();
        let mut outcome = Outcome::Predicted { innovation, variance };
        if diffuse > 0 {
            let sizes = &mut state.sizes[series * diffuse..][..diffuse];
            loadings.iter().for_each(|&(i, loading)| grow(sizes, loading, &state.columns[i]));
            state.columns.combine(loadings, &mut self.exposure);
            state.columns.add_outer(-1.0, gain, &self.exposure);
            self.row.copy_from_slice(&self.exposure);
            outcome = state.regression.absorb(&mut self.row, sizes, innovation, variance);
        }
        match outcome {
            // The model already fixed this value, so it adds nothing unless it disagrees.
            Outcome::Predicted { innovation: error, variance: 0.0 } => {
                let terms = loadings.iter().map(|&(i, loading)| (loading * state.mean[i]).abs());
                if error.abs() > EXACT * (value.abs() + innovation.abs() + terms.sum::<f64>()) {
                    return Err(Error::impossible(state.steps));
                }
            }
            _ => state.totals.add(outcome),
        }
        if let Some(observer) = observer {
            let (gain, exposure) = (&gain[..state.covariance.size()], &self.exposure[..diffuse]);
            let noise = self.measurements.variances[series];
            observer.updated(&Update {
                series,
                innovation,
                variance,
                noise,
                gain,
                exposure,
                outcome,
            });
        }
        Ok(())
    }

    /// F = z'P z + h, K = P z / F and P ← P - K F K'. Returns F, and leaves K in `gains`.
    fn update_covariance(&mut self, state: &mut State, series: usize) -> f64 {
        let (loadings, noise) =
            (self.measurements.loadings.row(series), self.measurements.variances[series]);
        let (gain, cross) =
            (&mut self.gains[series * self.row.len()..][..self.row.len()], &mut self.row);
        let (signal, rounding) = match &state.factor {
            Some(factor) => (
                square_root::expose(factor, loadings, &mut self.exposure, cross),
                CANCELLED * CANCELLED,
            ),
            None => {
                state.covariance.combine(loadings, cross);
                (self.measurements.signal(series, cross), CANCELLED)
            }
        };
        let rounding = if self.may_be_exact { NEGLIGIBLE } else { rounding };
        if signal <= 0.0
            || (noise == 0.0 && signal <= rounding * largest_variance(loadings, &state.covariance))
        {
            gain.fill(0.0);
            return noise;
        }
        let variance = signal + noise;
        let precision = variance.recip();
        let sds =
            (noise == 0.0 && self.may_be_exact).then(|| rounding_sds(state, loadings, variance));
        match &mut state.factor {
            Some(factor) => {
                square_root::condition(factor, cross, &self.exposure, noise, variance);
                gain.iter_mut()
                    .zip(cross.iter())
                    .for_each(|(gain, cross)| *gain = cross * precision);
            }
            None => state.covariance.condition(cross, precision, gain),
        }
        if let Some(sds) = sds {
            clear_known_directions(state, &sds);
        } else if noise == 0.0 {
            clear_known_states(state, gain, cross);
        } else if signal > PRECISE * noise && state.factor.is_none() {
            // P z should now be K h, far below the subtraction's rounding. Joseph's form restores it.
            state.covariance.combine(loadings, cross);
            add_scaled(cross, -noise, gain);
            state.covariance.update_curvature(cross, gain, self.measurements.signal(series, cross));
        }
        variance
    }
}

fn has_settled(before: &Matrix, after: &Matrix) -> bool {
    (0..after.size()).all(|i| {
        (0..=i).all(|j| {
            (after[i][j] - before[i][j]).abs()
                <= CANCELLED * after[i][i].sqrt() * after[j][j].sqrt()
        })
    })
}
