//! Numbers such as -9999 that a writer may have put for a missing value.

/// Fewer values than this do not show what is far from them.
const ENOUGH: usize = 5;
/// A code is this many times the range of the other values away from them.
const FAR: f64 = 3.0;

/// The values that look like such codes.
pub(crate) fn suspects(values: &[f64]) -> Vec<f64> {
    // A file may have several codes, each hiding how far off the others are.
    let mut ends: Vec<f64> = Vec::new();
    for sign in [1.0, -1.0] {
        let mut bound = f64::NEG_INFINITY;
        for _ in 0..3 {
            let inner = values.iter().map(|value| sign * value).filter(|&value| value > bound);
            bound = inner.fold(f64::INFINITY, f64::min);
            let count = || values.iter().filter(|&&value| value == sign * bound).count();
            if !is_code(sign * bound, count) {
                break;
            }
            ends.push(sign * bound);
        }
    }
    // One that is not far off is an ordinary value, which the others must be judged against.
    while !ends.is_empty() {
        let rest =
            || values.iter().copied().filter(|value| !value.is_nan() && !ends.contains(value));
        let (least, most) =
            (rest().fold(f64::INFINITY, f64::min), rest().fold(f64::NEG_INFINITY, f64::max));
        let is_far = |&code: &f64| {
            let is_outside = (least - code).max(code - most) > FAR * (most - least);
            is_outside && (least < most || code.abs() > 90.0)
                || least >= 0.0 && is_impossible(code, values, &ends)
        };
        let far: Vec<f64> =
            ends.iter().copied().filter(|code| rest().count() >= ENOUGH && is_far(code)).collect();
        if far.len() == ends.len() {
            break;
        }
        ends = far;
    }
    ends
}

/// Whether it is a number that writers choose, and occurs often enough to suspect.
fn is_code(value: f64, count: impl Fn() -> usize) -> bool {
    let text = format!("{:e}", value.abs());
    let digits = text.split('e').next().unwrap_or_default().replace('.', "");
    let is_run = digits.len() > 1
        && value.abs() > 9.0
        && digits.starts_with(['7', '8', '9'])
        && digits.bytes().all(|digit| digit == digits.as_bytes()[0]);
    let is_overflow = [32_767.0, 32_768.0, 65_535.0, 2_147_483_647.0].contains(&value.abs())
        || value.abs() >= 1e20;
    match value {
        _ if !value.is_finite() => false,
        _ if is_run && digits.starts_with("999") => true,
        _ => (value < 0.0 || is_run || is_overflow) && count() > 1,
    }
}

/// Whether a negative `code` is more than the low end of values that are otherwise zero or more.
fn is_impossible(code: f64, values: &[f64], codes: &[f64]) -> bool {
    let is_real = |value: &f64| !value.is_nan() && !codes.contains(value);
    let real = || values.iter().copied().filter(is_real);
    // A temperature comes down to -1 through 0 and 1, but a code lands anywhere.
    let beside = values.windows(2).filter(|pair| pair.contains(&code)).flatten().copied();
    let is_approached = beside.filter(is_real).all(|value| value <= -2.0 * code);
    let is_round = code.fract() == 0.0 || code <= -9.0;
    code < 0.0 && is_round && real().any(|value| value > 1.0) && (code <= -9.0 || !is_approached)
}
