//! The states and the disturbances, given all the data.

use ndarray::{Array1, Array2, Array3, ArrayView1, ArrayView2, Axis, s};
use ssm_core::internal::allocate;
use ssm_core::{Error, Result, Series};

use crate::gaussians::{column, interval};
use crate::kernel::backward::Backward;
use crate::{Gaussians, LinearGaussian, covariance};

/// The states given all the data.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Smoothed {
    /// The state at each step.
    pub states: Gaussians,
    /// The log-likelihood of the data.
    pub log_likelihood: f64,
}

/// Each state alone, given all the data. Undetermined values are as in [`Gaussians`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Marginals {
    /// One row for each step and one column for each state.
    pub means: Array2<f64>,
    /// The same for the variances.
    pub variances: Array2<f64>,
    /// The log-likelihood of the data.
    pub log_likelihood: f64,
}

impl Marginals {
    /// As [`Gaussians::interval`].
    ///
    /// # Errors
    /// If there is no such component, or `level` is not strictly between 0 and 1.
    pub fn interval(&self, component: usize, level: f64) -> Result<(Array1<f64>, Array1<f64>)> {
        interval(&column(&self.means, component)?, &column(&self.variances, component)?, level)
    }
}

/// The states and both kinds of noise, given all the data.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Disturbances {
    /// The state at each step, as from [`LinearGaussian::smooth`].
    pub states: Gaussians,
    /// Entry `[t, i, j]` is the covariance of state i at t with state j at t - 1. Zero at step 0.
    pub lag_one_covariances: Array3<f64>,
    /// η_t, the noise in the move into step t. Zero at step 0.
    pub state_noise: Gaussians,
    /// ε_t, the noise in the observation.
    pub observation_noise: Gaussians,
    /// Each mean of `state_noise` over its own sampling standard deviation (Harvey and Koopman
    /// 1992). A large value marks a break. NaN where the data say nothing about that noise.
    pub state_residuals: Array2<f64>,
    /// The same for `observation_noise`. A large value marks an outlier.
    pub observation_residuals: Array2<f64>,
}

impl LinearGaussian {
    /// The fixed-interval smoother.
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood).
    pub fn smooth<'a>(&self, data: impl Into<Series<'a>>) -> Result<Smoothed> {
        let (means, covariances, log_likelihood) =
            self.smooth_to(&self.checked(data)?, self.states().pow(2))?;
        Ok(Smoothed { states: Gaussians::new(means, covariances, self.states())?, log_likelihood })
    }

    /// The smoother without the covariances between states. It is faster, and its memory grows
    /// with the number of states rather than with its square.
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood).
    pub fn smooth_marginals<'a>(&self, data: impl Into<Series<'a>>) -> Result<Marginals> {
        let (means, variances, log_likelihood) =
            self.smooth_to(&self.checked(data)?, self.states())?;
        let [means, variances] =
            [means, variances].map(|values| allocate::matrix(values, self.states()));
        Ok(Marginals { means: means?, variances: variances?, log_likelihood })
    }

    /// The means, `entries` of the covariance at each step, and the log-likelihood.
    fn smooth_to(&self, series: &Series, entries: usize) -> Result<(Vec<f64>, Vec<f64>, f64)> {
        let (mut means, mut covariances) =
            (buffer(series, self.states())?, buffer(series, entries)?);
        let mut pass = Backward::new(self, series, true)?;
        let outputs =
            means.chunks_exact_mut(self.states()).zip(covariances.chunks_exact_mut(entries));
        for (step, (mean, covariance)) in outputs.enumerate().rev() {
            pass.load_step(step)?;
            pass.smooth_state(step, mean, covariance);
            pass.observe(step, |_, _| {});
            pass.propagate_back(step);
        }
        Ok((means, covariances, pass.totals.log_likelihood()))
    }

    /// The smoother, with lag-one covariances, disturbances and auxiliary residuals.
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood), and if a state stays undetermined.
    pub fn smooth_disturbances<'a>(&self, data: impl Into<Series<'a>>) -> Result<Disturbances> {
        let series = self.checked(data)?;
        let (steps, size) = (series.steps(), self.states());
        let mut pass = Backward::new(self, &series, true)?;
        let (mut state_noise, mut explained) = (zeros(steps, size), Array2::zeros((steps, size)));
        let mut lag_one_covariances = Array3::zeros((steps, size, size));
        let (mut means, mut covariances) = (buffer(&series, size)?, buffer(&series, size * size)?);
        let outputs = means.chunks_exact_mut(size).zip(covariances.chunks_exact_mut(size * size));
        // Q N T and Q R at the step after, which give the covariance of its noise with this state.
        let mut later: Option<(Array2<f64>, Array2<f64>)> = None;
        for (step, (mean, covariance)) in outputs.enumerate().rev() {
            let folded = pass.load_step(step)?;
            pass.smooth_state(step, mean, covariance);
            if let Some((curvature, coupling)) = later.take() {
                let filtered =
                    folded.into_iter().fold(pass.filtered(step).to_array(), |sum, more| sum + more);
                let with_noise =
                    curvature.dot(&filtered) + coupling.dot(&pass.spread.to_array().t());
                lag_one_covariances.index_axis_mut(Axis(0), step + 1).assign(&-with_noise);
            }
            pass.observe(step, |_, _| {});
            if step > 0 {
                let noise = self.state_covariance.view(step);
                let reduction = noise.dot(&pass.marginal_curvature().to_array()).dot(&noise);
                set(
                    &mut state_noise,
                    step,
                    noise.dot(&ArrayView1::from(&pass.gradient[..size])),
                    &noise - &reduction,
                );
                explained.row_mut(step).assign(&reduction.diag());
                let curvature =
                    noise.dot(&pass.curvature.to_array()).dot(&self.transition.view(step));
                later = Some((curvature, noise.dot(&pass.coupling.to_array())));
            }
            pass.propagate_back(step);
        }

        let states = Gaussians::new(means, covariances, size)?;
        self.check_determined(&states)?;
        let moments = state_noise.covariances.iter().chain(&state_noise.means);
        if !moments.chain(&lag_one_covariances).all(|value| value.is_finite()) {
            return Err(Error::undefined("the smoothed noise", "its values overflow"));
        }
        for (step, earlier) in (1..steps).zip(states.covariances.outer_iter()) {
            let mut lag_one = lag_one_covariances.index_axis_mut(Axis(0), step);
            lag_one += &self.transition.view(step).dot(&determined(earlier));
            for j in (0..size).filter(|&j| earlier[[j, j]].is_infinite()) {
                lag_one.column_mut(j).fill(f64::NAN);
            }
        }
        let observation_noise = self.observation_noise(&series, &states);
        let prior =
            |matrices: &crate::Varying<2>, (step, i): (usize, usize)| matrices.view(step)[[i, i]];
        let state_residuals = Array2::from_shape_fn((steps, size), |at| {
            auxiliary(state_noise.means[at], explained[at], prior(&self.state_covariance, at))
        });
        let observation_residuals = Array2::from_shape_fn(observation_noise.means.dim(), |at| {
            let variance = prior(&self.observation_covariance, at);
            auxiliary(
                observation_noise.means[at],
                variance - observation_noise.covariances[[at.0, at.1, at.1]],
                variance,
            )
        });
        Ok(Disturbances {
            states,
            lag_one_covariances,
            state_noise,
            observation_noise,
            state_residuals,
            observation_residuals,
        })
    }

    /// Checks that no state is left undetermined to the end, as when a season is never observed.
    pub(crate) fn check_determined(&self, states: &Gaussians) -> Result<()> {
        let last = states.means.row(states.means.nrows() - 1);
        last.iter()
            .position(|mean| mean.is_nan())
            .map_or(Ok(()), |state| Err(self.unidentified(state)))
    }

    /// ε = y - d - Z x for the series present. A missing one's noise is regressed on theirs.
    fn observation_noise(&self, series: &Series, states: &Gaussians) -> Gaussians {
        let size = self.dimension();
        let mut noise = zeros(series.steps(), size);
        for (step, row) in series.rows().enumerate() {
            let (design, prior) = (self.design.view(step), self.observation_covariance.view(step));
            let state = states.means.row(step).mapv(|mean| if mean.is_nan() { 0.0 } else { mean });
            let errors = &ArrayView1::from(row)
                - &self.observation_intercept.view(step)
                - design.dot(&state);
            let spread = design
                .dot(&determined(states.covariances.slice(s![step, .., ..])))
                .dot(&design.t());

            let (weights, left) =
                covariance::regress(prior, (0..size).filter(|&i| !row[i].is_nan()));
            let mean = weights.dot(&errors.mapv(|error| if error.is_nan() { 0.0 } else { error }));
            set(&mut noise, step, mean, left + weights.dot(&spread).dot(&weights.t()));
        }
        noise
    }
}

fn buffer(series: &Series, entries: usize) -> Result<Vec<f64>> {
    // Fresh zeroed pages need no filling.
    allocate::room::<f64>("the number of steps", series.steps(), entries)?;
    Ok(vec![0.0; series.steps() * entries])
}

fn zeros(steps: usize, size: usize) -> Gaussians {
    Gaussians {
        means: Array2::zeros((steps, size)),
        covariances: Array3::zeros((steps, size, size)),
    }
}

fn set(gaussians: &mut Gaussians, step: usize, mean: Array1<f64>, mut covariance: Array2<f64>) {
    covariance.diag_mut().mapv_inplace(|variance| variance.max(0.0));
    gaussians.means.row_mut(step).assign(&mean);
    gaussians.covariances.index_axis_mut(Axis(0), step).assign(&covariance);
}

/// A covariance with zeros for undetermined states, which nothing observed or later depends on.
fn determined(covariance: ArrayView2<f64>) -> Array2<f64> {
    covariance.mapv(|value| if value.is_finite() { value } else { 0.0 })
}

/// An estimate of noise, standardised by the part of the `prior` variance that the data explain.
fn auxiliary(estimate: f64, explained: f64, prior: f64) -> f64 {
    if explained > 1e-10 * prior && prior > 0.0 { estimate / explained.sqrt() } else { f64::NAN }
}
