//! Tests of whether a series needs differencing.

use ssm_core::distribution::{Distribution, Gamma};

use super::orders::Orders;
use crate::kernel::regression::Regression;

/// The 5% and the 1% points of the KPSS statistic. A second difference extends the latest slope for
/// ever, which costs much when it is wrong, so it needs the stronger evidence.
const KPSS_THRESHOLDS: [f64; 2] = [0.463, 0.739];
/// The seasonal window of the STL decomposition, as in R's forecast package.
const SEASONAL_WINDOW: usize = 11;
/// The chance that noise of under two cycles passes for a season.
const FALSE_SEASONS: f64 = 0.01;
/// The seasonal strength above which Hyndman and Athanasopoulos (2021) take a difference.
const STRENGTH_THRESHOLD: f64 = 0.64;

/// One test in the choice of differences. A difference was taken if `statistic` > `threshold`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DifferencingTest {
    /// "seasonal strength", "seasonal repetition" or "KPSS".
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
/// `taken` is the number of ordinary differences so far.
pub(super) fn kpss(values: &[f64], taken: usize) -> Option<DifferencingTest> {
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
        threshold: KPSS_THRESHOLDS[taken.min(1)],
    })
}

/// Whether to take a seasonal difference. `None` if too few values lie a period apart.
pub(super) fn seasonal_test(values: &[f64], period: usize) -> Option<DifferencingTest> {
    let repeats = changes(values, period);
    let (name, statistic, threshold) = if repeats.len() >= period {
        ("seasonal strength", seasonal_strength(values, period)?, STRENGTH_THRESHOLD)
    } else {
        // Without a season, values a period apart differ at least as much as neighbours do.
        let freedom = repeats.len().checked_sub(1).filter(|&freedom| freedom > 1)? as f64;
        let by_chance =
            Gamma::new(freedom / 2.0, freedom / 2.0).ok()?.quantile(FALSE_SEASONS).ok()?;
        let statistic = 1.0 - variance(&repeats) / variance(&changes(values, 1));
        ("seasonal repetition", statistic, STRENGTH_THRESHOLD.max(1.0 - by_chance))
    };
    statistic.is_finite().then_some(DifferencingTest { name, statistic, threshold })
}

/// 1 − var(remainder) / var(seasonal + remainder) in the STL decomposition of Cleveland, Cleveland,
/// McRae and Terpenning (1990), at the steps that have values.
fn seasonal_strength(values: &[f64], period: usize) -> Option<f64> {
    let present = |value: &f64| !value.is_nan();
    let values = &values[values.iter().position(present)?..=values.iter().rposition(present)?];
    let parts = stlrs::Stl::params()
        .seasonal_length(SEASONAL_WINDOW)
        .fit(&interpolated(values, period), period)
        .ok()?;
    let steps = (0..values.len()).filter(|&t| present(&values[t]));
    let (remainder, detrended): (Vec<f64>, Vec<f64>) =
        steps.map(|t| (parts.remainder()[t], parts.remainder()[t] + parts.seasonal()[t])).unzip();
    Some((1.0 - variance(&remainder) / variance(&detrended)).max(0.0))
}

/// The fewest differences after which a constant and the `columns` leave nothing of `values`, if any.
pub(super) fn exact(values: &[f64], columns: &[Vec<f64>], period: usize) -> Option<Orders> {
    let rounding = 1e-14 * values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
    // The differences, and how many equal values are too many for chance.
    let cycle = 1 + period.div_ceil(2);
    let trials = [([0, 0], 2), ([1, 0], 2), ([0, 1], cycle), ([2, 0], 4), ([1, 1], cycle.max(4))];
    trials.into_iter().filter(|trial| period > 1 || trial.0[1] == 0).find_map(
        |(differences, fewest)| {
            let mut orders = Orders { lags: [0; 4], differences, period };
            let columns: Vec<_> = columns.iter().map(|column| orders.difference(column)).collect();
            let mut left = residuals(&orders.difference(values), &columns);
            left.retain(|value| !value.is_nan());
            // After two differences the model has no constant, so a third removes it.
            orders.differences[0] += usize::from(differences.iter().sum::<usize>() == 2);
            let is_exact =
                left.len() >= fewest + columns.len() && variance(&left).sqrt() <= rounding;
            is_exact.then_some(orders)
        },
    )
}

/// The differences at `lag` between values that are both present.
fn changes(values: &[f64], lag: usize) -> Vec<f64> {
    let all = values.iter().skip(lag).zip(values).map(|(now, then)| now - then);
    all.filter(|change| !change.is_nan()).collect()
}

fn variance(values: &[f64]) -> f64 {
    let mean = average(values.iter().copied());
    values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (values.len() as f64 - 1.0)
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

/// The values with inner gaps filled: a straight line, plus the season's usual distance from the mean.
fn interpolated(values: &[f64], period: usize) -> Vec<f64> {
    let mean_from = |start: usize, stride: usize| {
        average(values.iter().copied().skip(start).step_by(stride).filter(|value| !value.is_nan()))
    };
    let overall = mean_from(0, 1);
    let usual = |season| Some(mean_from(season, period)).filter(|mean| !mean.is_nan());
    let usual: Vec<f64> = (0..period).map(|season| usual(season).unwrap_or(overall)).collect();
    let adjusted = |t: usize| values[t] - usual[t % period];
    let (mut filled, present) =
        (values.to_vec(), (0..values.len()).filter(|&t| !values[t].is_nan()));
    for (from, to) in present.clone().zip(present.skip(1)) {
        let slope = (adjusted(to) - adjusted(from)) / (to - from) as f64;
        for t in from + 1..to {
            filled[t] = adjusted(from) + slope * (t - from) as f64 + usual[t % period];
        }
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
            (0..REPEATS as usize).filter(|_| kpss(&series(), 0).unwrap().rejects()).count() as f64
                / REPEATS
        };
        assert_abs_diff_eq!(rejected(0.0), 0.05, epsilon = 4.0 * (0.05 * 0.95 / REPEATS).sqrt());
        assert!(rejected(1.0) > 0.9);
    }

    #[test]
    fn the_seasonal_strength_equals_that_of_statsmodels() {
        // STL(y, period=12, seasonal=11, seasonal_deg=0, with jumps of 2, 3 and 2), with two inner passes.
        let passengers = ssm_testing::column("air_passengers.csv", 1);
        for (steps, expected) in [(144, 0.94067249), (30, 0.94543104)] {
            let found = seasonal_test(&passengers[..steps], 12).unwrap();
            assert_abs_diff_eq!(found.statistic, expected, epsilon = 1e-6);
        }
    }

    #[test]
    fn under_two_cycles_a_clear_season_is_seen_and_noise_seldom_passes_for_one() {
        const REPEATS: usize = 2000;
        let rng = &mut stream(1, 0);
        let mut share = |size: f64| {
            let mut passes = || {
                let value = |t: i32| size * f64::from(t % 12 * (t % 12) % 7) + rng.random::<f64>();
                seasonal_test(&(0..18).map(value).collect::<Vec<_>>(), 12).unwrap().rejects()
            };
            (0..REPEATS).filter(|_| passes()).count() as f64 / REPEATS as f64
        };
        assert!(share(0.0) < FALSE_SEASONS + 4.0 * (FALSE_SEASONS / REPEATS as f64).sqrt());
        assert!(share(2.0) > 0.99);
        assert_eq!(seasonal_test(&[1.0, 5.0, 2.0, 7.0, 1.0, 5.0], 4), None);
    }
}
