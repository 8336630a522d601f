//! The stored form of records. Loading goes through the constructors' checks.
//!
//! A change to it needs a new version and a migration from every earlier one.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use ssm_core::internal::{check, version::Version};
use ssm_core::{Error, Result};

use crate::{Direction, Records};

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
