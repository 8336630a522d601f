//! The frame of a panel with its ticks and axis labels, measured from its top left corner.

use svg::node::element::{Group, Path};

use super::label::{self, label};
use super::path::Outline;
use super::{INK, round};
use crate::axis::{self, Direction, Scale, TICK_FONT, Ticks};
use crate::panel::Panel;
use crate::text;

const TITLE_FONT: f64 = 12.5;
const TICK_LENGTH: f64 = 4.0;
/// From the frame to the tick labels.
const LABEL_GAP: f64 = 7.0;
/// From the frame to the top of the x axis's title.
const X_TITLE_TOP: f64 = 21.0;
/// Beside the frame, for the overhang of the last label on the x axis.
pub(super) const RIGHT_MARGIN: f64 = 16.0;

/// An axis whose ticks are chosen and whose title is broken into lines.
#[derive(Debug)]
pub(super) struct Side {
    pub(super) scale: Scale,
    ticks: Ticks,
    title: Vec<String>,
}

impl Side {
    pub(super) fn bottom(panel: &Panel, width: f64) -> Self {
        let scale = axis::x_scale(panel, width);
        Self::new(scale, Ticks::new(&panel.x, &scale, Direction::Across))
    }

    pub(super) fn left(panel: &Panel, height: f64) -> Self {
        let scale = axis::y_scale(panel, height);
        Self::new(scale, Ticks::new(&panel.y, &scale, Direction::Up))
    }

    fn new(scale: Scale, ticks: Ticks) -> Self {
        let title = text::wrap(&ticks.title, TITLE_FONT, scale.length + RIGHT_MARGIN);
        Self { scale, ticks, title }
    }

    /// The room that this side needs if it is the x axis.
    pub(super) fn height_below(&self) -> f64 {
        X_TITLE_TOP + label::height(&self.title)
    }

    /// The room that this side needs if it is the y axis.
    pub(super) fn width_beside(&self) -> f64 {
        let widths = self.ticks.labelled.iter().map(|(_, label)| text::width(label, TICK_FONT));
        (label::height(&self.title) + 8.0 + widths.fold(0.0, f64::max) + LABEL_GAP).ceil()
    }

    /// Each tick's place along the axis and its length.
    fn marks(&self) -> impl Iterator<Item = (f64, f64)> {
        let major = self.ticks.labelled.iter().map(|&(at, _)| (at, TICK_LENGTH));
        major.chain(self.ticks.minor.iter().map(|&at| (at, TICK_LENGTH / 2.0)))
    }
}

/// Draws both axes. The y axis's title stands at the far side of a margin of `left` pixels.
pub(super) fn axes(panel: &Panel, x: &Side, y: &Side, left: f64) -> Group {
    let (width, height) = (x.scale.length, y.scale.length);

    let mut x_labels = Group::new().set("font-size", TICK_FONT).set("text-anchor", "middle");
    for (at, text) in &x.ticks.labelled {
        let last_centre = width + RIGHT_MARGIN - text::width(text, TICK_FONT) / 2.0;
        x_labels = x_labels.add(label(text, at.min(last_centre), height + LABEL_GAP + 9.5));
    }
    let mut y_labels = Group::new().set("font-size", TICK_FONT).set("text-anchor", "end");
    for (at, text) in &y.ticks.labelled {
        y_labels = y_labels.add(label(text, -LABEL_GAP, height - at + 4.0));
    }

    let x_title = label::paragraph(&x.title, width / 2.0, height + X_TITLE_TOP, TITLE_FONT);
    let y_title = label::paragraph(&y.title, -round(height / 2.0), 3.0 - left, TITLE_FONT);
    let titles = Group::new()
        .set("text-anchor", "middle")
        .add(x_title)
        .add(y_title.set("transform", "rotate(-90)"));
    Group::new().add(frame(panel, x, y)).add(x_labels).add(y_labels).add(titles)
}

/// The box, the tick marks, and the zero line under any bars that are not resting on the box.
fn frame(panel: &Panel, x: &Side, y: &Side) -> Path {
    let (width, height) = (x.scale.length, y.scale.length);
    let mut outline = Outline::default();
    outline.rectangle((0.0, 0.0), (width, height));
    for (at, length) in x.marks() {
        outline.line(&[(at, height), (at, height + length)]);
    }
    for (at, length) in y.marks() {
        outline.line(&[(0.0, height - at), (-length, height - at)]);
    }
    if y.scale.shows(0.0) && panel.layers.iter().any(|layer| layer.kind.stands_on_zero()) {
        let zero = height - y.scale.pixel(0.0);
        outline.line(&[(0.0, zero), (width, zero)]);
    }
    Path::new().set("d", outline.0).set("fill", "none").set("stroke", INK).set("stroke-width", 0.8)
}
