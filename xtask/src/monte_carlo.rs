//! What a set of independent simulations says about their mean, their share and the next one.

use anyhow::{Result, ensure};
use ssm_kalman::distribution::{Beta, Distribution, StudentT};
use ssm_kalman::ndarray::Array1;

/// An estimate whose error, over its standard error, follows Student's t.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub(crate) value: f64,
    pub(crate) error: f64,
    freedom: f64,
}

impl Estimate {
    /// The mean of independent `values`.
    pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> Result<Self> {
        let values = Array1::from_iter(values);
        ensure!(values.len() > 1, "a standard error needs two simulations");
        let count = values.len() as f64;
        let error = values.std(1.0) / count.sqrt();
        Ok(Self { value: values.sum() / count, error, freedom: count - 1.0 })
    }

    /// The next of independent, normal `values`.
    pub(crate) fn next(values: impl IntoIterator<Item = f64>) -> Result<Self> {
        let mean = Self::mean(values)?;
        Ok(Self { error: mean.error * (mean.freedom + 2.0).sqrt(), ..mean })
    }

    /// The y of the next of independent `pairs` (x, y), if its x is `given`, by linear regression.
    pub(crate) fn next_given(pairs: &[(f64, f64)], given: f64) -> Result<Self> {
        ensure!(pairs.len() > 2, "a regression needs three simulations");
        let [x, y] = [|pair: &(f64, f64)| pair.0, |pair: &(f64, f64)| pair.1]
            .map(|part| Array1::from_iter(pairs.iter().map(part)));
        let count = pairs.len() as f64;
        let (x_mean, y_mean) = (x.sum() / count, y.sum() / count);
        let (x, y, given) = (x - x_mean, y - y_mean, given - x_mean);
        let slope = x.dot(&y) / x.dot(&x);
        let variance = (y - slope * &x).pow2().sum() / (count - 2.0);
        let error = (variance * (1.0 + 1.0 / count + given * given / x.dot(&x))).sqrt();
        Ok(Self { value: y_mean + slope * given, error, freedom: count - 2.0 })
    }

    /// The interval that leaves out the probability `tail` on each side.
    pub(crate) fn interval(&self, tail: f64) -> Result<(f64, f64)> {
        let reach = self.error * StudentT::new(0.0, 1.0, self.freedom)?.upper_quantile(tail)?;
        Ok((self.value - reach, self.value + reach))
    }
}

/// The exact interval of Clopper and Pearson (1934) for a probability, which is wrong on each side
/// with a probability of at most `tail`.
pub(crate) fn binomial_interval(successes: usize, trials: usize, tail: f64) -> Result<(f64, f64)> {
    let (yes, no) = (successes as f64, (trials - successes) as f64);
    Ok((
        if yes == 0.0 { 0.0 } else { Beta::new(yes, no + 1.0)?.quantile(tail)? },
        if no == 0.0 { 1.0 } else { Beta::new(yes + 1.0, no)?.upper_quantile(tail)? },
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_ends(found: Result<(f64, f64)>, expected: (f64, f64)) {
        let found = found.unwrap();
        assert!((found.0 - expected.0).abs().max((found.1 - expected.1).abs()) < 1e-5, "{found:?}");
    }

    #[test]
    fn intervals_equal_those_of_statsmodels() {
        assert_ends(binomial_interval(0, 6, 0.025), (0.0, 1.0 - 0.025f64.powf(1.0 / 6.0)));
        assert_ends(binomial_interval(38, 60, 0.025), (0.498969, 0.754059));
        let y = [1.0, 3.0, 2.0, 6.0, 5.0];
        assert_ends(Estimate::mean(y).unwrap().interval(0.025), (0.825231, 5.974769));
        assert_ends(Estimate::next(y).unwrap().interval(0.025), (-2.906871, 9.706871));
        let pairs: Vec<_> = [0.0, 1.0, 2.0, 3.0, 5.0].into_iter().zip(y).collect();
        assert_ends(
            Estimate::next_given(&pairs, 4.0).unwrap().interval(0.025),
            (-0.635977, 10.500842),
        );
    }
}
