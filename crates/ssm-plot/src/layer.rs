//! One series and the way it is drawn.

use std::borrow::Borrow;

use crate::error::{Error, Result};
use crate::style::{Color, Dash};

/// One series, or one reference line, of a [`Panel`](crate::Panel).
///
/// Slices, vectors, iterators and array views all serve as data. NaN leaves a gap. The infinite
/// end of a band, segment, bar or stem runs to the edge of the panel; an infinity anywhere else
/// leaves a gap. Lengths are checked when the figure is drawn.
///
/// ```
/// use ssm_plot::{Color, Layer};
///
/// let years = (2001..=2003).map(f64::from);
/// let trend = Layer::line(years, [4.0, 4.5, 4.2]).label("Trend").color(Color::Green).dashed();
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Layer {
    pub(crate) kind: Kind,
    pub(crate) x: Vec<f64>,
    /// The heights, or the upper ends of intervals.
    pub(crate) y: Vec<f64>,
    /// Empty unless the layer is made of intervals.
    pub(crate) lower: Vec<f64>,
    pub(crate) label: Option<String>,
    pub(crate) color: Option<Color>,
    pub(crate) dash: Option<Dash>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Line,
    Points,
    LineAndPoints,
    Steps,
    Band,
    Area,
    Bars,
    Stems,
    Segments,
    Histogram,
    Horizontal,
    Vertical,
    Diagonal,
}

impl Kind {
    pub(crate) fn is_curve(self) -> bool {
        matches!(self, Self::Line | Self::LineAndPoints | Self::Steps)
    }

    pub(crate) fn is_reference(self) -> bool {
        matches!(self, Self::Horizontal | Self::Vertical | Self::Diagonal)
    }

    pub(crate) fn has_markers(self) -> bool {
        matches!(self, Self::Points | Self::LineAndPoints)
    }

    pub(crate) fn stands_on_zero(self) -> bool {
        matches!(self, Self::Area | Self::Bars | Self::Stems | Self::Histogram)
    }
}

/// One array of a layer, under the name of the argument that supplied it.
pub(crate) type Column<'a> = (&'static str, &'a [f64]);

impl Layer {
    /// A line through the points in the order given. A point between two gaps is drawn as a dot.
    pub fn line(
        x: impl IntoIterator<Item = impl Borrow<f64>>,
        y: impl IntoIterator<Item = impl Borrow<f64>>,
    ) -> Self {
        Self::new(Kind::Line, collect(x), collect(y))
    }

    /// A marker at each point. Each such layer of a panel takes the next marker shape.
    pub fn points(
        x: impl IntoIterator<Item = impl Borrow<f64>>,
        y: impl IntoIterator<Item = impl Borrow<f64>>,
    ) -> Self {
        Self::new(Kind::Points, collect(x), collect(y))
    }

    /// A line with a marker at each point.
    pub fn line_and_points(
        x: impl IntoIterator<Item = impl Borrow<f64>>,
        y: impl IntoIterator<Item = impl Borrow<f64>>,
    ) -> Self {
        Self::new(Kind::LineAndPoints, collect(x), collect(y))
    }

    /// A staircase that holds `y[i]` from `x[i]` to `x[i + 1]`.
    pub fn steps(
        x: impl IntoIterator<Item = impl Borrow<f64>>,
        y: impl IntoIterator<Item = impl Borrow<f64>>,
    ) -> Self {
        Self::new(Kind::Steps, collect(x), collect(y))
    }

    /// A translucent region between two curves. Nested bands darken towards the middle.
    pub fn band(
        x: impl IntoIterator<Item = impl Borrow<f64>>,
        lower: impl IntoIterator<Item = impl Borrow<f64>>,
        upper: impl IntoIterator<Item = impl Borrow<f64>>,
    ) -> Self {
        Self { lower: collect(lower), ..Self::new(Kind::Band, collect(x), collect(upper)) }
    }

    /// A translucent region between a curve and zero.
    pub fn area(
        x: impl IntoIterator<Item = impl Borrow<f64>>,
        y: impl IntoIterator<Item = impl Borrow<f64>>,
    ) -> Self {
        Self::new(Kind::Area, collect(x), collect(y))
    }

    /// Bars from zero. The bars of several layers in one panel stand side by side.
    pub fn bars(
        x: impl IntoIterator<Item = impl Borrow<f64>>,
        height: impl IntoIterator<Item = impl Borrow<f64>>,
    ) -> Self {
        Self::new(Kind::Bars, collect(x), collect(height))
    }

    /// Thin vertical lines from zero, as in a plot of autocorrelations.
    pub fn stems(
        x: impl IntoIterator<Item = impl Borrow<f64>>,
        height: impl IntoIterator<Item = impl Borrow<f64>>,
    ) -> Self {
        Self::new(Kind::Stems, collect(x), collect(height))
    }

    /// Vertical intervals. One of zero length stays visible.
    pub fn segments(
        x: impl IntoIterator<Item = impl Borrow<f64>>,
        lower: impl IntoIterator<Item = impl Borrow<f64>>,
        upper: impl IntoIterator<Item = impl Borrow<f64>>,
    ) -> Self {
        Self { lower: collect(lower), ..Self::new(Kind::Segments, collect(x), collect(upper)) }
    }

    /// Adjoining bins, with one more of the ascending `edges` than of `heights`.
    pub fn histogram(
        edges: impl IntoIterator<Item = impl Borrow<f64>>,
        heights: impl IntoIterator<Item = impl Borrow<f64>>,
    ) -> Self {
        Self::new(Kind::Histogram, collect(edges), collect(heights))
    }

    /// A reference line across the panel, grey by default. The y axis stretches to include it.
    pub fn horizontal(y: f64) -> Self {
        Self::new(Kind::Horizontal, Vec::new(), vec![y])
    }

    /// A reference line up the panel, grey by default. The x axis stretches to include it.
    pub fn vertical(x: f64) -> Self {
        Self::new(Kind::Vertical, vec![x], Vec::new())
    }

    /// The reference line y = x, grey by default. It has no effect on the axes.
    pub fn diagonal() -> Self {
        Self::new(Kind::Diagonal, Vec::new(), Vec::new())
    }

    /// Lists the layer in the legend.
    pub fn label(self, text: impl Into<String>) -> Self {
        Self { label: Some(text.into()), ..self }
    }

    /// Sets the colour. Without one, a layer takes the next colour that its panel has free, and a
    /// line also takes the next free dash pattern, so that the figure reads in grey.
    pub fn color(self, color: Color) -> Self {
        Self { color: Some(color), ..self }
    }

    /// Draws the layer's lines with dashes.
    pub fn dashed(self) -> Self {
        Self { dash: Some(Dash::Dashed), ..self }
    }

    /// Draws the layer's lines with dots.
    pub fn dotted(self) -> Self {
        Self { dash: Some(Dash::Dotted), ..self }
    }

    fn new(kind: Kind, x: Vec<f64>, y: Vec<f64>) -> Self {
        Self { kind, x, y, lower: Vec::new(), label: None, color: None, dash: None }
    }

    pub(crate) fn x_columns(&self) -> Vec<Column<'_>> {
        match self.kind {
            Kind::Horizontal | Kind::Diagonal => Vec::new(),
            Kind::Histogram => vec![("edges", &self.x)],
            _ => vec![("x", &self.x)],
        }
    }

    pub(crate) fn y_columns(&self) -> Vec<Column<'_>> {
        match self.kind {
            Kind::Vertical | Kind::Diagonal => Vec::new(),
            Kind::Band | Kind::Segments => vec![("lower", &self.lower), ("upper", &self.y)],
            Kind::Bars | Kind::Stems => vec![("height", &self.y)],
            Kind::Histogram => vec![("heights", &self.y)],
            _ => vec![("y", &self.y)],
        }
    }

    /// Checks that the arrays fit together. The indices say where the layer is, for the error.
    pub(crate) fn check(&self, panel: usize, layer: usize) -> Result<()> {
        let expected = match self.kind {
            Kind::Horizontal => 1,
            Kind::Histogram => self.x.len().saturating_sub(1),
            _ => self.x.len(),
        };
        for (name, values) in self.y_columns() {
            if values.len() != expected {
                let found = values.len();
                return Err(Error::LengthMismatch { panel, layer, name, expected, found });
            }
        }
        if self.kind == Kind::Histogram
            && let Some(before) = self.x.windows(2).position(|pair| pair[1] < pair[0])
        {
            return Err(Error::UnsortedEdges { panel, layer, index: before + 1 });
        }
        Ok(())
    }
}

fn collect(values: impl IntoIterator<Item = impl Borrow<f64>>) -> Vec<f64> {
    values.into_iter().map(|value| *value.borrow()).collect()
}
