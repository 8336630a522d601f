//! Integrals of smooth functions with one peak, all in logarithms so that far tails keep their digits.

use ssm_core::internal::average;
use ssm_core::special::ln_add_exp;

/// The most that the log may vary within a panel, for the 32-point rule to be exact to rounding.
const VARIATION: f64 = 25.0;
/// Near the peak, a panel is at most this many times its width.
const WIDEST: f64 = 6.0;
/// The function is followed until it has fallen by this much.
const FALL: f64 = 40.0;
/// This bounds the time, whatever the function. It lets a step be doubled, or halved, across the whole
/// range of `f64`.
const MOST_TRIALS: usize = 5000;

/// A stretch of the line, from its inner end to its outer, and the log of the integral over it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Panel {
    pub(crate) from: f64,
    pub(crate) to: f64,
    pub(crate) ln_mass: f64,
}

/// The log of the integral between two points, near which the log of the function is `ln_typical`.
pub(crate) fn ln_between(ln_f: &impl Fn(f64) -> f64, from: f64, to: f64, ln_typical: f64) -> f64 {
    ln_typical
        + ((to - from).abs()
            * average(|share| (ln_f(from + share * (to - from)) - ln_typical).exp()))
        .ln()
}

/// The panels from `from` out to infinity, in the direction of `width`, which is about that of the peak.
/// `None` if the function could not be followed until it had fallen away.
pub(crate) fn panels(ln_f: &impl Fn(f64) -> f64, mut from: f64, width: f64) -> Option<Vec<Panel>> {
    let (mut panels, mut step, mut ln_from) = (Vec::new(), WIDEST * width, ln_f(from));
    let mut ln_peak = ln_from;
    for _ in 0..MOST_TRIALS {
        if !ln_from.is_finite() || ln_from < ln_peak - FALL || from + step == from {
            return Some(panels);
        }
        let (ln_middle, ln_to) = (ln_f(from + step / 2.0), ln_f(from + step));
        let variation = (ln_middle - ln_from).abs() + (ln_to - ln_middle).abs();
        if variation.is_nan() || variation > VARIATION + (ln_peak - ln_from) {
            step /= 2.0;
            if ln_to.is_nan() && from + step / 2.0 == from {
                return None;
            }
            continue;
        }
        let ln_typical = ln_from.max(ln_middle).max(ln_to);
        panels.push(Panel {
            from,
            to: from + step,
            ln_mass: ln_between(ln_f, from, from + step, ln_typical),
        });
        (from, ln_from, ln_peak) = (from + step, ln_to, ln_peak.max(ln_typical));
        // A panel that is nearly flat shows that the peak is wider than was thought.
        let may_widen =
            step.abs() < WIDEST * width.abs() || ln_from < ln_peak - 3.0 || variation < 1.0;
        if may_widen && variation < VARIATION / 3.0 {
            step *= 2.0;
        }
    }
    None
}

pub(crate) fn ln_total<'a>(panels: impl IntoIterator<Item = &'a Panel>) -> f64 {
    panels.into_iter().fold(f64::NEG_INFINITY, |total, panel| ln_add_exp(total, panel.ln_mass))
}

/// A point within a small part of `width` of the peak, found from a `guess`.
pub(crate) fn peak(ln_f: &impl Fn(f64) -> f64, guess: f64, width: f64) -> f64 {
    let (mut best, mut step) = ((guess, ln_f(guess)), width);
    for _ in 0..MOST_TRIALS {
        let [ahead, behind] = [best.0 + step, best.0 - step].map(|x| (x, ln_f(x)));
        match [ahead, behind].into_iter().find(|trial| trial.1 > best.1) {
            Some(trial) => (best, step) = (trial, 2.0 * step),
            // A peak that is narrower than its given width falls steeply on both sides.
            None if step > width || best.1 - ahead.1.max(behind.1) > 2.0 => step /= 4.0,
            None => break,
        }
    }
    best.0
}

/// The panels from `centre` down, and from it up.
pub(crate) fn sides(
    ln_f: &impl Fn(f64) -> f64,
    centre: f64,
    width: f64,
) -> Option<[Vec<Panel>; 2]> {
    Some([panels(ln_f, centre, -width)?, panels(ln_f, centre, width)?])
}

/// The log of the integral over the whole line. NaN, and never a part of it, if it was not found.
pub(crate) fn ln_integral(ln_f: impl Fn(f64) -> f64, guess: f64, width: f64) -> f64 {
    let sides = sides(&ln_f, peak(&ln_f, guess, width), width);
    sides.map_or(f64::NAN, |sides| ln_total(sides.iter().flatten()))
}

#[cfg(test)]
mod tests {
    use ssm_core::special::ln_gamma;

    use super::ln_integral;

    #[test]
    fn an_integral_is_whole_or_it_is_not_given() {
        // From this width, the panels must double 400 times to cross the peak.
        let found = ln_integral(|u| -u * u / 2.0, 0.0, 1e-120);
        approx::assert_relative_eq!(found, std::f64::consts::TAU.ln() / 2.0, epsilon = 1e-12);
        let never_falls = |u: f64| 5.0 * (u / 3.0).round().rem_euclid(2.0);
        assert!(ln_integral(never_falls, 0.0, 1.0).is_nan());
        assert!(ln_integral(|u| if u < 1.0 { -u * u } else { f64::NAN }, 0.0, 1.0).is_nan());
    }

    #[test]
    fn the_gamma_function_from_a_poor_guess_and_a_poor_width() {
        for shape in [1.0f64, 2.5, 30.0, 1e4] {
            for (offset, width) in [(0.0, 1.0), (-5.0, 0.3), (3.0, 5.0), (0.0, 1e-6)] {
                let found =
                    ln_integral(|u| shape * u - u.exp(), shape.ln() + offset, width / shape.sqrt());
                approx::assert_relative_eq!(
                    found,
                    ln_gamma(shape),
                    epsilon = 1e-10,
                    max_relative = 1e-14
                );
            }
        }
    }
}
