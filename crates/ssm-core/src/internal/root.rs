//! Roots of functions of one variable.
//!
//! Brackets are halved by the number of floats that they hold, not by length, so 64 halvings
//! close any of them, infinite ends included, and no tolerance is needed.

/// The position of `x` among the floats. Both zeros have position 0.
fn rank(x: f64) -> i64 {
    let magnitude = x.abs().to_bits() as i64;
    if x < 0.0 { -magnitude } else { magnitude }
}

fn steps_between(a: f64, b: f64) -> u64 {
    rank(a).abs_diff(rank(b))
}

fn middle_float(a: f64, b: f64) -> f64 {
    let middle = rank(a).midpoint(rank(b));
    f64::from_bits(middle.unsigned_abs()).copysign(middle as f64)
}

/// The least float from `low` to `high` at which `holds` is true, or `high` if there is none.
///
/// Once true, `holds` must stay true. It is called at most 65 times.
pub(crate) fn first_where(mut holds: impl FnMut(f64) -> bool, mut low: f64, mut high: f64) -> f64 {
    if holds(low) {
        return low;
    }
    while steps_between(low, high) > 1 {
        let middle = middle_float(low, high);
        *(if holds(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}

#[derive(Clone, Copy)]
struct Point {
    x: f64,
    y: f64,
}

/// A root of `f`, which changes sign between `low` and `high`, to the last bit.
///
/// The ends, and the values of `f`, may be infinite. If the sign does not change, as when
/// rounding moves a root just outside, the result is the end at which `f` is nearer zero. It is
/// NaN if an end or a value of `f` is. `f` is called at most 260 times.
pub fn bracketed(mut f: impl FnMut(f64) -> f64, low: f64, high: f64) -> f64 {
    const STEPS_PER_HALVING: u32 = 4;
    const STEPS_PER_FACTOR_OF_FOUR: u64 = 1 << 53;

    if low.is_nan() || high.is_nan() {
        return f64::NAN;
    }
    let mut at = |x| Point { x, y: f(x) };
    let (mut kept, mut latest) = (at(low), at(high));
    // The Illinois rule: an end that stays put counts for less and less, so that both ends move.
    let mut kept_weight = 1.0;
    let mut width_to_beat = u64::MAX;
    let mut steps_since_halving = 0;
    let mut chords_failed = false;

    while kept.y.min(latest.y) < 0.0 && kept.y.max(latest.y) > 0.0 {
        let width = steps_between(kept.x, latest.x);
        if width <= 1 {
            // A root beyond the largest float overflows, like any other result.
            if let Some(end) = [kept.x, latest.x].into_iter().find(|x| x.is_infinite()) {
                return end;
            }
            break;
        }
        if width <= width_to_beat {
            (width_to_beat, steps_since_halving) = (width.div_ceil(2), 0);
        }
        steps_since_halving += 1;

        let rise = latest.y - kept_weight * kept.y;
        let chord = latest.x + (kept.x - latest.x) * (latest.y / rise);
        let stalled = steps_since_halving >= STEPS_PER_HALVING;
        let halve = stalled || !chord.is_finite() || !rise.is_finite();
        chords_failed |= halve;
        let next = if halve || (chords_failed && width > STEPS_PER_FACTOR_OF_FOUR) {
            at(middle_float(kept.x, latest.x))
        } else {
            at(chord.max(kept.x.min(latest.x).next_up()).min(kept.x.max(latest.x).next_down()))
        };

        if (next.y < 0.0) == (latest.y < 0.0) {
            kept_weight *= 0.5;
        } else {
            (kept, kept_weight) = (latest, 1.0);
        }
        latest = next;
    }

    if kept.y.is_nan() || latest.y.is_nan() {
        f64::NAN
    } else if kept.y.abs() < latest.y.abs() {
        kept.x
    } else {
        latest.x
    }
}
