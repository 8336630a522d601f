//! From data to places along an axis: limits, scales, ticks and their labels.

mod dates;
mod decimal;
mod limits;
mod scale;
mod ticks;

pub(crate) use limits::{bar_spacing, x_scale, y_scale};
pub(crate) use scale::Scale;
pub(crate) use ticks::{Direction, TICK_FONT, Ticks};

/// What the caller asked of one axis.
#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub(crate) label: String,
    pub(crate) range: Option<(f64, f64)>,
    pub(crate) log: bool,
    pub(crate) integer: bool,
    pub(crate) dates: bool,
}

impl Axis {
    pub(crate) fn new(label: String) -> Self {
        Self { label, range: None, log: false, integer: false, dates: false }
    }
}

/// The quantity in which an axis is evenly spaced. Infinities keep their sign.
fn coordinate(value: f64, log: bool) -> f64 {
    if log && value.is_finite() { value.log10() } else { value }
}
