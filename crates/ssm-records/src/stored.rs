//! The stored forms of records and fits. Loading goes through the constructors' checks.
//!
//! A change to one needs a new version and a migration from every earlier one.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use ssm_core::internal::{
    check,
    stored::{StoredFit, Version},
};
use ssm_core::{Error, Result};

use crate::{Direction, Records};
use crate::{Fit, Model};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    format_version: Version<1>,
    direction: Direction,
    records: Known,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
enum Known {
    Series { values: Vec<f64>, times: Vec<usize>, steps: usize },
    Sequence { values: Vec<f64> },
    Summary { count: usize, last: f64, spread: f64 },
}

impl Serialize for Records {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { direction, count, last, spread, values, clock } = self.clone();
        let records = match (values, clock) {
            (Some(values), Some((times, steps))) => Known::Series { values, times, steps },
            (Some(values), None) => Known::Sequence { values },
            (None, _) => Known::Summary { count, last, spread },
        };
        Stored { format_version: Version, direction, records }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Records {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        resume(Stored::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

fn resume(Stored { direction, records, .. }: Stored) -> Result<Records> {
    match records {
        Known::Summary { count, last, spread } => {
            Records::of_summary(count, last, spread, direction)
        }
        Known::Sequence { values } => Records::of_sequence(values, direction),
        Known::Series { values, times, steps } => {
            check::size("the length of times", values.len(), times.len())?;
            if !times.iter().chain([&steps]).is_sorted_by(|a, b| a < b) {
                return Err(Error::undefined(
                    "the times",
                    "they must increase, and be below steps",
                ));
            }
            Ok(Records { clock: Some((times, steps)), ..Records::of_sequence(values, direction)? })
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredModel {
    ln_shape: f64,
    scale: f64,
    direction: Direction,
}

impl Serialize for Fit {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let model = &self.model;
        let model = StoredModel {
            ln_shape: model.ln_shape(),
            scale: model.scale(),
            direction: model.direction,
        };
        StoredFit::new(&self.summary, 0, model, ()).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Fit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredFit { summary, state, .. } = StoredFit::<StoredModel>::deserialize(deserializer)?;
        let model = Model::new(state.ln_shape, state.scale, state.direction);
        Ok(Self { model: model.map_err(D::Error::custom)?, summary })
    }
}
