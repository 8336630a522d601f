//! One series, as a model takes it.

use std::fmt;
use std::sync::Arc;

use crate::message::{Message, Value, counted, quoted, set_to};
use crate::source::Source;
use crate::time::timeline::{Clock, Coverage, Placement, Timeline};
use crate::{Aggregate, Gaps, Result, codes};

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
    /// The warnings that name a likely code for a missing value.
    codes: Vec<Message>,
}

impl TimeSeries {
    pub(crate) fn new(
        source: Arc<dyn Source>,
        rows: &[u32],
        (gaps, coverage): (Option<Gaps>, Option<&Coverage>),
        placement: Placement,
    ) -> Result<Self> {
        let (roles, mut warnings) = (source.roles(), Vec::new());
        let rows = source.screen(rows, &mut warnings)?;
        let mut series = Self {
            timeline: Timeline::new(&*source, rows, (gaps, coverage), placement, &mut warnings)?,
            values: Vec::new(),
            exposure: None,
            regressors: Vec::new(),
            past: 0,
            earlier_gap: placement.after.map_or(0, |clock| clock.closing_gap),
            source: source.clone(),
            warnings,
            codes: Vec::new(),
        };
        let how = source.habits().aggregate.unwrap_or(Aggregate::Sum);
        for &column in &roles.values {
            let mut values = series.read(column, how)?;
            let absent =
                values.iter_mut().zip(&series.timeline.rows).filter(|(_, row)| row.is_none());
            absent.for_each(|(value, _)| {
                *value = if gaps == Some(Gaps::Zero) { 0.0 } else { f64::NAN }
            });
            series.values.push(values);
        }
        series.exposure =
            roles.exposure.map(|column| series.read(column, Aggregate::Sum)).transpose()?;
        let regressors =
            roles.regressors.iter().map(|&column| series.read(column, Aggregate::Mean));
        series.regressors = regressors.collect::<Result<_>>()?;
        if source.is_padded() && !roles.has_covariates() {
            series.trim(placement.after.is_none());
        }
        series.past = series.timeline.times.len();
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

    /// How far apart the steps are, in words, such as "monthly" or "every 5 minutes".
    pub fn period(&self) -> String {
        match self.source.roles().time[..] {
            [] => "in the order of the rows".into(),
            _ => self.timeline.period(),
        }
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

    /// Those of the warnings that name a likely code for a missing value, which may explain an error.
    #[doc(hidden)]
    pub fn suspected_codes(&self) -> &[Message] {
        &self.codes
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

    /// A column's number at each step. `how` gathers the rows of a step, if it has several.
    fn read(&mut self, column: usize, how: Aggregate) -> Result<Vec<f64>> {
        let (source, gathered) = (&self.source, self.timeline.gathered.as_ref());
        let rows = gathered.map_or(&self.timeline.rows, |gathered| &gathered.rows);
        let is_there =
            |row: &Option<u32>| row.is_some_and(|row| !source.is_missing(row as usize, column));
        let numbers = match how {
            // What is counted need not be a number.
            Aggregate::Count => {
                rows.iter().map(|row| if is_there(row) { 1.0 } else { f64::NAN }).collect()
            }
            _ => source.numbers(column, rows, &mut self.warnings)?,
        };
        for code in codes::suspects(&numbers) {
            let mut found =
                numbers.iter().zip(rows).filter_map(|(&value, &row)| row.filter(|_| value == code));
            let Some(first) = found.next() else { continue };
            let text = if code.abs() < 1e15 { code.to_string() } else { format!("{code:e}") };
            let warning = message!(
                "{text} stands apart from the other values, in ",
                counted(1 + found.count(), "row"),
                " from ",
                source.place(first as usize, column),
                "; if it is a code for a missing value, give ",
                set_to("missing", Value::Code(text.clone()))
            );
            self.warnings.push(warning.clone());
            self.codes.push(warning);
        }
        let Some(gathered) = gathered else { return Ok(numbers) };
        let mut lacking =
            numbers.iter().zip(rows).filter_map(|(value, &row)| row.filter(|_| value.is_nan()));
        if let Some(first) = lacking.next().filter(|_| how == Aggregate::Sum) {
            let (count, place) =
                (counted(1 + lacking.count(), "row"), source.place(first as usize, column));
            self.warnings.push(message!("the sums leave out {count} with no value, from ", place));
        }
        let totals = gathered.aggregate(&numbers, how, &self.timeline.times);
        if let Some(step) = totals.iter().position(|total| total.is_infinite()) {
            bail!(Value, self.place_in(step, column), ": the sum of this period is too large");
        }
        Ok(totals)
    }

    /// Drops the missing values that close the series, and with `start` those that open it.
    fn trim(&mut self, start: bool) {
        let has_value = |&step: &usize| self.values.iter().any(|values| !values[step].is_nan());
        let steps = 0..self.timeline.times.len();
        let Some((first, last)) = steps.clone().find(has_value).zip(steps.clone().rfind(has_value))
        else {
            return;
        };
        let kept = if start { first } else { 0 }..last + 1;
        self.values.iter_mut().for_each(|values| *values = values[kept.clone()].into());
        self.timeline.times = self.timeline.times[kept.clone()].into();
        self.timeline.rows = self.timeline.rows[kept].into();
    }

    /// Sets apart the closing rows that have covariates and no value, and checks the covariates.
    fn settle_covariates(&mut self) -> Result<()> {
        let roles = self.source.roles();
        if !roles.has_covariates() {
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
