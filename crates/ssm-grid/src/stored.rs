//! The stored forms of models and filters. Loading checks them.
//!
//! A change to one of these forms needs a new version and a migration from every earlier one.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use ssm_core::distribution::{Family, Noise};
use ssm_core::internal::{
    check,
    stored::{StoredFit, Version},
};
use ssm_core::{Error, Result};

use crate::kernel::cells::{Cells, Span};
use crate::kernel::engine::State;
use crate::kernel::lattice::{Lattice, MAX_CELLS};
use crate::kernel::step_function::{MOST_PATCHES, StepFunction};
use crate::kernel::stream::Memory;

use crate::Fit;
use crate::{Filter, Measurement, Model, Observation, Transition};

/// Each of these is taken when the next value arrives, so a corrupt count could stall the filter.
const MOST_PENDING: usize = 1 << 30;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredMeasurement {
    Additive(Noise),
    Poisson,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredModel<T, O> {
    format_version: Version<1>,
    initial: Family,
    starts_at_first_step: bool,
    transition: T,
    observation: O,
    grid: Lattice,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredFilter<M> {
    format_version: Version<1>,
    model: M,
    steps: usize,
    observations: usize,
    log_likelihood: f64,
    missing_since_last: usize,
    /// Runs of cells, in increasing order.
    probabilities: Vec<Cells>,
    through_ends: [Vec<Cells>; 2],
}

impl Serialize for Measurement {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let noise = self.noise().copied();
        noise.map_or(StoredMeasurement::Poisson, StoredMeasurement::Additive).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Measurement {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match StoredMeasurement::deserialize(deserializer)? {
            StoredMeasurement::Additive(noise) => Self::additive(noise).map_err(D::Error::custom),
            StoredMeasurement::Poisson => Ok(Self::poisson()),
        }
    }
}

impl<T: Serialize, O: Serialize> Serialize for Model<T, O> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = StoredModel {
            format_version: Version,
            initial: self.initial.clone(),
            starts_at_first_step: self.starts_in_place,
            transition: &self.transition,
            observation: &self.observation,
            grid: self.lattice,
        };
        stored.serialize(serializer)
    }
}

impl<'de, T: Deserialize<'de>, O: Deserialize<'de>> Deserialize<'de> for Model<T, O> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredModel { initial, starts_at_first_step, transition, observation, grid, .. } =
            StoredModel::deserialize(deserializer)?;
        let lattice = grid.checked().map_err(D::Error::custom)?;
        Ok(Self {
            initial,
            starts_in_place: starts_at_first_step,
            transition,
            observation,
            lattice,
        })
    }
}

impl<T: Serialize, O: Serialize> Serialize for Filter<T, O> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Memory { steps, observations, log_likelihood, pending, state } =
            self.stream.memory.clone();
        let stored = StoredFilter {
            format_version: Version,
            model: &self.model,
            steps,
            observations,
            log_likelihood,
            missing_since_last: pending,
            probabilities: state.cells.runs().cloned().collect(),
            through_ends: state.fringes.map(|fringe| fringe.runs().cloned().collect()),
        };
        stored.serialize(serializer)
    }
}

impl<'de, T, O> Deserialize<'de> for Filter<T, O>
where
    T: Transition + Deserialize<'de>,
    O: Observation + Clone + Deserialize<'de>,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        resume(StoredFilter::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

fn resume<T: Transition, O: Observation + Clone>(
    stored: StoredFilter<Model<T, O>>,
) -> Result<Filter<T, O>> {
    let StoredFilter {
        model,
        steps,
        observations,
        log_likelihood,
        missing_since_last: pending,
        ..
    } = stored;
    let cells = patches("probabilities", stored.probabilities, model.lattice.bounds())?;
    let [lower, upper] =
        stored.through_ends.map(|runs| patches("through_ends", runs, cells.span()));
    let state = State { cells, fringes: [lower?, upper?] };
    check::count("observations", observations, 0, steps)?;
    let least_pending = if observations == 0 { steps } else { 0 };
    check::count(
        "missing_since_last",
        pending,
        least_pending,
        (steps - observations).min(MOST_PENDING),
    )?;
    check::finite("log_likelihood", log_likelihood)?;

    let (total, expected) = (state.cells.sum(), f64::from(observations > 0));
    if (total - expected).abs() > 1e-6 {
        return Err(Error::parameter("the sum of probabilities", total, expected.to_string()));
    }
    let mut filter = model.into_filter()?;
    filter.stream.memory = Memory { steps, observations, log_likelihood, pending, state };
    Ok(filter)
}

fn patches(name: &str, runs: Vec<Cells>, mut allowed: Span) -> Result<StepFunction> {
    check::count(&format!("the number of runs in {name}"), runs.len(), 0, MOST_PATCHES)?;
    let mut patches = StepFunction::default();
    for (patch, cells) in patches.0.iter_mut().zip(runs) {
        check::count(&format!("the length of a run in {name}"), cells.values.len(), 1, MAX_CELLS)?;
        if !(Span::ALL.contains(cells.first) && cells.span().within(allowed) == cells.span()) {
            return Err(Error::parameter(
                format!("the first cell of a run in {name}"),
                cells.first as f64,
                "on the grid, and in order",
            ));
        }
        cells
            .values
            .iter()
            .try_for_each(|&p| check::probability(&format!("each of {name}"), p).map(drop))?;
        allowed.first = cells.span().last + 1;
        *patch = cells;
    }
    Ok(patches)
}

impl<T: Serialize, O: Serialize> Serialize for Fit<T, O> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredFit::new(&self.summary, self.iterations, &self.filter, self.discretization_error)
            .serialize(serializer)
    }
}

impl<'de, T, O> Deserialize<'de> for Fit<T, O>
where
    Filter<T, O>: Deserialize<'de>,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredFit { summary, iterations, state: filter, detail: discretization_error, .. } =
            StoredFit::deserialize(deserializer)?;
        Ok(Self { filter, summary, iterations, discretization_error })
    }
}
