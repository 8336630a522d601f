//! Rounding a distribution to cells.

use ssm_core::distribution::Distribution;

/// This many cells from the centre, the difference of two tails has lost half its digits, and the
/// density is as good as constant over a cell.
const FAR: f64 = 1e7;

/// The nearer tail of a distribution at a point.
#[derive(Clone, Copy)]
enum Tail {
    Lower(f64),
    Upper(f64),
}

/// Writes the probability of each of a run of cells of this `width`, of which the first is centred
/// `first - shift` cells above zero. `first` is whole, so no cell depends on where the run begins.
/// Values within `excluded`, ends included, do not count.
///
/// Each is a difference of the nearer tails, so it is exact however narrow the law or far the cell.
pub(crate) fn integrate(
    law: &dyn Distribution,
    (first, shift, width): (f64, f64, f64),
    excluded: Option<(f64, f64)>,
    probabilities: &mut [f64],
) {
    let mut is_past_median = false;
    let mut tail = |x: f64| {
        let lower = if is_past_median { 1.0 } else { law.cdf(x) };
        is_past_median = lower > 0.5;
        if is_past_median { Tail::Upper(law.survival(x)) } else { Tail::Lower(lower) }
    };
    let mut below = tail((first - 0.5 - shift) * width);
    for (index, probability) in probabilities.iter_mut().enumerate() {
        let centre = first + index as f64;
        let (from, to) = ((centre - 0.5 - shift) * width, (centre + 0.5 - shift) * width);
        let above = tail(to);
        *probability = match excluded {
            Some((least, most)) if least <= to && from < most => {
                let lower =
                    between(Tail::Lower(law.cdf(from)), Tail::Lower(law.cdf(least.next_down())));
                lower + between(Tail::Upper(law.survival(most)), Tail::Upper(law.survival(to)))
            }
            _ if centre.abs() > FAR && is_flat(below, above) => {
                law.density((centre - shift) * width) * width
            }
            _ => between(below, above),
        };
        below = above;
    }
}

fn between(below: Tail, above: Tail) -> f64 {
    let difference = match (below, above) {
        (Tail::Lower(below), Tail::Lower(above)) => above - below,
        (Tail::Upper(below), Tail::Upper(above)) => below - above,
        (Tail::Lower(below), Tail::Upper(above)) => 1.0 - below - above,
        (Tail::Upper(_), Tail::Lower(_)) => 0.0,
    };
    // Unlike `max`, this lets a NaN through to be reported.
    if difference < 0.0 { 0.0 } else { difference }
}

fn is_flat(below: Tail, above: Tail) -> bool {
    let (Tail::Lower(tail) | Tail::Upper(tail)) = below;
    between(below, above) < tail / FAR
}

/// Moments are matched with a Gaussian weight of this many cells, which leaves the tails alone.
const TAPER: f64 = 8.0;
const TAPERED_CELLS: u32 = 48;
/// Noise this many octaves narrower than a cell has a variance that no series could show.
const OCTAVES: i32 = 30;

/// The four-point Gauss-Legendre rule on the unit interval: the nodes below ½, with their weights.
const HALF_RULE: [(f64, f64); 2] = [
    (0.069_431_844_202_973_71, 0.173_927_422_568_726_93),
    (0.330_009_478_207_571_87, 0.326_072_577_431_273_07),
];

/// The probability to move from the cell `centre` into its lower and its upper neighbour, so that
/// the rounded noise has the mean and the variance of `law`. `central` is what the three now hold.
///
/// Rounding adds a twelfth of a squared cell to the variance of wide noise. From noise narrower
/// than a cell it takes all the variance, and the state would never move.
pub(crate) fn restore_moments(
    law: &dyn Distribution,
    (centre, width): (i64, f64),
    central: [f64; 3],
) -> [f64; 2] {
    let at = |cells: f64| (centre as f64 + cells) * width;
    let (down, up) = (lost_moments(|x| law.cdf(at(-x))), lost_moments(|x| law.survival(at(x))));
    let one_cell = integrate_moments(0.0, 1.0, |_| 1.0);
    let (mean, square) = ((up[0] - down[0]) / one_cell[0], (up[1] + down[1]) / one_cell[1]);
    let wanted = [(square - mean) / 2.0, (square + mean) / 2.0];
    // Where both moments would need a negative probability, the mean is the one to keep.
    let shortfall = (-wanted[0] - 0.9 * central[0]).max(-wanted[1] - 0.9 * central[2]).max(0.0);
    let moved = wanted.map(|probability| probability + shortfall);
    let total = moved[0] + moved[1];
    let share = if total > 0.75 * central[1] { 0.75 * central[1] / total } else { 1.0 };
    moved.map(|probability| probability * share)
}

/// How much of the first two tapered moments of one side, with this `tail`, rounding takes away.
fn lost_moments(tail: impl Fn(f64) -> f64) -> [f64; 2] {
    let octaves = (0..OCTAVES).map(|octave| (0.5f64.powi(octave + 1), 0.5f64.powi(octave)));
    let cells = (1..TAPERED_CELLS).map(|cell| (f64::from(cell), f64::from(cell + 1)));
    octaves.chain(cells).fold([0.0; 2], |sums, (from, to)| {
        let rounded = tail(from.floor() + 0.5);
        let parts = integrate_moments(from, to, |x| tail(x) - rounded);
        [sums[0] + parts[0], sums[1] + parts[1]]
    })
}

/// The integrals of `tail` and of 2x `tail`, both tapered.
fn integrate_moments(from: f64, to: f64, tail: impl Fn(f64) -> f64) -> [f64; 2] {
    let nodes = HALF_RULE.iter().flat_map(|&(node, weight)| [(node, weight), (1.0 - node, weight)]);
    nodes.fold([0.0; 2], |sums, (node, weight)| {
        let x = from + node * (to - from);
        let term = weight * (to - from) * (-0.5 * (x / TAPER).powi(2)).exp() * tail(x);
        [sums[0] + term, sums[1] + 2.0 * x * term]
    })
}
