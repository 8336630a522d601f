//! The filter over a run of values, and its forecasts.

use ssm_core::{Error, Result};

use super::engine::{Datum, Engine, State};
use super::tail_mass::Unobserved;
use crate::{Density, Model, Observation, Transition};

/// All that a filter remembers of its data.
#[derive(Clone, Debug, Default)]
pub(crate) struct Memory {
    pub(crate) steps: usize,
    pub(crate) observations: usize,
    pub(crate) log_likelihood: f64,
    /// The missing steps since the last observation. They are taken once the next one has said
    /// which cells they need.
    pub(crate) pending: usize,
    /// At the last observation. It is empty before the first.
    pub(crate) state: State,
}

/// A filter without its model's types.
#[derive(Clone)]
pub(crate) struct Stream {
    engine: Engine,
    pub(crate) memory: Memory,
    spare: [State; 2],
}

impl Stream {
    pub(crate) fn new<T: Transition, O: Observation + Clone>(model: &Model<T, O>) -> Result<Self> {
        Ok(Self {
            engine: Engine::new(model)?,
            memory: Memory::default(),
            spare: Default::default(),
        })
    }

    pub(crate) fn update(&mut self, value: f64) -> Result<f64> {
        let Self { engine, memory, spare: [latest, next] } = self;
        let step = memory.steps;
        let steps = step
            .checked_add(1)
            .ok_or_else(|| Error::undefined("the next step", "the count is full"))?;
        if value.is_nan() {
            (memory.steps, memory.pending) = (steps, memory.pending + 1);
            return Ok(0.0);
        }
        let missing = Datum::Missing { run: memory.pending, next: Some(value) };
        if memory.observations == 0 {
            engine.start(missing, latest)?;
        } else {
            latest.assign(&memory.state);
        }
        for earlier in step - memory.pending..step {
            engine.step(earlier, missing, latest, next)?;
            std::mem::swap(latest, next);
        }
        let ln_density = engine.step(step, Datum::Observed(value), latest, next)?;
        std::mem::swap(&mut memory.state, next);
        (memory.steps, memory.pending) = (steps, 0);
        memory.observations += 1;
        memory.log_likelihood += ln_density;
        Ok(ln_density)
    }

    /// The values must have been checked. An error leaves those before it taken in.
    pub(crate) fn update_all(&mut self, values: &[f64]) -> Result<f64> {
        values.iter().try_fold(0.0, |total, &value| Ok(total + self.update(value)?))
    }

    /// Shows `visit` the state at the latest step, and then at each of `horizon` more.
    pub(crate) fn look_ahead(
        &mut self,
        horizon: usize,
        mut visit: impl FnMut(Density) -> Result<()>,
    ) -> Result<()> {
        let Self { engine, memory, .. } = self;
        let run = memory.pending.saturating_add(horizon);
        let mut moving = match memory.observations {
            0 => engine.start_unobserved(run)?,
            _ => Unobserved::new(&memory.state),
        };
        let last = memory.steps.saturating_add(horizon);
        for step in memory.steps - memory.pending..=last {
            if step >= memory.steps {
                let (cells, escaped) = moving.parts();
                visit(Density::new(engine.lattice, cells, escaped))?;
            }
            if step < last {
                engine.drift(step, run, &mut moving)?;
            }
        }
        Ok(())
    }

    /// The state `horizon` steps after the latest.
    pub(crate) fn state_after(&mut self, horizon: usize) -> Result<Density> {
        let mut last = None;
        self.look_ahead(horizon, |density| {
            last = Some(density);
            Ok(())
        })?;
        last.ok_or_else(|| Error::undefined("the state", "no step was taken"))
    }
}
