//! Everything that a fit or an update found.

use std::collections::HashMap;
use std::fmt;
use std::ops::RangeInclusive;

use ssm_table::{Columns, Habits, Table};

use crate::saved::SavedSeries;
use crate::{Analysis, Error, Options, Result, Saved};

/// The outcome for each series of a table, and the ways to show and to save them.
pub struct Results {
    pub(crate) file: String,
    pub(crate) time_name: String,
    pub(crate) columns: Columns,
    pub(crate) key_names: Vec<String>,
    /// The rows of the file that are neither its names nor its data.
    pub(crate) left_out: Vec<RangeInclusive<usize>>,
    habits: Habits,
    pub(crate) options: Options,
    pub(crate) series: Vec<Outcome>,
    /// What a saved model will hold, in order.
    to_save: Vec<ToSave>,
}

pub(crate) struct Outcome {
    pub(crate) name: Option<String>,
    /// What it has in each of the columns that name the series.
    pub(crate) keys: Vec<String>,
    pub(crate) analysis: Result<Analysis>,
}

enum ToSave {
    /// The series at this position, if it did not fail.
    Fresh(usize),
    /// One that an update did not reach.
    Kept(Box<SavedSeries>),
}

impl Results {
    pub(crate) fn new(
        table: &Table,
        options: Options,
        series: Vec<Outcome>,
        earlier: Option<&Saved>,
    ) -> Self {
        let fresh = (0..series.len()).filter(|&index| series[index].analysis.is_ok());
        let to_save = match earlier {
            None => fresh.map(ToSave::Fresh).collect(),
            Some(saved) => {
                let fresh: HashMap<_, _> =
                    fresh.map(|index| (&series[index].name, index)).collect();
                let latest = |saved: &SavedSeries| match fresh.get(&saved.name) {
                    Some(&index) => ToSave::Fresh(index),
                    None => ToSave::Kept(Box::new(saved.clone())),
                };
                saved.series().iter().map(latest).collect()
            }
        };
        Self {
            file: table.name().into(),
            time_name: table.time_name().into(),
            columns: table.columns(),
            key_names: table.key_names().map(String::from).collect(),
            left_out: table.rows_left_out().collect(),
            habits: table.habits().clone(),
            options,
            series,
            to_save,
        }
    }

    /// Each series' name, with its analysis or the reason that it has none.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Option<&str>, Result<&Analysis, &Error>)> {
        self.series.iter().map(|outcome| (outcome.name.as_deref(), outcome.analysis.as_ref()))
    }

    /// The analysis of the series with this name, or with `None` that of a table's only series.
    ///
    /// # Errors
    /// If there is no such series, or it failed.
    pub fn get(&self, name: Option<&str>) -> Result<&Analysis> {
        let found = self.iter().find(|series| series.0 == name);
        found.ok_or_else(|| crate::saved::no_such_series(name))?.1.map_err(Error::clone)
    }

    /// The models, to forecast from or [`update`](crate::update) later. After an update, a series
    /// that failed or had no new rows is as it was saved before.
    ///
    /// # Errors
    /// If every series of a fit failed.
    pub fn saved(&self) -> Result<Saved> {
        let series = self.to_save.iter().filter_map(|entry| match entry {
            ToSave::Kept(series) => Some(SavedSeries::clone(series)),
            ToSave::Fresh(index) => {
                let Outcome { name, analysis, .. } = &self.series[*index];
                Some(SavedSeries::new(name.clone(), analysis.as_ref().ok()?))
            }
        });
        ensure!(
            !self.to_save.is_empty(),
            Data,
            "every series failed, so there is no model to save"
        );
        Ok(Saved::new(
            self.columns.clone(),
            self.habits.clone(),
            self.options.log,
            series.collect(),
        ))
    }

    /// The series that did not fail.
    pub(crate) fn analysed(&self) -> impl Iterator<Item = (Option<&str>, &Analysis)> {
        self.iter().filter_map(|(name, analysis)| Some((name, analysis.ok()?)))
    }
}

impl fmt::Debug for Results {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
