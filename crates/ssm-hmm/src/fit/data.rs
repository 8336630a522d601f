//! The data of a fit, checked and arranged once for all its passes.

use ssm_core::{Error, Result, Series};

use super::readings::Repeats;
use crate::Sequences;
use crate::emission::{Emission, Weighted};

pub(super) struct Data<'a> {
    pub(super) sequences: &'a Sequences<'a>,
    pub(super) dimension: usize,
    /// The rows that are not wholly missing.
    pub(super) values: Vec<f64>,
    /// The step of each of those rows.
    pub(super) steps: Vec<usize>,
    pub(super) repeats: Repeats,
}

impl<'a> Data<'a> {
    pub(super) fn new(
        sequences: &'a Sequences<'a>,
        prototype: &impl Emission,
        states: usize,
    ) -> Result<Self> {
        sequences.check(prototype, 0)?;
        let dimension = prototype.dimension();
        let mut values = Vec::with_capacity(sequences.steps() * dimension);
        let mut steps = Vec::with_capacity(sequences.steps());
        for (step, row) in sequences.rows().enumerate().filter(|(_, row)| !Series::is_missing(row))
        {
            values.extend(row);
            steps.push(step);
        }
        if steps.len() < states.max(2) {
            return Err(Error::too_few(states.max(2), steps.len()));
        }
        let is_density = dimension == 1 && !prototype.support().is_discrete();
        let repeats = if is_density { Repeats::new(&values) } else { Repeats::default() };
        let data = Self { sequences, dimension, values, steps, repeats };
        (0..dimension).try_for_each(|column| data.check_varies(column))?;
        Ok(data)
    }

    pub(super) fn observations(&self) -> usize {
        self.steps.len()
    }

    pub(super) fn column(&self, column: usize) -> impl Iterator<Item = f64> + Clone {
        self.values[column..].iter().step_by(self.dimension).copied()
    }

    pub(super) fn weighted<'b>(&'b self, weights: &'b [f64]) -> Weighted<'b> {
        Weighted::new(&self.values, weights)
    }

    fn check_varies(&self, column: usize) -> Result<()> {
        let mut present = self.column(column).filter(|value| !value.is_nan());
        match present.next() {
            Some(first) if present.any(|value| value != first) => Ok(()),
            Some(first) if self.dimension == 1 => Err(Error::constant(first)),
            Some(first) => {
                Err(Error::undefined("the fit", format!("column {column} is always {first}")))
            }
            None => Err(Error::undefined("the fit", format!("column {column} is all missing"))),
        }
    }
}
