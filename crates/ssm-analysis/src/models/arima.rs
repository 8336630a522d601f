//! Seasonal ARIMA models.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use ssm_core::{Criterion, Steps};
use ssm_kalman::Fit;
use ssm_table::internal::set;
use ssm_table::{Message, TimeSeries, message};

use super::linear::{self, Linear};
use super::shape::{ArimaShape, Shape};
use crate::answers::Ranking;
use crate::family::{Context, Estimated, Family, State, Stored, Takes};
use crate::{Error, ErrorKind, Options, Result, limits};

/// A regression with seasonal ARIMA errors, of given orders or of those with the lowest AICc.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Arima {
    /// p, d and q: autoregressive lags, differences and moving-average lags. With no difference the
    /// model has a mean. `None` searches for them.
    pub order: Option<[usize; 3]>,
    /// P, D and Q: the same in steps of the season.
    pub seasonal: Option<[usize; 3]>,
    /// The steps in a seasonal cycle, such as 12 for months.
    pub season: Option<usize>,
    /// Adds a steady change at each step, to a model with one difference.
    pub drift: bool,
}

impl Arima {
    /// The model asked for, or else the smallest that the search could choose.
    fn shape(&self) -> ArimaShape {
        let (order, seasonal) = (self.order.unwrap_or_default(), self.seasonal.unwrap_or_default());
        let has_constant = self.drift || order[1] + seasonal[1] == 0;
        ArimaShape { order, seasonal, season: self.season.unwrap_or(1), has_constant }
    }

    fn search(
        &self,
        steps: &Steps,
        context: &Context,
    ) -> Result<(Fit<ssm_kalman::Arima>, Option<Ranking>)> {
        let most = linear::most_states(steps, context.options, context.wants_detail);
        let search = ssm_kalman::Arima::auto().period(self.season.unwrap_or(1)).max_states(most);
        let search = steps
            .regressors()
            .iter()
            .fold(search, |search, &(name, values)| search.regressor(name, values));
        let selection =
            search.seed(context.options.seed).progress(context.progress()).fit(steps.values())?;
        let ranking = Ranking::of(selection.comparison(), Criterion::Aicc);
        Ok((selection.into_chosen(), ranking))
    }
}

/// Adds what to do if the data are too few for the orders that were given.
fn too_short(error: ssm_core::Error) -> Error {
    match error {
        ssm_core::Error::TooFewObservations { available: 1.., .. } => {
            let advice = message!(
                error.to_string(),
                "; leave out ",
                set("order"),
                " for a model that suits them"
            );
            Error::new(ErrorKind::Model(error), advice)
        }
        _ => error.into(),
    }
}

impl Family for Arima {
    fn takes(&self) -> Takes {
        linear::TAKES
    }

    fn check(&self, _: &Options) -> Result<()> {
        let Self { order, seasonal, season, drift } = *self;
        limits::check_range("order", order.into_iter().flatten(), 0..=limits::LINEAR_STATES)?;
        limits::check_range("seasonal", seasonal.into_iter().flatten(), 0..=limits::LINEAR_STATES)?;
        limits::check_range("season", season, 2..=limits::LINEAR_STATES)?;
        match (order.is_some(), seasonal.is_some(), season.is_some()) {
            (true, false, true) => bail!(
                Usage,
                "with ",
                set("order"),
                ", ",
                set("season"),
                " needs ",
                set("seasonal"),
                " P,D,Q"
            ),
            (false, true, _) | (_, true, false) => {
                bail!(Usage, set("seasonal"), " needs ", set("order"), " and ", set("season"))
            }
            _ => {}
        }
        ensure!(!drift || order.is_some(), Usage, set("drift"), " needs ", set("order"));
        ensure!(
            !drift || self.shape().differences() == 1,
            Usage,
            set("drift"),
            " needs exactly one difference"
        );
        Ok(())
    }

    fn fit(&self, _: &TimeSeries, steps: &Steps, context: &Context) -> Result<Estimated> {
        let (asked, options, regressors) =
            (self.shape(), context.options, steps.regressors().len());
        linear::check_size(asked.states() + regressors, steps, options, context.wants_detail)?;
        let (fit, ranking) = if self.order.is_some() {
            let specification = asked.specification(steps).seed(options.seed);
            (
                specification
                    .progress(context.progress())
                    .fit(steps.values())
                    .map_err(too_short)?,
                None,
            )
        } else {
            self.search(steps, context)?
        };
        let shape = ArimaShape::of(&fit, regressors);

        let (mut fitted, filtered) = linear::estimated(fit, Shape::Arima(shape), steps, context)?;
        fitted.in_sample =
            filtered.map(|filtered| linear::one_step(filtered, options)).transpose()?;
        Ok(Estimated { ranking, ..fitted })
    }

    fn season(&self) -> Option<usize> {
        self.season
    }

    fn mentions(&self) -> Vec<(&'static str, Message)> {
        vec![("the series may need", set("order"))]
    }

    fn lacks_season(&self) -> bool {
        self.season.is_none() && self.order.is_none()
    }

    fn restore(tag: &str, state: &RawValue) -> Option<serde_json::Result<State>> {
        Linear::restore(tag, state)
    }
}
