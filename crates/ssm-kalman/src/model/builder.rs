//! Assembling and checking a model.

use ssm_core::internal::check;
use ssm_core::{Error, Result};

use super::{LinearGaussian, Start, Varying};
use crate::covariance;

/// Work grows with the cube of these.
pub(crate) const MAX_STATES: usize = 2048;
pub(crate) const MAX_DIMENSION: usize = 2048;

/// The parts of a [`LinearGaussian`]. Each takes a constant or a value for each step; see
/// [`Varying`]. The transition and the design are required, and the rest default to zero.
#[derive(Clone, Debug, Default)]
#[must_use = "a builder does nothing until it is built"]
pub struct Builder {
    transition: Option<Varying<2>>,
    state_intercept: Option<Varying<1>>,
    state_covariance: Option<Varying<2>>,
    design: Option<Varying<2>>,
    observation_intercept: Option<Varying<1>>,
    observation_covariance: Option<Varying<2>>,
    start: Start,
    state_names: Vec<String>,
}

impl Builder {
    /// T, which moves the state.
    pub fn transition(self, matrix: impl Into<Varying<2>>) -> Self {
        Self { transition: Some(matrix.into()), ..self }
    }

    /// c, added to the state at each move.
    pub fn state_intercept(self, vector: impl Into<Varying<1>>) -> Self {
        Self { state_intercept: Some(vector.into()), ..self }
    }

    /// Q, the covariance of the state's noise.
    pub fn state_covariance(self, matrix: impl Into<Varying<2>>) -> Self {
        Self { state_covariance: Some(matrix.into()), ..self }
    }

    /// Z, with a row for each series and a column for each state.
    pub fn design(self, matrix: impl Into<Varying<2>>) -> Self {
        Self { design: Some(matrix.into()), ..self }
    }

    /// d, added to each observation.
    pub fn observation_intercept(self, vector: impl Into<Varying<1>>) -> Self {
        Self { observation_intercept: Some(vector.into()), ..self }
    }

    /// H, the covariance of the observation's noise.
    pub fn observation_covariance(self, matrix: impl Into<Varying<2>>) -> Self {
        Self { observation_covariance: Some(matrix.into()), ..self }
    }

    /// The distribution of the first state. The default is [`Start::automatic`].
    pub fn start(self, start: Start) -> Self {
        Self { start, ..self }
    }

    /// A name for each state, used in errors.
    pub fn state_names(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { state_names: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// The model.
    ///
    /// # Errors
    /// If a required part is absent, sizes or numbers of steps disagree, an entry is not finite,
    /// a covariance is not one, or states said to start stationary have no such distribution.
    pub fn build(self) -> Result<LinearGaussian> {
        let absent = |name| Error::undefined("the model", format!("it has no {name}"));
        let transition = self.transition.ok_or_else(|| absent("transition"))?;
        let design = self.design.ok_or_else(|| absent("design"))?;
        let states = check::count("the number of states", transition.rows(), 1, MAX_STATES)?;
        let series = check::count("the number of series", design.rows(), 1, MAX_DIMENSION)?;
        let state_intercept = self.state_intercept.unwrap_or_else(|| Varying::zeros(states, 1));
        let state_covariance =
            self.state_covariance.unwrap_or_else(|| Varying::zeros(states, states));
        let observation_intercept =
            self.observation_intercept.unwrap_or_else(|| Varying::zeros(series, 1));
        let observation_covariance =
            self.observation_covariance.unwrap_or_else(|| Varying::zeros(series, series));

        transition.check("transition", states, states)?;
        design.check("design", series, states)?;
        state_intercept.check("state_intercept", states, 1)?;
        observation_intercept.check("observation_intercept", series, 1)?;
        state_covariance.check_covariances("state_covariance", states)?;
        observation_covariance.check_covariances("observation_covariance", series)?;
        if !self.state_names.is_empty() {
            check::size("the number of state names", states, self.state_names.len())?;
        }
        let matrices =
            [&transition, &state_covariance, &design, &observation_covariance].map(Varying::steps);
        let mut lengths = matrices
            .into_iter()
            .chain([state_intercept.steps(), observation_intercept.steps()])
            .flatten();
        let steps = lengths.next();
        lengths.try_for_each(|other| {
            check::size("the number of steps in every varying part", steps.unwrap_or(0), other)
        })?;

        let correlated =
            !observation_covariance.all().all(|values| covariance::is_diagonal(values, series));
        Ok(LinearGaussian {
            start: self.start.resolve(
                transition.view(0),
                state_intercept.view(0),
                state_covariance.view(0),
            )?,
            correlated,
            may_be_exact: has_noiseless_direction(
                &design,
                &state_covariance,
                &observation_covariance,
                steps,
            ),
            transition,
            state_intercept,
            state_covariance,
            design,
            observation_intercept,
            observation_covariance,
            state_names: self.state_names,
            square_root: false,
            steps,
        })
    }
}

/// Whether Z Q Z' + H is singular at any step.
fn has_noiseless_direction(
    design: &Varying<2>,
    state_noise: &Varying<2>,
    noise: &Varying<2>,
    steps: Option<usize>,
) -> bool {
    let varies = design.varies() || state_noise.varies() || noise.varies();
    let series = design.rows();
    noise.all().any(|values| covariance::is_singular(values, series))
        && (0..steps.filter(|_| varies).unwrap_or(1)).any(|step| {
            let loadings = design.view(step);
            let total = loadings.dot(&state_noise.view(step)).dot(&loadings.t()) + noise.view(step);
            covariance::is_singular(&total.iter().copied().collect::<Vec<_>>(), series)
        })
}
