//! The error that the grid leaves in a log-likelihood, and refining it away.

use ssm_core::{Error, Result, Series};

use crate::kernel::lattice::{Lattice, MAX_CELLS};
use crate::resolution::Needs;
use crate::{Model, Observation, Transition};

/// The error in log-likelihood that halving the cells aims for, and how often it may be tried.
pub(crate) const GOOD_ENOUGH: f64 = 0.01;
const MOST_HALVINGS: usize = 6;
/// A refusal that outlasts this many is of the model, and not of the cells.
const RETRIES: usize = 3;

impl Lattice {
    /// Cells of half the width over the same range.
    pub(crate) fn halved(self) -> Self {
        Self {
            cell_width: self.cell_width / 2.0,
            cells: self.cells.map(|cells| 2 * cells - 1),
            ..self
        }
    }

    /// Cells of half the width over twice the range.
    fn refined(self) -> Self {
        let Self { origin, cell_width, margin, cells, .. } = self.halved();
        let spare = cells.map_or(0, |cells| (cells / 2).min(MAX_CELLS.saturating_sub(cells) / 2));
        let (origin, cells) = (origin - spare as f64 * cell_width, cells.map(|n| n + 2 * spare));
        Self { origin, cell_width, margin: 2.0 * margin, cells, plain: false }
    }
}

impl<T: Transition, O: Observation + Clone> Model<T, O> {
    /// About how far the log-likelihood of `data` is from its value with no grid at all.
    ///
    /// It is the change on cells of half the width over twice the range, times 4/3 for an error
    /// that falls with the square of the width.
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood), on either grid.
    pub fn discretization_error<'a>(&self, data: impl Into<Series<'a>>) -> Result<f64> {
        let series = data.into();
        self.error_of(self.log_likelihood(&series)?, &series)
    }

    pub(crate) fn error_of(&self, log_likelihood: f64, series: &Series) -> Result<f64> {
        let refined = self.on(self.lattice.refined()).log_likelihood(series)?;
        Ok((refined - log_likelihood).abs() * 4.0 / 3.0)
    }

    /// The same model on a grid chosen from `data`, and refined until its
    /// [`discretization_error`](Self::discretization_error) is below 0.01.
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood), or if six refinements are not enough.
    pub fn adapted_to<'a>(&self, data: impl Into<Series<'a>>) -> Result<Self> {
        let series = data.into();
        let mut model =
            self.on(self.lattice_for(&Needs::of(self.checked(&series)?, &self.observation))?);
        let mut outcome = model.discretization_error(&series);
        for halving in 0..MOST_HALVINGS {
            match outcome {
                Ok(error) if error > GOOD_ENOUGH => {}
                Err(Error::GridTooCoarse { .. }) if halving < RETRIES => {}
                _ => break,
            }
            model.lattice =
                Lattice { margin: 1.5 * model.lattice.margin, ..model.lattice.halved() };
            outcome = model.discretization_error(&series);
        }
        match outcome? {
            error if error <= GOOD_ENOUGH => Ok(model),
            error => {
                let width = model.cell_width();
                let reason = format!(
                    "on cells of {width:.3e} the log-likelihood is still uncertain by {error:.3}"
                );
                Err(Error::undefined("a grid that is fine enough", reason))
            }
        }
    }
}
