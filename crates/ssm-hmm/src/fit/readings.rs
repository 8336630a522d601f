//! What a sensor's readings have that a density lacks: a resolution, values that repeat, and glitches.

use std::ops::Range;

use crate::emission::{Estimable, Weighted};

/// A state may be a point mass on a value that occurs this many times. Fewer ties may be chance...
const FEWEST_REPEATS: usize = 5;
/// ...unless they are far from all other values, and are this many.
const FEWEST_IN_A_STATE: usize = 3;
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
        let (resolution, mut values, mut from) = (resolution(&sorted), Vec::new(), 0);
        for run in sorted.chunk_by(|a, b| a == b) {
            let is_apart = || {
                run.len() >= FEWEST_IN_A_STATE
                    && is_isolated(&sorted, from..from + run.len(), resolution)
            };
            values.extend((run.len() >= FEWEST_REPEATS || is_apart()).then_some(run[0]));
            from += run.len();
        }
        Self { values, sd: WIDTH * resolution }
    }

    /// The point mass that a state is collapsing onto, given its observations.
    pub(super) fn point_mass<E: Estimable>(&self, emission: &E, own: Weighted) -> Option<E> {
        let value = self.nearest(own.total_and_mean().1)?;
        let weight: f64 = own.rows().filter(|(row, _)| row[0] == value).map(|row| row.1).sum();
        emission.concentrated(value, self.sd).filter(|_| weight > FEWEST_IN_A_STATE as f64 - 0.5)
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
    while let Some(group) = first_glitch(&sorted, &order, least_span) {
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

/// The first isolated group of `sorted` that is too small to be a state, or never has two `steps` in a row.
fn first_glitch(sorted: &[f64], steps: &[usize], least_span: f64) -> Option<Range<usize>> {
    let ends = |from: usize| from + 1..(from + FEWEST_REPEATS).min(sorted.len() + 1);
    let mut groups = (0..sorted.len()).flat_map(|from| ends(from).map(move |to| from..to));
    groups.find(|group| {
        let own = &steps[group.clone()];
        is_isolated(sorted, group.clone(), least_span)
            && (own.len() < FEWEST_IN_A_STATE || !own.iter().any(|step| own.contains(&(step + 1))))
    })
}

/// Whether a `group` of `sorted` is far from the values on both sides.
fn is_isolated(sorted: &[f64], group: Range<usize>, least_span: f64) -> bool {
    let near = NEIGHBOURS.min(sorted.len() / 2);
    let (below, above) = (&sorted[..group.start], &sorted[group.end..]);
    let down = below.last().map_or(f64::INFINITY, |last| sorted[group.start] - last);
    let up = above.first().map_or(f64::INFINITY, |first| first - sorted[group.end - 1]);
    let reach = |span: f64| ISOLATION * NEIGHBOURS as f64 / near as f64 * span.max(least_span);
    // One or two values on a side have no spread to judge by, and may be glitches too.
    let is_far = |gap: f64, other: f64, side: &[f64]| match side {
        [first, _, .., last] => gap > reach(last - first),
        _ => gap > other / 2.0,
    };
    near >= 4
        && is_far(down, up, &below[below.len().saturating_sub(near)..])
        && is_far(up, down, &above[..above.len().min(near)])
}
