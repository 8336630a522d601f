//! Text in a figure.

use svg::node::Blob;
use svg::node::element::Group;

use super::round;
use crate::text::{self, SUPERSCRIPTS};

/// The distance between baselines.
pub(super) const LINE_HEIGHT: f64 = 16.0;

/// One line of text with its baseline at `y`. It takes its size and alignment from its group.
pub(super) fn label(text: &str, x: f64, y: f64) -> Blob {
    let content = raise_exponent(&text::escape(text));
    // A `Text` element would put a line break, which shows as a space, before the exponent.
    Blob::new(format!(r#"<text x="{}" y="{}">{content}</text>"#, round(x), round(y)))
}

/// Lines of text that fill [`LINE_HEIGHT`] each, downwards from `top`.
pub(super) fn paragraph(lines: &[String], x: f64, top: f64, size: f64) -> Group {
    let baselines = (0..).map(|line| top + 12.0 + f64::from(line) * LINE_HEIGHT);
    let group = Group::new().set("font-size", size);
    lines.iter().zip(baselines).fold(group, |group, (line, y)| group.add(label(line, x, y)))
}

pub(super) fn height(lines: &[String]) -> f64 {
    lines.len() as f64 * LINE_HEIGHT
}

/// Sets a final power of ten in small raised digits, as few fonts have every superscript.
fn raise_exponent(text: &str) -> String {
    let lower = |letter| SUPERSCRIPTS.iter().find(|pair| pair.1 == letter).map(|pair| pair.0);
    let base = text.trim_end_matches(|letter| lower(letter).is_some());
    let exponent: String = text[base.len()..].chars().filter_map(lower).collect();
    if exponent.is_empty() || !base.ends_with("10") {
        return text.to_owned();
    }
    format!(r#"{base}<tspan dy="-4.5" font-size="75%">{exponent}</tspan>"#)
}
