//! Summaries of a sample. NaN is a missing value and an infinity is an error.

use ndarray::Array1;

use crate::distribution::{Distribution, Gamma};
use crate::internal::check;
use crate::{Error, Result, Series};

/// The values of a one-column series that are not missing, if there are `needed` of them.
pub(crate) fn present(series: &Series, needed: usize) -> Result<Vec<f64>> {
    check::size("the number of columns", 1, series.dimension())?;
    let values = series.values();
    if let Some(index) = values.iter().position(|value| value.is_infinite()) {
        return Err(Error::observation(index, values[index], "finite"));
    }
    let present: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
    if present.len() < needed {
        return Err(Error::too_few(needed, present.len()));
    }
    Ok(present)
}

/// Deviations from the mean, scaled so that their powers cannot overflow. Missing ones are 0.
pub(crate) fn deviations(series: &Series, needed: usize) -> Result<Vec<f64>> {
    let present = present(series, needed)?;
    let offset = |value: f64| value / 2.0 - present[0] / 2.0;
    let spread = present.iter().fold(0.0, |spread: f64, &value| spread.max(offset(value).abs()));
    if spread == 0.0 {
        return Err(Error::constant(present[0]));
    }
    let mean = present.iter().map(|&x| offset(x) / spread).sum::<f64>() / present.len() as f64;
    let deviation = |&x: &f64| if x.is_nan() { 0.0 } else { offset(x) / spread - mean };
    Ok(series.values().iter().map(deviation).collect())
}

/// The sample autocorrelation at lags 0 to `max_lag`.
///
/// Every lag has the same divisor, and a pair with a missing value adds nothing, so the result
/// is always a valid autocorrelation function. Gaps shrink it toward zero by about the fraction
/// that is missing.
///
/// # Errors
/// If the series is constant or holds an infinity, or `max_lag` is not below its length.
pub fn autocorrelation<'a>(series: impl Into<Series<'a>>, max_lag: usize) -> Result<Array1<f64>> {
    let centred = deviations(&series.into(), 2)?;
    check::count("max_lag", max_lag, 0, centred.len() - 1)?;
    let product = |lag: usize| centred.iter().zip(&centred[lag..]).map(|(a, b)| a * b).sum::<f64>();
    let variance = product(0);
    Ok((0..=max_lag).map(|lag| product(lag) / variance).collect())
}

/// The outcome of a test.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TestOutcome {
    /// The test statistic.
    pub statistic: f64,
    /// The probability of a statistic at least this large, under the null hypothesis.
    pub p_value: f64,
}

/// The Ljung-Box test that the first `lags` autocorrelations are zero.
///
/// For the residuals of an ARMA model, give its number of coefficients as `fitted`.
///
/// # Errors
/// As for [`autocorrelation`], and unless `lags` is above `fitted` and below the number of values.
pub fn ljung_box<'a>(
    residuals: impl Into<Series<'a>>,
    lags: usize,
    fitted: usize,
) -> Result<TestOutcome> {
    let residuals = residuals.into();
    let correlations = autocorrelation(&residuals, lags)?;
    let (values, count) = (residuals.values(), residuals.observed());
    check::count("lags", lags, fitted.saturating_add(1), count - 1)?;
    // Counting the pairs that are present keeps the test's level when there are gaps.
    let term = |lag: usize| {
        let pairs = values.iter().zip(&values[lag..]).filter(|(a, b)| !a.is_nan() && !b.is_nan());
        correlations[lag].powi(2) / pairs.count().max(1) as f64
    };
    let statistic = count as f64 * (count + 2) as f64 * (1..=lags).map(term).sum::<f64>();
    let chi_square = Gamma::new((lags - fitted) as f64 / 2.0, 0.5)?;
    Ok(TestOutcome { statistic, p_value: chi_square.survival(statistic) })
}

/// The sizes of the errors of some predictions.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// The mean absolute deviation.
    pub mad: f64,
    /// The mean squared error.
    pub mse: f64,
    /// The mean of |error / actual|, as a fraction. `None` if an actual value is zero.
    pub mape: Option<f64>,
    /// The number of pairs with neither value missing.
    pub count: usize,
}

/// Compares `predicted` with `actual`, wherever both are present.
///
/// # Errors
/// If the lengths differ, a value is infinite, or no pair is complete.
pub fn accuracy<'a, 'b>(
    actual: impl Into<Series<'a>>,
    predicted: impl Into<Series<'b>>,
) -> Result<Accuracy> {
    let (actual, predicted) = (actual.into(), predicted.into());
    present(&actual, 1).and(present(&predicted, 1))?;
    check::size("the number of predictions", actual.steps(), predicted.steps())?;
    let pairs = actual.values().iter().zip(predicted.values()).map(|(y, guess)| (y - guess, *y));
    let errors: Vec<(f64, f64)> = pairs.filter(|(error, _)| !error.is_nan()).collect();
    let count = errors.len();
    if count == 0 {
        return Err(Error::too_few(1, 0));
    }
    let mean = |size: fn(f64, f64) -> f64| {
        errors.iter().map(|&(e, y)| size(e, y)).sum::<f64>() / count as f64
    };
    let mape = Some(mean(|error, y| (error / y).abs())).filter(|mape| mape.is_finite());
    Ok(Accuracy {
        mad: mean(|error, _| error.abs()),
        mse: mean(|error, _| error * error),
        mape,
        count,
    })
}

/// Weighted draws in increasing order, for reading off quantiles and intervals.
///
/// ```
/// use ssm_core::statistics::WeightedSample;
///
/// let sample = WeightedSample::new(&[9.0, 1.0, 2.0, 3.0], &[1.0, 1.0, 5.0, 3.0])?;
/// assert_eq!(sample.quantile(0.5)?, 2.0);
/// assert_eq!(sample.highest_density_interval(0.8)?, (2.0, 3.0));
/// # Ok::<(), ssm_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct WeightedSample {
    values: Vec<f64>,
    /// The weight before each value, and then the total.
    cumulative: Vec<f64>,
}

impl WeightedSample {
    /// Draws with weights on any scale. Missing values and zero weights are left out.
    ///
    /// # Errors
    /// If the lengths differ, a value is infinite, a weight is negative or not finite, or no
    /// draw is left.
    pub fn new<'a, 'b>(
        values: impl Into<Series<'a>>,
        weights: impl Into<Series<'b>>,
    ) -> Result<Self> {
        let (values, weights) = (values.into(), weights.into());
        present(&values, 1)?;
        check::size("the number of weights", values.steps(), weights.values().len())?;
        let mut draws = Vec::new();
        for (index, (&value, &weight)) in values.values().iter().zip(weights.values()).enumerate() {
            if !(weight.is_finite() && weight >= 0.0) {
                check::non_negative(&format!("weights[{index}]"), weight)?;
            }
            if weight > 0.0 && !value.is_nan() {
                draws.push((value, weight));
            }
        }
        let largest = draws.iter().fold(0.0, |largest: f64, draw| largest.max(draw.1));
        check::positive("the largest weight", largest)?;
        draws.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut cumulative = vec![0.0];
        for (index, (_, weight)) in draws.iter().enumerate() {
            cumulative.push(cumulative[index] + weight / largest);
        }
        Ok(Self { values: draws.into_iter().map(|draw| draw.0).collect(), cumulative })
    }

    /// Draws of equal weight.
    ///
    /// # Errors
    /// If a value is infinite, or none is present.
    pub fn unweighted<'a>(values: impl Into<Series<'a>>) -> Result<Self> {
        let values = values.into();
        Self::new(&values, vec![1.0; values.steps()])
    }

    /// The smallest draw with at least the fraction `p` of the weight at or below it.
    ///
    /// # Errors
    /// If `p` is not from 0 to 1.
    pub fn quantile(&self, p: f64) -> Result<f64> {
        let end = self.reach(0, check::probability("p", p)?);
        Ok(self.values[end.unwrap_or(self.values.len() - 1)])
    }

    /// The equal-tailed interval of coverage `level`.
    ///
    /// # Errors
    /// If `level` is not strictly between 0 and 1.
    pub fn interval(&self, level: f64) -> Result<(f64, f64)> {
        let tail = (1.0 - check::level(level)?) / 2.0;
        Ok((self.quantile(tail)?, self.quantile(1.0 - tail)?))
    }

    /// The shortest interval that holds the fraction `level` of the weight. For draws from a
    /// density with one mode, it estimates the highest-density interval.
    ///
    /// # Errors
    /// If `level` is not strictly between 0 and 1.
    pub fn highest_density_interval(&self, level: f64) -> Result<(f64, f64)> {
        check::level(level)?;
        let whole = (self.values[0], self.values[self.values.len() - 1]);
        let intervals = (0..self.values.len())
            .map_while(|start| Some((self.values[start], self.values[self.reach(start, level)?])));
        Ok(intervals.min_by(|a, b| (a.1 - a.0).total_cmp(&(b.1 - b.0))).unwrap_or(whole))
    }

    /// The draw at which the weight counted from `start` reaches `fraction` of the total.
    fn reach(&self, start: usize, fraction: f64) -> Option<usize> {
        // The slack keeps rounding from skipping a draw that meets the fraction exactly.
        let slack = 1.0 - 8.0 * f64::EPSILON;
        let goal = (self.cumulative[start] + fraction * self.cumulative[self.values.len()]) * slack;
        let end = start + self.cumulative[start + 1..].partition_point(|&weight| weight < goal);
        (end < self.values.len()).then_some(end)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn autocorrelation_matches_a_hand_calculation_in_any_units() {
        // Deviations -2 -1 0 1 2: products 10, 4 and -1.
        for (scale, shift) in [(1.0, 0.0), (1e-200, 0.0), (1e200, 0.0), (1.0, 1e9)] {
            let series = [1.0, 2.0, 3.0, 4.0, 5.0].map(|x| x * scale + shift);
            let acf = autocorrelation(&series, 2).unwrap();
            assert_abs_diff_eq!(acf.as_slice().unwrap(), &[1.0, 0.4, -0.1][..], epsilon = 1e-14);
        }
    }

    #[test]
    fn autocorrelation_names_what_is_wrong() {
        assert_eq!(autocorrelation(&[2.0, 2.0], 1), Err(Error::constant(2.0)));
        assert_eq!(autocorrelation(&[1.0, f64::NAN], 1), Err(Error::too_few(2, 1)));
        assert!(matches!(autocorrelation(&[1.0, 2.0], 2), Err(Error::InvalidParameter { .. })));
        let infinite = autocorrelation(&[1.0, f64::INFINITY], 1);
        assert!(matches!(infinite, Err(Error::InvalidObservation { index: 1, .. })));
    }

    #[test]
    fn ljung_box_matches_a_hand_calculation() {
        let test = ljung_box(&[f64::NAN, 1.0, 2.0, 3.0, 4.0, 5.0], 2, 0).unwrap();
        let expected = 35.0 * (0.16 / 4.0 + 0.01 / 3.0);
        assert_abs_diff_eq!(test.statistic, expected, epsilon = 1e-13);
        assert_abs_diff_eq!(test.p_value, (-expected / 2.0).exp(), epsilon = 1e-13);
        assert!(ljung_box(&[1.0, 2.0, 4.0, 3.0], 2, 2).is_err());
    }

    #[test]
    fn accuracy_skips_incomplete_pairs() {
        let found = accuracy(&[2.0, -4.0, f64::NAN, 1.0], &[1.0, -1.0, 7.0, f64::NAN]).unwrap();
        assert_eq!(found, Accuracy { mad: 2.0, mse: 5.0, mape: Some(0.625), count: 2 });
        assert_eq!(accuracy(&[0.0, 1.0], &[1.0, 1.0]).unwrap().mape, None);
    }

    #[test]
    fn whole_weights_act_as_repeats() {
        let weighted = WeightedSample::new(&[3.0, 1.0, 7.0, 2.0], &[3.0, 1.0, 0.0, 6.0]).unwrap();
        let repeated = [1.0, 2.0, 2.0, 2.0, 2.0, 2.0, 2.0, 3.0, 3.0, 3.0];
        for (index, expected) in repeated.into_iter().enumerate() {
            assert_eq!(weighted.quantile((index + 1) as f64 / 10.0), Ok(expected));
        }
        assert_eq!(weighted.quantile(0.0), Ok(1.0));
    }

    #[test]
    fn intervals_of_an_exponential_match_their_closed_forms() {
        let grid: Vec<f64> = (0..30_000).map(|i| (f64::from(i) + 0.5) * 1e-3).collect();
        let weights: Vec<f64> = grid.iter().map(|x| (-x).exp()).collect();
        let sample = WeightedSample::new(&grid, &weights).unwrap();
        let (shortest, central) = (sample.highest_density_interval(0.9), sample.interval(0.9));
        let (shortest, central) = (shortest.unwrap(), central.unwrap());
        assert_abs_diff_eq!(shortest.0, 0.0, epsilon = 1e-3);
        assert_abs_diff_eq!(shortest.1, -0.1f64.ln(), epsilon = 1e-3);
        assert_abs_diff_eq!(central.0, -0.95f64.ln(), epsilon = 1e-3);
        assert_abs_diff_eq!(central.1, -0.05f64.ln(), epsilon = 1e-3);
    }

    #[test]
    fn bad_weights_are_refused() {
        for weights in [[0.0, 0.0], [1.0, -1.0], [1.0, f64::NAN]] {
            let sample = WeightedSample::new(&[1.0, 2.0], &weights);
            assert!(matches!(sample, Err(Error::InvalidParameter { .. })));
        }
    }
}
