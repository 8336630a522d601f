//! `ssm structural`.

use anyhow::Result;
use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};
use ssm_kalman::{Component, LinearGaussian, Structural};

use super::{Band, Context, Curve, Detail, Fitted, Fitter, linear};
use crate::args::up_to;
use crate::input::{Columns, Dataset};
use crate::limits;

#[derive(Args, Debug)]
pub(crate) struct Options {
    #[command(flatten)]
    shape: Shape,
    /// Columns whose effects are estimated. Closing rows with these and no value are forecast
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    regressors: Vec<String>,
}

#[derive(Args, Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Shape {
    /// The kind of trend
    #[arg(long, default_value = "level")]
    trend: Trend,
    /// The steps in a seasonal cycle, such as 12 for months
    #[arg(long, value_name = "N", value_parser = up_to(2, limits::LINEAR_STATES))]
    season: Option<usize>,
}

#[derive(Clone, Copy, Debug, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Trend {
    /// A level that wanders
    Level,
    /// A level and a slope that both wander
    Linear,
    /// A level that moves only by its wandering slope
    Smooth,
}

impl Shape {
    fn specification(&self, regressors: Vec<(&str, Vec<f64>)>) -> Structural {
        let trend = match self.trend {
            Trend::Level => Structural::level(),
            Trend::Linear => Structural::linear_growth(),
            Trend::Smooth => Structural::smooth_trend(),
        };
        let seasonal = self.season.into_iter().fold(trend, Structural::seasonal);
        regressors.into_iter().fold(seasonal, |model, (name, values)| model.regressor(name, values))
    }

    /// The regressors' coefficients, which close the list of `parameters`, are states.
    pub(super) fn model(
        &self,
        parameters: &[(String, f64)],
        regressors: Vec<(&str, Vec<f64>)>,
    ) -> ssm_core::Result<LinearGaussian> {
        let variances = parameters.iter().rev().skip(regressors.len());
        variances
            .fold(self.specification(regressors), |model, (name, value)| model.fix(name, *value))
            .model()
    }
}

impl Fitter for Options {
    fn fit(&self, data: &Dataset, context: &Context) -> Result<Fitted> {
        let history = data.history();
        let trend_states = if matches!(self.shape.trend, Trend::Level) { 1 } else { 2 };
        let states = trend_states + self.shape.season.unwrap_or(1) - 1 + self.regressors.len();
        linear::check_size(states, &history, context)?;
        let regressors =
            history.regressors.iter().map(|&(name, values)| (name, values.to_vec())).collect();
        let fit = self.shape.specification(regressors).seed(context.seed).fit(history.values[0])?;

        let components =
            context.wants_detail.then(|| fit.components(history.values[0])).transpose()?;
        let (mut fitted, filtered) =
            linear::fitted(fit, linear::Shape::Structural(self.shape.clone()), &history, context)?;
        if let Some(components) = components {
            let band = |part: &Component| {
                anyhow::Ok(Band::new(part.mean.clone(), part.interval(context.level)?))
            };
            let parts = components.iter().filter(|part| part.name != "irregular");
            fitted.detail = Some(Detail {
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

    fn columns(&self) -> Columns {
        Columns { regressors: self.regressors.clone(), ..Columns::default() }
    }

    fn lacks_season(&self) -> bool {
        self.shape.season.is_none()
    }
}
