//! The distribution at every step of a series, in bounded memory.
//!
//! The series is cut into stretches, each of which can be redone from the distributions at its two
//! ends. Whole stretches are kept while they fit, and the rest are redone when they are asked for.

use std::ops::Range;

use ssm_core::internal::parallel;
use ssm_core::{Error, Result};

use super::backward::Backward;
use super::step_function::StepFunction;

use super::engine::{Collecting, Datum, Engine, State};
use super::tail_mass::{TailMass, Unobserved};
use crate::Density;

/// Sizes, as numbers of cells summed over steps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    /// Of one stretch.
    pub(crate) stretch: usize,
    /// Of all the stretches that are kept.
    pub(crate) kept: usize,
}

impl Budget {
    /// At most 70 MB at work on each thread, and 200 MB kept.
    pub(crate) const DEFAULT: Self = Self { stretch: 1 << 22, kept: 1 << 23 };
}

/// A stretch of this many steps usually fits in the processor's cache.
const MOST_STEPS: usize = 128;

/// What the filter leaves of one step.
#[derive(Default)]
struct Record {
    filtered: StepFunction,
    /// On the same cells. Only a smoother needs it.
    predicted: StepFunction,
    collecting: Collecting,
    escaped: TailMass,
}

/// Where the filter has come to.
#[derive(Clone, Default)]
struct Position {
    state: State,
    /// In a gap that is not smoothed, the state as it is with no help from the next observation.
    unobserved: Option<Unobserved>,
}

#[derive(Clone)]
struct Stretch {
    steps: Range<usize>,
    before: Position,
    /// The smoothed distribution at the last step, if any observation follows that.
    end: Option<StepFunction>,
    densities: Option<Vec<Density>>,
}

#[derive(Clone)]
pub(crate) struct History {
    engine: Engine,
    data: Vec<Datum>,
    /// The steps before this are smoothed. From the last observation on, filtering is the same.
    smoothed: usize,
    stretches: Vec<Stretch>,
    pub(crate) log_likelihood: f64,
    /// The mean and the variance at each step, or NaN where the cells do not give them.
    pub(crate) moments: Vec<(f64, f64)>,
}

impl History {
    pub(crate) fn new(
        mut engine: Engine,
        values: &[f64],
        smooth: bool,
        budget: Budget,
    ) -> Result<Self> {
        let data = look_ahead(values);
        let last_observed = values.iter().rposition(|value| !value.is_nan());
        let mut history = Self {
            engine: engine.clone(),
            smoothed: last_observed.filter(|_| smooth).map_or(0, |last| last + 1),
            stretches: Vec::new(),
            log_likelihood: 0.0,
            moments: vec![(0.0, 0.0); data.len()],
            data,
        };
        let mut all_records = history.filter_all(&mut engine, budget)?;
        let mut end = None;
        while let Some(records) = all_records.pop() {
            history.stretches[all_records.len()].end = end;
            let is_kept = records.is_some();
            let stretch = &history.stretches[all_records.len()];
            let (densities, start) = history.finish(&mut engine, stretch, records, None)?;
            let moments = history.moments[stretch.steps.clone()].iter_mut();
            moments.zip(&densities).for_each(|(moments, density)| {
                *moments = density.moments().unwrap_or((f64::NAN, f64::NAN))
            });
            history.stretches[all_records.len()].densities = is_kept.then_some(densities);
            end = start;
        }
        Ok(history)
    }

    /// Filters the series and cuts it into stretches. Returns the records of those that fit.
    fn filter_all(
        &mut self,
        engine: &mut Engine,
        budget: Budget,
    ) -> Result<Vec<Option<Vec<Record>>>> {
        let (mut all_records, mut total) = (Vec::new(), 0);
        let mut latest = Position::default();
        let Some(&first) = self.data.first() else { return Ok(all_records) };
        engine.start(first, &mut latest.state)?;
        let mut step = 0;
        while step < self.data.len() {
            let before = latest.clone();
            let (records, ln_density) = self.filter(
                engine,
                &mut latest,
                step..self.data.len().min(step + MOST_STEPS),
                (budget.stretch, total <= budget.kept),
            )?;
            self.log_likelihood += ln_density;
            let steps = step..step + records.len();
            step = steps.end;
            self.stretches.push(Stretch { steps, before, end: None, densities: None });
            total += records.iter().map(|record| record.filtered.len()).sum::<usize>();
            all_records.push((total <= budget.kept).then_some(records));
        }
        Ok(all_records)
    }

    /// Takes `latest` through `steps`, or through as many as fill `most` cells. Unless it `keeps`
    /// them, the records hold no cells of an observed step.
    fn filter(
        &self,
        engine: &mut Engine,
        latest: &mut Position,
        steps: Range<usize>,
        (most, keeps): (usize, bool),
    ) -> Result<(Vec<Record>, f64)> {
        let (mut records, mut next) = (Vec::new(), State::default());
        let (mut cells, mut ln_density) = (0, 0.0);
        for step in steps {
            let (Position { state, unobserved }, datum) = (&mut *latest, self.data[step]);
            let mut record = Record::default();
            if let (Datum::Missing { run, .. }, true) = (datum, step >= self.smoothed) {
                let moving = match unobserved {
                    Some(moving) => moving,
                    None if step == 0 => unobserved.insert(engine.start_unobserved(run)?),
                    None => unobserved.insert(Unobserved::new(state)),
                };
                engine.drift(step, run, moving)?;
                (record.filtered, record.escaped) = moving.parts();
            } else {
                *unobserved = None;
            }
            if datum.aim().is_some() {
                ln_density += engine.step(step, datum, state, &mut next)?;
                std::mem::swap(state, &mut next);
            }
            cells += if unobserved.is_none() { state.cells.len() } else { record.filtered.len() };
            if keeps && unobserved.is_none() {
                (record.filtered, record.collecting) = (state.cells.clone(), engine.collecting);
            }
            if keeps && step < self.smoothed {
                record.predicted.assign(&engine.predicted, state.cells.windows());
            }
            records.push(record);
            if cells >= most {
                break;
            }
        }
        Ok((records, ln_density))
    }

    /// The distributions of a stretch, and the smoothed one of the step before it. With `jumps`,
    /// also collects the probability of a large move at each step, last first.
    fn finish(
        &self,
        engine: &mut Engine,
        stretch: &Stretch,
        records: Option<Vec<Record>>,
        mut jumps: Option<&mut Jumps>,
    ) -> Result<(Vec<Density>, Option<StepFunction>)> {
        let mut records = match records {
            Some(records) => records,
            None => {
                self.filter(
                    engine,
                    &mut stretch.before.clone(),
                    stretch.steps.clone(),
                    (usize::MAX, true),
                )?
                .0
            }
        };
        let (mut densities, mut smoothed) =
            (Vec::with_capacity(records.len()), stretch.end.clone());
        let (Position { state, unobserved }, mut backward) = (&stretch.before, Backward::default());
        let first =
            unobserved.as_ref().map_or_else(|| state.cells.clone(), |moving| moving.parts().0);
        while let Some(Record { filtered, predicted, collecting, escaped }) = records.pop() {
            let step = stretch.steps.start + records.len();
            let earlier = records.last().map_or(&first, |record| &record.filtered);
            let cells = smoothed.take().unwrap_or(filtered);
            let is_smoothed = step < self.smoothed && engine.moves_at(step);
            if is_smoothed {
                backward.weigh(&cells, &predicted, collecting);
                let mut before = backward.carry(&mut *engine.propagator, step, earlier)?;
                Backward::normalize(&mut before).ok_or_else(|| lost(step))?;
                smoothed = Some(before);
            }
            if let Some(Jumps { size, propagator, probabilities }) = &mut jumps {
                probabilities.push(if is_smoothed {
                    backward.carry(&mut **propagator, step, earlier)?.sum().min(1.0)
                } else {
                    engine.chance_of_jump(step, earlier, *size)?
                });
            }
            densities.push(Density::new(engine.lattice, cells, escaped));
        }
        densities.reverse();
        Ok((densities, smoothed))
    }

    /// The result of `work` on each stretch in turn, with an engine for each thread's share.
    fn each_stretch<T: Send>(
        &self,
        work: impl Fn(&mut Engine, &Stretch) -> Result<Vec<T>> + Sync,
    ) -> Result<Vec<T>> {
        const SHARES: usize = 8;
        let shares = self.stretches.chunks(self.stretches.len().div_ceil(SHARES).max(1));
        let results = parallel::map(shares.collect(), |share| {
            let mut engine = self.engine.clone();
            share.iter().map(|stretch| work(&mut engine, stretch)).collect::<Result<Vec<_>>>()
        });
        Ok(results
            .into_iter()
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .flatten()
            .collect())
    }

    /// The result of `summary` on the distribution at each step.
    pub(crate) fn map<T: Send>(
        &self,
        summary: impl Fn(&Density) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.each_stretch(|engine, stretch| match &stretch.densities {
            Some(densities) => densities.iter().map(&summary).collect(),
            None => self.finish(engine, stretch, None, None)?.0.iter().map(&summary).collect(),
        })
    }

    /// `step` must be one of the series.
    pub(crate) fn density(&self, step: usize) -> Result<Density> {
        let stretch = &self.stretches[self.stretches.partition_point(|s| s.steps.end <= step)];
        let index = step - stretch.steps.start;
        match &stretch.densities {
            Some(densities) => Ok(densities[index].clone()),
            None => {
                Ok(self.finish(&mut self.engine.clone(), stretch, None, None)?.0.swap_remove(index))
            }
        }
    }

    pub(crate) fn jump_probabilities(&self, size: f64) -> Result<Vec<f64>> {
        self.each_stretch(|engine, stretch| {
            let mut jumps = Jumps {
                size,
                propagator: engine.propagator.copy(Some(size)),
                probabilities: Vec::new(),
            };
            self.finish(engine, stretch, None, Some(&mut jumps))?;
            jumps.probabilities.reverse();
            Ok(jumps.probabilities)
        })
    }
}

struct Jumps {
    size: f64,
    propagator: Box<dyn super::propagator::Propagator>,
    probabilities: Vec<f64>,
}

fn lost(step: usize) -> Error {
    Error::coarse(step, "the smoothed probabilities underflow; allow wider or heavier-tailed noise")
}

/// Tells each missing value the length of its run and the observation that ends it.
fn look_ahead(values: &[f64]) -> Vec<Datum> {
    let mut data = Vec::with_capacity(values.len());
    for gap_and_value in values.split_inclusive(|value| !value.is_nan()) {
        let next = gap_and_value.last().copied().filter(|value| !value.is_nan());
        let run = gap_and_value.len() - usize::from(next.is_some());
        data.extend(std::iter::repeat_n(Datum::Missing { run, next }, run));
        data.extend(next.map(Datum::Observed));
    }
    data
}

#[cfg(test)]
mod tests {
    use ssm_core::distribution::{Cauchy, Normal};

    use super::*;
    use crate::{Measurement, Model};

    #[test]
    fn stretches_that_are_redone_give_the_same_bits_as_one_that_is_kept() {
        let (initial, noise) = (Normal::new(0.0, 1.0).unwrap(), Cauchy::new(0.0, 0.05).unwrap());
        let model =
            Model::random_walk(initial, noise, Measurement::gaussian(1.0).unwrap()).unwrap();
        let mut values: Vec<f64> =
            (0..40).map(|t| f64::from(t / 20 * 4) + f64::from(t).sin()).collect();
        for gap in [0..3, 17..24, 35..40] {
            values[gap].fill(f64::NAN);
        }
        for smooth in [false, true] {
            let [whole, cut] =
                [Budget::DEFAULT, Budget { stretch: 2000, kept: 5000 }].map(|budget| {
                    History::new(Engine::new(&model).unwrap(), &values, smooth, budget).unwrap()
                });
            assert!(whole.stretches.len() == 1 && cut.stretches.len() > 8);
            assert!(cut.stretches[0].densities.is_some() && cut.stretches[8].densities.is_none());
            let summary =
                |density: &Density| Ok((density.probabilities().to_vec(), density.outside()));
            assert_eq!(whole.map(summary), cut.map(summary));
            assert_eq!(format!("{:?}", whole.moments), format!("{:?}", cut.moments));
            assert_eq!(whole.jump_probabilities(1.0), cut.jump_probabilities(1.0));
            assert_eq!(
                summary(&cut.density(30).unwrap()).unwrap(),
                whole.map(summary).unwrap()[30]
            );
        }
    }
}
