//! What a user may say about the grid.

use ssm_core::Result;
use ssm_core::internal::check;

use crate::kernel::lattice::{Lattice, MAX_CELLS};

/// How the state is cut into cells. The default needs no settings.
///
/// By default the cells are equal and cover the whole line. Each step works on a window of them,
/// which follows the state. A model sizes them from its own noise, and a fit from the data too.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use = "a grid does nothing until a model or a specification is given it"]
pub struct Grid {
    cell_width: Option<f64>,
    margin: Option<f64>,
    fixed: Option<(f64, f64, usize)>,
    plain: bool,
}

impl Grid {
    /// The default.
    pub fn automatic() -> Self {
        Self::default()
    }

    /// This many cells, centred on even points from `lower` to `upper`, and no others. Probability
    /// that leaves them is lost.
    pub fn fixed(lower: f64, upper: f64, cells: usize) -> Self {
        Self { fixed: Some((lower, upper, cells)), ..Self::default() }
    }

    /// Sets the width of a cell, in place of a fixed range.
    pub fn cell_width(self, width: f64) -> Self {
        Self { cell_width: Some(width), fixed: None, ..self }
    }

    /// Makes each window hold at least the states this near the most probable one. The default is
    /// eight or more standard errors of one observation.
    pub fn margin(self, margin: f64) -> Self {
        Self { margin: Some(margin), ..self }
    }

    /// Uses the exact probability of each cell and nothing else, as in Kitagawa (2024).
    ///
    /// By default a little probability is also moved among the three central cells, so that the
    /// rounded noise keeps its mean and variance. Without that, noise narrower than a cell
    /// vanishes.
    pub fn plain_cells(self) -> Self {
        Self { plain: true, ..self }
    }

    pub(crate) fn sets_cell_width(&self) -> bool {
        self.cell_width.is_some() || self.fixed.is_some()
    }

    /// The `automatic` lattice, with whatever is set here in place of its own.
    pub(crate) fn apply(&self, automatic: Lattice) -> Result<Lattice> {
        let mut lattice = Lattice {
            cell_width: self.cell_width.unwrap_or(automatic.cell_width),
            margin: self.margin.unwrap_or(automatic.margin),
            plain: self.plain,
            ..automatic
        };
        if let Some((lower, upper, cells)) = self.fixed {
            check::count("the number of cells", cells, 2, MAX_CELLS)?;
            let range = check::finite("upper", upper)? - check::finite("lower", lower)?;
            let cell_width = check::positive("upper - lower", range)? / (cells - 1) as f64;
            lattice = Lattice { origin: lower, cell_width, cells: Some(cells), ..lattice };
        }
        lattice.checked()
    }
}
