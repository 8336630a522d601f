//! Saved models.
//!
//! A key may be added if it is optional. Any other change to its form needs a new version, and a
//! migration from every earlier one.

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
use serde_json::value::RawValue;
use ssm_core::{Estimate, FitStatus, FitSummary, Steps};
use ssm_table::internal::{quoted, read_file, set};
use ssm_table::{Columns, Habits, Reading};

use crate::analysis::{Analysis, Position};
use crate::family::State;
use crate::{Error, Forecast, Options, Result, models};

const FORMAT_VERSION: u64 = 1;

/// The fitted model of each series, with its last filter state and its last time. It holds no rows
/// of data.
///
/// It is the file of `ssm --save`, and every later release will open it.
///
/// ```
/// use ssm_analysis::table::{Columns, Frame, Reading, Table};
/// use ssm_analysis::{Options, Saved, Steps, fit, models::Counts};
///
/// let frame = Frame::new().numbers("calls", [4.0, 6.0, 3.0, 7.0]);
/// let table = Table::from_frame(frame, &Columns::new(), &Reading::default())?;
/// let mut json = Vec::new();
/// fit(&Counts::default().into(), &table, &Options::default())?.saved()?.write(&mut json)?;
///
/// let forecast = Saved::from_bytes("calls", &json)?.forecast(None, &Steps::ahead(2), 0.9)?;
/// assert!((forecast.mean[1] - 5.0).abs() < 1e-9);
/// # Ok::<(), ssm_analysis::Error>(())
/// ```
#[derive(Clone)]
pub struct Saved(Contents);

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Contents {
    format_version: u64,
    columns: Columns,
    reading: Habits,
    log: bool,
    series: Vec<SavedSeries>,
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
    pub(crate) progress: Position,
    #[serde(serialize_with = "store", deserialize_with = "restore")]
    pub(crate) state: State,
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
    pub(crate) fn new(
        columns: Columns,
        reading: Habits,
        log: bool,
        series: Vec<SavedSeries>,
    ) -> Self {
        Self(Contents { format_version: FORMAT_VERSION, columns, reading, log, series })
    }

    /// Opens a saved file.
    ///
    /// # Errors
    /// If it cannot be read, or as for [`from_bytes`](Self::from_bytes).
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_bytes(&path.as_ref().display().to_string(), &read_file(path.as_ref())?)
    }

    /// Opens the contents of one. Messages call it `name`.
    ///
    /// # Errors
    /// If it is not a saved model, is damaged, or comes from a later release.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            format_version: u64,
        }

        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        let damaged = |cause: &dyn fmt::Display| {
            error!(Saved, "{name} is not a model saved by ssm, or is damaged: {cause}")
        };
        let Versioned { format_version } =
            serde_json::from_slice(bytes).map_err(|it| damaged(&it))?;
        ensure!(
            format_version <= FORMAT_VERSION,
            Saved,
            "{name} has format version {format_version}, and this release reads up to \
             {FORMAT_VERSION}; it needs a newer ssm"
        );
        let contents: Contents = serde_json::from_slice(bytes).map_err(|it| damaged(&it))?;
        contents.fault().map_or(Ok(Self(contents)), |fault| Err(damaged(&fault)))
    }

    /// Writes it as one line of JSON.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write(&self, mut out: impl Write) -> Result<()> {
        serde_json::to_writer(&mut out as &mut dyn Write, &self.0).map_err(io::Error::from)?;
        Ok(writeln!(out)?)
    }

    /// The columns that it was fitted to, with which to read a later table.
    pub fn columns(&self) -> &Columns {
        &self.0.columns
    }

    /// The settings with which to read a later table: its time column, its decimal mark, its order of
    /// dates and its marks of missing values are taken to be those of the fitted one.
    pub fn reading(&self) -> Reading {
        let mut reading = Reading::default();
        reading.habits = Some(self.habits().clone());
        reading
    }

    pub(crate) fn habits(&self) -> &Habits {
        &self.0.reading
    }

    /// The name of each series. A model of one unnamed series gives `None`.
    pub fn series_names(&self) -> impl ExactSizeIterator<Item = Option<&str>> {
        self.0.series.iter().map(|series| series.name.as_deref())
    }

    /// The forecast of one series, with no new data. `ahead` gives the horizon, and any covariates
    /// under the names that they had in the fit.
    ///
    /// # Errors
    /// If there is no such series, the level or the horizon is out of range, or the covariates do not
    /// suit the model.
    pub fn forecast(&self, series: Option<&str>, ahead: &Steps, level: f64) -> Result<Forecast> {
        Options { level, horizon: Some(ahead.count()), ..Options::default() }.check()?;
        let found = self.0.series.iter().find(|saved| saved.name.as_deref() == series);
        let SavedSeries { state, progress, .. } = found.ok_or_else(|| no_such_series(series))?;
        if !state.takes().exposure && ahead.exposure().is_some() {
            bail!(Usage, set("exposure"), " does not go with this model");
        }
        state.check_horizon(ahead.count())?;
        let clock = state.steps_are_periods().then_some(progress.clock);
        Forecast::new(&*state.forecast(ahead)?, level, self.0.log, clock)
    }

    /// Checks, before any data are read, that a table with these `columns` could continue it.
    /// [`update`](crate::update) does so too. The values and the series' key may have new names.
    ///
    /// # Errors
    /// If the columns or the `options` do not agree with the fit.
    pub fn check(&self, columns: &Columns, options: &Options) -> Result<()> {
        options.check()?;
        let own = self.columns();
        ensure!(
            self.0.log || !options.log,
            Usage,
            set("log"),
            " cannot be added to a model that was fitted without it"
        );
        match (own.value_names().len(), columns.value_names().len().max(1)) {
            (had, has) if had == has => {}
            (_, 1) => {
                bail!(Usage, set("column"), " cannot stand for the several columns of this model")
            }
            (had, has) => {
                bail!(Usage, set("columns"), " names {has}, and the model was fitted to {had}")
            }
        }
        match (own.series_key(), columns.series_key()) {
            (None, Some(_)) => bail!(Usage, set("by"), " needs a model that was fitted with it"),
            (Some(_), None) => {
                bail!(Usage, "the model holds named series, so it needs ", set("by"))
            }
            _ => {}
        }
        for (setting, agrees) in [
            ("exposure", own.exposure_name().is_some() == columns.exposure_name().is_some()),
            ("regressors", own.regressor_names() == columns.regressor_names()),
        ] {
            ensure!(
                agrees,
                Usage,
                set(setting),
                " must be as in the fit; take the saved model's columns"
            );
        }
        Ok(())
    }

    pub(crate) fn log(&self) -> bool {
        self.0.log
    }

    pub(crate) fn series(&self) -> &[SavedSeries] {
        &self.0.series
    }
}

impl fmt::Debug for Saved {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Saved")
            .field("columns", self.columns())
            .field("series", &self.0.series.len())
            .finish_non_exhaustive()
    }
}

pub(crate) fn no_such_series(name: Option<&str>) -> Error {
    match name {
        Some(name) => error!(Usage, "no series is named ", quoted(name)),
        None => error!(Usage, "the series have names, so one must be given"),
    }
}

impl Contents {
    /// What is wrong with a file whose parts are each valid.
    fn fault(&self) -> Option<&'static str> {
        /// Far more than could ever be taken in, and safe to add to.
        const MOST_STEPS: usize = usize::MAX / 2;

        let (columns, mut names) = (&self.columns, HashSet::new());
        let mut all = self.series.iter();
        let suits = |SavedSeries { state, .. }: &SavedSeries| {
            state.takes().refuses(columns).is_none()
                && state.regressors().len() == columns.regressor_names().len()
        };
        let is_named =
            |name| names.insert(name) && Option::is_some(name) == columns.series_key().is_some();
        let checks = [
            (self.format_version > 0, "there is no format version 0"),
            (!columns.value_names().is_empty(), "it names no column"),
            (!self.series.is_empty(), "it has no series"),
            (all.clone().map(|series| &series.name).all(is_named), "its series are misnamed"),
            (
                all.clone().all(|it| it.progress.steps.max(it.observations) < MOST_STEPS),
                "it counts too many steps",
            ),
            (all.all(suits), "its columns do not suit its model"),
        ];
        checks.into_iter().find(|(holds, _)| !holds).map(|(_, fault)| fault)
    }
}

/// A state is an object with one key, which says what kind it is.
fn store<S: Serializer>(state: &State, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map([state.store().map_err(ser::Error::custom)?])
}

fn restore<'de, D: Deserializer<'de>>(deserializer: D) -> Result<State, D::Error> {
    let mut entries = BTreeMap::<String, &RawValue>::deserialize(deserializer)?;
    let Some((tag, state)) = entries.pop_first().filter(|_| entries.is_empty()) else {
        return Err(de::Error::custom("a state must have exactly one kind"));
    };
    let unknown = || de::Error::custom(format!("no model has a state of kind {}", quoted(&tag)));
    models::restore(&tag, state).ok_or_else(unknown)?.map_err(|error| {
        // Its position counts from the start of the state, and not of the file.
        let position = format!(" at line {} column {}", error.line(), error.column());
        de::Error::custom(error.to_string().trim_end_matches(&position))
    })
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
        let (progress, state) = (analysis.position, analysis.state.clone());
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

    pub(crate) fn resume(&self) -> (FitSummary, State, Position) {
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
