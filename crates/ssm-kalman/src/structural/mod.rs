//! Structural models (Harvey 1989): a trend, other parts and noise, added together.

mod components;
mod layout;
mod part;
mod reduce;
#[cfg(feature = "serde")]
mod stored;

pub use components::{Component, Components};

use std::fmt;

use crate::arima::polynomial::from_partials;
use ssm_core::internal::scant::{self, Extent};
use ssm_core::internal::settings::Settings;
use ssm_core::{Domain, Error, Estimate, FitStatus, Result, Series};

use crate::fit::data::centred;
use crate::regressors::Regressors;
use crate::{Fit, Forecast, LinearGaussian, Specification};
use layout::Layout;
use part::Part;

/// The largest partial autocorrelation of an autoregressive part. Beyond it lies a second trend.
const MOST_PARTIAL: f64 = 0.999;

/// A series as the sum of a trend, any other parts, and noise of `observation_variance`.
///
/// Trends, seasonals and coefficients start diffuse. A second part of one kind has `_2` after its
/// name, as in `seasonal_2_variance`. Settings are checked by [`fit`](Self::fit).
///
/// ```
/// use ssm_kalman::Structural;
///
/// let sales = [12.0, 18.1, 15.2, 9.8, 14.1, 20.3, 16.9, 12.2, 16.3, 21.8, 19.4, 13.9, 17.7, 24.2];
/// let fit = Structural::linear_growth().seasonal(4).fix("seasonal_variance", 0.0).fit(&sales)?;
/// let components = fit.components(&sales)?;
/// assert!((components.get("slope")?.mean[13] - 0.5).abs() < 0.05);
/// assert!((fit.forecast(1)?.mean()?[0] - 21.1).abs() < 0.3);
/// # Ok::<(), ssm_kalman::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a specification does nothing until it is fitted"]
pub struct Structural {
    parts: Vec<Part>,
    regressors: Regressors,
    fixed: Vec<(String, f64)>,
    settings: Settings,
}

impl Structural {
    /// A level that is a random walk, with `level_variance`.
    pub fn level() -> Self {
        Self::with_trend(Part::Level)
    }

    /// A level and a slope that are both random walks, with `level_variance` and `slope_variance`.
    pub fn linear_growth() -> Self {
        Self::with_trend(Part::LinearGrowth)
    }

    /// A level that moves only by its slope, a random walk with `slope_variance`.
    pub fn smooth_trend() -> Self {
        Self::with_trend(Part::SmoothTrend)
    }

    /// The integral of a slope that wanders in continuous time, with `slope_variance` for each
    /// step. Its smoothed level is a cubic spline.
    pub fn integrated_random_walk() -> Self {
        Self::with_trend(Part::IntegratedRandomWalk)
    }

    /// Adds effects whose sum over `period` steps is noise of `seasonal_variance`.
    pub fn seasonal(self, period: usize) -> Self {
        self.with(Part::DummySeasonal { period })
    }

    /// Adds a seasonal made of `harmonics` waves, each of whose states has noise of
    /// `seasonal_variance`. The `period` need not be whole.
    pub fn trigonometric(self, period: f64, harmonics: usize) -> Self {
        self.with(Part::Trigonometric { period, harmonics })
    }

    /// Adds a damped wave with `cycle_damping` and `cycle_period`, for which `period` is the first
    /// guess. `cycle_variance` is the variance of the cycle itself, not of its noise.
    pub fn cycle(self, period: f64) -> Self {
        self.with(Part::Cycle { period })
    }

    /// Adds a stationary autoregression, with `ar[1]` and so on, and noise of `ar_variance`.
    pub fn autoregressive(self, order: usize) -> Self {
        self.with(Part::Autoregressive { order })
    }

    /// Adds a constant coefficient times `values`, which has one value for each step. A fit
    /// allows NaN where the observation is missing too, and takes the latest value in its place.
    ///
    /// The coefficient is integrated out, so the likelihood depends on the units of `values`. Judge
    /// a regressor by its standard error, and compare by AIC only models with the same ones.
    pub fn regressor<'a>(mut self, name: impl Into<String>, values: impl Into<Series<'a>>) -> Self {
        self.regressors.push(name.into(), &values.into());
        self
    }

    /// Holds the parameter `name` at `value`.
    pub fn fix(mut self, name: impl Into<String>, value: f64) -> Self {
        self.fixed.push((name.into(), value));
        self
    }

    ssm_core::fit_settings!();

    /// The model, once every parameter is [fixed](Self::fix).
    ///
    /// # Errors
    /// If one is not, or a setting, value or regressor is invalid.
    pub fn model(&self) -> Result<LinearGaussian> {
        let layout = Layout::new(self, None, 1.0)?;
        match layout.free().first() {
            Some(free) => Err(Error::undefined("the model", format!("{} is not fixed", free.name))),
            None => layout.model(&[]),
        }
    }

    /// Finds the maximum-likelihood values of the parameters that are not fixed.
    ///
    /// The summary also lists the regressors' coefficients, which are states and so do not count
    /// as parameters. One that the data cannot identify is held at zero, with a warning. With fewer
    /// values than a seasonal or a slope needs to start, that part is left out, and the status is
    /// `TooLittleData`.
    ///
    /// # Errors
    /// If a setting or regressor is invalid, and as for [`Specification::fit`].
    pub fn fit<'a>(&self, data: impl Into<Series<'a>>) -> Result<Fit<Self>> {
        let series = data.into();
        crate::model::check_values(&series, 1, 0)?;
        let filled = Self { regressors: self.regressors.filled_for(&series), ..self.clone() };
        Layout::new(&filled, Some(series.steps()), 1.0)?;
        let extent = Extent::of(series.values())?;
        let reduced = filled.reduced_for(extent.count)?;
        let mut fit = reduced.fit_whole(&series)?;
        let lost = self.parts.iter().filter(|part| !reduced.parts.contains(part));
        let lost: Vec<String> = lost.map(|part| part.description()).collect();
        if !lost.is_empty() {
            fit.summary.warnings.retain(|warning| !warning.contains("too few"));
            let what = format!("start the {}, which is left out", lost.join(" and the "));
            extent.mark_too_few(&what, &mut fit.summary);
        }
        Ok(fit)
    }

    fn fit_whole(&self, series: &Series) -> Result<Fit<Self>> {
        let variance = typical_variance(series) / (self.parts.len() + 1) as f64;
        let left_out = self.redundant(series, variance)?;
        let layout = Layout::new(self, Some(series.steps()), variance)?.leaving_out(&left_out);
        // Partial autocorrelations keep an autoregression stationary, where coefficients would
        // leave the search to crawl along a wall.
        let (mut parameters, autoregressions) = (layout.free(), layout.free_autoregressions());
        for index in autoregressions.iter().cloned().flatten() {
            parameters[index].domain =
                Domain::Interval { lower: -MOST_PARTIAL, upper: MOST_PARTIAL };
        }
        let report = move |values: &[f64]| {
            let mut natural = values.to_vec();
            for range in autoregressions.iter().cloned() {
                natural[range.clone()].copy_from_slice(&from_partials(&values[range]));
            }
            natural
        };
        let natural = report.clone();
        let mut specification =
            Specification::new(parameters, move |values| layout.model(&natural(values)))
                .name(self.to_string());
        specification.settings = self.settings.clone();
        let Fit { filter, mut summary, iterations, .. } =
            specification.fit_as(&centred(series).0.into(), series, &report)?;

        let (mean, covariance) = (filter.mean(), filter.covariance());
        for (state, name) in
            (mean.len() - self.regressors.names.len()..).zip(&self.regressors.names)
        {
            let mut estimate = Estimate::new(name, mean[state]);
            estimate.standard_error = Some(covariance[[state, state]].sqrt()).filter(|_| {
                self.settings.standard_errors
                    && matches!(summary.status, FitStatus::Converged | FitStatus::Boundary)
                    && !left_out.contains(name)
            });
            summary.estimates.push(estimate);
        }
        summary.warnings.extend(left_out.iter().map(|name| scant::left_out(name)));
        Ok(Fit { filter, summary, iterations, detail: self.clone() })
    }

    fn with_trend(trend: Part) -> Self {
        Self {
            parts: vec![trend],
            regressors: Regressors::default(),
            fixed: Vec::new(),
            settings: Settings::default(),
        }
    }

    fn with(mut self, part: Part) -> Self {
        self.parts.push(part);
        self
    }
}

/// The mean square of the changes in a series, or 1 if that is not a usable variance.
fn typical_variance(series: &Series) -> f64 {
    let present = series.values().iter().filter(|value| !value.is_nan());
    let squares: f64 = present.clone().zip(present.skip(1)).map(|(a, b)| (b - a).powi(2)).sum();
    Some(squares / series.observed() as f64).filter(|variance| variance.is_normal()).unwrap_or(1.0)
}

impl Fit<Structural> {
    /// The fitted model for the steps after the data, given each regressor's name and values.
    /// Pass it to [`Filter::continue_with`](crate::Filter::continue_with) to go on filtering.
    ///
    /// # Errors
    /// Unless each regressor has the same number of finite values.
    pub fn future_model<'a>(
        &self,
        regressors: impl IntoIterator<Item = (impl Into<String>, impl Into<Series<'a>>)>,
    ) -> Result<LinearGaussian> {
        let regressors = self.detail.regressors.with_values(regressors)?;
        Layout::new(&Structural { regressors, ..self.detail.clone() }, None, 1.0)?
            .model(&self.values(self.summary.free_parameters))
    }

    /// The forecast for as many steps as `regressors` have values. It allows for the error in their
    /// coefficients.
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

/// Describes the model, such as "local level + seasonal(12) + law".
impl fmt::Display for Structural {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let parts = self.parts.iter().map(|part| part.description());
        f.write_str(
            &parts.chain(self.regressors.names.iter().cloned()).collect::<Vec<_>>().join(" + "),
        )
    }
}
