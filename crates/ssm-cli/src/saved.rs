//! The file that `--save` writes and `ssm update` reads.
//!
//! A change to its form needs a new version and a migration from every earlier one.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use ssm_core::{Estimate, FitStatus, FitSummary};

use crate::analysis::Analysis;
use crate::input::{Clock, Columns, Habits, read_bytes};
use crate::models::State;

pub(crate) const FORMAT_VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Saved {
    pub(crate) format_version: u64,
    pub(crate) columns: Columns,
    pub(crate) reading: Habits,
    pub(crate) log: bool,
    pub(crate) series: Vec<SavedSeries>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SavedSeries {
    pub(crate) name: Option<String>,
    model: String,
    status: FitStatus,
    parameters: Vec<SavedEstimate>,
    free_parameters: usize,
    log_likelihood: f64,
    observations: usize,
    pub(crate) progress: Progress,
    pub(crate) state: State,
}

/// How much of a series has been taken in.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Progress {
    pub(crate) clock: Clock,
    pub(crate) steps: usize,
    /// The values that were not missing.
    pub(crate) values: usize,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedEstimate {
    name: String,
    /// `None` stands for infinity, which JSON cannot hold.
    value: Option<f64>,
    standard_error: Option<f64>,
    on_boundary: bool,
}

impl Saved {
    pub(crate) fn load(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            format_version: u64,
        }

        let (bytes, name) = (read_bytes(path)?, path.display());
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        let damaged = || format!("{name} is not a model saved by ssm, or is damaged");
        let Versioned { format_version } = serde_json::from_slice(bytes).with_context(damaged)?;
        ensure!(
            format_version <= FORMAT_VERSION,
            "{name} has format version {format_version}, and this release reads up to \
             {FORMAT_VERSION}; it needs a newer ssm"
        );
        let saved: Self = serde_json::from_slice(bytes).with_context(damaged)?;
        saved.check().with_context(damaged)?;
        Ok(saved)
    }

    fn check(&self) -> Result<()> {
        /// Far more than could ever be taken in, and safe to add to.
        const MOST_STEPS: usize = usize::MAX / 2;

        ensure!(self.format_version > 0, "there is no format version 0");
        ensure!(!self.columns.values.is_empty(), "it names no column");
        ensure!(!self.series.is_empty(), "it has no series");
        let mut names = std::collections::HashSet::new();
        for SavedSeries { name, progress, observations, state, .. } in &self.series {
            ensure!(
                name.is_some() == self.columns.by.is_some() && names.insert(name),
                "its series are misnamed"
            );
            ensure!(progress.clock.is_valid(), "its calendar is not valid");
            ensure!(progress.steps.max(*observations) < MOST_STEPS, "it counts too many steps");
            ensure!(state.live().suits(&self.columns), "its columns do not suit its model");
        }
        Ok(())
    }
}

impl SavedSeries {
    pub(crate) fn new(name: Option<String>, analysis: &Analysis) -> Self {
        let FitSummary {
            model,
            status,
            log_likelihood,
            free_parameters,
            observations,
            estimates,
            ..
        } = analysis.summary.clone();
        let saved = |Estimate { name, value, standard_error, on_boundary, .. }| SavedEstimate {
            name,
            value: value.is_finite().then_some(value),
            standard_error,
            on_boundary,
        };
        let parameters = estimates.into_iter().map(saved).collect();
        let (progress, state) = (analysis.progress, analysis.state.clone());
        Self {
            name,
            model,
            status,
            parameters,
            free_parameters,
            log_likelihood,
            observations,
            progress,
            state,
        }
    }

    pub(crate) fn resume(&self) -> (FitSummary, State, Progress) {
        let mut summary = FitSummary::new(
            &self.model,
            self.status,
            self.log_likelihood,
            self.free_parameters,
            self.observations,
        );
        summary.estimates.extend(self.parameters.iter().map(|saved| {
            let mut estimate = Estimate::new(&saved.name, saved.value.unwrap_or(f64::INFINITY));
            (estimate.standard_error, estimate.on_boundary) =
                (saved.standard_error, saved.on_boundary);
            estimate
        }));
        (summary, self.state.clone(), self.progress)
    }
}
