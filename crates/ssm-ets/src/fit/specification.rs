//! Which forms to fit, and what to do when the data allow none.

use ssm_core::internal::scant::Extent;
use ssm_core::internal::search::Search;
use ssm_core::internal::settings::Settings;
use ssm_core::internal::{check, parallel};
use ssm_core::{
    Candidate, Comparison, Criterion, Error, Estimate, FitStatus, FitSummary, Result, Series,
};

use super::data::Data;
use super::problem::{self, Problem, STARTS};
use super::theta;
use crate::filter::one_column;
use crate::{Effect, Fit, Form, Model, Selection, Trend};

const LONGEST_SEASON: usize = 10_000;

/// What to fit. The smoothing weights and the starting state are all estimated by maximum likelihood.
///
/// ```
/// use ssm_ets::{Ets, FitStatus};
///
/// let values = [12.0, 15.0, 14.0, 18.0, 21.0, 20.0, 25.0, 26.0, 30.0, 29.0];
/// let fit = Ets::new("AAN".parse()?).fit(&values)?;
/// assert!((fit.forecast(1)?.point()[0] - 32.3).abs() < 0.1);
/// assert_eq!(fit.status(), FitStatus::Boundary, "a straight line fits best");
/// # Ok::<(), ssm_ets::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
#[doc(alias = "exponential smoothing")]
pub struct Ets {
    choice: Choice,
    period: usize,
    settings: Settings,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Choice {
    Auto,
    Given(Form),
    Theta,
}

impl Ets {
    /// The form with the lowest AICc (Hyndman and Khandakar 2008).
    ///
    /// Parts that multiply are tried only if every value is above zero, and a season only if there are
    /// two cycles of values. A multiplicative season with an additive error is left out, as its forecasts
    /// can have no variance.
    pub fn auto() -> Self {
        Self { choice: Choice::Auto, period: 1, settings: Settings::default() }
    }

    /// One form. If it has a season, give its length with [`seasonal`](Self::seasonal).
    pub fn new(form: Form) -> Self {
        Self { choice: Choice::Given(form), ..Self::auto() }
    }

    /// The Theta method (Assimakopoulos and Nikolopoulos 2000): simple exponential smoothing with a fixed
    /// drift of half the least-squares slope. Any season is that of a classical decomposition, and is used
    /// if its autocorrelation is significant.
    ///
    /// ```
    /// let values = [3.0, 5.2, 6.9, 9.1, 11.0, 12.8, 15.1, 17.0];
    /// let forecast = ssm_ets::Ets::theta().fit(&values)?.forecast(2)?;
    /// assert!((forecast.point()[1] - forecast.point()[0] - 1.0).abs() < 0.01);
    /// # Ok::<(), ssm_ets::Error>(())
    /// ```
    pub fn theta() -> Self {
        Self { choice: Choice::Theta, ..Self::auto() }
    }

    /// Sets the steps in a season, such as 12 for months. The default of 1 means that there is none.
    pub fn seasonal(self, period: usize) -> Self {
        Self { period, ..self }
    }

    ssm_core::fit_settings!();

    /// Fits the data, in which NaN is a missing value.
    ///
    /// Values that the model reproduces get the status `Exact`. If they are too few for the form, a
    /// simpler one is fitted, with the status `TooLittleData`.
    ///
    /// # Errors
    /// If there are no values, one is infinite, a given form multiplies and one is not above zero, or it has a
    /// season of no length. Also if a setting is out of range, or the fit is cancelled.
    pub fn fit<'a>(&self, data: impl Into<Series<'a>>) -> Result<Fit> {
        self.select(data).map(Selection::into_chosen)
    }

    /// The same, with the summary of every form that was tried.
    ///
    /// ```
    /// let values = [12.0, 15.0, 14.0, 18.0, 21.0, 20.0, 25.0, 26.0, 30.0, 29.0];
    /// let selection = ssm_ets::Ets::auto().select(&values)?;
    /// assert_eq!(selection.comparison().candidates().len(), 6);
    /// assert_eq!(selection.chosen().model().form().trend, ssm_ets::Trend::Additive);
    /// # Ok::<(), ssm_ets::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`fit`](Self::fit).
    pub fn select<'a>(&self, data: impl Into<Series<'a>>) -> Result<Selection> {
        let series = data.into();
        let data = Data::new(self.checked(&series)?)?;
        let problems = self.problems(&data);
        let starts = self.settings.starts.unwrap_or(STARTS.len());
        let search =
            Search::new(&self.settings, data.extent.count, starts.saturating_mul(problems.len()))?;
        if problems.is_empty() || data.extent.is_constant() {
            let chosen = level_only(&data)?;
            let comparison = Comparison::new([Candidate::new(
                &chosen.summary.model,
                Ok(chosen.summary.clone()),
            )])?;
            return Ok(Selection { chosen, comparison });
        }

        let maxima =
            parallel::map(problems.iter().collect(), |problem| problem.maximize(&search, starts));
        let conclude = |index: usize, is_chosen| {
            problems[index].conclude(
                &search,
                maxima[index].as_ref().map_err(Error::clone)?,
                is_chosen,
            )
        };
        let candidate = |index: usize| {
            let summary = conclude(index, false).map(|fit| fit.summary);
            Candidate::new(
                summary.as_ref().map_or(problems[index].form.to_string(), |it| it.model.clone()),
                summary,
            )
        };
        let comparison = Comparison::new((0..problems.len()).map(candidate))?;
        let has_fit =
            comparison.candidates().iter().position(|candidate| candidate.outcome.is_ok());
        let best = comparison.ranking(Criterion::Aicc).first().copied().or(has_fit).unwrap_or(0);
        let mut chosen = conclude(best, true)?;
        match self.choice {
            Choice::Given(form) if form != chosen.model().form => {
                data.extent.mark_too_few(&format!("estimate {form}"), &mut chosen.summary);
            }
            Choice::Auto | Choice::Theta if data.extent.count < 2 * self.period => {
                let period = self.period;
                chosen.summary.warnings.push(format!(
                    "a season of {period} steps was not tried, as it needs two cycles of values"
                ));
            }
            _ => {}
        }
        Ok(Selection { chosen, comparison })
    }

    fn checked<'a>(&self, series: &'a Series) -> Result<&'a [f64]> {
        let form = if let Choice::Given(form) = self.choice { form } else { Form::SIMPLE };
        check::count(
            "the steps in a season",
            self.period,
            1 + usize::from(form.season.is_some()),
            LONGEST_SEASON,
        )?;
        let values = one_column(series)?;
        let is_unfit =
            |value: &f64| value.is_infinite() || form.is_multiplicative() && *value <= 0.0;
        match values.iter().position(is_unfit) {
            Some(index) if values[index].is_infinite() => {
                Err(Error::observation(index, values[index], "finite or NaN"))
            }
            Some(index) => {
                Err(Error::observation(index, values[index], format!("above zero for {form}")))
            }
            None => Ok(values),
        }
    }

    /// The forms to try, of those that the values are enough for.
    fn problems<'a>(&self, data: &'a Data) -> Vec<Problem<'a>> {
        let problem = |form: Form| Problem {
            data,
            form,
            period: form.season.map_or(1, |_| self.period),
            fixed: None,
        };
        let count = data.extent.count;
        match self.choice {
            Choice::Theta => Vec::from_iter(
                Some(theta::problem(data, self.period)).filter(|it| count > it.count()),
            ),
            Choice::Given(form) => {
                let simpler =
                    [form, Form { season: None, ..form }, Form::new(form.error, Trend::None, None)];
                simpler.into_iter().map(problem).filter(|it| count > it.count()).take(1).collect()
            }
            Choice::Auto => {
                let suits = |form: &Form| {
                    (data.extent.least > 0.0 || !form.is_multiplicative())
                        && (form.season.is_none() || self.period > 1 && count >= 2 * self.period)
                        && (form.error, form.season)
                            != (Effect::Additive, Some(Effect::Multiplicative))
                };
                // AICc needs one value more.
                Form::all().filter(suits).map(problem).filter(|it| count > it.count() + 1).collect()
            }
        }
    }
}

/// The mean of values that are constant, or too few for any smoothing.
fn level_only(data: &Data) -> Result<Fit> {
    let Extent { count, .. } = data.extent;
    let present = || data.scaled.iter().filter(|value| !value.is_nan());
    let mean = if data.extent.is_constant() {
        data.scaled[0]
    } else {
        present().sum::<f64>() / count as f64
    };
    let variance = present().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1) as f64;
    // With one value, its own size stands for the noise.
    let sigma = if count == 1 { 1.0 } else { variance.sqrt().max(data.least_sigma()) };
    let summary = FitSummary::new(Form::SIMPLE.to_string(), FitStatus::Converged, 0.0, 2, count);
    let mut fit = data.fit(Model::new(0.0, mean, sigma)?, summary, 0)?;
    fit.summary.estimates = problem::estimates(fit.model())
        .into_iter()
        .map(|(name, value)| Estimate::new(name, value))
        .collect();
    if data.extent.is_constant() {
        data.extent.mark_exact(&mut fit.summary);
    } else {
        data.extent
            .mark_too_few("estimate any smoothing, so the forecast is the mean", &mut fit.summary);
    }
    Ok(fit)
}
