//! One series, as a model takes it.

use std::fmt;
use std::sync::Arc;

use crate::message::{Message, counted, quoted};
use crate::source::Source;
use crate::time::timeline::{Clock, Placement, Timeline};
use crate::{Gaps, Result};

/// One series of a [`Table`](crate::Table), in time order, with a step for every period.
///
/// Its columns run over the [`steps`](Self::steps) with data. With an exposure or regressors they go
/// on over the closing rows that have no value, which give the covariates of a forecast.
#[derive(Clone)]
pub struct TimeSeries {
    source: Arc<dyn Source>,
    timeline: Timeline,
    values: Vec<Vec<f64>>,
    exposure: Option<Vec<f64>>,
    regressors: Vec<Vec<f64>>,
    past: usize,
    /// The missing steps that closed the series which this one continues.
    earlier_gap: usize,
    warnings: Vec<Message>,
}

impl TimeSeries {
    pub(crate) fn new(
        source: Arc<dyn Source>,
        rows: &[u32],
        gaps: Option<Gaps>,
        placement: Placement,
    ) -> Result<Self> {
        let (roles, mut warnings) = (source.roles(), Vec::new());
        let rows = source.screen(rows, &mut warnings)?;
        let timeline = Timeline::new(&*source, rows, gaps, placement, &mut warnings)?;
        let read = |&column: &usize| source.numbers(column, &timeline.rows);
        let mut series = Self {
            values: roles.values.iter().map(read).collect::<Result<_>>()?,
            exposure: roles.exposure.as_ref().map(read).transpose()?,
            regressors: roles.regressors.iter().map(read).collect::<Result<_>>()?,
            past: timeline.times.len(),
            earlier_gap: placement.after.map_or(0, |clock| clock.closing_gap),
            source,
            timeline,
            warnings,
        };
        series.settle_covariates()?;
        series.note_missing(placement.after.is_some())?;
        series.note_a_stray_first_value();
        Ok(series)
    }

    /// The number of steps with data, missing values included. There is at least one.
    pub fn steps(&self) -> usize {
        self.past
    }

    /// The number of steps after those, which only give the covariates of a forecast.
    pub fn steps_ahead(&self) -> usize {
        self.timeline.times.len() - self.past
    }

    /// The number of values that are not missing, in every column.
    pub fn observations(&self) -> usize {
        self.values.iter().flatten().filter(|value| !value.is_nan()).count()
    }

    /// Each column of values; there is usually one. NaN is a missing value.
    pub fn values(&self) -> &[Vec<f64>] {
        &self.values
    }

    /// Replaces each value, as by its logarithm.
    pub fn map_values(&mut self, function: impl Fn(f64) -> f64) {
        self.values.iter_mut().flatten().for_each(|value| *value = function(*value));
    }

    /// The exposure at each step, if one was asked for.
    pub fn exposure(&self) -> Option<&[f64]> {
        self.exposure.as_deref()
    }

    /// Each regressor's name and values.
    pub fn regressors(&self) -> impl ExactSizeIterator<Item = (&str, &[f64])> {
        let names = self.source.roles().regressors.iter().map(|&k| self.source.names()[k].as_str());
        names.zip(self.regressors.iter().map(Vec::as_slice))
    }

    /// The time of each step: seconds since 1970 if it [`has_dates`](Self::has_dates), or else a number.
    pub fn times(&self) -> &[f64] {
        &self.timeline.times
    }

    /// Whether the times are dates, and not years or other numbers.
    pub fn has_dates(&self) -> bool {
        self.timeline.has_dates()
    }

    /// The time of a step in ISO form, such as `2024-03`. It is empty if there is no such step.
    pub fn label(&self, step: usize) -> String {
        self.timeline.label(step)
    }

    /// The step at a time, given its label or its text in the table.
    pub fn find(&self, label: &str) -> Option<usize> {
        let is_it = |&step: &usize| {
            self.label(step) == label
                || self.timeline.rows[step]
                    .is_some_and(|row| self.source.time_text(row as usize) == label)
        };
        (0..self.timeline.times.len()).find(is_it)
    }

    /// The number of steps in a year, a week or a day, whichever is the natural cycle.
    pub fn season(&self) -> Option<usize> {
        self.timeline.season()
    }

    /// Where the series ends, to date a forecast or to continue from.
    pub fn clock(&self) -> Clock {
        let last_value = self.values[0][..self.past].iter().rposition(|value| !value.is_nan());
        let closing_gap = last_value
            .map_or(self.earlier_gap.saturating_add(self.past), |last| self.past - 1 - last);
        self.timeline.clock_at(self.past - 1, closing_gap)
    }

    /// What was done to the rows: those sorted, left out or taken as missing.
    pub fn warnings(&self) -> &[Message] {
        &self.warnings
    }

    /// Where a step of one column of values came from, such as `row 7, column "flow"`.
    #[doc(hidden)]
    pub fn place(&self, step: usize, column: usize) -> Message {
        self.place_in(step, self.source.roles().values[column])
    }

    fn place_in(&self, step: usize, column: usize) -> Message {
        match self.timeline.rows[step] {
            Some(row) => self.source.place(row as usize, column).into(),
            None => message!("the absent period ", self.label(step)),
        }
    }

    /// Sets apart the closing rows that have covariates and no value, and checks the covariates.
    fn settle_covariates(&mut self) -> Result<()> {
        let roles = self.source.roles();
        if roles.exposure.is_none() && roles.regressors.is_empty() {
            return Ok(());
        }
        let last_value = self.values[0].iter().rposition(|value| !value.is_nan());
        self.past = last_value.map_or(self.past, |last| last + 1);
        let covariates = self.exposure.iter().chain(&self.regressors);
        for (values, &column) in covariates.zip(roles.exposure.iter().chain(&roles.regressors)) {
            let is_needed = |step: usize| step >= self.past || !self.values[0][step].is_nan();
            if let Some(step) =
                (0..values.len()).find(|&step| values[step].is_nan() && is_needed(step))
            {
                bail!(
                    Value,
                    self.place_in(step, column),
                    ": a value is needed here; fill it in, or leave the whole row empty"
                );
            }
        }
        // Where the value is missing they have no effect, but the models need a number.
        for values in self.exposure.iter_mut().chain(&mut self.regressors) {
            let mut latest = values.iter().copied().find(|value| !value.is_nan()).unwrap_or(1.0);
            for value in values {
                latest = if value.is_nan() { latest } else { *value };
                *value = latest;
            }
        }
        Ok(())
    }

    fn note_missing(&mut self, may_be_empty: bool) -> Result<()> {
        let name = quoted(&self.source.names()[self.source.roles().values[0]]);
        ensure!(may_be_empty || self.observations() > 0, Value, "column {name} has no values");
        let is_empty =
            |&step: &usize| self.values[0][step].is_nan() && self.timeline.rows[step].is_some();
        let mut empty = (0..self.past).filter(is_empty);
        if let Some(first) = empty.next() {
            let count = counted(1 + empty.count(), "value");
            self.warnings.push(message!("{count} missing, from ", self.place(first, 0)));
        }
        Ok(())
    }

    /// A name such as 2023 or 0 passes for a value.
    fn note_a_stray_first_value(&mut self) {
        const STRAY: f64 = 5.0;

        let values = &self.values[0];
        let Some(advice) = self.source.first_row_advice().filter(|_| values.len() >= 10) else {
            return;
        };
        let rest = || values[1..].iter().filter(|value| !value.is_nan());
        let mean = rest().sum::<f64>() / rest().count() as f64;
        let variance =
            rest().map(|value| (value - mean).powi(2)).sum::<f64>() / rest().count() as f64;
        if (values[0] - mean).abs() > STRAY * variance.sqrt() {
            self.warnings.push(message!(self.place(0, 0), " is far from the other values", advice));
        }
    }
}

impl fmt::Debug for TimeSeries {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("TimeSeries")
            .field("first", &self.label(0))
            .field("last", &self.label(self.past - 1))
            .field("values", &self.values)
            .finish_non_exhaustive()
    }
}
