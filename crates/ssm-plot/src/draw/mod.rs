//! From a checked figure to SVG elements. Lengths are in pixels, and y grows downwards.

mod axes;
mod grid;
mod label;
mod legend;
mod marks;
mod paint;
mod path;
mod thin;

pub(crate) use grid::figure;

/// The colour of text and axes.
const INK: &str = "#1a1a1a";

/// Rounds to a hundredth of a pixel, which is finer than print, and never gives −0.
fn round(pixels: f64) -> f64 {
    (pixels * 100.0).round() / 100.0 + 0.0
}

/// An empty group whose origin is at this point.
fn group_at(x: f64, y: f64) -> svg::node::element::Group {
    let transform = format!("translate({} {})", round(x), round(y));
    svg::node::element::Group::new().set("transform", transform)
}
