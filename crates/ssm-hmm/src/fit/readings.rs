//! What a sensor's readings have that a density lacks: a resolution, values that repeat, and glitches.

use crate::emission::{Estimable, Weighted};

/// A state may be a point mass on a value that it explains this many times. Fewer ties may be chance.
const FEWEST_REPEATS: usize = 5;
/// With no more distinct values than this, the gaps between them are the signal and not its rounding.
const FEW_LEVELS: usize = 4;
/// The spread of a point mass, in steps of the resolution. A normal density this wide sums to 1 within
/// 0.2% over those steps, so its likelihood compares with that of a wide state.
const WIDTH: f64 = 0.6;
/// A glitch is judged against this many neighbours in value, on each side.
const NEIGHBOURS: usize = 20;
/// It lies this many times further from them than they are spread, or more if they are fewer.
const ISOLATION: f64 = 3.0;

/// The values on which a state may be a point mass.
#[derive(Default)]
pub(super) struct Repeats {
    values: Vec<f64>,
    sd: f64,
}

impl Repeats {
    pub(super) fn new(values: &[f64]) -> Self {
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        let runs = sorted.chunk_by(|a, b| a == b).filter(|run| run.len() >= FEWEST_REPEATS);
        Self { values: runs.map(|run| run[0]).collect(), sd: WIDTH * resolution(&sorted) }
    }

    /// The point mass that a state is collapsing onto, given its observations.
    pub(super) fn point_mass<E: Estimable>(&self, emission: &E, own: Weighted) -> Option<E> {
        let value = self.nearest(own.total_and_mean().1)?;
        let weight: f64 = own.rows().filter(|(row, _)| row[0] == value).map(|row| row.1).sum();
        emission.concentrated(value, self.sd).filter(|_| weight > FEWEST_REPEATS as f64 - 0.5)
    }

    /// The value that `emission` is a point mass on, if it is one.
    pub(super) fn held<E: Estimable>(&self, emission: &E) -> Option<f64> {
        let value = self.nearest(emission.order())?;
        (emission.concentrated(value, self.sd)?.parameters() == emission.parameters())
            .then_some(value)
    }

    fn nearest(&self, target: f64) -> Option<f64> {
        let above = self.values.partition_point(|&value| value < target);
        let sides = self.values.iter().skip(above.saturating_sub(1)).take(2).copied();
        sides.min_by(|a, b| (a - target).abs().total_cmp(&(b - target).abs()))
    }
}

/// The step to which `sorted` values are rounded: the lower quartile of the gaps between them, which a
/// few finer values do not change.
fn resolution(sorted: &[f64]) -> f64 {
    let mut gaps: Vec<f64> = sorted.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.retain(|&gap| gap > 0.0);
    gaps.sort_by(f64::total_cmp);
    let usual = gaps.get(gaps.len() / 4).copied().unwrap_or(0.0);
    if gaps.len() < FEW_LEVELS { 1e-3 * usual } else { usual }
}

/// The positions, in order, of values that lie far from all the others and are too few to be a state.
pub(super) fn glitches(values: &[f64], are_counts: bool) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).filter(|&t| !values[t].is_nan()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let mut sorted: Vec<f64> = order.iter().map(|&t| values[t]).collect();
    let least_span = if are_counts { 3.0 } else { resolution(&sorted) };
    let (mut found, most) = (Vec::new(), (sorted.len() / 20).max(2));
    while let Some(group) = isolated(&sorted, least_span) {
        sorted.drain(group.clone());
        found.extend(order.drain(group));
        // So many are a heavy tail, and the few that rise from a constant are the signal.
        if found.len() > most || (found.len() > 1 && sorted.first() == sorted.last()) {
            return Vec::new();
        }
    }
    found.sort_unstable();
    found
}

/// The first one or two of `sorted`, or a few ties, that are far from the values on both sides.
fn isolated(sorted: &[f64], least_span: f64) -> Option<std::ops::Range<usize>> {
    let (count, near) = (sorted.len(), NEIGHBOURS.min(sorted.len() / 2));
    let reach = |span: f64| ISOLATION * NEIGHBOURS as f64 / near as f64 * span.max(least_span);
    let groups = (0..count).flat_map(|from| {
        (from + 1..(from + FEWEST_REPEATS).min(count + 1)).map(move |to| from..to)
    });
    groups.filter(|_| near >= 4).find(|group| {
        let (below, above) = (&sorted[..group.start], &sorted[group.end..]);
        let (least, most) = (sorted[group.start], sorted[group.end - 1]);
        let down = below.last().map_or(f64::INFINITY, |last| least - last);
        let up = above.first().map_or(f64::INFINITY, |first| first - most);
        // One or two values on a side have no spread to judge by, and may be glitches too.
        let is_far = |gap: f64, other: f64, side: &[f64]| match side {
            [first, _, .., last] => gap > reach(last - first),
            _ => gap > other / 2.0,
        };
        (group.len() <= 2 || least == most)
            && is_far(down, up, &below[below.len().saturating_sub(near)..])
            && is_far(up, down, &above[..above.len().min(near)])
    })
}
