//! Dropping the detail that is finer than a pixel, so that long series make small files.

use std::collections::HashSet;

use super::path::{Bounds, Point};

/// A column of pixels with no more samples than this is left as it is.
const SAMPLES_PER_COLUMN: usize = 4;

/// A vertical interval in pixels. On a line, `top` and `bottom` are the same.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Span {
    pub(super) x: f64,
    pub(super) top: f64,
    pub(super) bottom: f64,
}

impl Span {
    /// The span between two heights, or `None` if anything is missing.
    pub(super) fn new(x: f64, a: f64, b: f64) -> Option<Self> {
        let missing = x.is_nan() || a.is_nan() || b.is_nan();
        (!missing).then(|| Self { x, top: a.min(b), bottom: a.max(b) })
    }

    /// The same span, made at least this tall about its middle.
    pub(super) fn at_least(self, height: f64) -> Self {
        let extra = (height - (self.bottom - self.top)).max(0.0) / 2.0;
        Self { top: self.top - extra, bottom: self.bottom + extra, ..self }
    }

    /// All that is out of sight on one side counts as one column.
    fn column(&self, bounds: Bounds) -> i64 {
        bounds.clamp((self.x, 0.0)).0.floor() as i64
    }
}

/// Splits a series at its gaps, and replaces each crowded column of pixels by its first span, the
/// two that `summarise` gives and its last. A gap inside such a column is too narrow to see.
pub(super) fn runs(
    series: impl Iterator<Item = Option<Span>>,
    bounds: Bounds,
    summarise: fn(&[Span]) -> [Span; 2],
) -> Vec<Vec<Span>> {
    let mut after_gap = true;
    let mut present = Vec::new();
    for span in series {
        present.extend(span.map(|span| (span, after_gap)));
        after_gap = span.is_none();
    }

    let mut kept = Vec::new();
    for column in present.chunk_by(|a, b| a.0.column(bounds) == b.0.column(bounds)) {
        if column.len() <= SAMPLES_PER_COLUMN {
            kept.extend_from_slice(column);
        } else {
            let spans: Vec<Span> = column.iter().map(|&(span, _)| span).collect();
            let [second, third] = summarise(&spans);
            let last = spans[spans.len() - 1];
            kept.extend([column[0], (second, false), (third, false), (last, false)]);
        }
    }
    let runs = kept.chunk_by(|_, &(_, after_gap)| !after_gap);
    runs.map(|run| run.iter().map(|&(span, _)| span).collect()).collect()
}

/// The highest and lowest points of a line, in the order in which it reaches them.
pub(super) fn extremes(column: &[Span]) -> [Span; 2] {
    let (highest, lowest) = extreme_indices(column);
    [column[highest.min(lowest)], column[highest.max(lowest)]]
}

/// The whole height that a band covers, at both sides of the column.
pub(super) fn envelope(column: &[Span]) -> [Span; 2] {
    let (highest, lowest) = extreme_indices(column);
    let (top, bottom) = (column[highest].top, column[lowest].bottom);
    [column[0].x, column[column.len() - 1].x].map(|x| Span { x, top, bottom })
}

fn extreme_indices(column: &[Span]) -> (usize, usize) {
    column.iter().enumerate().fold((0, 0), |(highest, lowest), (index, span)| {
        (
            if span.top < column[highest].top { index } else { highest },
            if span.bottom > column[lowest].bottom { index } else { lowest },
        )
    })
}

/// Whether so many separate marks would be a solid mass.
pub(super) fn is_crowded(count: usize, bounds: Bounds) -> bool {
    count as f64 > SAMPLES_PER_COLUMN as f64 * bounds.width
}

/// Joins the spans that overlap in one column of pixels.
pub(super) fn merge(mut spans: Vec<Span>, bounds: Bounds) -> Vec<Span> {
    spans.sort_by(|a, b| a.column(bounds).cmp(&b.column(bounds)).then(a.top.total_cmp(&b.top)));
    spans.dedup_by(|next, kept| {
        let overlaps = next.column(bounds) == kept.column(bounds) && next.top <= kept.bottom;
        if overlaps {
            kept.bottom = kept.bottom.max(next.bottom);
        }
        overlaps
    });
    spans.into_iter().map(|span| Span { x: span.column(bounds) as f64 + 0.5, ..span }).collect()
}

/// Keeps the first point in each square of this side.
pub(super) fn scatter(points: &mut Vec<Point>, side: f64) {
    let mut taken = HashSet::new();
    points.retain(|&(x, y)| taken.insert(((x / side).floor() as i64, (y / side).floor() as i64)));
}
