//! Keys to the labelled layers, set in rows outside the axes.

use std::iter::zip;

use svg::node::element::Group;

use super::group_at;
use super::label::{self, LINE_HEIGHT};
use super::paint::{self, MARKER_RADIUS};
use super::path::Outline;
use crate::layer::{Kind, Layer};
use crate::panel::Panel;
use crate::style::{self, Style};
use crate::text;

const FONT: f64 = 12.0;
const KEY_TO_LABEL: f64 = 5.0;
const BETWEEN_ENTRIES: f64 = 14.0;

#[derive(Debug, Default, PartialEq)]
pub(super) struct Legend<'a> {
    entries: Vec<Entry<'a>>,
}

#[derive(Debug, PartialEq)]
struct Entry<'a> {
    label: &'a str,
    kind: Kind,
    style: Style,
    /// How many times the key is painted, so that it is as dark as a band inside other bands.
    coats: usize,
}

impl<'a> Legend<'a> {
    pub(super) fn of(panel: &'a Panel) -> Self {
        let styles = style::assign(&panel.layers);
        let styled = || zip(&panel.layers, &styles);
        let mut entries = Vec::new();
        for (layer, &style) in styled() {
            let Some(label) = layer.label.as_deref().filter(|label| !label.trim().is_empty())
            else {
                continue;
            };
            let around = styled().filter(|&(outer, &look)| look == style && encloses(outer, layer));
            let entry = Entry { label, kind: layer.kind, style, coats: around.count().max(1) };
            if !entries.contains(&entry) {
                entries.push(entry);
            }
        }
        Self { entries }
    }

    /// The one legend that two or more panels have, if no panel has another.
    pub(super) fn shared(panels: &'a [Panel]) -> Option<Self> {
        let mut legends: Vec<Self> =
            panels.iter().map(Self::of).filter(|legend| !legend.entries.is_empty()).collect();
        let first = legends.pop()?;
        (!legends.is_empty() && legends.iter().all(|legend| *legend == first)).then_some(first)
    }

    /// The legend, broken into rows no wider than `room`, and its height.
    pub(super) fn draw(&self, room: f64) -> (Group, f64) {
        let mut group = Group::new();
        let (mut x, mut top, mut bottom) = (0.0, 0.0, 0.0_f64);
        for entry in &self.entries {
            let indent = entry.key_width() + KEY_TO_LABEL;
            let lines = text::wrap(entry.label, FONT, room - indent);
            let longest = lines.iter().map(|line| text::width(line, FONT)).fold(0.0, f64::max);
            if x + indent + longest > room {
                (x, top) = (0.0, bottom);
            }
            group =
                group.add(entry.key(x, top)).add(label::paragraph(&lines, x + indent, top, FONT));
            x += indent + longest + BETWEEN_ENTRIES;
            bottom = bottom.max(top + label::height(&lines));
        }
        (group, bottom)
    }
}

impl Entry<'_> {
    /// Lines need the length to show their dashes.
    fn key_width(&self) -> f64 {
        if self.kind.is_curve() || self.kind.is_reference() { 24.0 } else { 12.0 }
    }

    fn key(&self, x: f64, top: f64) -> Group {
        let (kind, style, width) = (self.kind, self.style, self.key_width());
        let mut key = group_at(x, top + LINE_HEIGHT / 2.0);
        let mut outline = Outline::default();
        match kind {
            Kind::Points => {}
            Kind::Band | Kind::Area | Kind::Bars | Kind::Histogram => {
                outline.rectangle((0.0, -5.0), (width, 5.0));
                let coat = paint::fill(outline, style, kind);
                key = std::iter::repeat_n(coat, self.coats).fold(key, Group::add);
            }
            _ => {
                let upright = [(width / 2.0, -6.0), (width / 2.0, 6.0)];
                let is_upright = matches!(kind, Kind::Stems | Kind::Segments);
                outline.line(&if is_upright { upright } else { [(0.0, 0.0), (width, 0.0)] });
                key = key.add(paint::stroke(outline, style, paint::stroke_width(kind)));
            }
        }
        if let Some(marker) = style.marker {
            let mut outline = Outline::default();
            outline.marker(marker, (width / 2.0, 0.0), MARKER_RADIUS);
            key = key.add(paint::fill(outline, style, kind));
        }
        key
    }
}

/// Whether both layers are bands and the first covers all of the second.
fn encloses(outer: &Layer, inner: &Layer) -> bool {
    let ever_above = |a: &[f64], b: &[f64]| zip(a, b).any(|(a, b)| a > b);
    (outer.kind, inner.kind) == (Kind::Band, Kind::Band)
        && outer.x == inner.x
        && !ever_above(&outer.lower, &inner.lower)
        && !ever_above(&inner.y, &outer.y)
}
