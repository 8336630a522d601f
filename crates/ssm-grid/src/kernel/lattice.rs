//! Where the cells lie.

use ssm_core::Result;
use ssm_core::internal::check;

use super::cells::{FURTHEST, Span};
use super::vector::vectorized;

/// The most cells in a window.
pub(crate) const MAX_CELLS: usize = 1 << 18;

/// Equal cells along the whole line, or along part of it. Cell 0 is centred on `origin`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub(crate) struct Lattice {
    pub(crate) origin: f64,
    pub(crate) cell_width: f64,
    /// A window holds at least the states this near the most probable one.
    pub(crate) margin: f64,
    /// The number of cells, counted from cell 0, if they are fixed.
    pub(crate) cells: Option<usize>,
    /// Whether to leave the moments of the noise as rounding to cells makes them.
    pub(crate) plain: bool,
}

impl Lattice {
    pub(crate) fn checked(self) -> Result<Self> {
        check::finite("origin", self.origin)?;
        check::positive("cell_width", self.cell_width)?;
        check::non_negative("margin", self.margin)?;
        check::count("the number of cells", self.cells.unwrap_or(2), 2, MAX_CELLS)?;
        Ok(self)
    }

    /// The state `position` cells above the origin.
    #[inline]
    pub(crate) fn at(&self, position: f64) -> f64 {
        self.origin + position * self.cell_width
    }

    pub(crate) fn centre(&self, cell: i64) -> f64 {
        self.at(cell as f64)
    }

    /// The inverse of [`at`](Self::at).
    pub(crate) fn position(&self, state: f64) -> f64 {
        (state - self.origin) / self.cell_width
    }

    pub(crate) fn cell(&self, state: f64) -> i64 {
        self.cells_in(state - self.origin)
    }

    /// The whole number of cells nearest to `distance`.
    pub(crate) fn cells_in(&self, distance: f64) -> i64 {
        ((distance / self.cell_width).round() as i64).clamp(-FURTHEST, FURTHEST)
    }

    /// The lower end of the first cell and the upper end of the last.
    pub(crate) fn ends(&self, span: Span) -> (f64, f64) {
        (self.at(span.first as f64 - 0.5), self.at(span.last as f64 + 0.5))
    }

    /// The cells that exist.
    pub(crate) fn bounds(&self) -> Span {
        self.cells.map_or(Span::ALL, |cells| Span { first: 0, last: cells as i64 - 1 })
    }

    /// The margin in cells.
    pub(crate) fn margin(&self) -> i64 {
        self.cells.map_or_else(|| self.cells_in(self.margin), |cells| cells as i64)
    }

    pub(crate) fn centres(&self, span: Span, states: &mut Vec<f64>) {
        let first = span.first as f64;
        states.resize(span.len(), 0.0);
        let (lattice, pairs) = (*self, states.iter_mut().enumerate());
        // A 32-bit index converts in vector registers, and a window is far shorter than that.
        vectorized(
            #[inline(always)]
            || pairs.for_each(|(i, state)| *state = lattice.at(first + f64::from(i as i32))),
        );
    }
}
