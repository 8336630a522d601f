//! Structural models.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use ssm_core::Steps;
use ssm_kalman::Component;
use ssm_table::internal::set_to;
use ssm_table::{Message, TimeSeries, message};

use super::linear::{self, Linear};
pub use super::shape::TrendKind;
use super::shape::{Shape, StructuralShape};
use crate::answers::{Band, Curve, InSample};
use crate::benchmarks::Benchmark;
use crate::family::{Context, Estimated, Family, State, Stored, Takes};
use crate::{Options, Result, limits};

/// A series as the sum of a trend, a seasonal, the effects of regressors and noise (Harvey 1989).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Structural {
    /// The kind of trend.
    pub trend: TrendKind,
    /// The steps in a seasonal cycle, such as 12 for months.
    pub season: Option<usize>,
}

impl Family for Structural {
    fn takes(&self) -> Takes {
        linear::TAKES
    }

    fn check(&self, _: &Options) -> Result<()> {
        limits::check_range("season", self.season, 2..=limits::LINEAR_STATES)
    }

    fn fit(&self, _: &TimeSeries, steps: &Steps, context: &Context) -> Result<Estimated> {
        let (shape, options) =
            (StructuralShape { trend: self.trend, season: self.season }, context.options);
        linear::check_size(
            shape.states() + steps.regressors().len(),
            steps,
            options,
            context.wants_detail,
        )?;
        let fit = shape
            .specification(steps)
            .seed(options.seed)
            .progress(context.progress())
            .fit(steps.values())?;

        // Too few values leave parts out.
        let has = |name| fit.summary().estimate(name).is_some();
        let trend = if has("slope_variance") { self.trend } else { TrendKind::Level };
        let shape =
            StructuralShape { trend, season: self.season.filter(|_| has("seasonal_variance")) };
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
