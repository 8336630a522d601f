//! The bootstrap particle filter (Gordon, Salmond and Smith 1993) and the O(N²) forward-backward
//! smoother (Doucet, Godsill and Andrieu 2000), as a textbook writes them.
//!
//! Read this first. `swarm.rs` is the same step with proposals, adaptive resampling and vector
//! arithmetic on logarithms, and is tested against it.

use ssm_core::rand::distr::{Distribution, weighted::WeightedIndex};
use ssm_core::random::Generator;

use crate::{Model, TransitionDensity};

/// The particles of one step.
#[derive(Clone, Debug)]
pub struct Weighted<S> {
    /// Their states.
    pub states: Vec<S>,
    /// Their weights, which sum to 1.
    pub weights: Vec<f64>,
}

/// The filtered particles at each step, and the log of the unbiased estimate of the likelihood.
/// `None` if every weight underflows.
pub fn filter<M: Model>(
    model: &M,
    data: &[f64],
    count: usize,
    rng: &mut Generator,
) -> Option<(Vec<Weighted<M::State>>, f64)> {
    let (mut history, mut log_likelihood) = (Vec::<Weighted<M::State>>::new(), 0.0);
    for (t, &y) in data.iter().enumerate() {
        // Resample, and move.
        let states: Vec<M::State> = match history.last() {
            None => (0..count).map(|_| model.initial(rng)).collect(),
            Some(Weighted { states, weights }) => {
                let parent = WeightedIndex::new(weights).ok()?;
                (0..count).map(|_| model.transition(t, states[parent.sample(rng)], rng)).collect()
            }
        };
        // Weigh.
        let density =
            |&x: &M::State| if y.is_nan() { 1.0 } else { model.ln_observation(t, x, &[y]).exp() };
        let densities: Vec<f64> = states.iter().map(density).collect();
        let total: f64 = densities.iter().sum();
        log_likelihood += (total / count as f64).ln();
        history.push(Weighted { states, weights: densities.iter().map(|w| w / total).collect() });
    }
    log_likelihood.is_finite().then_some((history, log_likelihood))
}

/// Gives the filtered particles their smoothed weights, from the last step back: each particle
/// shares its weight among those before it, in proportion to their chance of being its parent.
pub fn smooth<M: TransitionDensity>(
    model: &M,
    mut history: Vec<Weighted<M::State>>,
) -> Vec<Weighted<M::State>> {
    for t in (1..history.len()).rev() {
        let (earlier, later) = (&history[t - 1], &history[t]);
        let mut smoothed = vec![0.0; earlier.states.len()];
        for (&child, weight) in later.states.iter().zip(&later.weights) {
            let parents = earlier.states.iter().zip(&earlier.weights);
            let chances: Vec<f64> =
                parents.map(|(&x, w)| w * model.ln_transition(t, x, child).exp()).collect();
            let total: f64 = chances.iter().sum();
            smoothed.iter_mut().zip(chances).for_each(|(w, chance)| *w += weight * chance / total);
        }
        history[t - 1].weights = smoothed;
    }
    history
}
