//! Seasonal ARIMA models, by exact likelihood.

mod arma;
mod auto;
mod cancelling;
mod differencing;
mod estimate;
mod orders;
pub(crate) mod polynomial;
mod products;
mod profile;
mod real;
mod state_space;
mod stepwise;
#[cfg(feature = "serde")]
mod stored;

pub use auto::{AutoArima, Selection};
pub use differencing::DifferencingTest;

use std::fmt;

use ndarray::{Array1, ArrayView1};
use ssm_core::internal::settings::Settings;
use ssm_core::internal::{check, scant};
use ssm_core::{Error, Estimate, Result, Series};

use crate::regressors::Regressors;
use crate::{Filter, Fit, Forecast, LinearGaussian};
use orders::Orders;
use state_space::Effects;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
enum Constant {
    None,
    Mean,
    Drift,
}

/// A regression with seasonal ARIMA errors:
///
/// ```text
/// φ(B) Φ(Bˢ) (1 - B)ᵈ (1 - Bˢ)ᴰ (y_t - mean - drift t - x_t'β) = θ(B) Θ(Bˢ) ε_t
/// ```
///
/// where φ(B) = 1 - `ar[1]` B - ... and θ(B) = 1 + `ma[1]` B + .... The likelihood is exact, with
/// or without gaps, and is that of the differenced series. A fit is stationary and invertible.
///
/// ```
/// use ssm_kalman::{Arima, random::stream};
///
/// let airline = Arima::new(0, 1, 1).seasonal(0, 1, 1, 12);
/// let data = airline.model(&[-0.4, -0.6, 1.0])?.simulate(600, &mut stream(1, 0))?.values;
/// let fit = airline.fit(&data)?;
/// assert!((fit.summary().estimate("seasonal_ma[1]").unwrap().value + 0.6).abs() < 0.15);
/// let (lower, upper) = fit.forecast(12)?.interval(0.95)?;
/// # Ok::<(), ssm_kalman::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a specification does nothing until it is fitted"]
pub struct Arima {
    orders: Orders,
    /// `None` for a mean unless the series is differenced.
    constant: Option<Constant>,
    regressors: Regressors,
    settings: Settings,
}

impl Arima {
    /// `p` autoregressive lags, `d` differences and `q` moving-average lags. With no differences
    /// of either kind, the model has a mean.
    pub fn new(p: usize, d: usize, q: usize) -> Self {
        let orders = Orders { lags: [p, q, 0, 0], differences: [d, 0], period: 1 };
        Self {
            orders,
            constant: None,
            regressors: Regressors::default(),
            settings: Settings::default(),
        }
    }

    /// A search for the orders.
    pub fn auto() -> AutoArima {
        AutoArima::default()
    }

    /// The same three orders in steps of `period`.
    pub fn seasonal(mut self, p: usize, d: usize, q: usize, period: usize) -> Self {
        let Orders { lags, differences, .. } = self.orders;
        self.orders =
            Orders { lags: [lags[0], lags[1], p, q], differences: [differences[0], d], period };
        self
    }

    /// Adds `drift`, the change in the series at each step. It needs exactly one difference.
    pub fn drift(self) -> Self {
        Self { constant: Some(Constant::Drift), ..self }
    }

    /// Leaves out the mean or the drift.
    pub fn no_constant(self) -> Self {
        Self { constant: Some(Constant::None), ..self }
    }

    /// Adds a coefficient times `values`, which has one value for each step. A fit allows NaN
    /// where the observation is missing too, and takes the latest value in its place.
    pub fn regressor<'a>(mut self, name: impl Into<String>, values: impl Into<Series<'a>>) -> Self {
        self.regressors.push(name.into(), &values.into());
        self
    }

    ssm_core::fit_settings!();

    /// (p, d, q).
    pub fn order(&self) -> (usize, usize, usize) {
        (self.orders.lags[0], self.orders.differences[0], self.orders.lags[1])
    }

    /// (P, D, Q, period).
    pub fn seasonal_order(&self) -> (usize, usize, usize, usize) {
        (self.orders.lags[2], self.orders.differences[1], self.orders.lags[3], self.orders.period)
    }

    /// The model with known `values`, in the order of a fit's estimates: `ar`, `ma`,
    /// `seasonal_ar`, `seasonal_ma`, any mean or drift, the regressors, and the noise `variance`.
    ///
    /// # Errors
    /// If a setting, regressor or value is invalid, or the autoregression is not stationary or so
    /// nearly so that the likelihood would be inaccurate.
    pub fn model(&self, values: &[f64]) -> Result<LinearGaussian> {
        let steps = self.check(None)?;
        let names = self.names();
        check::size("the number of values", names.len(), values.len())?;
        names
            .iter()
            .zip(values)
            .try_for_each(|(name, &value)| check::finite(name, value).map(drop))?;
        let variance = check::positive("variance", values[values.len() - 1])?;
        let (coefficients, rest) = values.split_at(self.orders.coefficients());
        let (constant, slopes) = match self.constant() {
            Constant::None => (0.0, rest),
            Constant::Mean => (rest[0], &rest[1..]),
            Constant::Drift => (rest[0] * self.orders.lost() as f64, &rest[1..]),
        };
        let effects = self.regressors.columns.iter().zip(slopes);
        let totals = steps.map(|steps| {
            effects.fold(Array1::zeros(steps), |sum, (column, &slope)| {
                sum + &ArrayView1::from(column) * slope
            })
        });
        state_space::model(
            &self.orders,
            &self.orders.arma(coefficients)?,
            variance,
            Effects::Known { totals, constant },
        )
    }

    /// Finds the maximum-likelihood model. Check its [`status`](Fit::status) before using it.
    ///
    /// A regressor that the data cannot identify is held at zero, with a warning. If the model
    /// reproduces the data, the status is `Exact`.
    ///
    /// # Errors
    /// If a setting or regressor is invalid; if the data are infinite, or too few for these orders;
    /// if a column of ones repeats the mean or is lost in differencing; or if cancelled.
    pub fn fit<'a>(&self, data: impl Into<Series<'a>>) -> Result<Fit<Self>> {
        let series = data.into();
        crate::model::check_values(&series, 1, 0)?;
        Self { regressors: self.regressors.filled_for(&series), ..self.clone() }.fit_filled(&series)
    }

    fn fit_filled(&self, series: &Series) -> Result<Fit<Self>> {
        self.check(Some(series.steps()))?;
        let left_out = self.redundant(series)?;
        // That is an intercept, and leaving it out would not give the model that was meant.
        let mut columns = self.regressors.names.iter().zip(&self.regressors.columns);
        match columns.find(|(name, x)| left_out.contains(name) && x.iter().all(|&x| x == 1.0)) {
            Some((name, _)) => Err(crate::model::unidentified(name)),
            None => self.fit_without(&left_out, series, true),
        }
    }

    /// The fit in which the regressors that are `left_out` have coefficients of zero.
    fn fit_without(
        &self,
        left_out: &[String],
        series: &Series,
        thorough: bool,
    ) -> Result<Fit<Self>> {
        let (mut summary, iterations) = self.without(left_out).estimate(series, thorough)?;
        for (index, name) in self.names().iter().enumerate().filter(|(_, it)| left_out.contains(it))
        {
            summary.estimates.insert(index, Estimate::new(name, 0.0));
            summary.warnings.push(scant::left_out(name));
        }
        let model = self
            .model(&summary.estimates.iter().map(|estimate| estimate.value).collect::<Vec<_>>())?;
        let filter = Filter::resume(model.last_state(series)?, model, series.steps());
        Ok(Fit { filter, summary, iterations, detail: self.clone() })
    }

    fn without(&self, left_out: &[String]) -> Self {
        Self { regressors: self.regressors.without(left_out), ..self.clone() }
    }

    fn constant(&self) -> Constant {
        self.constant.unwrap_or(if self.orders.lost() == 0 {
            Constant::Mean
        } else {
            Constant::None
        })
    }

    fn constant_name(&self) -> Option<&'static str> {
        match self.constant() {
            Constant::None => None,
            Constant::Mean => Some("mean"),
            Constant::Drift => Some("drift"),
        }
    }

    /// The name of each estimate.
    fn names(&self) -> Vec<String> {
        let regression = self
            .constant_name()
            .map(String::from)
            .into_iter()
            .chain(self.regressors.names.iter().cloned());
        self.orders.names().into_iter().chain(regression).chain(["variance".into()]).collect()
    }

    /// Checks the settings, and returns the regressors' length.
    fn check(&self, steps: Option<usize>) -> Result<Option<usize>> {
        self.orders.check()?;
        if self.constant() == Constant::Drift {
            check::size(
                "the number of differences under a drift",
                1,
                self.orders.differences.iter().sum(),
            )?;
        }
        let taken = Self { regressors: Regressors::default(), ..self.clone() }.names();
        self.regressors.check(steps, &taken)
    }
}

impl Fit<Arima> {
    /// The orders that were fitted.
    pub fn specification(&self) -> &Arima {
        &self.detail
    }

    /// The constant c in φ(B) Φ(Bˢ) w_t = c + ..., where w is the differenced series. It is not
    /// the mean: for an AR(1) it is `mean` × (1 - `ar[1]`).
    ///
    /// # Errors
    /// If the model has no mean or drift.
    pub fn intercept(&self) -> Result<f64> {
        let (orders, values) = (&self.detail.orders, self.values(usize::MAX));
        let [ar, _, seasonal_ar, _] =
            orders.split(&values).map(|values| 1.0 - values.iter().sum::<f64>());
        match self.detail.constant() {
            Constant::None => {
                Err(Error::undefined("the intercept", "the model has no mean or drift"))
            }
            _ => Ok(values[orders.coefficients()] * orders.lost().max(1) as f64 * ar * seasonal_ar),
        }
    }

    /// The fitted model for the steps after the data, given each regressor's name and values.
    /// Pass it to [`Filter::continue_with`] to go on filtering.
    ///
    /// # Errors
    /// Unless each regressor has the same number of finite values.
    pub fn future_model<'a>(
        &self,
        regressors: impl IntoIterator<Item = (impl Into<String>, impl Into<Series<'a>>)>,
    ) -> Result<LinearGaussian> {
        let regressors = self.detail.regressors.with_values(regressors)?;
        Arima { regressors, ..self.detail.clone() }.model(&self.values(usize::MAX))
    }

    /// The forecast for as many steps as `regressors` have values, taking their coefficients as known.
    ///
    /// # Errors
    /// As for [`future_model`](Self::future_model).
    pub fn forecast_with<'a>(
        &self,
        regressors: impl IntoIterator<Item = (impl Into<String>, impl Into<Series<'a>>)>,
    ) -> Result<Forecast> {
        self.forecast_through(self.future_model(regressors)?)
    }
}

/// Describes the model, such as "ARIMA(0,1,1) + drift".
impl fmt::Display for Arima {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.orders.fmt(f)?;
        let mut terms = self
            .constant_name()
            .into_iter()
            .chain(self.regressors.names.iter().map(String::as_str));
        terms.try_for_each(|name| write!(f, " + {name}"))
    }
}
