//! The general linear Gaussian model.

mod builder;
mod start;
mod varying;

pub use builder::Builder;
pub(crate) use builder::{MAX_DIMENSION, MAX_STATES};
pub(crate) use start::Initial;
pub use start::Start;
pub use varying::Varying;

use ndarray::{ArrayView1, ArrayView2};
use ssm_core::internal::check;
use ssm_core::{Error, Result, Series};

use crate::kernel::state::State;

/// A linear Gaussian state-space model with known parameters:
///
/// ```text
/// x_t = T_t x_{t-1} + c_t + η_t      η_t ~ N(0, Q_t)
/// y_t = Z_t x_t + d_t + ε_t          ε_t ~ N(0, H_t)
/// ```
///
/// The [`Start`] is the distribution of x_0, the state at the first observation. The matrices at
/// step t drive the move from t - 1 to t. Q and H may be singular.
///
/// ```
/// use ssm_kalman::LinearGaussian;
///
/// let level = LinearGaussian::builder()
///     .transition(1.0)
///     .state_covariance(1.0)
///     .design(1.0)
///     .observation_covariance(1.0)
///     .build()?;
/// let data = [3.0, 5.0, 4.0, 7.0, 6.0, 9.0, 7.0, 10.0, 12.0, 11.0, 13.0, 12.0];
/// assert!((level.log_likelihood(&data)? + 23.579098).abs() < 1e-6);
/// # Ok::<(), ssm_kalman::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct LinearGaussian {
    pub(crate) transition: Varying<2>,
    pub(crate) state_intercept: Varying<1>,
    pub(crate) state_covariance: Varying<2>,
    pub(crate) design: Varying<2>,
    pub(crate) observation_intercept: Varying<1>,
    pub(crate) observation_covariance: Varying<2>,
    pub(crate) start: Initial,
    /// Empty, or one for each state.
    pub(crate) state_names: Vec<String>,
    pub(crate) square_root: bool,
    /// Whether any H has an entry off its diagonal.
    pub(crate) correlated: bool,
    /// Whether the past can fix an observation exactly, because no new noise need reach it.
    pub(crate) may_be_exact: bool,
    steps: Option<usize>,
}

impl LinearGaussian {
    /// Begins a model.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// The same model, filtered in square-root form.
    ///
    /// That is several times slower, and keeps about twice as many digits when the covariance is
    /// nearly singular, as it is after very precise observations.
    #[must_use]
    pub fn square_root(self) -> Self {
        Self { square_root: true, ..self }
    }

    /// The length of the state.
    #[inline]
    pub fn states(&self) -> usize {
        self.transition.rows()
    }

    /// The number of series.
    #[inline]
    pub fn dimension(&self) -> usize {
        self.design.rows()
    }

    /// The number of steps for which the matrices are given, or `None` if all are constant.
    pub fn steps(&self) -> Option<usize> {
        self.steps
    }

    /// The states' names. Empty if none were given.
    pub fn state_names(&self) -> &[String] {
        &self.state_names
    }

    /// The states that start with a flat prior.
    pub fn diffuse_states(&self) -> &[usize] {
        &self.start.diffuse
    }

    /// The matrices at `step`.
    ///
    /// # Errors
    /// If they are not given that far.
    pub fn at(&self, step: usize) -> Result<Matrices<'_>> {
        self.check_reach(step.saturating_add(1))?;
        Ok(Matrices {
            transition: self.transition.view(step),
            state_intercept: self.state_intercept.view(step),
            state_covariance: self.state_covariance.view(step),
            design: self.design.view(step),
            observation_intercept: self.observation_intercept.view(step),
            observation_covariance: self.observation_covariance.view(step),
        })
    }

    pub(crate) fn has_constant_covariances(&self) -> bool {
        ![&self.transition, &self.state_covariance, &self.design, &self.observation_covariance]
            .iter()
            .any(|m| m.varies())
    }

    pub(crate) fn check_reach(&self, steps: usize) -> Result<()> {
        match self.steps {
            Some(given) if given < steps => {
                let reason = format!(
                    "its matrices or regressors are given for {given} steps, and {steps} are needed; \
                     give more, as with a fit's forecast_with or a filter's continue_with"
                );
                Err(Error::undefined("the model", reason))
            }
            _ => Ok(()),
        }
    }

    /// The data, if they suit the model and hold an observation.
    pub(crate) fn checked<'a>(&self, data: impl Into<Series<'a>>) -> Result<Series<'a>> {
        let series = checked_series(data, self.dimension())?;
        self.check_reach(series.steps()).map(|()| series)
    }

    /// Checks that there were enough data behind `state`, and that they determined every constant
    /// state, such as a coefficient. Others may stay unknown, as in a season never observed.
    pub(crate) fn check_identified(&self, state: &State) -> Result<()> {
        let unknown = state
            .regression
            .variances
            .iter()
            .zip(&self.start.diffuse)
            .filter(|(variance, _)| variance.is_infinite());
        let mut unknown = unknown.map(|(_, &i)| i).peekable();
        let available = state.totals.predicted + state.totals.diffuse;
        if unknown.peek().is_some() && available < state.diffuse() {
            return Err(Error::too_few(state.diffuse(), available));
        }
        let is_constant = |&i: &usize| {
            let moves = self
                .transition
                .view(0)
                .row(i)
                .iter()
                .enumerate()
                .any(|(j, &value)| value != f64::from(i == j));
            !moves && self.state_covariance.view(0)[[i, i]] == 0.0
        };
        unknown.find(is_constant).map_or(Ok(()), |culprit| Err(self.unidentified(culprit)))
    }

    pub(crate) fn unidentified(&self, state: usize) -> Error {
        unidentified(
            &self.state_names.get(state).cloned().unwrap_or_else(|| format!("state {state}")),
        )
    }
}

pub(crate) fn unidentified(name: &str) -> Error {
    Error::undefined(
        format!("the estimate of \"{name}\""),
        "the data cannot tell it from the rest of the model",
    )
}

/// Checks rows of `dimension` values, the first of which is step `first_index`.
pub(crate) fn check_values(series: &Series, dimension: usize, first_index: usize) -> Result<()> {
    check::size("the number of values at each step", dimension, series.dimension())?;
    check_finite(series.values(), dimension, first_index)
}

pub(crate) fn check_finite(values: &[f64], dimension: usize, first_index: usize) -> Result<()> {
    // A scan that cannot stop early is vectorised, and failure is rare.
    let any = values.iter().fold(false, |any, value| any | value.is_infinite());
    match any.then(|| values.iter().position(|value| value.is_infinite())).flatten() {
        Some(at) => Err(Error::observation(
            first_index.saturating_add(at / dimension),
            values[at],
            "a finite number",
        )),
        None => Ok(()),
    }
}

/// The data, if they have this `dimension`, no infinity and at least one observation.
pub(crate) fn checked_series<'a>(
    data: impl Into<Series<'a>>,
    dimension: usize,
) -> Result<Series<'a>> {
    let series = data.into();
    check_values(&series, dimension, 0)?;
    if Series::is_missing(series.values()) { Err(Error::too_few(1, 0)) } else { Ok(series) }
}

/// The matrices of a [`LinearGaussian`] at one step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Matrices<'a> {
    /// T.
    pub transition: ArrayView2<'a, f64>,
    /// c.
    pub state_intercept: ArrayView1<'a, f64>,
    /// Q.
    pub state_covariance: ArrayView2<'a, f64>,
    /// Z.
    pub design: ArrayView2<'a, f64>,
    /// d.
    pub observation_intercept: ArrayView1<'a, f64>,
    /// H.
    pub observation_covariance: ArrayView2<'a, f64>,
}
