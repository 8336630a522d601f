//! Whether the residuals look like those of a right model.

use std::collections::BTreeSet;

use ssm_core::PseudoResidual;
use ssm_core::distribution::{Distribution, Normal};
use ssm_core::normality::jarque_bera;
use ssm_core::random::stream;
use ssm_core::statistics::{TestOutcome, autocorrelation, ljung_box};
use ssm_table::internal::{set, set_to};
use ssm_table::{Message, TimeSeries, message};

use crate::Options;
use crate::data::has_conditions;
use crate::family::Family;
use crate::outliers::{Break, listed, median, only_break, outliers};
use crate::output::plain;

/// A series is checked on no more than this many steps, so that the checks cost little.
pub(crate) const CHECKED_STEPS: usize = 100_000;
/// A test below this is worth a warning.
const SMALL_P: f64 = 0.001;
/// A long series shows smaller correlations than this, which hardly change a forecast.
const MATERIAL_CORRELATION: f64 = 0.1;
const USUAL_LAGS: usize = 10;
const MOST_LAGS: usize = 60;
/// The degrees of freedom that a model with many terms still leaves to the test.
const SPARE_LAGS: usize = 3;

/// Whether the one-step residuals look like those of a right model: independent and normal.
///
/// They are those of the first 100,000 steps of a fit, or fewer for a costly model, and of the last
/// 10,000 of an update.
#[derive(Clone, Debug)]
pub struct Checks {
    /// The normal pseudo-residuals, randomised if the values are counts.
    pub residuals: Vec<f64>,
    /// Their autocorrelations, from lag 1.
    pub autocorrelations: Vec<f64>,
    /// The Ljung-Box test of those. `None` if there are too few residuals.
    ///
    /// In a fit it loses a degree of freedom for each ARMA coefficient, or for each variance but one
    /// of a structural model.
    pub correlation: Option<TestOutcome>,
    /// The Jarque-Bera test of their shape, likewise.
    pub normality: Option<TestOutcome>,
    /// The natural cycle, if the residuals repeat with it.
    season: Option<usize>,
}

impl Checks {
    /// `fitted` is the number of parameters that were fitted to these residuals' correlations.
    pub(crate) fn new(
        residuals: &[PseudoResidual],
        fitted: usize,
        seed: u64,
        season: Option<usize>,
    ) -> Self {
        let rng = &mut stream(seed, 0);
        let normal =
            residuals.iter().take(CHECKED_STEPS).map(|residual| residual.randomized(rng).normal());
        let residuals: Vec<f64> =
            normal.map(|z| if z.is_finite() { z } else { f64::NAN }).collect();
        let present = residuals.iter().filter(|z| !z.is_nan()).count();
        let lags = season.map_or(0, |season| 2 * season).clamp(USUAL_LAGS, MOST_LAGS);
        let lags = lags.max(fitted + SPARE_LAGS).min(present / 4);
        let autocorrelations =
            autocorrelation(&residuals, lags).map_or_else(|_| vec![1.0], |all| all.to_vec());
        let stands_out = |&lag: &usize| {
            autocorrelations.get(lag).is_some_and(|r| r * (present as f64).sqrt() > 3.0)
        };
        Self {
            correlation: ljung_box(&residuals, lags, fitted).ok(),
            normality: jarque_bera(&residuals).ok(),
            season: season.filter(stands_out),
            autocorrelations: autocorrelations[1..].to_vec(),
            residuals,
        }
    }

    /// What the residuals of a fit to `series` say is wrong, and what to try.
    pub(crate) fn warnings(
        &self,
        series: &TimeSeries,
        family: &dyn Family,
        is_explained: &dyn Fn(usize) -> bool,
        options: &Options,
    ) -> Vec<Message> {
        let values = &series.values()[0][..self.residuals.len()];
        let mut far = outliers(&self.residuals, values);
        // A first residual is large if the model's start is poor.
        far.retain(|&step| (step > 0 || self.residuals[0].is_nan()) && !is_explained(step));
        // A model with many terms can bend to a spike, and spread its error over the other steps.
        if far.is_empty()
            && !has_conditions(series)
            && let Some(Break::Spike(step)) = only_break(values)
            && !is_explained(step)
        {
            far.push(step);
        }
        let shape = match far.is_empty() {
            true => self.misses(series, family, options),
            false => Some(self.name(&far, series, family, options.log)),
        };
        let is_material = self.autocorrelations.iter().any(|r| r.abs() > MATERIAL_CORRELATION);
        let correlation = (fails(self.correlation) && is_material).then(|| {
            let strongest = self.autocorrelations.iter().zip(1..).max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
            let (size, lag) = strongest.unwrap_or((&0.0, 1));
            let advice = self.season.filter(|_| family.lacks_season());
            let advice = advice.map(|season| message!("; try ", set_to("season", season)));
            message!(
                "the residuals are correlated ({size:.2} at lag {lag}), so the model misses a pattern",
                advice.unwrap_or_default()
            )
        });
        shape.into_iter().chain(correlation).collect()
    }

    /// Names the `far` values, and says how much of the fit is theirs.
    fn name(&self, far: &[usize], series: &TimeSeries, family: &dyn Family, log: bool) -> Message {
        let (squares, steps) =
            (|z: &f64| (z * z).max(0.0), BTreeSet::from_iter(far.iter().copied()));
        let with_returns =
            |step: &usize| steps.contains(step) || steps.contains(&step.wrapping_sub(1));
        let own: f64 = (0..self.residuals.len())
            .filter(with_returns)
            .map(|step| squares(&self.residuals[step]))
            .sum();
        let share = 100.0 * own / self.residuals.iter().map(squares).sum::<f64>();
        let harm = match share > 50.0 {
            true => format!(
                ", with {share:.0}% of the squared residuals, so the fit may be ruled by that"
            ),
            false => String::new(),
        };
        let advice =
            match !log && !family.is_of_counts(series) && self.grow_with(&series.values()[0]) {
                true => message!("the errors grow with the level, so try ", set("log")),
                false => message!(
                    "leave the cell of any mistake empty, or else ",
                    family.outlier_advice()
                ),
            };
        let (count, list) = listed(far, series, log);
        message!("{count} far from what the model expected (", list, "){harm}; ", advice)
    }

    /// Whether `values` are positive, and the usual residual after a high one is twice that after a low one.
    fn grow_with(&self, values: &[f64]) -> bool {
        let steps =
            (1..self.residuals.len()).filter(|&t| !(self.residuals[t] + values[t - 1]).is_nan());
        let middle = median(steps.clone().map(|t| values[t - 1]).collect());
        let size = |is_high: bool| {
            let side = steps.clone().filter(|&t| (values[t - 1] > middle) == is_high);
            median(side.map(|t| self.residuals[t].abs()).collect())
        };
        !values.iter().any(|&value| value <= 0.0)
            && steps.clone().count() >= 40
            && size(true) > 2.0 * size(false)
    }

    /// Says so if the residuals are not normal, and as a result one side of the intervals is often passed.
    fn misses(
        &self,
        series: &TimeSeries,
        family: &dyn Family,
        options: &Options,
    ) -> Option<Message> {
        let present = || self.residuals.iter().filter(|z| !z.is_nan());
        let (count, tail) = (present().count() as f64, 0.5 * (1.0 - options.level));
        let limit = Normal::new(0.0, 1.0).and_then(|law| law.upper_quantile(tail)).ok()?;
        let share = |sign: f64| present().filter(|&&z| sign * z > limit).count() as f64 / count;
        let (side, passed) =
            if share(1.0) > share(-1.0) { ("above", share(1.0)) } else { ("below", share(-1.0)) };
        let is_material = passed > 2.0 * tail && passed > tail + 2.0 * (tail / count).sqrt();
        let values = || series.values()[0].iter().filter(|value| !value.is_nan());
        let advice = match side {
            _ if family.is_of_counts(series) => Message::default(),
            "above" if !options.log && values().all(|&value| value > 0.0) => {
                message!("; try ", set("log"))
            }
            "above"
                if !options.log && values().all(|&value| value >= 0.0 && value.fract() == 0.0) =>
            {
                message!("; try ", set_to("model", "counts"))
            }
            _ => Message::default(),
        };
        let (passed, tail) = (100.0 * passed, plain(100.0 * tail));
        (fails(self.normality) && is_material).then(|| {
            message!("{passed:.0}% of the values fell {side} their one-step interval, where {tail}% should", advice)
        })
    }
}

fn fails(test: Option<TestOutcome>) -> bool {
    test.is_some_and(|test| test.p_value < SMALL_P)
}
