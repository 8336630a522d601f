//! How the state moves from one step to the next.

use ssm_core::Result;
use ssm_core::distribution::{Distribution, Mixture, Noise};

/// The next state as a centre plus noise. Both may depend on the step and on the state before,
/// so any one-dimensional Markov process can be written this way.
///
/// ```
/// use ssm_grid::distribution::Normal;
/// use ssm_grid::{Dependence, Measurement, Model, Result, Transition};
///
/// /// The log of a population that grows toward a limit.
/// #[derive(Clone)]
/// struct Ricker;
///
/// impl Transition for Ricker {
///     type Noise = Normal;
///
///     fn centre(&self, _step: usize, previous: f64) -> f64 {
///         previous + 0.8 * (1.0 - previous.exp() / 50.0)
///     }
///
///     fn noise(&self, _step: usize, _previous: f64) -> Result<Normal> {
///         Normal::new(0.0, 0.1)
///     }
///
///     fn dependence(&self) -> Dependence {
///         Dependence::State
///     }
/// }
///
/// let model = Model::new(Normal::new(2.0, 0.5)?, Ricker, Measurement::poisson())?;
/// let smoothed = model.smooth(&[12.0, 25.0, 33.0, 52.0, 47.0, 55.0])?;
/// assert!((smoothed.states.mean()[5].exp() - 50.0).abs() < 5.0);
/// # Ok::<(), ssm_grid::Error>(())
/// ```
pub trait Transition: Clone + Send + Sync + 'static {
    /// The family of the noise.
    type Noise: Distribution + Send + Sync + 'static;

    /// What the noise is added to, to give the state at `step`. Steps count from 0.
    fn centre(&self, step: usize, previous: f64) -> f64;

    /// The noise of the state at `step`.
    ///
    /// # Errors
    /// If there is none for this state. The filter then stops with that error.
    fn noise(&self, step: usize, previous: f64) -> Result<Self::Noise>;

    /// What the move depends on. The default is always right, and the others are much faster.
    fn dependence(&self) -> Dependence {
        Dependence::StateAndStep
    }
}

/// What a [`Transition`] promises not to depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dependence {
    /// The centre is the state before, and the noise is always the same.
    RandomWalk,
    /// The step makes no difference.
    State,
    /// No promise.
    StateAndStep,
}

/// The state before, plus noise of any law: equation 3 of Kitagawa (2024).
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct RandomWalk<D = Mixture<Noise>> {
    noise: D,
}

impl<D> RandomWalk<D> {
    /// The walk whose steps have this law.
    pub fn new(noise: D) -> Self {
        Self { noise }
    }

    /// The law of a step.
    pub fn increment(&self) -> &D {
        &self.noise
    }
}

impl<D: Distribution + Clone + Send + Sync + 'static> Transition for RandomWalk<D> {
    type Noise = D;

    fn centre(&self, _: usize, previous: f64) -> f64 {
        previous
    }

    fn noise(&self, _: usize, _: f64) -> Result<D> {
        Ok(self.noise.clone())
    }

    fn dependence(&self) -> Dependence {
        Dependence::RandomWalk
    }
}
