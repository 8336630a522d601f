//! Structural models.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use ssm_core::Steps;
use ssm_kalman::{Component, Fit};
use ssm_table::internal::{set, set_to};
use ssm_table::{Message, TimeSeries, message};

use super::linear::{self, Linear};
pub use super::shape::TrendKind;
use super::shape::{Shape, StructuralShape};
use crate::answers::{Band, Curve, InSample};
use crate::benchmarks::Benchmark;
use crate::family::{Context, Estimated, Family, State, Stored, Takes};
use crate::{ErrorKind, Options, Result, limits};

/// A series as the sum of a trend, a seasonal, the effects of regressors and noise (Harvey 1989).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Structural {
    /// The kind of trend.
    pub trend: TrendKind,
    /// The steps in a seasonal cycle, such as 12 for months.
    pub season: Option<usize>,
    /// Makes the seasonal a sum of this many sine waves. By default each step of a season of up to 200
    /// has its own effect, and for a longer season the number of waves is chosen.
    pub harmonics: Option<usize>,
}

/// With a state for each step of a longer season, a fit takes minutes and mostly follows noise.
const LONGEST_BY_STEP: usize = 200;
/// The numbers of harmonics that are tried, until two in a row bring no gain.
const HARMONICS: [usize; 8] = [1, 2, 3, 4, 6, 8, 12, 16];

impl Structural {
    fn fit_shape(
        shape: &StructuralShape,
        steps: &Steps,
        context: &Context,
    ) -> Result<Fit<ssm_kalman::Structural>> {
        let states = shape.states() + steps.regressors().len();
        linear::check_size(states, steps, context.options, context.wants_detail)?;
        let specification = shape.specification(steps).seed(context.options.seed);
        Ok(specification.progress(context.progress()).fit(steps.values())?)
    }

    /// The number of harmonics whose one-step forecasts are best. Diffuse likelihoods cannot be compared
    /// across numbers of states, so all are scored on the values that follow the first season.
    fn fit_best_harmonics(
        mut shape: StructuralShape,
        steps: &Steps,
        context: &Context,
    ) -> Result<(StructuralShape, Fit<ssm_kalman::Structural>)> {
        let values = steps.values().values();
        let present: Vec<usize> =
            (0..values.len()).filter(|&step| !values[step].is_nan()).collect();
        let first =
            present.get(shape.season.unwrap_or(0).min(present.len() / 2)).copied().unwrap_or(0);
        let mut score = |harmonics| -> Result<_> {
            shape.harmonics = Some(harmonics);
            let fit = Self::fit_shape(&shape, steps, context)?;
            let opening = fit.model().log_likelihood(&values[..first]);
            let score =
                opening.map_or(f64::NEG_INFINITY, |opening| fit.summary().log_likelihood - opening);
            Ok((score, shape.clone(), fit))
        };
        let (mut best, mut misses) = (score(HARMONICS[0])?, 0);
        for harmonics in HARMONICS.into_iter().skip(1).take_while(|&count| 4 * count < first) {
            match score(harmonics) {
                Ok(next) if next.0 > best.0 => (best, misses) = (next, 0),
                Err(error)
                    if matches!(error.kind(), ErrorKind::Model(ssm_core::Error::Cancelled)) =>
                {
                    return Err(error);
                }
                _ if misses > 0 => break,
                _ => misses += 1,
            }
        }
        Ok((best.1, best.2))
    }
}

impl Family for Structural {
    fn takes(&self) -> Takes {
        linear::TAKES
    }

    fn check(&self, _: &Options) -> Result<()> {
        limits::check_range("season", self.season, 2..=limits::LINEAR_STATES)?;
        ensure!(
            self.harmonics.is_none() || self.season.is_some(),
            Usage,
            set("harmonics"),
            " needs ",
            set("season")
        );
        limits::check_range("harmonics", self.harmonics, 1..=self.season.unwrap_or(0) / 2)
    }

    fn fit(&self, _: &TimeSeries, steps: &Steps, context: &Context) -> Result<Estimated> {
        let Self { trend, season, harmonics } = *self;
        let (shape, options) = (StructuralShape { trend, season, harmonics }, context.options);
        let (shape, fit) = match harmonics.is_none() && season > Some(LONGEST_BY_STEP) {
            true => Self::fit_best_harmonics(shape, steps, context)?,
            false => (shape.clone(), Self::fit_shape(&shape, steps, context)?),
        };

        // Too few values leave parts out.
        let has = |name| fit.summary().estimate(name).is_some();
        let trend = if has("slope_variance") { self.trend } else { TrendKind::Level };
        let season = season.filter(|_| has("seasonal_variance"));
        let shape = StructuralShape { trend, season, harmonics: season.and(shape.harmonics) };
        let components = context.wants_detail.then(|| fit.components(steps.values()));
        let (mut fitted, filtered) =
            linear::estimated(fit, Shape::Structural(shape), steps, context)?;
        if let Some((components, filtered)) = components.zip(filtered) {
            let components = match components {
                Err(ssm_core::Error::Undefined { .. }) if self.season.is_some() => {
                    let warning = "some season has no value, so the level cannot be told from the seasonal; the fitted values are one-step forecasts";
                    fitted.summary.warnings.push(warning.into());
                    return Ok(Estimated {
                        in_sample: Some(linear::one_step(filtered, options)?),
                        ..fitted
                    });
                }
                components => components?,
            };
            let band = |part: &Component| -> Result<Band> {
                Ok(Band::new(part.mean.clone(), part.interval(options.level)?))
            };
            let parts = components.iter().filter(|part| part.name != "irregular");
            fitted.in_sample = Some(InSample {
                label: "Smoothed signal",
                fitted: band(components.signal())?,
                residuals: filtered.standardized_innovations.into_iter().collect(),
                states: parts
                    .map(|part| Ok(Curve::new(&part.name, band(part)?)))
                    .collect::<Result<_>>()?,
            });
        }
        Ok(fitted)
    }

    fn season(&self) -> Option<usize> {
        self.season
    }

    fn advice(&self, method: Benchmark) -> Message {
        match method {
            Benchmark::Drift if self.trend != TrendKind::Level => {
                message!("the model extends the latest slope")
            }
            Benchmark::Drift => message!("try ", set_to("trend", "linear")),
            Benchmark::LastSeason(season) if self.season.is_none() => {
                message!("try ", set_to("season", season))
            }
            Benchmark::LastSeason(_) => message!("the model extends the latest trend"),
            _ => method.usual_advice(),
        }
    }

    fn lacks_season(&self) -> bool {
        self.season.is_none()
    }

    fn restore(tag: &str, state: &RawValue) -> Option<serde_json::Result<State>> {
        Linear::restore(tag, state)
    }
}
