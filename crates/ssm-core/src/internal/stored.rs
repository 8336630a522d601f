//! What the stored forms of every crate share.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::FitSummary;

/// Refuses another version as soon as it is read, before any field that it may have added.
#[derive(Debug)]
pub struct Version<const CURRENT: u32>;

impl<const CURRENT: u32> Serialize for Version<CURRENT> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u32(CURRENT)
    }
}

impl<'de, const CURRENT: u32> Deserialize<'de> for Version<CURRENT> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match u32::deserialize(deserializer)? {
            version if version == CURRENT => Ok(Self),
            other => Err(D::Error::custom(format_args!(
                "format_version is {other}, but this release reads only {CURRENT}"
            ))),
        }
    }
}

/// The same for a form that has several versions, any of which can be read.
pub fn version_up_to<'de, D: Deserializer<'de>, const NEWEST: u32>(
    from: D,
) -> Result<u32, D::Error> {
    match u32::deserialize(from)? {
        version if (1..=NEWEST).contains(&version) => Ok(version),
        other => Err(D::Error::custom(format_args!(
            "format_version is {other}, but this release reads only 1 to {NEWEST}"
        ))),
    }
}

/// The stored form of a `Fit`. The `state` is its filter, or its model if it has none, and `detail`
/// is whatever else its crate keeps.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoredFit<State, Detail = ()> {
    pub format_version: Version<1>,
    pub summary: FitSummary,
    pub iterations: usize,
    pub state: State,
    pub detail: Detail,
}

impl<State, Detail> StoredFit<State, Detail> {
    pub fn new(summary: &FitSummary, iterations: usize, state: State, detail: Detail) -> Self {
        Self { format_version: Version, summary: summary.clone(), iterations, state, detail }
    }
}

/// A number that may be infinite, which JSON cannot hold: text formats then store it as a string.
#[derive(Clone, Copy, Debug)]
pub struct Extended(pub f64);

impl Serialize for Extended {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.is_finite() || !serializer.is_human_readable() {
            return serializer.serialize_f64(self.0);
        }
        serializer.collect_str(&self.0)
    }
}

impl<'de> Deserialize<'de> for Extended {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "expected a number")]
        enum Written {
            Number(f64),
            Text(String),
        }

        if !deserializer.is_human_readable() {
            return f64::deserialize(deserializer).map(Self);
        }
        match Written::deserialize(deserializer)? {
            Written::Number(value) => Ok(Self(value)),
            Written::Text(text) => text.parse().map(Self).map_err(D::Error::custom),
        }
    }
}
