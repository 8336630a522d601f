//! A Gaussian move, steered toward an observation.

use ssm_core::rand::Rng;
use ssm_core::random::Generator;

use super::approximate::StandIn;
use super::factor::{Conditioned, Matrix};
use super::small::{Affine, Noise, Square, ln_kernel, plus};
use crate::swarm::DEFENSIVE;

/// The proposal for a state that the model would draw as some mean plus a shared noise.
///
/// It is that law times the stand-in for the observation. If the stand-in is not exact, a few draws
/// ignore it, which bounds every weight.
#[derive(Clone, Copy)]
pub(super) struct Steered<const D: usize> {
    /// Takes a state to what the stand-in would square.
    miss: Affine<D>,
    /// Takes the miss of a mean to standard normals.
    whiten: Square<D>,
    ln_volume: f64,
    gain: Square<D>,
    blind: Noise<D>,
    steered: Noise<D>,
    pub(super) is_exact: bool,
}

impl<const D: usize> Steered<D> {
    pub(super) fn new(noise: &Matrix, stand_in: &StandIn) -> Self {
        let rows = stand_in.design.nrows();
        let seen = Conditioned::new(noise, &stand_in.design, &Matrix::identity(rows, rows));
        let to = std::array::from_fn(|row| stand_in.target.get(row).copied().unwrap_or(0.0));
        Self {
            miss: Affine {
                from: std::array::from_fn(|i| stand_in.origin[i]),
                slope: Square::new(&-&stand_in.design),
                to,
            },
            whiten: Square::new(&seen.whiten),
            ln_volume: seen.ln_volume,
            gain: Square::new(&seen.gain),
            blind: Noise::new(noise),
            steered: Noise::new(&seen.factor),
            is_exact: stand_in.is_exact,
        }
    }

    /// The observation's forecast error from `mean`, as standard normals.
    #[inline(always)]
    pub(super) fn surprise(&self, mean: [f64; D]) -> [f64; D] {
        self.whiten.times(self.miss.of(mean))
    }

    /// How that changes when the mean moves by `shift`.
    #[inline(always)]
    pub(super) fn change_in_surprise(&self, shift: [f64; D]) -> [f64; D] {
        self.whiten.times(self.miss.slope.times(shift))
    }

    /// A state, and the log of the model's density of it over the proposal's.
    #[inline(always)]
    pub(super) fn draw(&self, mean: [f64; D], rng: &mut Generator) -> ([f64; D], f64) {
        let surprise = self.surprise(mean);
        let state = if self.is_exact || rng.random::<f64>() >= DEFENSIVE {
            plus(plus(mean, self.gain.times(surprise)), self.steered.draw(rng))
        } else {
            plus(mean, self.blind.draw(rng))
        };
        let ln_favour = ln_kernel(self.miss.of(state)) - ln_kernel(surprise) + self.ln_volume;
        if self.is_exact || ln_favour > 40.0 {
            let share = if self.is_exact { 0.0 } else { (1.0 - DEFENSIVE).ln() };
            return (state, -ln_favour - share);
        }
        (state, -((1.0 - DEFENSIVE) * ln_favour.exp() + DEFENSIVE).ln())
    }
}
