//! A figure as text, with numbers rounded so that they are the same on every machine.

use std::fmt::{self, Display, Formatter};

use crate::axis::Axis;
use crate::figure::Figure;
use crate::layer::{Column, Kind, Layer};

/// A fixed count, so that a change to one number changes one line of a snapshot.
const NUMBERS_PER_LINE: usize = 10;
/// Enough to print in full any whole number that an `f64` holds exactly.
const ALL_DIGITS: usize = 17;

pub(crate) struct Listing<'a> {
    pub(crate) figure: &'a Figure,
    pub(crate) digits: usize,
}

impl Display for Listing<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "columns: {}", self.figure.columns)?;
        for (index, panel) in self.figure.panels.iter().enumerate() {
            write!(out, "panel {index}")?;
            if !panel.title.is_empty() {
                write!(out, " \"{}\"", panel.title)?;
            }
            writeln!(out)?;
            self.axis(out, "x", &panel.x)?;
            self.axis(out, "y", &panel.y)?;
            for layer in &panel.layers {
                self.layer(out, layer)?;
            }
        }
        Ok(())
    }
}

impl Listing<'_> {
    fn axis(&self, out: &mut Formatter, name: &str, axis: &Axis) -> fmt::Result {
        write!(out, "  {name} axis \"{}\"", axis.label)?;
        if axis.log {
            write!(out, " log")?;
        }
        if axis.integer {
            write!(out, " integer")?;
        }
        if let Some((low, high)) = axis.range {
            let digits = self.digits_for_positions(&[low, high]);
            let largest = low.abs().max(high.abs());
            let [low, high] = [low, high].map(|end| rounded(end, largest, digits));
            write!(out, " from {low} to {high}")?;
        }
        writeln!(out)
    }

    fn layer(&self, out: &mut Formatter, layer: &Layer) -> fmt::Result {
        write!(out, "  {}", constructor(layer.kind))?;
        if let Some(label) = &layer.label {
            write!(out, " \"{label}\"")?;
        }
        if let Some(color) = layer.color {
            write!(out, " {color:?}")?;
        }
        if let Some(dash) = layer.dash {
            write!(out, " {dash:?}")?;
        }
        writeln!(out)?;
        columns(out, &layer.x_columns(), self.digits_for_positions(&layer.x))?;
        columns(out, &layer.y_columns(), self.digits)
    }

    /// Years and indices are exact, and rounding would merge them.
    fn digits_for_positions(&self, positions: &[f64]) -> usize {
        let is_whole = |x: &f64| x.fract() == 0.0 && x.abs() < 1e15;
        if positions.iter().all(is_whole) { ALL_DIGITS } else { self.digits }
    }
}

/// Writes the arrays that lie along one axis.
fn columns(out: &mut Formatter, columns: &[Column], digits: usize) -> fmt::Result {
    let finite = columns.iter().flat_map(|&(_, values)| values).filter(|value| value.is_finite());
    let largest = finite.fold(0.0, |largest, value| value.abs().max(largest));
    for &(name, values) in columns {
        write!(out, "    {name}:")?;
        for (index, &value) in values.iter().enumerate() {
            if index > 0 && index % NUMBERS_PER_LINE == 0 {
                write!(out, "\n     ")?;
            }
            write!(out, " {}", rounded(value, largest, digits))?;
        }
        writeln!(out)?;
    }
    Ok(())
}

fn rounded(value: f64, largest: f64, digits: usize) -> String {
    if value == 0.0 || value.abs() < largest / 10f64.powi(digits as i32) {
        return "0".to_owned();
    }
    let value = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if (1e-4..1e15).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}

fn constructor(kind: Kind) -> &'static str {
    match kind {
        Kind::Line => "line",
        Kind::Points => "points",
        Kind::LineAndPoints => "line_and_points",
        Kind::Steps => "steps",
        Kind::Band => "band",
        Kind::Area => "area",
        Kind::Bars => "bars",
        Kind::Stems => "stems",
        Kind::Segments => "segments",
        Kind::Histogram => "histogram",
        Kind::Horizontal => "horizontal",
        Kind::Vertical => "vertical",
        Kind::Diagonal => "diagonal",
    }
}
