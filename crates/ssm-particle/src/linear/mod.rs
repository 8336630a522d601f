//! A linear Gaussian state, seen through any density.
//!
//! Write only the [`Density`]. [`Linear`] derives the proposals, the backward filter and the bridge
//! that the auxiliary filter and every smoother need.
//!
//! ```
//! use ssm_particle::Particles;
//! use ssm_particle::distribution::{Distribution, Poisson};
//! use ssm_particle::linear::{Density, Linear, LinearState};
//!
//! /// Counts whose log-rate is the first component of the state.
//! struct Counts;
//!
//! impl Density for Counts {
//!     type Signal = f64;
//!
//!     fn ln_density(&self, _step: usize, signal: f64, value: &[f64]) -> f64 {
//!         Poisson::new(signal.exp()).map_or(f64::NEG_INFINITY, |law| law.ln_density(value[0]))
//!     }
//! }
//!
//! let start = ([2.0, 0.0], [[1.0, 0.0], [0.0, 0.1]]);
//! let model = Linear::new(LinearState::integrated_random_walk(0.01, start)?, Counts)?;
//! let smoothed = Particles::new(2000).auxiliary().smooth(&model, &[5.0, 9.0, 12.0, 22.0, 31.0])?;
//! assert!(smoothed.states.mean(1)?[2] > 0.2, "the rate is rising");
//! # Ok::<(), ssm_particle::Error>(())
//! ```

mod approximate;
mod densities;
mod factor;
mod guides;
mod plan;
mod small;
mod state;
mod steered;

use std::fmt;
use std::marker::PhantomData;

use ndarray::{Array1, Array2};
use ssm_core::internal::check;
use ssm_core::random::Generator;
use ssm_core::{Error, Result};

pub use densities::{Gaussian, Volatility, stochastic_volatility};
pub use state::{LinearState, Regular, Singular, Start};

use crate::kernel::BLOCK;
use crate::state::zero;
use crate::{Generative, Model, State, TransitionDensity, batch};
use plan::Plans;

/// The density of an observation, given the first few components of the state.
pub trait Density: Send + Sync {
    /// Those components: `f64` for the first alone, or `[f64; K]` for the first K.
    type Signal: State;

    /// As [`Model::ln_observation`].
    fn ln_density(&self, step: usize, signal: Self::Signal, value: &[f64]) -> f64;

    /// As [`Model::unmet_requirement`].
    fn unmet_requirement(&self, value: &[f64]) -> Option<&str> {
        (value.len() != 1).then_some("a single number")
    }

    /// [`ln_density`](Self::ln_density) for each of `signals`. An override only saves time.
    fn ln_density_all(
        &self,
        step: usize,
        signals: &[Self::Signal],
        value: &[f64],
        ln_densities: &mut [f64],
    ) {
        batch::update(ln_densities, signals, |_, signal| self.ln_density(step, signal, value));
    }

    /// H and z, if the density is exactly proportional to exp(−|z − H signal|² / 2). The filters
    /// are then fully adapted. Otherwise they use a Gaussian that is fitted at each step.
    fn gaussian_form(&self, _step: usize, _value: &[f64]) -> Option<(Array2<f64>, Array1<f64>)> {
        None
    }
}

/// A [`Density`] that can draw observations.
pub trait Sampler: Density {
    /// The number of values in an observation.
    fn dimension(&self) -> usize {
        1
    }

    /// Draws an observation into `value`.
    fn sample(&self, step: usize, signal: Self::Signal, value: &mut [f64], rng: &mut Generator);
}

/// What a backward filter assumes before it has seen any data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub(crate) enum Variant {
    /// The model's own prior.
    Plain,
    /// The same, and only the signal is drawn.
    RaoBlackwellized,
    FlatPrior,
}

/// A [`LinearState`] of dimension `D`, and a [`Density`].
///
/// `K` is [`Regular`] if the model has a [`TransitionDensity`], and otherwise [`Singular`].
#[derive(Clone)]
pub struct Linear<const D: usize, O, K = Regular> {
    state: LinearState<D, K>,
    density: O,
    pub(crate) variant: Variant,
    plans: Plans,
}

impl<const D: usize, O: Density, K> Linear<D, O, K> {
    /// The model. Its backward filter takes the model's own prior as the artificial one.
    ///
    /// # Errors
    /// If the signal has no components, or more than the state.
    pub fn new(state: LinearState<D, K>, density: O) -> Result<Self> {
        check::count("the dimension of the signal", O::Signal::DIMENSION, 1, D)?;
        Ok(Self { state, density, variant: Variant::Plain, plans: Plans::default() })
    }

    /// Draws only the signal, and holds the rest of the state as its mean given the signal's path:
    /// appendix A.2 of Fearnhead, Wyncoll and Tawn (2008). That lessens the Monte Carlo error.
    ///
    /// The other components then have means and variances, but no quantiles.
    pub fn rao_blackwellized(self) -> Linear<D, O, Singular> {
        let state = LinearState { parts: self.state.parts, kind: PhantomData };
        Linear {
            state,
            density: self.density,
            variant: Variant::RaoBlackwellized,
            plans: Plans::default(),
        }
    }

    /// Makes the artificial prior flat. The density must be integrable in the state.
    ///
    /// # Errors
    /// Unless the signal is the whole state and the transition matrix has an inverse.
    pub fn with_flat_prior(self) -> Result<Self> {
        if O::Signal::DIMENSION < D || !self.state.parts.transition.is_invertible() {
            let reason = "it needs a signal that is the whole state, and an invertible transition";
            return Err(Error::undefined("a flat artificial prior", reason));
        }
        Ok(Self { variant: Variant::FlatPrior, plans: Plans::default(), ..self })
    }

    /// The components that are drawn.
    fn drawn(&self) -> usize {
        if self.variant == Variant::RaoBlackwellized { O::Signal::DIMENSION } else { D }
    }
}

impl<const D: usize, O, K> Linear<D, O, K> {
    /// How the state moves.
    pub fn state(&self) -> &LinearState<D, K> {
        &self.state
    }

    /// How it is observed.
    pub fn density(&self) -> &O {
        &self.density
    }
}

#[inline(always)]
fn signal<S: State, const D: usize>(state: [f64; D]) -> S {
    S::from_components(|index| state[index])
}

impl<const D: usize, O: Density, K: Sync> Model for Linear<D, O, K> {
    type State = [f64; D];

    fn initial(&self, rng: &mut Generator) -> [f64; D] {
        let mut states = [zero()];
        self.initial_all(&mut states, rng);
        states[0]
    }

    fn transition(&self, step: usize, previous: [f64; D], rng: &mut Generator) -> [f64; D] {
        let mut states = [previous];
        self.transition_all(step, &mut states, rng);
        states[0]
    }

    fn ln_observation(&self, step: usize, state: [f64; D], value: &[f64]) -> f64 {
        self.density.ln_density(step, signal(state), value)
    }

    fn unmet_requirement(&self, value: &[f64]) -> Option<&str> {
        self.density.unmet_requirement(value)
    }

    fn initial_all(&self, states: &mut [[f64; D]], rng: &mut Generator) {
        states.fill(self.state.parts.start_mean);
        self.forward_noise(0).add_to(states, rng);
    }

    fn transition_all(&self, step: usize, states: &mut [[f64; D]], rng: &mut Generator) {
        let next = self.state.parts.next;
        states.iter_mut().for_each(|state| *state = next.of(*state));
        self.forward_noise(step).add_to(states, rng);
    }

    fn ln_observation_all(
        &self,
        step: usize,
        states: &[[f64; D]],
        value: &[f64],
        ln_densities: &mut [f64],
    ) {
        let mut signals = [zero(); BLOCK];
        for (states, ln_densities) in states.chunks(BLOCK).zip(ln_densities.chunks_mut(BLOCK)) {
            batch::update(&mut signals, states, |_, state| signal(state));
            self.density.ln_density_all(step, &signals[..states.len()], value, ln_densities);
        }
    }

    fn hidden_variances(&self, step: usize) -> Option<[f64; D]> {
        (self.drawn() < D).then(|| self.forward_split(step).hidden_variances())
    }
}

impl<const D: usize, O: Density> TransitionDensity for Linear<D, O, Regular> {
    fn ln_initial(&self, state: [f64; D]) -> f64 {
        self.state.parts.start.ln_density(small::minus(state, self.state.parts.start_mean))
    }

    #[inline(always)]
    fn ln_transition(&self, _: usize, previous: [f64; D], state: [f64; D]) -> f64 {
        self.state.parts.noise.ln_density(small::minus(state, self.state.parts.next.of(previous)))
    }

    fn ln_transition_all(
        &self,
        _: usize,
        previous: &[[f64; D]],
        state: [f64; D],
        ln_densities: &mut [f64],
    ) {
        let (next, noise) = (self.state.parts.next, self.state.parts.noise);
        batch::update(ln_densities, previous, move |_, previous| {
            noise.ln_density(small::minus(state, next.of(previous)))
        });
    }
}

impl<const D: usize, O: Sampler, K: Sync> Generative for Linear<D, O, K> {
    fn dimension(&self) -> usize {
        self.density.dimension()
    }

    fn observe(&self, step: usize, state: [f64; D], value: &mut [f64], rng: &mut Generator) {
        self.density.sample(step, signal(state), value, rng);
    }
}

impl<const D: usize, O: fmt::Debug, K> fmt::Debug for Linear<D, O, K> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { state, density, variant, .. } = self;
        write!(f, "Linear {{ state: {state:?}, density: {density:?}, variant: {variant:?} }}")
    }
}
