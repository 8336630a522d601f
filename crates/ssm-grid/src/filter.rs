//! Filtering observations as they arrive.

use std::fmt;

use ssm_core::{Error, Result, Series};

use crate::kernel::engine::{Datum, Engine, State};
use crate::kernel::escape::{Escaped, Unobserved};
use crate::{Density, Measurement, Model, Observation, RandomWalk, Transition, model};

/// A model with what the observations so far say about its state.
///
/// Its size does not grow with their number, and with the `serde` feature it can be saved and
/// resumed. A call that returns an error leaves it unchanged.
///
/// ```
/// use ssm_grid::distribution::{Cauchy, Distribution, Normal};
/// use ssm_grid::{Measurement, Model};
///
/// let (start, noise) = (Normal::new(0.0, 1.0)?, Cauchy::new(0.0, 0.01)?);
/// let mut live = Model::random_walk(start, noise, Measurement::gaussian(1.0)?)?.into_filter()?;
/// live.update_all(&[0.4, -0.9, 0.2])?;
/// live.update(500.0)?;
/// assert!((live.state()?.quantile(0.5)? - 500.0).abs() < 0.1);
/// # Ok::<(), ssm_grid::Error>(())
/// ```
#[derive(Clone)]
pub struct Filter<T = RandomWalk, O = Measurement> {
    pub(crate) model: Model<T, O>,
    pub(crate) stream: Stream,
}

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

impl<T: Transition, O: Observation + Clone> Model<T, O> {
    /// A filter that has seen no data yet.
    ///
    /// # Errors
    /// If the transition has no noise to give.
    pub fn into_filter(self) -> Result<Filter<T, O>> {
        Ok(Filter { stream: Stream::new(&self)?, model: self })
    }
}

impl Stream {
    pub(crate) fn new<T: Transition, O: Observation + Clone>(model: &Model<T, O>) -> Result<Self> {
        Ok(Self {
            engine: Engine::new(model)?,
            memory: Memory::default(),
            spare: Default::default(),
        })
    }

    fn update(&mut self, value: f64) -> Result<f64> {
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

impl<T, O: Observation> Filter<T, O> {
    /// Takes in one value, or NaN for a missing one. Returns its log-density given the earlier
    /// ones. A random walk allocates only when its window outgrows the earlier ones.
    ///
    /// # Errors
    /// As for [`Model::log_likelihood`].
    pub fn update(&mut self, observation: f64) -> Result<f64> {
        model::checked(&self.model.observation, &Series::from(&[observation]), self.steps())?;
        self.stream.update(observation)
    }

    /// Takes in many values. Returns their log-density given the earlier ones.
    ///
    /// # Errors
    /// As for [`update`](Self::update). None of the values is then taken in.
    pub fn update_all<'a>(&mut self, data: impl Into<Series<'a>>) -> Result<f64> {
        let series = data.into();
        let values = model::checked(&self.model.observation, &series, self.steps())?;
        let before = self.stream.memory.clone();
        self.stream.update_all(values).inspect_err(|_| self.stream.memory = before)
    }
}

impl<T, O> Filter<T, O> {
    /// The model.
    pub fn model(&self) -> &Model<T, O> {
        &self.model
    }

    /// The state at the latest step; before any, the initial state.
    ///
    /// # Errors
    /// If the latest values were missing and the state has spread over too many cells.
    pub fn state(&self) -> Result<Density> {
        let Memory { pending, observations, state, .. } = &self.stream.memory;
        if *pending == 0 && *observations > 0 {
            return Ok(Density::new(self.model.lattice, state.cells.clone(), Escaped::default()));
        }
        self.stream.clone().state_after(0)
    }

    /// The log-likelihood of everything taken in.
    pub fn log_likelihood(&self) -> f64 {
        self.stream.memory.log_likelihood
    }

    /// The number of steps taken, missing ones included.
    pub fn steps(&self) -> usize {
        self.stream.memory.steps
    }

    /// The number of steps that were not missing.
    pub fn observations(&self) -> usize {
        self.stream.memory.observations
    }
}

impl<T: fmt::Debug, O: fmt::Debug> fmt::Debug for Filter<T, O> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Filter")
            .field("model", &self.model)
            .field("steps", &self.steps())
            .field("log_likelihood", &self.log_likelihood())
            .finish_non_exhaustive()
    }
}
