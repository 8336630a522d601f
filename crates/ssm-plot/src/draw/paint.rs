//! The strokes and fills that layers and their legend keys share.

use svg::node::element::Path;

use super::path::Outline;
use super::round;
use crate::layer::Kind;
use crate::style::Style;

/// The radius of a marker that has plenty of room.
pub(super) const MARKER_RADIUS: f64 = 3.2;

/// The width of a stroke that has plenty of room.
pub(super) fn stroke_width(kind: Kind) -> f64 {
    match kind {
        Kind::Stems | Kind::Segments => 2.0,
        _ if kind.is_reference() => 0.9,
        _ => 1.5,
    }
}

pub(super) fn stroke(outline: Outline, style: Style, width: f64) -> Path {
    let path = Path::new()
        .set("d", outline.0)
        .set("fill", "none")
        .set("stroke", style.color.hex())
        .set("stroke-linejoin", "round")
        .set("stroke-width", round(width));
    match style.dash.pattern() {
        Some(pattern) => path.set("stroke-dasharray", pattern),
        None => path,
    }
}

pub(super) fn fill(outline: Outline, style: Style, kind: Kind) -> Path {
    let path = Path::new().set("d", outline.0).set("fill", style.color.hex());
    match kind {
        Kind::Band => path.set("fill-opacity", 0.22),
        Kind::Area => path.set("fill-opacity", 0.4),
        Kind::Histogram => {
            path.set("fill-opacity", 0.35).set("stroke", style.color.hex()).set("stroke-width", 0.8)
        }
        _ => path,
    }
}
