//! Placing particles where the data need them.
//!
//! The bootstrap filter moves particles blindly and lets the weights sort them out. Each trait here
//! lets a model do better, or reach further. [`Linear`](crate::linear::Linear) derives all three
//! from an observation density.
//!
//! A proposal returns the log of the model's density over its own. It leaves out the observation's
//! density, which the filter brings in. Only that ratio is ever needed, so a model whose moves have
//! no density, such as an AR(2), can still be smoothed.

use ssm_core::Result;

pub use crate::pairs::Pairs;
pub use crate::swarm::Swarm;
use crate::{Model, Series};

/// A model that can look at an observation before it moves its particles: q and β in Algorithm 1
/// of Fearnhead, Wyncoll and Tawn (2008).
///
/// ```
/// use ssm_particle::distribution::{Distribution, Normal};
/// use ssm_particle::proposal::{Guide, Swarm};
/// use ssm_particle::{Generator, Model, Particles, Result};
///
/// /// A unit random walk from zero, seen through unit noise.
/// struct Walk(Normal);
/// # impl Model for Walk {
/// #     type State = f64;
/// #     fn initial(&self, rng: &mut Generator) -> f64 { self.0.sample(rng) }
/// #     fn transition(&self, _: usize, x: f64, rng: &mut Generator) -> f64 { x + self.0.sample(rng) }
/// #     fn ln_observation(&self, _: usize, x: f64, y: &[f64]) -> f64 { self.0.ln_density(y[0] - x) }
/// # }
///
/// impl Guide for Walk {
///     fn guide(&self, _step: usize, value: &[f64], swarm: &mut Swarm<f64>) -> Result<()> {
///         let (forecast, error) = (Normal::from_variance(0.0, 2.0)?, Normal::from_variance(0.0, 0.5)?);
///         swarm.look_ahead(|previous| forecast.ln_density(value[0] - previous));
///         swarm.propose(|previous, rng| {
///             let (previous, draw) = (previous.unwrap_or(0.0), error.sample(rng));
///             let state = previous.midpoint(value[0]) + draw;
///             (state, self.0.ln_density(state - previous) - error.ln_density(draw))
///         })
///     }
/// }
///
/// // These are the best possible choices, so the filter is fully adapted: the weights are equal.
/// let particles = Particles::new(100).auxiliary().resample_below(1.0);
/// let filtered = particles.filter(&Walk(Normal::new(0.0, 1.0)?), &[0.0, 1.0, 2.0])?;
/// assert!(filtered.effective_sizes.iter().all(|size| (size - 100.0).abs() < 1e-9));
/// # Ok::<(), ssm_particle::Error>(())
/// ```
pub trait Guide: Model {
    /// May call [`Swarm::look_ahead`], and must then call [`Swarm::propose`], with the ratio
    /// f(state | previous) / q(state). It is not called if the whole row is missing.
    ///
    /// # Errors
    /// Those of the swarm, or any of its own.
    fn guide(&self, step: usize, value: &[f64], swarm: &mut Swarm<Self::State>) -> Result<()>;
}

/// One step of a series that is known in full.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step<'a> {
    /// Its position, from 0.
    pub index: usize,
    /// The length of the series. The smoothers end it at its last observed row.
    pub steps: usize,
    /// Its row of the data, unless all of that is missing.
    pub value: Option<&'a [f64]>,
}

impl<'a> Step<'a> {
    pub(crate) fn of(rows: &[&'a [f64]], index: usize) -> Self {
        Self {
            index,
            steps: rows.len(),
            value: Some(rows[index]).filter(|row| !Series::is_missing(row)),
        }
    }
}

/// A model that can be filtered from the last step to the first: the backward information filter
/// of section 2.3.2.
///
/// Its particles stand for γ(x) p(y from here on | x). The artificial prior γ makes that
/// integrable. If the likelihood is integrable by itself, γ may be 1.
pub trait Backward: Model {
    /// ln γ at a step, for each of `states`. The default is the flat prior.
    ///
    /// # Errors
    /// If it has no density.
    fn ln_artificial_prior(
        &self,
        _step: Step,
        _states: &[Self::State],
        ln_densities: &mut [f64],
    ) -> Result<()> {
        ln_densities.fill(0.0);
        Ok(())
    }

    /// As [`Guide::guide`], but the swarm's particles are those of the next step. The ratio is
    /// γ(state) f(next | state) / (γ(next) q(state)), and at the last step γ(state) / q(state).
    ///
    /// # Errors
    /// Those of the swarm, or any of its own.
    fn guide_backward(&self, step: Step, swarm: &mut Swarm<Self::State>) -> Result<()>;
}

/// A model that can draw a state between its two neighbours, as Algorithms 2 and 3 do.
pub trait Bridge: Backward {
    /// May call [`Pairs::prefer`], and must then call [`Pairs::propose`], with the ratio
    /// f(state | previous) f(next | state) / (γ(next) q(state)). It is called only before the last
    /// observed row.
    ///
    /// # Errors
    /// Those of the pairs, or any of its own.
    fn bridge(&self, step: Step, pairs: &mut Pairs<Self::State>) -> Result<()>;
}

/// Particles move by the model's own transition. It is the default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bootstrap;

/// Particles move by the model's [`Guide`], and are resampled by their weights alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Guided;

/// Particles move by the model's [`Guide`], and are resampled by its look ahead as well.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Auxiliary;

/// A way of moving the particles of the model `M`: [`Bootstrap`] for any, and [`Guided`] or
/// [`Auxiliary`] for a [`Guide`].
pub trait Proposal<M: Model>: sealed::Mover<M> + Copy + Default + Send + Sync {}

impl<M: Model> Proposal<M> for Bootstrap {}
impl<M: Guide> Proposal<M> for Guided {}
impl<M: Guide> Proposal<M> for Auxiliary {}

pub(crate) mod sealed {
    use super::{Auxiliary, Bootstrap, Guide, Guided, Model, Result, Swarm};

    pub trait Mover<M: Model> {
        const NAME: &str;
        const LOOKS_AHEAD: bool = false;

        fn advance(
            model: &M,
            step: usize,
            value: &[f64],
            swarm: &mut Swarm<M::State>,
        ) -> Result<()>;
    }

    impl<M: Model> Mover<M> for Bootstrap {
        const NAME: &str = "bootstrap";

        fn advance(model: &M, _: usize, _: &[f64], swarm: &mut Swarm<M::State>) -> Result<()> {
            swarm.bootstrap(model)
        }
    }

    impl<M: Guide> Mover<M> for Guided {
        const NAME: &str = "guided";

        fn advance(
            model: &M,
            step: usize,
            value: &[f64],
            swarm: &mut Swarm<M::State>,
        ) -> Result<()> {
            model.guide(step, value, swarm)
        }
    }

    impl<M: Guide> Mover<M> for Auxiliary {
        const NAME: &str = "auxiliary";
        const LOOKS_AHEAD: bool = true;

        fn advance(
            model: &M,
            step: usize,
            value: &[f64],
            swarm: &mut Swarm<M::State>,
        ) -> Result<()> {
            <Guided as Mover<M>>::advance(model, step, value, swarm)
        }
    }
}
