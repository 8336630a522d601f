//! A model that implements every trait by hand, with poor proposals and a flat artificial prior.

use ssm_particle::distribution::{Distribution, Normal};
use ssm_particle::proposal::{Backward, Bridge, Guide, Pairs, Step, Swarm};
use ssm_particle::{Generator, Model, Result, TransitionDensity};

/// The unit random walk. Each ratio of densities is raised to the power `honesty`.
#[derive(Clone, Copy)]
pub(crate) struct Walk {
    pub(crate) honesty: f64,
}

pub(crate) const WALK: Walk = Walk { honesty: 1.0 };

fn normal(mean: f64, sd: f64) -> Normal {
    Normal::new(mean, sd).unwrap()
}

impl Walk {
    fn draw(
        &self,
        proposal: Normal,
        ln_target: impl Fn(f64) -> f64,
        rng: &mut Generator,
    ) -> (f64, f64) {
        let state = proposal.sample(rng);
        (state, self.honesty * (ln_target(state) - proposal.ln_density(state)))
    }
}

impl Model for Walk {
    type State = f64;

    fn initial(&self, rng: &mut Generator) -> f64 {
        normal(0.0, 1.0).sample(rng)
    }

    fn transition(&self, _: usize, previous: f64, rng: &mut Generator) -> f64 {
        normal(previous, 1.0).sample(rng)
    }

    fn ln_observation(&self, _: usize, state: f64, value: &[f64]) -> f64 {
        self.ln_initial(value[0] - state)
    }
}

impl TransitionDensity for Walk {
    fn ln_initial(&self, state: f64) -> f64 {
        -0.5 * (std::f64::consts::TAU.ln() + state * state)
    }

    fn ln_transition(&self, _: usize, previous: f64, state: f64) -> f64 {
        self.ln_initial(state - previous)
    }
}

impl Guide for Walk {
    fn guide(&self, _: usize, value: &[f64], swarm: &mut Swarm<f64>) -> Result<()> {
        swarm.look_ahead(|previous| -0.2 * (value[0] - 0.5 - previous).powi(2));
        swarm.propose(|previous, rng| {
            let previous = previous.unwrap_or(0.0);
            self.draw(
                normal(0.7 * previous + 0.3 * value[0], 1.1),
                |x| self.ln_initial(x - previous),
                rng,
            )
        })
    }
}

impl Backward for Walk {
    fn guide_backward(&self, step: Step, swarm: &mut Swarm<f64>) -> Result<()> {
        if let Some(value) = step.value {
            swarm.look_ahead_roughly(|next| -0.3 * (value[0] + 0.5 - next).powi(2));
        }
        swarm.propose(|next, rng| match next {
            Some(next) => self.draw(normal(next + 0.3, 1.2), |x| self.ln_initial(next - x), rng),
            None => self.draw(normal(step.value.unwrap()[0] - 0.5, 1.5), |_| 0.0, rng),
        })
    }
}

impl Bridge for Walk {
    fn bridge(&self, _: Step, pairs: &mut Pairs<f64>) -> Result<()> {
        pairs.prefer(
            |previous| previous.unwrap_or(0.0),
            |next| next,
            |a, b| -0.2 * (b - a - 0.3).powi(2),
        )?;
        pairs.propose(|previous, next, rng| {
            let previous = previous.unwrap_or(0.0);
            let ln_target = |x| self.ln_initial(x - previous) + self.ln_initial(next - x);
            self.draw(normal(previous.midpoint(next) + 0.2, 0.9), ln_target, rng)
        })
    }
}
