//! The recursions over one sequence, independent of the emission family.
//!
//! Each has two forms. [`scaled`] works on probabilities with vector instructions. It is exact
//! while every state stays reachable with a probability that a float can hold, and gives up
//! otherwise. [`logarithmic`] is slower and always right, and names the step behind an error.
//! The functions here try the first and fall back on the second.

mod block;
pub(crate) mod logarithmic;
mod matrix;
mod scaled;
mod table;
mod viterbi;

use std::ops::Range;

use fearless_simd::Level;
use ndarray::Array2;
use ssm_core::internal::allocate;
use ssm_core::internal::simd::row;
use ssm_core::{Error, Result, Series, with_row_type};

pub(crate) use self::table::Columns;
use self::table::Table;
use crate::Hmm;
use crate::emission::Emission;

/// Writes the log-likelihoods under one state for a range of steps.
type Densities<'a> = Box<dyn Fn(usize, Range<usize>, &mut [f64]) + 'a>;

/// A model and one sequence, as the recursions see them.
pub(crate) struct Problem<'a> {
    /// The log-probability of each state at the first step.
    pub(crate) ln_initial: Vec<f64>,
    transition: &'a Array2<f64>,
    densities: Densities<'a>,
    steps: usize,
    /// The index of the first step among those of all the sequences.
    pub(crate) first_index: usize,
    level: Level,
}

/// The outcome of a forward pass.
pub(crate) struct Forward {
    pub(crate) log_likelihood: f64,
    /// The log-probability of each state at the last step, given the whole sequence.
    pub(crate) ln_last: Vec<f64>,
}

impl<'a> Problem<'a> {
    /// `series` must be checked against the model, and not empty.
    pub(crate) fn new<E: Emission>(
        model: &'a Hmm<E>,
        series: &'a Series,
        first_index: usize,
    ) -> Self {
        let (values, dimension) = (series.values(), series.dimension());
        Self {
            ln_initial: model.initial.iter().map(|p| p.ln()).collect(),
            transition: &model.transition,
            densities: Box::new(move |state, steps, output| {
                let rows = &values[steps.start * dimension..steps.end * dimension];
                model.emissions[state].log_likelihoods(rows, output);
            }),
            steps: series.steps(),
            first_index,
            level: Level::new(),
        }
    }

    fn states(&self) -> usize {
        self.ln_initial.len()
    }

    /// Runs forward in memory that does not grow with the sequence.
    pub(crate) fn forward(&self) -> Result<Forward> {
        self.scaled_forward(None).map_or_else(|| logarithmic::forward(self, |_| {}), Ok)
    }

    /// Appends each step's filtered probabilities to `output`. Returns the log-likelihood.
    pub(crate) fn filter(&self, output: &mut Vec<f64>) -> Result<f64> {
        let start = self.make_room(output)?;
        let Some(forward) = self.scaled_forward(Some(&mut Table::Rows(output, start))) else {
            output.truncate(start);
            let keep =
                |step: logarithmic::Step| output.extend(step.ln_filtered.iter().map(|x| x.exp()));
            return Ok(logarithmic::forward(self, keep)?.log_likelihood);
        };
        self.remove_padding(output, start);
        for row in output[start..].chunks_exact_mut(self.states()) {
            let total: f64 = row.iter().sum();
            row.iter_mut().for_each(|p| *p /= total);
        }
        Ok(forward.log_likelihood)
    }

    /// Appends each step's smoothed probabilities to `output`. Returns the log-likelihood.
    pub(crate) fn smooth(&self, output: &mut Vec<f64>) -> Result<f64> {
        let start = self.make_room(output)?;
        let Some(log_likelihood) = self.scaled_smooth(&mut Table::Rows(output, start), None) else {
            output.truncate(start);
            return Ok(logarithmic::Lattice::new(self)?.smooth(self.transition, output, None));
        };
        self.remove_padding(output, start);
        Ok(log_likelihood)
    }

    /// Writes the smoothed probabilities to this sequence's steps of `weights`, and adds the
    /// expected number of each move to `expected_transitions`. Returns the log-likelihood.
    ///
    /// It spoils a few later steps, so sequences must be taken in order.
    pub(crate) fn expect(
        &self,
        weights: &mut Columns,
        expected_transitions: &mut Array2<f64>,
    ) -> Result<f64> {
        let table = &mut Table::Columns(weights, self.first_index);
        if let Some(log_likelihood) = self.scaled_smooth(table, Some(expected_transitions)) {
            return Ok(log_likelihood);
        }
        let (lattice, mut rows) = (logarithmic::Lattice::new(self)?, Vec::new());
        let log_likelihood = lattice.smooth(self.transition, &mut rows, Some(expected_transitions));
        for state in 0..self.states() {
            let column = weights.of_mut(state)[self.first_index..].iter_mut();
            column.zip(rows.chunks_exact(self.states())).for_each(|(p, row)| *p = row[state]);
        }
        Ok(log_likelihood)
    }

    /// Appends the most probable path to `path`. Returns the log of its joint density with the data.
    pub(crate) fn viterbi(&self, path: &mut Vec<usize>) -> Result<f64> {
        let mut scores = Vec::new();
        self.make_room(&mut scores)?;
        let start = path.len();
        path.resize(start + self.steps, 0);
        let (scores, path) = (&mut scores, &mut path[start..]);
        match with_row_type!(self.level, self.states(), simd, R => viterbi::decode::<_, R>(simd, self, scores, path))
        {
            Some(ln_probability) => Ok(ln_probability),
            None => logarithmic::forward(self, |_| {}).and_then(|_| Err(overflow())),
        }
    }

    fn scaled_forward(&self, history: Option<&mut Table>) -> Option<Forward> {
        with_row_type!(self.level, self.states(), simd, R => scaled::forward::<_, R>(simd, self, history))
    }

    fn scaled_smooth(
        &self,
        table: &mut Table,
        expected_transitions: Option<&mut Array2<f64>>,
    ) -> Option<f64> {
        let forward = self.scaled_forward(Some(table))?;
        with_row_type!(self.level, self.states(), simd, R => scaled::backward::<_, R>(simd, self, table, expected_transitions));
        Some(forward.log_likelihood)
    }

    /// Makes room for a padded row at each step, and returns where the first will go.
    fn make_room(&self, rows: &mut Vec<f64>) -> Result<usize> {
        allocate::reserve(rows, "the number of steps", self.steps, row::width(self.states()))?;
        Ok(rows.len())
    }

    fn remove_padding(&self, rows: &mut Vec<f64>, start: usize) {
        let (states, width) = (self.states(), row::width(self.states()));
        if states < width {
            for step in 1..self.steps {
                let from = start + step * width;
                rows.copy_within(from..from + states, start + step * states);
            }
            rows.truncate(start + self.steps * states);
        }
    }
}

/// `total + more`, unless a float cannot hold it.
pub(crate) fn add_log_likelihood(total: f64, more: f64) -> Result<f64> {
    Some(total + more).filter(|sum| sum.is_finite()).ok_or_else(overflow)
}

fn overflow() -> Error {
    Error::undefined("the log-likelihood", "the data are so far from the model that it overflows")
}

#[cfg(test)]
mod tests;
