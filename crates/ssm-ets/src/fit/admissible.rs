//! Whether a model forgets its distant past (Hyndman, Koehler, Ord and Snyder 2008, chapter 10).

use crate::recursion::Weights;

/// Whether no root of the equivalent ARIMA's moving average is inside the circle of this `radius`.
///
/// That polynomial is (1 − φB)(1 − Bᵐ)(1 + c₁B + c₂B² + …), whose terms end at the power m + 1. Weights
/// in their usual ranges can fail only if both a slope and a season are smoothed.
pub(super) fn is_admissible(weights: &Weights, period: usize, radius: f64) -> bool {
    let Weights { alpha, beta, gamma, phi } = *weights;
    if beta == 0.0 || gamma == 0.0 {
        return true;
    }
    let mut terms = vec![1.0; period + 2];
    let mut damped = 0.0;
    for (j, term) in terms.iter_mut().enumerate().skip(1) {
        damped = phi * (1.0 + damped);
        *term = alpha + beta * damped + if j == period { gamma } else { 0.0 };
    }
    for (lag, factor) in [(period, 1.0), (1, phi)] {
        (lag..terms.len()).rev().for_each(|j| terms[j] -= factor * terms[j - lag]);
    }
    terms.iter_mut().fold(1.0, |power, term| {
        *term *= power;
        power * radius
    });
    // The Schur-Cohn test lowers the degree by one at a time.
    for degree in (1..terms.len()).rev() {
        let reflection = terms[degree] / terms[0];
        if reflection.abs() >= 1.0 || reflection.is_nan() {
            return false;
        }
        for j in 0..=degree / 2 {
            let (low, high) = (terms[j], terms[degree - j]);
            (terms[j], terms[degree - j]) = (low - reflection * high, high - reflection * low);
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use ssm_core::rand::Rng;
    use ssm_core::random::stream;

    use super::*;
    use crate::recursion::State;

    /// On a series of zeros, the error of a wrong start dies away in an admissible model and grows in any other.
    #[test]
    fn it_says_whether_a_wrong_start_is_forgotten() {
        let (mut rng, mut verdicts) = (stream(0, 0), [0, 0]);
        for _ in 0..200 {
            let alpha: f64 = rng.random();
            let (beta, gamma) = (alpha * rng.random::<f64>(), (1.0 - alpha) * rng.random::<f64>());
            let weights = Weights { alpha, beta, gamma, phi: rng.random_range(0.8..1.0) };
            let verdict = is_admissible(&weights, 12, 1.0);
            if verdict != is_admissible(&weights, 12, if verdict { 1.001 } else { 0.999 }) {
                continue;
            }
            let form = "AAdA".parse().unwrap();
            let mut state = State::new(1.0, 0.5, (0..12).map(|_| rng.random()).collect());
            (0..10_000).for_each(|_| state.advance(form, &weights, 0.0));
            let size: f64 = state.seasons.iter().map(|season| (state.level + season).abs()).sum();
            assert_eq!(size < 0.1, verdict, "{weights:?}: {size}");
            verdicts[usize::from(verdict)] += 1;
        }
        assert!(verdicts[0] > 10 && verdicts[1] > 10, "{verdicts:?}");
    }
}
