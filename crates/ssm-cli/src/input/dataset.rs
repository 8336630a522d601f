//! One series, as the models take it.

use std::ops::Range;

use anyhow::{Result, bail, ensure};

use super::source::Source;
use super::timeline::{Clock, Timeline};
use super::{counted, quoted};

/// One series, in time order, with a step for every period.
pub(crate) struct Dataset<'a> {
    pub(super) source: &'a Source,
    pub(crate) timeline: Timeline,
    /// A column for each name in [`Columns::values`], and so on. NaN is a missing value.
    pub(crate) values: Vec<Vec<f64>>,
    pub(super) exposure: Option<Vec<f64>>,
    pub(super) regressors: Vec<(String, Vec<f64>)>,
    /// The steps with data. Any after them only give the conditions of a forecast.
    pub(crate) past: usize,
    /// What was done to the data, in plain words.
    pub(crate) warnings: Vec<String>,
}

/// Some consecutive steps of a series.
#[derive(Clone, Default)]
pub(crate) struct Steps<'a> {
    pub(crate) count: usize,
    pub(crate) values: Vec<&'a [f64]>,
    pub(crate) exposure: Option<&'a [f64]>,
    pub(crate) regressors: Vec<(&'a str, &'a [f64])>,
}

impl Dataset<'_> {
    pub(crate) fn steps(&self, range: Range<usize>) -> Steps<'_> {
        Steps {
            count: range.len(),
            values: self.values.iter().map(|column| &column[range.clone()]).collect(),
            exposure: self.exposure.as_ref().map(|column| &column[range.clone()]),
            regressors: self
                .regressors
                .iter()
                .map(|(name, column)| (name.as_str(), &column[range.clone()]))
                .collect(),
        }
    }

    /// The steps with data.
    pub(crate) fn history(&self) -> Steps<'_> {
        self.steps(0..self.past)
    }

    /// The number of values that are not missing.
    pub(crate) fn observations(&self) -> usize {
        self.values.iter().flatten().filter(|value| !value.is_nan()).count()
    }

    /// Where a step came from, such as `row 7, column "flow"`.
    pub(crate) fn place(&self, step: usize) -> String {
        self.place_in(step, self.source.layout.values[0])
    }

    /// The step at a time that the user names.
    pub(crate) fn find(&self, label: &str) -> Option<usize> {
        let Source { table, time, .. } = self.source;
        self.timeline.find(label, |row| {
            time.as_ref().map(|time| time.text(table, row).into()).unwrap_or_default()
        })
    }

    pub(crate) fn take_logarithms(&mut self) -> Result<()> {
        for (values, &column) in self.values.iter().zip(&self.source.layout.values) {
            if let Some(step) = values.iter().position(|&value| value <= 0.0) {
                bail!(
                    "{}: --log needs values above zero, but this is {}",
                    self.place_in(step, column),
                    values[step]
                );
            }
        }
        self.values.iter_mut().flatten().for_each(|value| *value = value.ln());
        Ok(())
    }

    fn place_in(&self, step: usize, column: usize) -> String {
        match self.timeline.rows[step] {
            Some(row) => self.source.table.place(row as usize, column),
            None => format!("the absent period {}", self.timeline.label(step)),
        }
    }

    /// Sets apart the closing rows that have conditions and no value, and checks the conditions.
    pub(super) fn settle_conditions(&mut self) -> Result<()> {
        let layout = &self.source.layout;
        if layout.exposure.is_none() && layout.regressors.is_empty() {
            return Ok(());
        }
        self.past = self.values[0]
            .iter()
            .rposition(|value| !value.is_nan())
            .map_or(self.past, |last| last + 1);
        let conditions =
            self.exposure.iter().chain(self.regressors.iter().map(|(_, column)| column));
        for (values, &column) in conditions.zip(layout.exposure.iter().chain(&layout.regressors)) {
            let is_needed = |step: usize| step >= self.past || !self.values[0][step].is_nan();
            if let Some(step) =
                (0..values.len()).find(|&step| values[step].is_nan() && is_needed(step))
            {
                bail!(
                    "{}: a value is needed here; fill it in, or leave the whole row empty",
                    self.place_in(step, column)
                );
            }
        }
        // Where the value is missing they have no effect, but the models need a number.
        for values in
            self.exposure.iter_mut().chain(self.regressors.iter_mut().map(|(_, column)| column))
        {
            let mut latest = values.iter().copied().find(|value| !value.is_nan()).unwrap_or(1.0);
            for value in values {
                latest = if value.is_nan() { latest } else { *value };
                *value = latest;
            }
        }
        Ok(())
    }

    /// A name such as 2023 or 0 passes for a value.
    pub(super) fn note_a_stray_first_value(&mut self) {
        const STRAY: f64 = 5.0;

        let (table, values) = (&self.source.table, &self.values[0]);
        if table.has_header || self.source.time.is_some() || values.len() < 10 {
            return;
        }
        let rest = || values[1..].iter().filter(|value| !value.is_nan());
        let mean = rest().sum::<f64>() / rest().count() as f64;
        let variance =
            rest().map(|value| (value - mean).powi(2)).sum::<f64>() / rest().count() as f64;
        if (values[0] - mean).abs() > STRAY * variance.sqrt() {
            let advice = table.header_advice(table.body.start);
            self.warnings.push(format!("{} is far from the other values{advice}", self.place(0)));
        }
    }

    /// Where the series has got to, given that the steps before it ended in `earlier_gap` missing ones.
    pub(crate) fn clock(&self, earlier_gap: usize) -> Clock {
        let last_value = self.values[0][..self.past].iter().rposition(|value| !value.is_nan());
        let mut clock = self.timeline.clock_at(self.past - 1);
        clock.closing_gap =
            last_value.map_or(earlier_gap.saturating_add(self.past), |last| self.past - 1 - last);
        clock
    }

    pub(super) fn note_missing(&mut self, may_be_empty: bool) -> Result<()> {
        let name = quoted(&self.source.table.names[self.source.layout.values[0]]);
        ensure!(may_be_empty || self.observations() > 0, "column {name} has no values");
        let is_empty =
            |&step: &usize| self.values[0][step].is_nan() && self.timeline.rows[step].is_some();
        let mut empty = (0..self.past).filter(is_empty);
        if let Some(first) = empty.next() {
            let warning = format!(
                "{} missing, from {}",
                counted(1 + empty.count(), "value"),
                self.place(first)
            );
            self.warnings.push(warning);
        }
        Ok(())
    }
}
