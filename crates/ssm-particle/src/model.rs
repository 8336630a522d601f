//! What a model must say, and what more it may.

use ndarray::Array2;
use ssm_core::internal::allocate;
use ssm_core::random::Generator;
use ssm_core::{Error, Result, Series};

use crate::state::components;
use crate::{State, batch};

/// A state-space model that can be simulated forward. Three methods are enough to filter.
///
/// Steps count from 0, and step 0 is that of the first observation. The methods that end in `_all`
/// do the same for many particles at once; override them, with [`batch`], for speed.
///
/// ```
/// use ssm_particle::rand::Rng;
/// use ssm_particle::rand_distr::StandardNormal;
/// use ssm_particle::{Generator, Model, Particles};
///
/// /// A random walk, seen through Laplace noise.
/// struct Walk;
///
/// impl Model for Walk {
///     type State = f64;
///
///     fn initial(&self, rng: &mut Generator) -> f64 {
///         rng.sample(StandardNormal)
///     }
///
///     fn transition(&self, _step: usize, previous: f64, rng: &mut Generator) -> f64 {
///         previous + 0.5 * rng.sample::<f64, _>(StandardNormal)
///     }
///
///     fn ln_observation(&self, _step: usize, state: f64, value: &[f64]) -> f64 {
///         -(value[0] - state).abs() - 2f64.ln()
///     }
/// }
///
/// let filtered = Particles::new(1000).filter(&Walk, &[0.2, f64::NAN, 1.9, 2.3])?;
/// assert!(filtered.states.mean(0)?[3] > 1.0);
/// # Ok::<(), ssm_particle::Error>(())
/// ```
pub trait Model: Sync {
    /// `f64`, or an array of them.
    type State: State;

    /// Draws the state at step 0.
    fn initial(&self, rng: &mut Generator) -> Self::State;

    /// Draws the state at `step`, given the one before.
    fn transition(&self, step: usize, previous: Self::State, rng: &mut Generator) -> Self::State;

    /// The log-density of one row of the data. It is not called if the whole row is missing.
    fn ln_observation(&self, step: usize, state: Self::State, value: &[f64]) -> f64;

    /// What a valid row looks like, if this one is not. The default asks for a single column.
    fn unmet_requirement(&self, value: &[f64]) -> Option<&str> {
        (value.len() != 1).then_some("a single number")
    }

    /// [`initial`](Self::initial) for each of `states`.
    fn initial_all(&self, states: &mut [Self::State], rng: &mut Generator) {
        states.fill_with(|| self.initial(rng));
    }

    /// [`transition`](Self::transition) for each of `states`, in place.
    fn transition_all(&self, step: usize, states: &mut [Self::State], rng: &mut Generator) {
        states.iter_mut().for_each(|state| *state = self.transition(step, *state, rng));
    }

    /// [`ln_observation`](Self::ln_observation) for each of `states`.
    fn ln_observation_all(
        &self,
        step: usize,
        states: &[Self::State],
        value: &[f64],
        ln_densities: &mut [f64],
    ) {
        batch::update(ln_densities, states, |_, state| self.ln_observation(step, state, value));
    }

    /// For a Rao-Blackwellised model, the variance of each component about the mean that a
    /// particle holds in its place.
    fn hidden_variances(&self, _step: usize) -> Option<Self::State> {
        None
    }
}

/// A model whose moves have a density. The smoothers that only reweight particles need one.
pub trait TransitionDensity: Model {
    /// The log-density of the state at step 0.
    fn ln_initial(&self, state: Self::State) -> f64;

    /// The log-density of the `state` at `step`, given the one before.
    fn ln_transition(&self, step: usize, previous: Self::State, state: Self::State) -> f64;

    /// [`ln_transition`](Self::ln_transition) from each of `previous`. The default is vectorised
    /// if that is plain arithmetic.
    fn ln_transition_all(
        &self,
        step: usize,
        previous: &[Self::State],
        state: Self::State,
        ln_densities: &mut [f64],
    ) {
        batch::update(ln_densities, previous, |_, previous| {
            self.ln_transition(step, previous, state)
        });
    }
}

/// A simulated series with its hidden states, a row for each step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Simulation {
    /// The states.
    pub states: Array2<f64>,
    /// The observations. A reference to them is valid data.
    pub values: Array2<f64>,
}

/// A model that can draw observations.
pub trait Generative: Model {
    /// The number of values in an observation.
    fn dimension(&self) -> usize {
        1
    }

    /// Draws an observation into `value`.
    fn observe(&self, step: usize, state: Self::State, value: &mut [f64], rng: &mut Generator);

    /// Draws a series of `steps` observations.
    ///
    /// # Errors
    /// If `steps` is too large for memory, or a draw overflows.
    fn simulate(&self, steps: usize, rng: &mut Generator) -> Result<Simulation> {
        let mut states = allocate::room("steps", steps, Self::State::DIMENSION)?;
        let mut values = allocate::room("steps", steps, self.dimension())?;
        let (mut previous, mut value) = (None, vec![0.0; self.dimension()]);
        for step in 0..steps {
            let state = match previous {
                Some(previous) => self.transition(step, previous, rng),
                None => self.initial(rng),
            };
            self.observe(step, state, &mut value, rng);
            if !components(state).chain(value.iter().copied()).all(f64::is_finite) {
                let reason =
                    format!("at step {step} the state is {state:?} and the value {value:?}");
                return Err(Error::undefined("the simulation", reason));
            }
            states.extend(components(state));
            values.extend_from_slice(&value);
            previous = Some(state);
        }
        let states = allocate::matrix(states, Self::State::DIMENSION)?;
        Ok(Simulation { states, values: allocate::matrix(values, self.dimension())? })
    }
}

/// Checks the rows of a series that begins at step `first`.
pub(crate) fn check_rows<'a>(
    model: &impl Model,
    rows: impl Iterator<Item = &'a [f64]>,
    first: usize,
) -> Result<()> {
    for (offset, row) in rows.enumerate().filter(|(_, row)| !Series::is_missing(row)) {
        let index = first.saturating_add(offset);
        if let Some(&value) = row.iter().find(|value| value.is_infinite()) {
            return Err(Error::observation(index, value, "finite"));
        }
        if let Some(requirement) = model.unmet_requirement(row) {
            let row_too =
                if row.len() > 1 { format!(" (its row is {row:?})") } else { String::new() };
            return Err(Error::observation(index, row[0], format!("{requirement}{row_too}")));
        }
    }
    Ok(())
}

/// The rows of a whole series.
pub(crate) fn checked<'a>(model: &impl Model, series: &'a Series) -> Result<Vec<&'a [f64]>> {
    check_series(model, series).map(|()| series.rows().collect())
}

pub(crate) fn check_series(model: &impl Model, series: &Series) -> Result<()> {
    if series.observed() == 0 {
        return Err(Error::too_few(1, 0));
    }
    check_rows(model, series.rows(), 0)
}
