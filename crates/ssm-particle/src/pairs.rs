//! One step of Algorithms 2 and 3 of Fearnhead, Wyncoll and Tawn (2008).

use ssm_core::Result;
use ssm_core::rand::{Rng, seq::SliceRandom};
use ssm_core::random::Generator;

use crate::cloud::usable;
use crate::kernel::weights::{exponentiate, locate};
use crate::particles::{Pass, Settings};
use crate::proposal::{Bridge, Step};
use crate::swarm::never_proposed;
use crate::{Cloud, State, Triples, batch};

/// A neighbouring step's particles, and the logs of their look aheads to this one, if any.
pub(crate) type Side<'a, S> = (&'a Cloud<S>, &'a [f64]);

/// The forward particles of the step before and the backward ones of the step after, from which
/// pairs are drawn and a state is put between each.
#[derive(Debug)]
pub struct Pairs<'a, S> {
    settings: Settings,
    step: usize,
    rng: Generator,
    earlier: Option<Side<'a, S>>,
    later: Side<'a, S>,
    is_quadratic: bool,
    /// The indices on each side.
    chosen: [Vec<u32>; 2],
    ln_weights: Vec<f64>,
    cloud: Cloud<S>,
}

impl<'a, S: State> Pairs<'a, S> {
    /// Steps 3(a) to 3(c).
    pub(crate) fn smooth<M: Bridge<State = S>>(
        (model, settings, is_quadratic): (&M, Settings, bool),
        step: Step,
        earlier: Option<Side<'a, S>>,
        later: Side<'a, S>,
    ) -> Result<Triples<S>> {
        let (rng, chosen, cloud) =
            (settings.rng(Pass::Between, step.index), Default::default(), Cloud::empty());
        let mut pairs = Self {
            settings,
            step: step.index,
            rng,
            earlier,
            later,
            is_quadratic,
            chosen,
            ln_weights: Vec::new(),
            cloud,
        };
        model.bridge(step, &mut pairs)?;
        let Self { mut cloud, mut ln_weights, chosen: [first, second], .. } = pairs;
        if cloud.states.is_empty() {
            return Err(never_proposed(step.index));
        }
        cloud.observe(model, step.index, step.value, &mut ln_weights)?;
        cloud.weigh(step.index, &ln_weights)?;
        Ok(Triples {
            previous: earlier.map(|side| side.0.select(&first)),
            next: Some(later.0.select(&second)),
            cloud,
        })
    }

    /// The forward particles of the step before. `None` at the first step.
    pub fn previous(&self) -> Option<&Cloud<S>> {
        self.earlier.map(|side| side.0)
    }

    /// The backward particles of the step after.
    pub fn next(&self) -> &Cloud<S> {
        self.later.0
    }

    /// Says how well each pair fits together: the log of the integral in equation 10, over γ(next),
    /// or an approximation to it. Only Algorithm 2 uses it, and without it runs as Algorithm 3.
    ///
    /// `of_previous` and `of_next` work out once what `ln_fit` needs of each particle.
    ///
    /// # Errors
    /// If the fit is zero for every pair, or not a number.
    pub fn prefer<A: Copy, B: Copy>(
        &mut self,
        of_previous: impl Fn(Option<S>) -> A,
        of_next: impl Fn(S) -> B,
        ln_fit: impl Fn(A, B) -> f64 + Copy,
    ) -> Result<()> {
        if !self.is_quadratic {
            return Ok(());
        }
        let (firsts, mut ln_rows) = match self.previous() {
            Some(cloud) => (
                cloud.states.iter().map(|&state| of_previous(Some(state))).collect(),
                cloud.ln_weights(),
            ),
            None => (vec![of_previous(None)], vec![0.0]),
        };
        let seconds: Vec<B> = self.next().states.iter().map(|&state| of_next(state)).collect();
        let (ln_later, mut row) = (self.next().ln_weights(), Vec::new());
        let fill = |first: A, row: &mut Vec<f64>| {
            row.clone_from(&ln_later);
            batch::update(row, &seconds, |ln_weight, second| ln_weight + ln_fit(first, second));
            exponentiate(row)
        };
        // Drawing j from the row sums and then k from its row never holds all N² weights.
        ln_rows
            .iter_mut()
            .zip(&firsts)
            .for_each(|(ln, &first)| *ln += fill(first, &mut row).ln_sum());
        let [first_indices, second_indices] = &mut self.chosen;
        draw(self.settings, self.step, ln_rows, &mut self.rng, first_indices)?;
        second_indices.clear();
        self.ln_weights.clear();
        for run in first_indices.chunk_by(|a, b| a == b) {
            let first = firsts[run[0] as usize];
            let total = fill(first, &mut row).sum;
            for _ in run {
                let index = locate(&row, self.rng.random::<f64>() * total);
                second_indices.push(index as u32);
                self.ln_weights.push(-ln_fit(first, seconds[index]));
            }
        }
        Ok(())
    }

    /// Draws the pairs, and a state between each. `draw` is given the previous state, or `None` at
    /// the first step, and the next. It returns the new state and the log of its ratio of densities.
    ///
    /// # Errors
    /// If a side's weights are not numbers.
    pub fn propose(
        &mut self,
        mut draw: impl FnMut(Option<S>, S, &mut Generator) -> (S, f64),
    ) -> Result<()> {
        if self.ln_weights.is_empty() {
            self.pair_at_random()?;
        }
        self.cloud.states.clear();
        for ((&first, &second), ln_weight) in
            self.chosen[0].iter().zip(&self.chosen[1]).zip(&mut self.ln_weights)
        {
            let previous = self.earlier.map(|side| side.0.states[first as usize]);
            let (state, ln_ratio) =
                draw(previous, self.later.0.states[second as usize], &mut self.rng);
            self.cloud.states.push(state);
            *ln_weight += ln_ratio;
        }
        Ok(())
    }

    /// As [`Model::hidden_variances`](crate::Model::hidden_variances), for the states drawn here.
    pub fn set_hidden_variances(&mut self, variances: S) {
        self.cloud.hidden = Some(variances);
    }

    /// Step 3(a) of Algorithm 3: each side is drawn as its own filter drew it for this step.
    fn pair_at_random(&mut self) -> Result<()> {
        self.ln_weights = vec![0.0; self.settings.count];
        for (index, (side, indices)) in
            [self.earlier, Some(self.later)].into_iter().zip(&mut self.chosen).enumerate()
        {
            let Some((cloud, ln_factors)) = side else {
                indices.resize(self.settings.count, 0);
                continue;
            };
            let mut ln_chances = cloud.ln_weights();
            batch::update(&mut ln_chances, ln_factors, |weight, factor| weight + factor);
            draw(self.settings, self.step, ln_chances, &mut self.rng, indices)?;
            // Both lists come out sorted, and would otherwise pair like with like.
            if index == 1 {
                indices.shuffle(&mut self.rng);
            }
            let factors = indices.iter().filter_map(|&index| ln_factors.get(index as usize));
            self.ln_weights
                .iter_mut()
                .zip(factors)
                .for_each(|(ln_weight, factor)| *ln_weight -= factor);
        }
        Ok(())
    }
}

fn draw(
    settings: Settings,
    step: usize,
    mut ln_chances: Vec<f64>,
    rng: &mut Generator,
    indices: &mut Vec<u32>,
) -> Result<()> {
    let total = usable(step, exponentiate(&mut ln_chances))?.sum;
    settings.resampling.draw((&ln_chances, total), settings.count, rng, (indices, &mut Vec::new()));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Particles;

    #[test]
    fn the_two_sides_of_a_pair_are_independent() {
        let (states, weights) = (vec![0.0, 1.0], vec![0.5; 2]);
        let coin = Cloud { states, weights, effective_size: 2.0, hidden: None };
        let settings = Particles::new(4000).settings;
        let mut pairs = Pairs {
            settings,
            step: 1,
            rng: settings.rng(Pass::Between, 1),
            earlier: Some((&coin, &[])),
            later: (&coin, &[]),
            is_quadratic: false,
            chosen: Default::default(),
            ln_weights: Vec::new(),
            cloud: Cloud::empty(),
        };
        pairs.propose(|previous, next, _| (f64::from(previous == Some(next)), 0.0)).unwrap();
        // Left in order, the two lists would always agree.
        let agreeing = pairs.cloud.states.iter().sum::<f64>() / 4000.0;
        assert!((agreeing - 0.5).abs() < 5.0 * 0.5 / 4000f64.sqrt(), "{agreeing}");
    }
}
