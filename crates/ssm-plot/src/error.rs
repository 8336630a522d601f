//! Why a figure or a table cannot be written.

use crate::figure::PANEL_SIDE;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a figure or a table cannot be written. Every index counts from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The arrays of one layer do not fit together.
    #[error("panel {panel}, layer {layer}: {name} must have length {expected}, but has {found}")]
    #[non_exhaustive]
    LengthMismatch {
        /// The panel's place in the figure.
        panel: usize,
        /// The layer's place in the panel.
        layer: usize,
        /// The argument of the layer's constructor.
        name: &'static str,
        /// The length required.
        expected: usize,
        /// The length given.
        found: usize,
    },

    /// A logarithmic axis was given zero or a negative number.
    #[error(
        "panel {panel}, layer {layer}: {name}[{index}] must be positive on a log axis, \
         but is {value:?}"
    )]
    #[non_exhaustive]
    NotPositive {
        /// The panel's place in the figure.
        panel: usize,
        /// The layer's place in the panel.
        layer: usize,
        /// The argument of the layer's constructor.
        name: &'static str,
        /// The value's place in that argument.
        index: usize,
        /// The value given.
        value: f64,
    },

    /// The edges of a histogram go backwards.
    #[error("panel {panel}, layer {layer}: edges[{index}] is below the edge before it")]
    #[non_exhaustive]
    UnsortedEdges {
        /// The panel's place in the figure.
        panel: usize,
        /// The layer's place in the panel.
        layer: usize,
        /// The first edge that is out of order.
        index: usize,
    },

    /// The range set for an axis cannot be shown.
    #[error("panel {panel}: the {axis} range must be {requirement}, but is {low:?} to {high:?}")]
    #[non_exhaustive]
    InvalidRange {
        /// The panel's place in the figure.
        panel: usize,
        /// `"x"` or `"y"`.
        axis: &'static str,
        /// The start of the range.
        low: f64,
        /// The end of the range.
        high: f64,
        /// What a valid range looks like.
        requirement: &'static str,
    },

    /// The panels would be too small for their axes, or absurdly large.
    #[error(
        "a panel must be {} to {} pixels each way, but is {width} by {height}",
        PANEL_SIDE.start(),
        PANEL_SIDE.end()
    )]
    #[non_exhaustive]
    InvalidPanelSize {
        /// The width given.
        width: u32,
        /// The height given.
        height: u32,
    },

    /// A grid was asked to have no columns.
    #[error("a grid must have at least one column")]
    NoColumns,

    /// A table row does not have one cell for each header.
    #[error("table row {row} must have one cell for each of {expected} headers, but has {found}")]
    #[non_exhaustive]
    RaggedRow {
        /// The row, not counting the headers.
        row: usize,
        /// The number of headers.
        expected: usize,
        /// The number of cells given.
        found: usize,
    },
}
