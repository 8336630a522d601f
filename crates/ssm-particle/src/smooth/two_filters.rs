//! The smoothers that join a forward and a backward filter: sections 2.3.2 and 3 of Fearnhead,
//! Wyncoll and Tawn (2008).

use std::ops::{Range, RangeBounds};

use ssm_core::internal::{check, parallel};
use ssm_core::{Error, Result, Series};

use super::forward_only::{Parents, checked_transition};
use super::{Smoothed, Triples};
use crate::kernel::BLOCK;
use crate::model::checked;
use crate::pairs::Pairs;
use crate::particles::Pass;
use crate::proposal::{Backward, Bridge, Proposal, Step};
use crate::swarm::{Swarm, Weakest};
use crate::{Cloud, Particles, Posterior, State, TransitionDensity};

/// What a filter leaves of one step.
struct Record<S> {
    cloud: Cloud<S>,
    /// Of the particles that it came from, looking to this step.
    ln_factors: Vec<f64>,
    /// Kept only from the last observation on.
    ancestors: Vec<u32>,
}

/// A filter's records, by step.
type Records<S> = Vec<Option<Record<S>>>;

/// Both filters' records of some steps and of their neighbours, by step.
struct Filters<S> {
    forward: Records<S>,
    backward: Records<S>,
    log_likelihood: f64,
    warnings: Vec<String>,
}

fn record<S: State>(swarm: &Swarm<S>, keeps_ancestors: bool) -> Option<Record<S>> {
    let ancestors = if keeps_ancestors { swarm.ancestors.clone() } else { Vec::new() };
    Some(Record {
        cloud: swarm.current.cloud.clone(),
        ln_factors: swarm.ln_factors.clone(),
        ancestors,
    })
}

/// The rows up to the last observed one, where a backward filter starts. From any later row it would
/// have to draw blindly from the artificial prior, and the forward filter is already right there.
fn observed<'a, 'b>(rows: &'a [&'b [f64]]) -> &'a [&'b [f64]] {
    &rows[..rows.iter().rposition(|row| !Series::is_missing(row)).map_or(0, |last| last + 1)]
}

impl<P> Particles<P> {
    /// The backward information filter: particles for γ(x) p(y from this step on | x).
    ///
    /// After the last observation that is γ alone, which a flat prior cannot give.
    ///
    /// # Errors
    /// As for [`history`](Self::history), and any from the model's backward proposal.
    pub fn filter_backward<'a, M: Backward>(
        &self,
        model: &M,
        data: impl Into<Series<'a>>,
    ) -> Result<Posterior<M::State>> {
        let series = data.into();
        self.settings.check_room::<M::State>(series.steps())?;
        let rows = checked(model, &series)?;
        let seen = observed(&rows);
        let records = self.run_backward(model, seen, 0..seen.len())?.0;
        let unseen = self.run_backward(model, &rows, seen.len()..rows.len())?.0;
        let records = records.into_iter().chain(unseen).flatten();
        Ok(Posterior(records.map(|record| record.cloud).collect()))
    }

    /// The two-filter smoother of equation 8, which reweights the backward filter's particles.
    ///
    /// # Errors
    /// As for [`filter_backward`](Self::filter_backward), or if the transition density is not a
    /// number.
    pub fn two_filter<'a, M>(
        &self,
        model: &M,
        data: impl Into<Series<'a>>,
    ) -> Result<Smoothed<M::State>>
    where
        M: Backward + TransitionDensity,
        P: Proposal<M>,
    {
        let series = data.into();
        let rows = checked(model, &series)?;
        let filters = self.both_filters(model, &rows, 0..rows.len())?;
        let rows = observed(&rows);
        let (forward, backward) =
            (filters.forward.iter().flatten(), filters.backward.iter().flatten());
        let earlier = [None].into_iter().chain(forward.map(|record| Some(&record.cloud)));
        let clouds = parallel::map(
            earlier.zip(backward).enumerate().collect(),
            |(step, (earlier, later))| {
                let mut parents = earlier.map(|earlier| Parents::new(model, step, earlier));
                let (mut cloud, mut ln_weights) = (later.cloud.clone(), later.cloud.ln_weights());
                let mut ln_priors = vec![0.0; ln_weights.len()];
                model.ln_artificial_prior(Step::of(rows, step), &cloud.states, &mut ln_priors)?;
                for ((ln_weight, &state), ln_prior) in
                    ln_weights.iter_mut().zip(&cloud.states).zip(ln_priors)
                {
                    if ln_weight.is_finite() {
                        *ln_weight += match &mut parents {
                            Some(parents) => parents.of(state)?.ln_sum(),
                            None => checked_transition(0, model.ln_initial(state), false)?,
                        } - ln_prior;
                    }
                }
                cloud.weigh(step, &ln_weights).map(|_| cloud)
            },
        );
        let unseen = filters.forward.into_iter().skip(rows.len()).flatten();
        let clouds = clouds.into_iter().chain(unseen.map(|record| Ok(record.cloud)));
        Ok(Smoothed::new(clouds.collect::<Result<_>>()?, filters.log_likelihood, filters.warnings))
    }

    /// Algorithm 3, the smoother whose cost is linear in the particles. It draws new ones at each
    /// step, in parallel, between those of the two filters.
    ///
    /// ```
    /// use ssm_particle::Particles;
    /// use ssm_particle::linear::{Gaussian, Linear, LinearState};
    ///
    /// // The state of an AR(2) has no transition density, which this smoother does not need.
    /// let state = LinearState::autoregression([1.2, -0.5], 1.0)?;
    /// let model = Linear::new(state, Gaussian::scalar(0.1)?)?;
    /// let smoothed = Particles::new(2000).auxiliary().smooth(&model, &[0.3, 1.8, f64::NAN, 1.1])?;
    /// assert!(smoothed.states.mean(0)?[2] > 1.5);
    /// # Ok::<(), ssm_particle::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`filter_backward`](Self::filter_backward), and any from the model's bridge.
    pub fn smooth<'a, M: Bridge>(
        &self,
        model: &M,
        data: impl Into<Series<'a>>,
    ) -> Result<Smoothed<M::State>>
    where
        P: Proposal<M>,
    {
        self.marginals(model, &data.into(), false)
    }

    /// Algorithm 2, which weighs every pair of particles. Its memory is still linear in them.
    ///
    /// # Errors
    /// As for [`smooth`](Self::smooth).
    pub fn smooth_quadratic<'a, M: Bridge>(
        &self,
        model: &M,
        data: impl Into<Series<'a>>,
    ) -> Result<Smoothed<M::State>>
    where
        P: Proposal<M>,
    {
        self.marginals(model, &data.into(), true)
    }

    /// The triples of Algorithm 3 at some `steps`: `..` for all, or `t..=t` for one. Each filter
    /// runs only as far as it must, and keeps only those steps.
    ///
    /// # Errors
    /// As for [`smooth`](Self::smooth), or if `steps` is empty or goes past the end.
    pub fn triples<'a, M: Bridge>(
        &self,
        model: &M,
        data: impl Into<Series<'a>>,
        steps: impl RangeBounds<usize>,
    ) -> Result<Vec<Triples<M::State>>>
    where
        P: Proposal<M>,
    {
        Ok(self.join(model, &data.into(), (steps, false), |triples| triples)?.0)
    }

    /// The same for Algorithm 2.
    ///
    /// # Errors
    /// As for [`triples`](Self::triples).
    pub fn triples_quadratic<'a, M: Bridge>(
        &self,
        model: &M,
        data: impl Into<Series<'a>>,
        steps: impl RangeBounds<usize>,
    ) -> Result<Vec<Triples<M::State>>>
    where
        P: Proposal<M>,
    {
        Ok(self.join(model, &data.into(), (steps, true), |triples| triples)?.0)
    }

    fn marginals<M: Bridge>(
        &self,
        model: &M,
        series: &Series,
        is_quadratic: bool,
    ) -> Result<Smoothed<M::State>>
    where
        P: Proposal<M>,
    {
        let (clouds, log_likelihood, warnings) =
            self.join(model, series, (.., is_quadratic), |triples| triples.cloud)?;
        Ok(Smoothed::new(clouds, log_likelihood, warnings))
    }

    /// What `keep` makes of the triples at each of `steps`, the log-likelihood up to the last, and
    /// the filters' warnings.
    fn join<M: Bridge, T: Send>(
        &self,
        model: &M,
        series: &Series,
        (steps, is_quadratic): (impl RangeBounds<usize>, bool),
        keep: fn(Triples<M::State>) -> T,
    ) -> Result<(Vec<T>, f64, Vec<String>)>
    where
        P: Proposal<M>,
    {
        let (rows, settings) = (checked(model, series)?, self.settings);
        let steps = within(steps, rows.len())?;
        let Filters { forward, backward, log_likelihood, warnings } =
            self.both_filters(model, &rows, steps.clone())?;
        let seen = observed(&rows);
        let results = parallel::map(steps.collect(), |step| {
            let not_kept = || Error::undefined(format!("step {step}"), "it was not kept");
            let ahead = forward[step].as_ref().ok_or_else(not_kept)?;
            let earlier = step.checked_sub(1).and_then(|before| forward[before].as_ref());
            let Some(Some(later)) = backward.get(step + 1) else {
                // Nothing later is observed, so the next state follows the model's own law.
                let previous = earlier.map(|earlier| earlier.cloud.select(&ahead.ancestors));
                let next = (step + 1 < rows.len()).then(|| {
                    let mut states = ahead.cloud.states.clone();
                    let rng = &mut settings.rng(Pass::Between, step);
                    states
                        .chunks_mut(BLOCK)
                        .for_each(|states| model.transition_all(step + 1, states, rng));
                    states
                });
                return Ok(keep(Triples { previous, cloud: ahead.cloud.clone(), next }));
            };
            let behind = backward[step].as_ref().ok_or_else(not_kept)?;
            let earlier = earlier.map(|earlier| (&earlier.cloud, &ahead.ln_factors[..]));
            let later = (&later.cloud, &behind.ln_factors[..]);
            Pairs::smooth((model, settings, is_quadratic), Step::of(seen, step), earlier, later)
                .map(keep)
        });
        Ok((results.into_iter().collect::<Result<_>>()?, log_likelihood, warnings))
    }

    fn both_filters<M: Backward>(
        &self,
        model: &M,
        rows: &[&[f64]],
        steps: Range<usize>,
    ) -> Result<Filters<M::State>>
    where
        P: Proposal<M>,
    {
        self.settings.check_room::<M::State>(4 * steps.len())?;
        let seen = observed(rows);
        let run_forward = || {
            let mut records: Vec<_> = rows.iter().map(|_| None).collect();
            let (log_likelihood, weakest) =
                self.run(model, rows[..steps.end].iter().copied(), |step, swarm| {
                    if step + 1 >= steps.start {
                        records[step] = record(swarm, step + 1 >= seen.len());
                    }
                    Ok(())
                })?;
            Ok::<_, Error>((records, log_likelihood, weakest))
        };
        let (forward, backward) =
            parallel::both(run_forward, || self.run_backward(model, seen, steps.clone()));
        let ((forward, log_likelihood, ahead), (backward, behind)) = (forward?, backward?);
        let warnings =
            ahead.warning("filter").into_iter().chain(behind.warning("backward filter")).collect();
        Ok(Filters { forward, backward, log_likelihood, warnings })
    }

    fn run_backward<M: Backward>(
        &self,
        model: &M,
        rows: &[&[f64]],
        steps: Range<usize>,
    ) -> Result<(Records<M::State>, Weakest)> {
        let (mut swarm, mut records) =
            (Swarm::new(self.settings)?, rows.iter().map(|_| None).collect::<Vec<_>>());
        for step in (steps.start..rows.len()).rev() {
            swarm.backward(model, Step::of(rows, step))?;
            if step <= steps.end {
                records[step] = record(&swarm, false);
            }
        }
        Ok((records, swarm.weakest))
    }
}

fn within(steps: impl RangeBounds<usize>, length: usize) -> Result<Range<usize>> {
    use std::ops::Bound::*;
    let start = match steps.start_bound() {
        Included(&start) => start,
        Excluded(before) => before.saturating_add(1),
        Unbounded => 0,
    };
    let end = match steps.end_bound() {
        Included(last) => last.saturating_add(1),
        Excluded(&end) => end,
        Unbounded => length,
    };
    check::count("the first step", start, 0, length - 1)?;
    Ok(start..check::count("the end of the steps", end, start + 1, length)?)
}
