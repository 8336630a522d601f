//! Quantiles and intervals of weighted draws.

use ndarray_rand::rand::{Rng, RngCore};

use crate::distribution::{Distribution, Split};
use crate::internal::check;
use crate::statistics::present;
use crate::{Result, Series};

/// Weighted draws in increasing order, for reading off quantiles and intervals. As a
/// [`Distribution`] it is the empirical one, with an atom at each draw.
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
        let goal = (self.cumulative[start] + fraction * self.total()) * slack;
        let end = start + self.cumulative[start + 1..].partition_point(|&weight| weight < goal);
        (end < self.values.len()).then_some(end)
    }

    fn total(&self) -> f64 {
        self.cumulative[self.values.len()]
    }

    fn average(&self, function: impl Fn(f64) -> f64) -> Option<f64> {
        let terms = self.values.iter().zip(self.cumulative.windows(2));
        let sum: f64 =
            terms.map(|(&x, ends)| (ends[1] - ends[0]) / self.total() * function(x)).sum();
        sum.is_finite().then_some(sum)
    }

    /// The weight of the draws below `x`, and of those up to it.
    fn weight_around(&self, x: f64) -> [f64; 2] {
        let counts =
            [self.values.partition_point(|&v| v < x), self.values.partition_point(|&v| v <= x)];
        counts.map(|count| if x.is_nan() { x } else { self.cumulative[count] })
    }
}

impl Distribution for WeightedSample {
    fn ln_density(&self, x: f64) -> f64 {
        self.split(x).ln_at
    }

    fn ln_cdf(&self, x: f64) -> f64 {
        (self.weight_around(x)[1] / self.total()).ln()
    }

    fn ln_survival(&self, x: f64) -> f64 {
        self.split(x).ln_above
    }

    fn split(&self, x: f64) -> Split {
        let ([below, up_to], total) = (self.weight_around(x), self.total());
        let [ln_below, ln_at, ln_above] =
            [below, up_to - below, total - up_to].map(|weight| (weight / total).ln());
        Split { ln_below, ln_at, ln_above }
    }

    fn mean(&self) -> Option<f64> {
        self.average(|x| x)
    }

    fn variance(&self) -> Option<f64> {
        let mean = self.mean()?;
        self.average(|x| (x - mean).powi(2))
    }

    fn sample(&self, rng: &mut dyn RngCore) -> f64 {
        self.values[self.reach(0, rng.random()).unwrap_or(self.values.len() - 1)]
    }

    fn support(&self) -> (f64, f64) {
        (self.values[0], self.values[self.values.len() - 1])
    }

    fn quantile(&self, p: f64) -> Result<f64> {
        WeightedSample::quantile(self, p)
    }

    fn interval(&self, level: f64) -> Result<(f64, f64)> {
        WeightedSample::interval(self, level)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::Error;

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
    fn as_a_distribution_it_is_the_categorical_one() {
        let sample = WeightedSample::new(&[2.0, 0.0, 2.0, 1.0], &[1.0, 2.0, 4.0, 3.0]).unwrap();
        let law = crate::distribution::Categorical::new([0.2, 0.3, 0.5]).unwrap();
        for x in [-1.0, 0.0, 0.5, 1.0, 2.0, 3.0] {
            assert_abs_diff_eq!(sample.cdf(x), law.cdf(x), epsilon = 1e-15);
            assert_abs_diff_eq!(sample.survival(x), law.survival(x), epsilon = 1e-15);
            assert_abs_diff_eq!(sample.density(x), law.density(x), epsilon = 1e-15);
        }
        assert_abs_diff_eq!(sample.mean().unwrap(), 1.3, epsilon = 1e-15);
        assert_abs_diff_eq!(sample.variance().unwrap(), 0.61, epsilon = 1e-15);
        assert!(sample.cdf(f64::NAN).is_nan());
        let rng = &mut crate::random::stream(1, 0);
        let mean = (0..10_000).map(|_| sample.sample(rng)).sum::<f64>() / 1e4;
        assert_abs_diff_eq!(mean, 1.3, epsilon = 4.0 * (0.61f64 / 1e4).sqrt());
    }

    #[test]
    fn bad_weights_are_refused() {
        for weights in [[0.0, 0.0], [1.0, -1.0], [1.0, f64::NAN]] {
            let sample = WeightedSample::new(&[1.0, 2.0], &weights);
            assert!(matches!(sample, Err(Error::InvalidParameter { .. })));
        }
    }
}
