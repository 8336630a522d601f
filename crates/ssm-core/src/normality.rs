//! Tests of normality for residuals. Missing values are skipped.
//!
//! Both tests assume independent values and use their large-sample distributions.

use std::f64::consts::PI;

use crate::special::ln_normal_cdf;
use crate::statistics::{TestOutcome, deviations, present};
use crate::{Result, Series};

const FEWEST_VALUES: usize = 8;

/// The Anderson-Darling test against the standard normal distribution.
///
/// The mean and variance are not estimated, so residuals that are too spread out fail. Fitting a
/// model to the same data makes the test conservative.
///
/// # Errors
/// If fewer than eight values are present, or one is infinite.
pub fn anderson_darling<'a>(values: impl Into<Series<'a>>) -> Result<TestOutcome> {
    let mut sorted = present(&values.into(), FEWEST_VALUES)?;
    sorted.sort_by(f64::total_cmp);
    let n = sorted.len() as f64;
    let terms = sorted.iter().enumerate().map(|(i, &z)| {
        let position = (2 * i + 1) as f64 / n;
        -1.0 - position * ln_normal_cdf(z) - (2.0 - position) * ln_normal_cdf(-z)
    });
    let statistic = terms.sum();
    Ok(TestOutcome { statistic, p_value: anderson_darling_survival(statistic) })
}

/// The Jarque-Bera test of skewness and kurtosis, for a normal of any mean and variance.
///
/// # Errors
/// If fewer than eight values are present, one is infinite, or all are equal.
pub fn jarque_bera<'a>(values: impl Into<Series<'a>>) -> Result<TestOutcome> {
    let values = values.into();
    let (centred, n) = (deviations(&values, FEWEST_VALUES)?, values.observed() as f64);
    let moment = |order| centred.iter().map(|x| x.powi(order)).sum::<f64>() / n;
    let skewness = moment(3) / moment(2).powf(1.5);
    let excess_kurtosis = moment(4) / moment(2).powi(2) - 3.0;
    let statistic = n * (skewness.powi(2) / 6.0 + excess_kurtosis.powi(2) / 24.0);
    Ok(TestOutcome { statistic, p_value: (-statistic / 2.0).exp() })
}

/// The upper tail of the statistic's limit, the sum over j of chi-squares divided by j(j + 1).
///
/// Inverting its Laplace transform gives an alternating sum of integrals of
/// exp(-xy/2) / sqrt(pi y cos(pi u)), y = u^2 - 1/4, over the ranges of u where the cosine is
/// positive. Writing u = 2k + cos(angle)/2 removes the singularities at their ends.
fn anderson_darling_survival(x: f64) -> f64 {
    const NODES: u32 = 256;
    // Below this the probability is 1 to rounding, and the sum converges slowly.
    if x < 0.025 {
        return 1.0;
    }
    let integral = |k: u32| {
        let integrand = |node: u32| {
            let angle = PI * (f64::from(node) + 0.5) / f64::from(NODES);
            let u = f64::from(2 * k) + angle.cos() / 2.0;
            let y = u * u - 0.25;
            (-x * y / 2.0).exp() * u * angle.sin() / (PI * y * (PI * u).cos()).sqrt()
        };
        (0..NODES).map(integrand).sum::<f64>() * PI / f64::from(NODES)
    };
    (1..=30).rev().fold(0.0, |later, k| integral(k) - later).min(1.0)
}

#[cfg(test)]
mod tests {
    use approx::{assert_abs_diff_eq, assert_relative_eq};

    use super::*;
    use crate::distribution::{Distribution, Normal};
    use crate::random::stream;

    #[test]
    fn the_limit_distribution_has_its_known_points_and_mean() {
        assert_abs_diff_eq!(anderson_darling_survival(1.933), 0.10, epsilon = 1e-4);
        assert_abs_diff_eq!(anderson_darling_survival(2.492), 0.05, epsilon = 1e-4);
        // The mean, the integral of the survival function, is the sum of 1/(j(j + 1)).
        let heights = (0..500).map(|i| anderson_darling_survival((f64::from(i) + 0.5) * 0.04));
        assert_abs_diff_eq!(heights.sum::<f64>() * 0.04, 1.0, epsilon = 1e-5);
    }

    #[test]
    fn anderson_darling_holds_its_level_and_sees_excess_spread() {
        let (normal, mut rng) = (Normal::new(0.0, 1.0).unwrap(), stream(1, 0));
        let mut rejected = |sd: f64, repeats: usize| {
            let rejections = (0..repeats).filter(|_| {
                let sample: Vec<f64> = (0..100).map(|_| sd * normal.sample(&mut rng)).collect();
                anderson_darling(&sample).unwrap().p_value < 0.1
            });
            rejections.count() as f64 / repeats as f64
        };
        assert_abs_diff_eq!(rejected(1.0, 2000), 0.1, epsilon = 4.0 * (0.09f64 / 2000.0).sqrt());
        assert_eq!(rejected(3.0, 20), 1.0);
    }

    #[test]
    fn jarque_bera_matches_the_moments_of_a_coin() {
        // With probability 1/4: squared skewness 4/3, excess kurtosis -2/3.
        let test = jarque_bera(&[0.0, 0.0, 0.0, 1.0, f64::NAN, 0.0, 0.0, 0.0, 1.0]).unwrap();
        let expected = 8.0 * (4.0 / 18.0 + 4.0 / 216.0);
        assert_relative_eq!(test.statistic, expected, max_relative = 1e-13);
        assert_relative_eq!(test.p_value, (-expected / 2.0).exp(), max_relative = 1e-13);
    }
}
