//! The proposals of appendix A of Fearnhead, Wyncoll and Tawn (2008), for any density.

use ssm_core::{Error, Result};

use super::approximate::StandIn;
use super::factor::{Conditioned, Matrix, Split, Triangular, beside};
use super::plan::BackwardStep;
use super::small::{Affine, GaussianDensity, Square, ln_kernel, minus, plus};
use super::steered::Steered;
use super::{Density, Linear, Variant};
use crate::proposal::{Backward, Bridge, Guide, Pairs, Step, Swarm};
use crate::{Cloud, batch};

/// With a flat prior, the last state is drawn as if from the model's prior made this much wider.
const WIDENING: f64 = 10.0;

fn array<const D: usize>(values: &[f64]) -> [f64; D] {
    std::array::from_fn(|index| values[index])
}

/// The mean of some particles, and a factor of their covariance after multiplying by `slope`.
fn spread<const D: usize>(
    cloud: Option<&Cloud<[f64; D]>>,
    slope: &Matrix,
) -> (Option<[f64; D]>, Matrix) {
    let Some((mean, covariance)) = cloud.map(Cloud::spread) else {
        return (None, Matrix::zeros(D, 0));
    };
    let root = Triangular::root(&Matrix::from_fn(D, D, |i, j| covariance[(i, j)]));
    (
        Some(std::array::from_fn(|i| mean[i])),
        root.map_or_else(|| Matrix::zeros(D, 0), |root| slope * root.factor),
    )
}

impl<const D: usize, O: Density, K> Linear<D, O, K> {
    #[inline(always)]
    fn forward_mean(&self) -> impl Fn(Option<[f64; D]>) -> [f64; D] + Copy + use<D, O, K> {
        let (next, start) = (self.state.parts.next, self.state.parts.start_mean);
        move |previous| previous.map_or(start, |previous| next.of(previous))
    }

    /// Moves a swarm whose states are `mean` of their parents, plus `noise`.
    fn steer(
        &self,
        observation: (usize, Option<&[f64]>),
        (mean, slope): (impl Fn(Option<[f64; D]>) -> [f64; D], &Matrix),
        (noise, ln_divisor): (&Matrix, impl Fn([f64; D]) -> f64),
        swarm: &mut Swarm<[f64; D]>,
    ) -> Result<()> {
        let stand_in = StandIn::new(&self.density, observation, D, || {
            let (centre, factor) = spread(swarm.previous(), slope);
            (mean(centre).to_vec(), beside(&factor, noise))
        });
        let steered = Steered::new(noise, &stand_in);
        let ln_factor = |parent| ln_kernel(steered.surprise(mean(Some(parent))));
        if steered.is_exact {
            swarm.look_ahead(ln_factor)
        } else {
            swarm.look_ahead_roughly(ln_factor)
        }
        swarm.propose(|parent, rng| {
            let (state, ln_ratio) = steered.draw(mean(parent), rng);
            (state, ln_ratio - ln_divisor(state))
        })
    }

    /// The artificial prior's density of the particles of a backward step.
    fn gaussian(&self, step: &BackwardStep) -> GaussianDensity<D> {
        if self.variant == Variant::FlatPrior {
            GaussianDensity::flat()
        } else {
            GaussianDensity::new(&step.particles)
        }
    }
}

impl<const D: usize, O: Density, K: Sync> Guide for Linear<D, O, K> {
    fn guide(&self, step: usize, value: &[f64], swarm: &mut Swarm<[f64; D]>) -> Result<()> {
        let (mean, noise) =
            ((self.forward_mean(), &self.state.parts.transition), self.forward_split(step).drawn);
        self.steer((step, Some(value)), mean, (&noise, |_| 0.0), swarm)
    }
}

impl<const D: usize, O: Density, K: Sync> Backward for Linear<D, O, K> {
    fn ln_artificial_prior(
        &self,
        step: Step,
        states: &[[f64; D]],
        ln_densities: &mut [f64],
    ) -> Result<()> {
        let here = &self.backward_plan(step.steps)?[step.index];
        let (gaussian, mean) = (self.gaussian(here), array(&here.mean));
        batch::update(ln_densities, states, |_, state| gaussian.ln_density(minus(state, mean)));
        Ok(())
    }

    fn guide_backward(&self, step: Step, swarm: &mut Swarm<[f64; D]>) -> Result<()> {
        let plan = self.backward_plan(step.steps)?;
        let (here, later) = (&plan[step.index], plan.get(step.index + 1));
        let from = later.map_or([0.0; D], |later| array(&later.mean));
        let back = Affine { from, slope: Square::new(&here.regression), to: array(&here.mean) };
        let mean =
            (|next: Option<[f64; D]>| next.map_or(back.to, |next| back.of(next)), &here.regression);
        if self.drawn() < D {
            swarm.set_hidden_variances(here.noise.hidden_variances());
        }
        if self.variant != Variant::FlatPrior || later.is_some() {
            return self.steer((step.index, step.value), mean, (&here.noise.drawn, |_| 0.0), swarm);
        }
        if step.value.is_none() || here.prior.rank() < D {
            let reason = "it needs the last observation, and a state that can be anywhere by then";
            return Err(Error::undefined("a backward filter with a flat prior", reason));
        }
        let wide = Triangular { factor: &here.prior.factor * WIDENING, ..here.prior.clone() };
        let gaussian = GaussianDensity::new(&wide);
        self.steer(
            (step.index, step.value),
            mean,
            (&wide.factor, |state| gaussian.ln_density(minus(state, back.to))),
            swarm,
        )
    }
}

impl<const D: usize, O: Density, K: Sync> Bridge for Linear<D, O, K> {
    /// A backward particle is an observation of the next state: an exact one, unless some of the
    /// state is hidden. Given it and a forward particle, the state between is Gaussian.
    fn bridge(&self, step: Step, pairs: &mut Pairs<[f64; D]>) -> Result<()> {
        let (parts, plan) = (&self.state.parts, self.backward_plan(step.steps)?);
        let (here, later) = (&plan[step.index], &plan[step.index + 1]);
        let (design, blur) = if self.drawn() == D {
            (Matrix::identity(D, D), Matrix::zeros(D, 0))
        } else {
            let given_state = Conditioned::new(
                &later.particles.factor,
                &Matrix::identity(D, D),
                &later.noise.hidden,
            );
            (given_state.regression(), given_state.factor)
        };
        let forward = self.forward_split(step.index);
        let (slope, blur) =
            (&design * &parts.transition, beside(&(&design * &parts.noise_factor), &blur));
        let between = Conditioned::new(&beside(&forward.drawn, &forward.hidden), &slope, &blur);
        if between.whiten.nrows() < later.particles.rank() {
            let reason = "part of the state is fixed by its value two steps before, so no two particles \
                fit together; try `rao_blackwellized`, or the filter-smoother";
            return Err(Error::undefined(format!("the bridge at step {}", step.index), reason));
        }
        let noise = Split::new(&between.factor, self.drawn());
        if self.drawn() < D {
            pairs.set_hidden_variances(noise.hidden_variances());
        }

        // The misfit of a pair, as standard normals, is the sum of a part from each particle.
        let (forward_mean, prior, next_mean) =
            (self.forward_mean(), self.gaussian(later), array(&later.mean));
        let (here_mean, gain) = (array(&here.mean), Square::new(&between.gain));
        let (whiten, whiten_forward) =
            (Square::new(&between.whiten), Square::new(&-(&between.whiten * &slope)));
        let of_previous = |previous| {
            let misfit = whiten_forward.times(minus(forward_mean(previous), here_mean));
            (misfit, plus(forward_mean(previous), gain.times(misfit)))
        };
        let of_next = |next| {
            let misfit = whiten.times(minus(next, next_mean));
            (misfit, gain.times(misfit), -prior.ln_density(minus(next, next_mean)))
        };

        let stand_in = StandIn::new(&self.density, (step.index, step.value), D, || {
            let pull = between.regression();
            let (previous, earlier) = spread(
                pairs.previous(),
                &((Matrix::identity(D, D) - &pull * &slope) * &parts.transition),
            );
            let (next, later) = spread(Some(pairs.next()), &pull);
            let mean = plus(of_previous(previous).1, of_next(next.unwrap_or(next_mean)).1);
            (mean.to_vec(), beside(&beside(&earlier, &later), &noise.drawn))
        });
        let steered = Steered::new(&noise.drawn, &stand_in);
        // Half trusting a rough stand-in keeps it from starving the pairs that it underrates.
        let trust = if steered.is_exact { 1.0 } else { 0.5 };
        pairs.prefer(
            |previous| (of_previous(previous).0, steered.surprise(of_previous(previous).1)),
            |next| (of_next(next).0, steered.change_in_surprise(of_next(next).1), of_next(next).2),
            move |a, b| ln_kernel(plus(a.0, b.0)) + trust * ln_kernel(plus(a.1, b.1)) + b.2,
        )?;
        pairs.propose(|previous, next, rng| {
            let (a, b) = (of_previous(previous), of_next(next));
            let (state, ln_ratio) = steered.draw(plus(a.1, b.1), rng);
            (state, ln_ratio + ln_kernel(plus(a.0, b.0)) + b.2)
        })
    }
}
