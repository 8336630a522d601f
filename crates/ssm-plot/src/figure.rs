//! A grid of panels, and the forms in which it can be written.

use std::ops::RangeInclusive;

use crate::draw;
use crate::error::{Error, Result};
use crate::listing::Listing;
use crate::panel::Panel;

/// The widths and heights that a panel may have, in pixels.
pub(crate) const PANEL_SIDE: RangeInclusive<u32> = 80..=10_000;

/// One [`Panel`], or a grid of them.
///
/// ```
/// use ssm_plot::{Figure, Layer, Panel};
///
/// let panels = [1.0, 2.0].map(|rate: f64| {
///     let x = (0..=50).map(|step| f64::from(step) / 10.0);
///     let density = x.clone().map(|x| rate * (-rate * x).exp());
///     Panel::new("x", "Density").title(format!("Rate {rate}")).layer(Layer::line(x, density))
/// });
/// let svg = Figure::grid(2, panels).panel_size(300, 200).to_svg()?;
/// assert!(svg.contains("Rate 2"));
/// # Ok::<(), ssm_plot::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Figure {
    pub(crate) columns: usize,
    pub(crate) panels: Vec<Panel>,
    pub(crate) panel_size: (u32, u32),
}

impl Figure {
    /// A figure of one panel.
    pub fn new(panel: Panel) -> Self {
        Self::grid(1, [panel])
    }

    /// Panels laid out row by row. If their legends are all the same, it appears once, at the top.
    pub fn grid(columns: usize, panels: impl IntoIterator<Item = Panel>) -> Self {
        let panels: Vec<Panel> = panels.into_iter().collect();
        let columns = columns.min(panels.len().max(1));
        let panel_size = match (columns, panels.len()) {
            (1, 1) => (640, 340),
            (1, _) => (640, 200),
            (2, _) => (400, 260),
            (3, _) => (300, 210),
            _ => (240, 170),
        };
        Self { columns, panels, panel_size }
    }

    /// Sets the size of each panel with its axis labels. A title or a legend adds to the height.
    ///
    /// The default runs from 640 by 340 for a single panel to 240 by 170 for four columns or more.
    pub fn panel_size(self, width_px: u32, height_px: u32) -> Self {
        Self { panel_size: (width_px, height_px), ..self }
    }

    /// Draws the figure as SVG, fit for a file of its own or for pasting into HTML.
    ///
    /// # Errors
    ///
    /// - [`Error::LengthMismatch`] or [`Error::UnsortedEdges`] if a layer's arrays do not fit.
    /// - [`Error::NotPositive`] for zero or a negative number on a log axis.
    /// - [`Error::InvalidRange`] for a range that is not finite and increasing, or that is not
    ///   positive on a log axis.
    /// - [`Error::NoColumns`] or [`Error::InvalidPanelSize`] if the grid cannot be laid out.
    pub fn to_svg(&self) -> Result<String> {
        let (width, height) = self.panel_size;
        if self.columns == 0 {
            return Err(Error::NoColumns);
        }
        if !(PANEL_SIDE.contains(&width) && PANEL_SIDE.contains(&height)) {
            return Err(Error::InvalidPanelSize { width, height });
        }
        for (index, panel) in self.panels.iter().enumerate() {
            panel.check(index)?;
        }
        Ok(format!("{}\n", draw::figure(self)))
    }

    /// Lists every panel and layer with its numbers, for snapshot tests.
    ///
    /// Numbers are rounded to `significant_digits`, taken as 1 to 17. So that rounding noise cannot
    /// show, a value below 10<sup>-digits</sup> of the layer's largest magnitude along the same
    /// axis prints as 0. If a layer's x values are all whole, as years are, they print in full.
    ///
    /// ```
    /// use ssm_plot::{Figure, Layer, Panel};
    ///
    /// let line = Layer::line([1999.0, 2000.0, 2001.0], [0.12345, -1e-17, f64::NAN]);
    /// let text = Figure::new(Panel::new("Year", "Rate").layer(line)).to_data_text(3);
    /// assert!(text.ends_with("  line\n    x: 1999 2000 2001\n    y: 0.123 0 NaN\n"));
    /// ```
    pub fn to_data_text(&self, significant_digits: usize) -> String {
        Listing { figure: self, digits: significant_digits.clamp(1, 17) }.to_string()
    }

    /// The width of the grid in pixels.
    pub(crate) fn width(&self) -> f64 {
        self.columns as f64 * f64::from(self.panel_size.0)
    }
}
