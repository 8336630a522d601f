//! Summaries of a sample. NaN is a missing value and an infinity is an error.

use ndarray::Array1;

use crate::distribution::{Distribution, Gamma};
use crate::internal::check;
pub use crate::weighted::WeightedSample;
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
}
