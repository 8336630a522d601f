//! The settings that every algorithm shares.

use std::marker::PhantomData;

use ssm_core::Result;
use ssm_core::internal::{allocate, check};
use ssm_core::random::{DEFAULT_SEED, Generator, stream};

use crate::proposal::{Auxiliary, Bootstrap, Guided};
use crate::{Resampling, State};

/// Their indices must fit in 32 bits, and their arrays in memory.
pub(crate) const MAX_PARTICLES: usize = 1 << 28;

/// How many particles to use, and how to move them. Its methods run the algorithms, and check the
/// settings.
///
/// | Method | Cost for each step | The model must be |
/// |---|---|---|
/// | [`log_likelihood`](Self::log_likelihood), [`filter`](Self::filter), [`into_filter`](Self::into_filter) | N | [`Model`](crate::Model) |
/// | [`filter_smoother`](Self::filter_smoother) | N | [`Model`](crate::Model) |
/// | [`forward_backward`](Self::forward_backward) | N² | [`TransitionDensity`](crate::TransitionDensity) |
/// | [`two_filter`](Self::two_filter) | N² | That, and [`Backward`](crate::proposal::Backward) |
/// | [`smooth_quadratic`](Self::smooth_quadratic) | N² | [`Bridge`](crate::proposal::Bridge) |
/// | [`smooth`](Self::smooth) | N | [`Bridge`](crate::proposal::Bridge) |
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use = "settings do nothing until an algorithm is run with them"]
pub struct Particles<P = Bootstrap> {
    pub(crate) settings: Settings,
    proposal: PhantomData<P>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub(crate) struct Settings {
    pub(crate) count: usize,
    pub(crate) seed: u64,
    pub(crate) resampling: Resampling,
    pub(crate) resample_below: f64,
    pub(crate) allow_collapse: bool,
}

/// The passes over a series. Each has its own random stream at each step.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Pass {
    Forward,
    Backward,
    Between,
    /// Draws from what a filter found: whole paths, or future observations.
    Paths,
}

impl Settings {
    pub(crate) fn check(&self) -> Result<()> {
        check::count("the number of particles", self.count, 1, MAX_PARTICLES)?;
        check::probability("resample_below", self.resample_below).map(drop)
    }

    /// Refuses at once to keep more than memory could hold.
    pub(crate) fn check_room<S: State>(&self, steps: usize) -> Result<()> {
        self.check()?;
        allocate::room::<f64>(
            "the number of particles",
            self.count,
            steps.saturating_mul(S::DIMENSION + 3),
        )
        .map(drop)
    }

    pub(crate) fn rng(&self, pass: Pass, step: usize) -> Generator {
        stream(self.seed, (step as u64) << 2 | pass as u64)
    }
}

impl Particles {
    /// A bootstrap filter with this many particles, resampled systematically when their effective
    /// size falls below half of that.
    pub fn new(count: usize) -> Self {
        let resampling = Resampling::default();
        Self::with(Settings {
            count,
            seed: DEFAULT_SEED,
            resampling,
            resample_below: 0.5,
            allow_collapse: false,
        })
    }
}

impl<P> Particles<P> {
    pub(crate) fn with(settings: Settings) -> Self {
        Self { settings, proposal: PhantomData }
    }

    /// Moves the particles by the model's [`Guide`](crate::proposal::Guide).
    pub fn guided(self) -> Particles<Guided> {
        Particles::with(self.settings)
    }

    /// Also resamples them by its look ahead: Algorithm 1 of Fearnhead, Wyncoll and Tawn (2008).
    pub fn auxiliary(self) -> Particles<Auxiliary> {
        Particles::with(self.settings)
    }

    /// Seeds the draws. A seed gives the same results on any number of threads.
    pub fn seed(self, seed: u64) -> Self {
        Self::with(Settings { seed, ..self.settings })
    }

    /// Chooses how parents are drawn.
    pub fn resampling(self, resampling: Resampling) -> Self {
        Self::with(Settings { resampling, ..self.settings })
    }

    /// Resamples when the effective size is below this share of the particles: never at 0, and at
    /// every step at 1.
    pub fn resample_below(self, share: f64) -> Self {
        Self::with(Settings { resample_below: share, ..self.settings })
    }

    /// Carries on when one particle takes all the weight, which is otherwise
    /// [an error](crate::Error::TooFewParticles). The likelihood is still unbiased, but almost
    /// always far too low.
    pub fn allow_collapse(self) -> Self {
        Self::with(Settings { allow_collapse: true, ..self.settings })
    }

    /// The number of particles.
    pub fn count(&self) -> usize {
        self.settings.count
    }
}
