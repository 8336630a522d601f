//! Choosing the differences, and then the orders (Hyndman and Khandakar 2008).

use std::fmt;

use ssm_core::internal::settings::Settings;
use ssm_core::internal::{check, scant::Extent};
use ssm_core::{Candidate, Comparison, Criterion, FitStatus, Result, Series};

use super::differencing::{self, DifferencingTest};
use super::orders::Orders;
use super::stepwise::{Point, Trial, no_score, stepwise};
use super::{Arima, Constant};
use crate::Fit;
use crate::fit::data::centred;
use crate::model::MAX_STATES;
use crate::regressors::Regressors;

/// A candidate with a root this near the unit circle forecasts unreliably.
const ROOT_MARGIN: f64 = 1.01;
/// Longer lags than this take seconds for each candidate. R has the same limit.
const LONGEST_LAG: usize = 350;

/// A search for the ARIMA model with the lowest AICc.
///
/// Tests choose the differences first, since likelihoods of differently differenced series do not
/// compare. The search then moves to the best neighbouring model until none is better.
///
/// A model that reproduces the data wins, with the status `Exact`. Data too few for AICc get no
/// ARMA terms, and the status `TooLittleData`.
///
/// ```
/// use ssm_kalman::{Arima, random::stream};
///
/// let walk = Arima::new(0, 1, 0).drift().model(&[2.0, 1.0])?;
/// let selection = Arima::auto().fit(&walk.simulate(200, &mut stream(1, 0))?.values)?;
/// assert_eq!(selection.chosen().specification().order().1, 1);
/// println!("{selection}"); // the tests, and every candidate with its fate
/// # Ok::<(), ssm_kalman::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a specification does nothing until it is fitted"]
pub struct AutoArima {
    period: usize,
    differences: [Option<usize>; 2],
    most_lags: [usize; 4],
    most_states: usize,
    regressors: Regressors,
    settings: Settings,
}

impl Default for AutoArima {
    fn default() -> Self {
        Self {
            period: 1,
            differences: [None; 2],
            most_lags: [5, 5, 2, 2],
            most_states: MAX_STATES,
            regressors: Regressors::default(),
            settings: Settings::default(),
        }
    }
}

/// The outcome of an [`AutoArima`] search. `Display` prints the tests and the candidates.
#[derive(Clone, Debug)]
pub struct Selection {
    best: Fit<Arima>,
    comparison: Comparison,
    tests: Vec<DifferencingTest>,
}

impl Selection {
    /// The chosen model.
    pub fn chosen(&self) -> &Fit<Arima> {
        &self.best
    }

    /// The chosen model, by value.
    pub fn into_chosen(self) -> Fit<Arima> {
        self.best
    }

    /// Every candidate in the order tried, with the reason for each one rejected.
    pub fn comparison(&self) -> &Comparison {
        &self.comparison
    }

    /// The tests that chose the differences, in the order made.
    pub fn differencing_tests(&self) -> &[DifferencingTest] {
        &self.tests
    }
}

impl fmt::Display for Selection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for test in &self.tests {
            let verdict = if test.rejects() { "differenced" } else { "not differenced" };
            writeln!(
                f,
                "{} {:.3} against {}: {verdict}",
                test.name, test.statistic, test.threshold
            )?;
        }
        writeln!(f, "{}chosen by AICc: {}", self.comparison, self.best.summary().model)
    }
}

impl AutoArima {
    /// Considers seasonal models with this period. The default, 1, means none.
    pub fn period(self, period: usize) -> Self {
        Self { period, ..self }
    }

    /// Takes `d` differences, in place of up to two by the KPSS test.
    pub fn differences(mut self, d: usize) -> Self {
        self.differences[0] = Some(d);
        self
    }

    /// Takes `d` seasonal differences, in place of up to one by seasonal strength.
    pub fn seasonal_differences(mut self, d: usize) -> Self {
        self.differences[1] = Some(d);
        self
    }

    /// The largest p, q, P and Q to try. The defaults are 5, 5, 2 and 2. Whatever they are, lags span
    /// at most a third of the values, and 350 steps.
    pub fn max_orders(self, p: usize, q: usize, seasonal_p: usize, seasonal_q: usize) -> Self {
        Self { most_lags: [p, q, seasonal_p, seasonal_q], ..self }
    }

    /// Passes over candidates with more states than this. The default, and the most, is 2,048.
    ///
    /// A model has max(p + sP, q + sQ + 1) + d + sD states, where s is the period.
    ///
    /// ```
    /// let wave: Vec<f64> = (0..60).map(|t| f64::from(t % 12 * 3 + t * t % 7)).collect();
    /// let selection = ssm_kalman::Arima::auto().period(12).max_states(20).fit(&wave)?;
    /// assert!(selection.chosen().model().states() <= 20);
    /// # Ok::<(), ssm_kalman::Error>(())
    /// ```
    pub fn max_states(self, states: usize) -> Self {
        Self { most_states: states.min(MAX_STATES), ..self }
    }

    /// Adds a regressor to every candidate. The tests then use the residuals from least squares. One
    /// that the data cannot identify is held at zero, with a warning.
    pub fn regressor<'a>(mut self, name: impl Into<String>, values: impl Into<Series<'a>>) -> Self {
        self.regressors.push(name.into(), &values.into());
        self
    }

    ssm_core::fit_settings!();

    /// Runs the search.
    ///
    /// # Errors
    /// If no candidate can be fitted, with the simplest one's error as for [`Arima::fit`].
    pub fn fit<'a>(&self, data: impl Into<Series<'a>>) -> Result<Selection> {
        let series = data.into();
        crate::model::check_values(&series, 1, 0)?;
        Self { regressors: self.regressors.filled_for(&series), ..self.clone() }.search(series)
    }

    fn search(&self, series: Series) -> Result<Selection> {
        let extent = Extent::of(series.values())?;
        self.regressors.check(Some(series.steps()), &[])?;
        let (orders, tests, notes) = self.choose_differences(&series)?;
        let differences: usize = orders.differences.iter().sum();
        let plain = self.specification(orders, ([0; 4], differences == 0));
        plain.check(Some(series.steps()))?;
        let left_out = plain.redundant(&series)?;

        // A series that keeps to one side of zero does not vary about zero.
        let constants: &[bool] = match differences {
            0 if extent.least >= 0.0 || extent.most <= 0.0 => &[true],
            0 | 1 => &[false, true],
            _ => &[false],
        };
        // AICc needs two values more than the variance, the constant and the regressors.
        let terms =
            1 + usize::from(differences <= 1) + self.regressors.names.len() - left_out.len();
        let is_short = extent.count < orders.lost() + terms + 2;
        let (most, criterion) = match is_short {
            true => ([0; 4], Criterion::Aic),
            false => (self.most_lags(extent.count), Criterion::Aicc),
        };
        let fit = |point: Point| {
            let arima = self.specification(orders, point).without(&left_out);
            self.candidate(&arima.standard_errors(false), &series)
        };
        let (point, comparison) = stepwise(most, constants, criterion, &fit)?;
        // The same starts as in the search give the same maximum, which has passed its checks.
        let mut best = self.specification(orders, point).fit_without(&left_out, &series, false)?;
        if is_short && !matches!(best.status(), FitStatus::Exact | FitStatus::TooLittleData) {
            extent.mark_too_few("compare models, so the simplest is used", &mut best.summary);
        }
        if best.status() != FitStatus::Exact {
            best.summary.warnings.extend(notes);
        }
        Ok(Selection { best, comparison, tests })
    }

    /// The lags may span a third of the `count` of values.
    fn most_lags(&self, count: usize) -> [usize; 4] {
        let (ordinary, seasonal) = match self.period {
            1 => (count / 3, 0),
            // An ordinary lag at the period would repeat a seasonal one.
            period => ((count / 3).min(period - 1), count / 3 / period),
        };
        std::array::from_fn(|k| self.most_lags[k].min(if k < 2 { ordinary } else { seasonal }))
    }

    /// The differences, the tests that chose them, and a warning if the season could not be tested.
    fn choose_differences(
        &self,
        series: &Series,
    ) -> Result<(Orders, Vec<DifferencingTest>, Option<String>)> {
        check::positive("the seasonal period", self.period as f64)?;
        let mut orders = Orders {
            lags: [0; 4],
            differences: self.differences.map(|given| given.unwrap_or(0)),
            period: self.period,
        };
        orders.check()?;
        let fits = |orders: Orders| orders.states() <= self.most_states;
        let is_allowed = |found: &Orders| {
            let mut pairs = self.differences.iter().zip(found.differences);
            fits(*found) && pairs.all(|(given, found)| given.is_none_or(|given| given == found))
        };
        let exact = differencing::exact(series.values(), &self.regressors.columns, self.period);
        if let Some(orders) = exact.filter(is_allowed) {
            return Ok((orders, Vec::new(), None));
        }

        let values = differencing::residuals(&centred(series).0, &self.regressors.columns);
        let (mut tests, mut note) = (Vec::new(), None);
        if self.differences[1].is_none() && self.period > 1 {
            let seasonal = Orders { differences: [orders.differences[0], 1], ..orders };
            let test = differencing::seasonal_test(&values, self.period);
            let cause = match &test {
                None => Some("there are too few values to test for one".into()),
                Some(test) if !test.rejects() => None,
                Some(_) if !fits(seasonal) => {
                    Some(format!("it needs more than the limit of {} states", self.most_states))
                }
                Some(_) => {
                    orders = seasonal;
                    None
                }
            };
            note = cause.map(|cause: String| format!("no seasonal difference was taken: {cause}"));
            tests.extend(test);
        }
        while self.differences[0].is_none() && orders.differences[0] < 2 {
            let test = differencing::kpss(&orders.difference(&values), orders.differences[0]);
            let mut next = orders;
            next.differences[0] += 1;
            tests.extend(test.clone());
            if !test.is_some_and(|test| test.rejects() && fits(next)) {
                break;
            }
            orders = next;
        }
        Ok((orders, tests, note))
    }

    fn candidate(&self, arima: &Arima, series: &Series) -> Trial {
        let (states, most) = (arima.orders.states(), self.most_states);
        let lag = states - arima.orders.lost();
        let outcome = if states > most {
            Err(no_score(format!("it has {states} states, and the limit is {most}")))
        } else if lag > LONGEST_LAG {
            Err(no_score(format!(
                "its lags reach past {LONGEST_LAG} steps, the limit of the search"
            )))
        } else {
            arima.estimate(series, false).map(|(summary, _)| summary)
        };
        let doubt = outcome.as_ref().ok().and_then(|summary| {
            let values: Vec<f64> =
                summary.estimates.iter().map(|estimate| estimate.value).collect();
            arima.orders.root_within(&values, ROOT_MARGIN)
        });
        Trial { candidate: Candidate::new(arima.to_string(), outcome), near_unit_root: doubt }
    }

    fn specification(&self, orders: Orders, (lags, has_constant): Point) -> Arima {
        let constant = match (has_constant, orders.lost()) {
            (false, _) => Constant::None,
            (true, 0) => Constant::Mean,
            (true, _) => Constant::Drift,
        };
        Arima {
            orders: Orders { lags, ..orders },
            constant: Some(constant),
            regressors: self.regressors.clone(),
            settings: self.settings.clone(),
        }
    }
}
