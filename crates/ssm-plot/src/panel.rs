//! One pair of axes and the layers drawn on it.

use crate::axis::Axis;
use crate::error::{Error, Result};
use crate::layer::{Column, Layer};

/// A pair of labelled axes with [`Layer`]s on it, the last on top.
///
/// Each axis covers all the data unless it is given a range. Labelled layers are listed in a
/// legend above the axes, where it cannot hide anything.
///
/// ```
/// use ssm_plot::{Layer, Panel};
///
/// let panel = Panel::new("Lag", "Autocorrelation")
///     .title("Residuals")
///     .layer(Layer::stems([1.0, 2.0, 3.0], [0.3, -0.1, 0.05]))
///     .layer(Layer::horizontal(0.19).dashed())
///     .integer_x()
///     .y_range(-1.0, 1.0);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Panel {
    pub(crate) title: String,
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) layers: Vec<Layer>,
}

impl Panel {
    /// Empty axes with these labels.
    pub fn new(x_label: impl Into<String>, y_label: impl Into<String>) -> Self {
        let (x, y) = (Axis::new(x_label.into()), Axis::new(y_label.into()));
        Self { title: String::new(), x, y, layers: Vec::new() }
    }

    /// Sets the heading above the axes.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Adds a layer on top of the others.
    pub fn layer(mut self, layer: Layer) -> Self {
        self.layers.push(layer);
        self
    }

    /// Fixes the ends of the x axis. Data outside them are clipped.
    pub fn x_range(self, low: f64, high: f64) -> Self {
        Self { x: Axis { range: Some((low, high)), ..self.x }, ..self }
    }

    /// Fixes the ends of the y axis. Data outside them are clipped.
    pub fn y_range(self, low: f64, high: f64) -> Self {
        Self { y: Axis { range: Some((low, high)), ..self.y }, ..self }
    }

    /// Puts the ticks of the x axis on whole numbers only, unless its range holds none.
    pub fn integer_x(self) -> Self {
        Self { x: Axis { integer: true, ..self.x }, ..self }
    }

    /// Takes x to be seconds since the start of 1970, and labels it with dates. Beyond the years
    /// −9999 to 9999, or within a few seconds, the labels are plain numbers.
    pub fn dates_x(self) -> Self {
        Self { x: Axis { dates: true, ..self.x }, ..self }
    }

    /// Makes the x axis logarithmic.
    pub fn log_x(self) -> Self {
        Self { x: Axis { log: true, ..self.x }, ..self }
    }

    /// Makes the y axis logarithmic. Bars, stems and areas then rise from the bottom edge.
    pub fn log_y(self) -> Self {
        Self { y: Axis { log: true, ..self.y }, ..self }
    }

    /// Checks everything that drawing relies on. `panel` is the place in the figure, for the error.
    pub(crate) fn check(&self, panel: usize) -> Result<()> {
        check_range(&self.x, "x", panel)?;
        check_range(&self.y, "y", panel)?;
        for (index, layer) in self.layers.iter().enumerate() {
            layer.check(panel, index)?;
            if self.x.log {
                check_positive(&layer.x_columns(), panel, index)?;
            }
            if self.y.log {
                check_positive(&layer.y_columns(), panel, index)?;
            }
        }
        Ok(())
    }
}

fn check_range(axis: &Axis, name: &'static str, panel: usize) -> Result<()> {
    let Some((low, high)) = axis.range else { return Ok(()) };
    let requirement = if !(low.is_finite() && high.is_finite()) {
        "finite"
    } else if low >= high {
        "increasing"
    } else if axis.log && low <= 0.0 {
        "positive on a log axis"
    } else {
        return Ok(());
    };
    Err(Error::InvalidRange { panel, axis: name, low, high, requirement })
}

/// Minus infinity passes, because it stands for the edge of the panel.
fn check_positive(columns: &[Column], panel: usize, layer: usize) -> Result<()> {
    for &(name, values) in columns {
        if let Some(index) = values.iter().position(|&value| value.is_finite() && value <= 0.0) {
            return Err(Error::NotPositive { panel, layer, name, index, value: values[index] });
        }
    }
    Ok(())
}
