//! Where the axes of a panel begin and end.

use super::{Axis, Scale, coordinate};
use crate::layer::Kind;
use crate::panel::Panel;

/// The share of the data's span left clear at each end.
const PADDING: f64 = 0.04;
/// Data with a smaller relative spread differ by rounding alone, and count as constant.
const SMALLEST_RELATIVE_SPAN: f64 = 1e-14;
/// Keeps tick steps clear of the subnormal numbers.
const SMALLEST_SPAN: f64 = 1e-300;

pub(crate) fn x_scale(panel: &Panel, length: f64) -> Scale {
    let half_slot = bar_spacing(panel) / 2.0;
    let coordinates = panel.layers.iter().flat_map(|layer| {
        let reach = if layer.kind == Kind::Bars { half_slot } else { 0.0 };
        let centres = layer.x.iter().map(|&x| coordinate(x, panel.x.log));
        centres.flat_map(move |x| [x - reach, x, x + reach])
    });
    scale(&panel.x, coordinates, false, length)
}

pub(crate) fn y_scale(panel: &Panel, length: f64) -> Scale {
    let from_zero = !panel.y.log && panel.layers.iter().any(|layer| layer.kind.stands_on_zero());
    let values = panel.layers.iter().flat_map(|layer| layer.y.iter().chain(&layer.lower));
    let coordinates = values.map(|&y| coordinate(y, panel.y.log)).chain(from_zero.then_some(0.0));
    scale(&panel.y, coordinates, from_zero, length)
}

/// The least distance between the groups of bars in a panel, as a difference of coordinates.
pub(crate) fn bar_spacing(panel: &Panel) -> f64 {
    let bars = panel.layers.iter().filter(|layer| layer.kind == Kind::Bars);
    let mut centres: Vec<f64> =
        bars.flat_map(|layer| &layer.x).map(|&x| coordinate(x, panel.x.log)).collect();
    centres.sort_by(f64::total_cmp);
    let distinct = centres.windows(2).filter(|pair| !is_constant(pair[0], pair[1]));
    let gaps = distinct.map(|pair| pair[1] - pair[0]).filter(|gap| gap.is_finite());
    gaps.reduce(f64::min).unwrap_or(1.0)
}

fn scale(axis: &Axis, data: impl Iterator<Item = f64>, from_zero: bool, length: f64) -> Scale {
    let (low, high) = match axis.range {
        Some((low, high)) => widen(axis, coordinate(low, axis.log), coordinate(high, axis.log)),
        None => cover(axis, data, from_zero),
    };
    let (least, most) = if axis.log { (-324.0, f64::MAX.log10()) } else { (f64::MIN, f64::MAX) };
    Scale { low: low.max(least), high: high.min(most), log: axis.log, length }
}

/// Limits with a little room around the data, except under bars, which rest on the axis.
fn cover(axis: &Axis, data: impl Iterator<Item = f64>, from_zero: bool) -> (f64, f64) {
    let ends = data.filter(|value| value.is_finite()).map(|value| (value, value));
    let Some((least, most)) = ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) else {
        return (0.0, 1.0);
    };
    let (low, high) = widen(axis, least, most);
    let padding = high * PADDING - low * PADDING;
    (if from_zero && least == 0.0 { 0.0 } else { low - padding }, high + padding)
}

/// Opens up an interval that is too narrow to divide.
fn widen(axis: &Axis, low: f64, high: f64) -> (f64, f64) {
    // On a log axis, the values must be distinct as well as their logarithms.
    let same_values = axis.log && is_constant(10f64.powf(low), 10f64.powf(high));
    if !(same_values || is_constant(low, high)) {
        return (low, high);
    }
    let by_one = axis.log || (axis.integer && low.abs() < 1e12) || low.abs() < 10.0 * SMALLEST_SPAN;
    let reach = if by_one { 1.0 } else { low.abs() / 10.0 };
    ((low - reach).max(f64::MIN), (high + reach).min(f64::MAX))
}

fn is_constant(low: f64, high: f64) -> bool {
    high - low < SMALLEST_SPAN.max(SMALLEST_RELATIVE_SPAN * low.abs().max(high.abs()))
}
