//! Quantiles from distribution functions.

use std::f64::consts::LN_2;

use super::Distribution;
use crate::{
    Result,
    internal::{check, root},
    special::Tails,
};

/// Checks `p` and answers for 0 and 1, leaving the rest to `inside`.
pub(super) fn quantile<D: Distribution + ?Sized>(
    law: &D,
    p: f64,
    inside: impl FnOnce(f64) -> f64,
) -> Result<f64> {
    between_ends(law.support(), p, inside)
}

/// As [`quantile`], for the probability above.
pub(super) fn upper_quantile<D: Distribution + ?Sized>(
    law: &D,
    p: f64,
    inside: impl FnOnce(f64) -> f64,
) -> Result<f64> {
    let (least, greatest) = law.support();
    between_ends((greatest, least), p, inside)
}

fn between_ends(ends: (f64, f64), p: f64, inside: impl FnOnce(f64) -> f64) -> Result<f64> {
    Ok(match check::probability("the probability", p)? {
        0.0 => ends.0,
        1.0 => ends.1,
        p => inside(p),
    })
}

/// The smallest x with cdf(x) ≥ `p`.
pub(super) fn search_cdf<D: Distribution + ?Sized>(law: &D, p: f64) -> f64 {
    search(law, p, |x| law.cdf(x) >= p, |x| law.survival(x) <= 1.0 - p)
}

/// The smallest x with survival(x) ≤ `p`.
pub(super) fn search_survival<D: Distribution + ?Sized>(law: &D, p: f64) -> f64 {
    search(law, p, |x| law.survival(x) <= p, |x| law.cdf(x) >= 1.0 - p)
}

fn search<D: Distribution + ?Sized>(
    law: &D,
    p: f64,
    reached: impl FnMut(f64) -> bool,
    reached_by_other_tail: impl FnMut(f64) -> bool,
) -> f64 {
    let (least, greatest) = law.support();
    let x = root::first_where(reached, least, greatest);
    // Near 1 only the other tail has digits to spare. An atom large enough to show in `p` stands,
    // so that the quantile at its own rounded probability is the atom and not its neighbour.
    if p > 0.999 && law.ln_mass(x) < f64::EPSILON.ln() {
        root::first_where(reached_by_other_tail, least, greatest)
    } else {
        x
    }
}

/// The point at which a continuous law has the `target` tails, found from the smaller one.
pub(super) fn solve(law: &impl Distribution, target: Tails) -> f64 {
    let (least, greatest) = law.support();
    if target.ln_lower < target.ln_upper {
        root::bracketed(|x| law.ln_cdf(x) - target.ln_lower, least, greatest)
    } else {
        root::bracketed(|x| law.ln_survival(x) - target.ln_upper, least, greatest)
    }
}

/// The offset from the centre at which a symmetric law has the `target` tails, given the log of the
/// probability beyond a distance on either side.
pub(super) fn solve_symmetric(ln_outside: impl Fn(f64) -> f64, target: Tails) -> f64 {
    let ln_target = target.ln_lower.min(target.ln_upper) + LN_2;
    let distance = root::bracketed(|d| ln_outside(d) - ln_target, 0.0, f64::INFINITY);
    distance.copysign(target.ln_lower - target.ln_upper)
}
