//! Tests of whether a series needs differencing.

use crate::kernel::regression::Regression;

/// The 5% point of the KPSS statistic for stationarity about a level.
const KPSS_THRESHOLD: f64 = 0.463;
/// The seasonal strength above which Hyndman and Athanasopoulos (2021) take a difference.
const STRENGTH_THRESHOLD: f64 = 0.64;

/// One test in the choice of differences. A difference was taken if `statistic` > `threshold`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DifferencingTest {
    /// "seasonal strength" or "KPSS".
    pub name: &'static str,
    /// Its value on the series as differenced so far.
    pub statistic: f64,
    /// The value above which the series is differenced.
    pub threshold: f64,
}

impl DifferencingTest {
    /// Whether this test called for a difference.
    pub fn rejects(&self) -> bool {
        self.statistic > self.threshold
    }
}

/// The test of Kwiatkowski, Phillips, Schmidt and Shin (1992), with ⌊3√n/13⌋ lags. Gaps are closed up.
pub(super) fn kpss(values: &[f64]) -> Option<DifferencingTest> {
    let mut centred: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
    let (count, mean) = (centred.len() as f64, average(centred.iter().copied()));
    centred.iter_mut().for_each(|value| *value -= mean);
    let lags = (3.0 * count.sqrt() / 13.0) as usize;
    let weighted = |lag: usize| {
        let weight = if lag == 0 { 1.0 } else { 2.0 * (1.0 - lag as f64 / (lags + 1) as f64) };
        weight * centred.iter().zip(&centred[lag..]).map(|(a, b)| a * b).sum::<f64>()
    };
    let (mut sum, mut squares) = (0.0, 0.0);
    for value in &centred {
        sum += value;
        squares += sum * sum;
    }
    let statistic = squares / count / (0..=lags).map(weighted).sum::<f64>();
    statistic.is_finite().then_some(DifferencingTest {
        name: "KPSS",
        statistic,
        threshold: KPSS_THRESHOLD,
    })
}

/// The share of the variance about a moving average that the seasons explain, adjusted for their
/// number. `None` with fewer than two such values for each season.
pub(super) fn seasonal_strength(values: &[f64], period: usize) -> Option<DifferencingTest> {
    let half = period / 2;
    let detrend = |(window, value): (&[f64], &f64)| {
        let ends =
            if period.is_multiple_of(2) { (window[0] + window[2 * half]) / 2.0 } else { 0.0 };
        value - (window.iter().sum::<f64>() - ends) / period as f64
    };
    let detrended: Vec<f64> = interpolated(values)
        .windows(2 * half + 1)
        .zip(values.iter().skip(half))
        .map(detrend)
        .collect();
    let count = detrended.iter().filter(|value| !value.is_nan()).count();
    let squares = |start: usize, stride: usize| {
        let present =
            detrended.iter().copied().skip(start).step_by(stride).filter(|value| !value.is_nan());
        let mean = average(present.clone());
        present.map(|value| (value - mean).powi(2)).sum::<f64>()
    };
    let within: f64 = (0..period).map(|season| squares(season, period)).sum();
    let statistic =
        1.0 - within / (count as f64 - period as f64) / (squares(0, 1) / (count as f64 - 1.0));
    (count >= 2 * period && statistic.is_finite()).then_some(DifferencingTest {
        name: "seasonal strength",
        statistic,
        threshold: STRENGTH_THRESHOLD,
    })
}

/// What is left of `values` after least squares on a constant and `columns`.
pub(super) fn residuals(values: &[f64], columns: &[Vec<f64>]) -> Vec<f64> {
    let row = |step: usize| {
        [1.0].into_iter().chain(columns.iter().map(|column| column[step])).collect::<Vec<_>>()
    };
    let (mut regression, mut sizes) =
        (Regression::new(columns.len() + 1), vec![0.0; columns.len() + 1]);
    for (step, &value) in values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
        regression.absorb(&mut row(step), &mut sizes, value, 1.0);
    }
    let slopes = regression.solve().0;
    values
        .iter()
        .enumerate()
        .map(|(step, value)| value - crate::kernel::matrix::dense_dot(&row(step), &slopes))
        .collect()
}

/// The values with inner gaps filled along straight lines, so that a gap spoils no average.
fn interpolated(values: &[f64]) -> Vec<f64> {
    let (mut filled, present) =
        (values.to_vec(), (0..values.len()).filter(|&t| !values[t].is_nan()));
    for (from, to) in present.clone().zip(present.skip(1)) {
        let slope = (values[to] - values[from]) / (to - from) as f64;
        (from + 1..to).for_each(|t| filled[t] = values[from] + slope * (t - from) as f64);
    }
    filled
}

fn average(values: impl Iterator<Item = f64> + Clone) -> f64 {
    values.clone().sum::<f64>() / values.count() as f64
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use ssm_core::{rand::Rng, random::stream};

    use super::*;

    #[test]
    fn kpss_holds_its_level_and_sees_a_random_walk() {
        const REPEATS: f64 = 2000.0;
        let rng = &mut stream(1, 0);
        let mut rejected = |persistence: f64| {
            let mut series = || {
                let step = |level: &mut f64, _| {
                    Some(std::mem::replace(level, persistence * *level + rng.random::<f64>() - 0.5))
                };
                (0..400).scan(0.0, step).collect::<Vec<f64>>()
            };
            (0..REPEATS as usize).filter(|_| kpss(&series()).unwrap().rejects()).count() as f64
                / REPEATS
        };
        assert_abs_diff_eq!(rejected(0.0), 0.05, epsilon = 4.0 * (0.05 * 0.95 / REPEATS).sqrt());
        assert!(rejected(1.0) > 0.9);
    }

    #[test]
    fn a_pattern_on_a_trend_has_full_strength_and_noise_has_none() {
        let rng = &mut stream(1, 0);
        for period in [4, 7] {
            let pattern: Vec<f64> =
                (0..100).map(|t| (3 * t + t % period * (t % period)) as f64).collect();
            assert_abs_diff_eq!(
                seasonal_strength(&pattern, period).unwrap().statistic,
                1.0,
                epsilon = 1e-12
            );
            let noise: Vec<f64> = (0..2000).map(|_| rng.random()).collect();
            assert_abs_diff_eq!(
                seasonal_strength(&noise, period).unwrap().statistic,
                0.0,
                epsilon = 0.02
            );
            assert_eq!(seasonal_strength(&pattern[..2 * period], period), None);
        }
    }
}
