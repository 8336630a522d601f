//! The shapes that show a panel's data, measured from the top left corner of its frame.

use std::iter::zip;

use svg::node::element::{Path, SVG};

use super::paint::{self, MARKER_RADIUS};
use super::path::{Bounds, Outline, Point};
use super::round;
use super::thin::{self, Span};
use crate::axis::{self, Scale};
use crate::layer::{Kind, Layer};
use crate::panel::Panel;
use crate::style::{self, Marker, Style};

/// The least size at which a lone mark catches the eye.
const VISIBLE: f64 = 2.0;
/// The share of the distance between groups of bars that a group fills.
const BAR_FILL: f64 = 0.8;

/// Draws every layer in a nested `<svg>`, which clips without needing an id that could clash.
pub(super) fn layers(panel: &Panel, x: Scale, y: Scale) -> SVG {
    let canvas = Canvas { x, y, bounds: Bounds { width: x.length, height: y.length } };
    let bar_layers = panel.layers.iter().filter(|layer| layer.kind == Kind::Bars).count() as f64;
    let group_width = BAR_FILL * x.pixels_across(axis::bar_spacing(panel));
    let mut bar_start = -group_width / 2.0;

    let mut paths = Vec::new();
    for (layer, style) in zip(&panel.layers, style::assign(&panel.layers)) {
        let kind = layer.kind;
        match kind {
            Kind::Line => paths.extend(canvas.line(canvas.points(layer), style, kind)),
            Kind::Steps => paths.extend(canvas.line(canvas.steps(layer), style, kind)),
            Kind::Points => paths.push(canvas.markers(layer, style)),
            Kind::LineAndPoints => {
                paths.extend(canvas.line(canvas.points(layer), style, kind));
                paths.push(canvas.markers(layer, style));
            }
            Kind::Band | Kind::Area => paths.push(canvas.region(layer, style)),
            Kind::Stems | Kind::Segments => {
                paths.push(canvas.uprights(canvas.spans(layer).flatten().collect(), style, kind));
            }
            Kind::Bars => {
                let (start, end) = (bar_start, bar_start + group_width / bar_layers);
                let sides = layer.x.iter().map(|&x| (canvas.x(x) + start, canvas.x(x) + end));
                paths.push(canvas.boxes(sides, layer, style));
                bar_start = end;
            }
            Kind::Histogram => {
                let sides = layer.x.windows(2).map(|bin| (x.pixel(bin[0]), x.pixel(bin[1])));
                paths.push(canvas.boxes(sides, layer, style));
            }
            Kind::Horizontal | Kind::Vertical | Kind::Diagonal => {
                let points = canvas.reference(layer);
                paths.extend(canvas.line(points.into_iter(), style, kind));
            }
        }
    }
    let viewport = SVG::new().set("width", round(x.length)).set("height", round(y.length));
    paths.into_iter().fold(viewport, SVG::add)
}

struct Canvas {
    x: Scale,
    y: Scale,
    bounds: Bounds,
}

impl Canvas {
    /// The pixel of a position, or NaN if it has none.
    fn x(&self, value: f64) -> f64 {
        if value.is_finite() { self.x.pixel(value) } else { f64::NAN }
    }

    fn y(&self, value: f64) -> f64 {
        if value.is_finite() { self.end(value) } else { f64::NAN }
    }

    /// The pixel of one end of an interval, which may be infinite.
    fn end(&self, value: f64) -> f64 {
        self.y.length - self.y.pixel(value)
    }

    fn points(&self, layer: &Layer) -> impl Iterator<Item = Point> {
        zip(&layer.x, &layer.y).map(|(&x, &y)| (self.x(x), self.y(y)))
    }

    fn steps(&self, layer: &Layer) -> impl Iterator<Item = Point> {
        self.points(layer).enumerate().flat_map(|(index, (x, y))| {
            let corner = layer.x.get(index + 1).map(|&next| (self.x(next), y));
            [(x, y)].into_iter().chain(corner)
        })
    }

    /// The intervals of a layer, which start at zero unless it has lower ends.
    fn spans(&self, layer: &Layer) -> impl Iterator<Item = Option<Span>> {
        let lower = layer.lower.iter().copied().chain(std::iter::repeat(0.0));
        zip(&layer.x, zip(lower, &layer.y))
            .map(|(&x, (lower, &upper))| Span::new(self.x(x), self.end(lower), self.end(upper)))
    }

    fn reference(&self, layer: &Layer) -> Vec<Point> {
        match (layer.x.first(), layer.y.first()) {
            (Some(&x), _) => vec![(self.x(x), 0.0), (self.x(x), self.y.length)],
            (_, Some(&y)) => vec![(0.0, self.y(y)), (self.x.length, self.y(y))],
            _ => self.diagonal(),
        }
    }

    /// The line y = x, which is a curve if just one axis is logarithmic.
    fn diagonal(&self) -> Vec<Point> {
        let pieces = if self.x.log == self.y.log { 1 } else { 200 };
        let along = if self.x.log { self.x } else { self.y };
        let values = (0..=pieces).map(|piece| along.value_at(f64::from(piece) / f64::from(pieces)));
        values.map(|value| (self.x(value), self.y(value))).collect()
    }

    /// A line, and dots for the points that have no neighbour to be joined to.
    fn line(&self, points: impl Iterator<Item = Point>, style: Style, kind: Kind) -> Vec<Path> {
        let (mut strokes, mut dots) = (Outline::default(), Outline::default());
        let spans = points.map(|(x, y)| Span::new(x, y, y));
        for run in thin::runs(spans, self.bounds, thin::extremes) {
            let points: Vec<Point> = run.iter().map(|span| (span.x, span.top)).collect();
            match self.bounds.confine(&points)[..] {
                [alone] => dots.marker(Marker::Circle, alone, 0.8 * VISIBLE),
                ref points => strokes.line(points),
            }
        }
        let width = paint::stroke_width(kind);
        let dots = (!dots.0.is_empty()).then(|| paint::fill(dots, style, kind));
        [paint::stroke(strokes, style, width)].into_iter().chain(dots).collect()
    }

    fn markers(&self, layer: &Layer, style: Style) -> Path {
        let mut points: Vec<Point> =
            self.points(layer).filter(|&point| self.bounds.clamp(point) == point).collect();
        let room = self.bounds.width / points.len() as f64;
        let radius = (0.9 * room.sqrt()).clamp(1.4, MARKER_RADIUS);
        if thin::is_crowded(points.len(), self.bounds) {
            thin::scatter(&mut points, radius);
        }
        let mut outline = Outline::default();
        for point in points {
            outline.marker(style.marker.unwrap_or(Marker::Circle), point, radius);
        }
        paint::fill(outline, style, layer.kind)
    }

    fn region(&self, layer: &Layer, style: Style) -> Path {
        let mut outline = Outline::default();
        for mut run in thin::runs(self.spans(layer), self.bounds, thin::envelope) {
            if let [alone] = run[..] {
                run = vec![
                    Span { x: alone.x - VISIBLE, ..alone },
                    Span { x: alone.x + VISIBLE, ..alone },
                ];
            }
            let out = run.iter().map(|span| (span.x, span.top));
            let back = run.iter().rev().map(|span| (span.x, span.bottom));
            outline.polygon(&self.bounds.confine(&out.chain(back).collect::<Vec<_>>()));
        }
        paint::fill(outline, style, layer.kind)
    }

    /// Vertical strokes, thinner when there are many so that they stay apart.
    fn uprights(&self, mut spans: Vec<Span>, style: Style, kind: Kind) -> Path {
        spans.retain(|span| self.bounds.clamp((span.x, 0.0)).0 == span.x);
        let room = self.bounds.width / spans.len() as f64;
        let width = (0.6 * room).clamp(1.3, paint::stroke_width(kind));
        if kind == Kind::Segments {
            spans.iter_mut().for_each(|span| *span = span.at_least(VISIBLE));
        }
        if thin::is_crowded(spans.len(), self.bounds) {
            spans = thin::merge(spans, self.bounds);
        }
        let mut outline = Outline::default();
        for Span { x, top, bottom } in spans {
            outline.line(&[(x, top), (x, bottom)].map(|end| self.bounds.clamp(end)));
        }
        paint::stroke(outline, style, width)
    }

    /// Rectangles from zero to the layer's heights, between these left and right sides.
    fn boxes(&self, sides: impl Iterator<Item = (f64, f64)>, layer: &Layer, style: Style) -> Path {
        let boxes = zip(sides, &layer.y).filter_map(|((left, right), &height)| {
            let span = Span::new(left.midpoint(right), self.end(0.0), self.end(height))?;
            let corners = [(left, span.top), (right, span.bottom)].map(|at| self.bounds.clamp(at));
            (corners[0].0 < corners[1].0).then_some((span, corners))
        });
        let (spans, corners): (Vec<Span>, Vec<[Point; 2]>) = boxes.unzip();
        if thin::is_crowded(spans.len(), self.bounds) {
            return self.uprights(spans, style, layer.kind);
        }
        let mut outline = Outline::default();
        for [top_left, bottom_right] in corners {
            outline.rectangle(top_left, bottom_right);
        }
        paint::fill(outline, style, layer.kind)
    }
}
