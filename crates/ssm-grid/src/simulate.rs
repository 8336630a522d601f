//! Drawing states and observations from a model.

use ndarray::Array1;
use ssm_core::distribution::Distribution;
use ssm_core::internal::allocate;
use ssm_core::rand::Rng;
use ssm_core::{Error, Result};

use crate::{Model, ObservationLaw, Transition};

/// A simulated series with its hidden states.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Simulation {
    /// The state at each step.
    pub states: Array1<f64>,
    /// The observation at each step.
    pub values: Array1<f64>,
}

impl<T: Transition, O: ObservationLaw> Model<T, O> {
    /// Draws a series of `steps` observations from the model itself, with no grid.
    ///
    /// # Errors
    /// If `steps` is too large for memory, the transition gives an error, or a draw overflows.
    pub fn simulate(&self, steps: usize, mut rng: &mut (impl Rng + ?Sized)) -> Result<Simulation> {
        let (mut states, mut values) =
            (allocate::room("steps", steps, 1)?, allocate::room("steps", steps, 1)?);
        let mut state = self.initial.sample(&mut rng);
        for step in 0..steps {
            if step > 0 || !self.starts_in_place {
                state = self.transition.centre(step, state)
                    + self.transition.noise(step, state)?.sample(&mut rng);
            }
            let value = self.observation.sample(state, &mut rng);
            if !(state.is_finite() && value.is_finite()) {
                let reason =
                    format!("at step {step} the state is {state:e} and the value {value:e}");
                return Err(Error::undefined("the simulation", reason));
            }
            states.push(state);
            values.push(value);
        }
        Ok(Simulation { states: states.into(), values: values.into() })
    }
}
