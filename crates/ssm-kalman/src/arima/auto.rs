//! Choosing the orders, by the stepwise search of Hyndman and Khandakar (2008).

use std::fmt;

use ssm_core::internal::settings::Settings;
use ssm_core::internal::{check, parallel};
use ssm_core::{Candidate, Comparison, Criterion, Error, FitStatus, FitSummary, Result, Series};

use super::differencing::{self, DifferencingTest};
use super::orders::Orders;
use super::{Arima, Constant};
use crate::Fit;
use crate::fit::data::{centred, check_fittable};
use crate::regressors::Regressors;

/// A candidate with a root this near the unit circle forecasts unreliably.
const ROOT_MARGIN: f64 = 1.01;

/// A search for the ARIMA model with the lowest AICc.
///
/// Tests choose the differences first, since likelihoods of differently differenced series do not
/// compare. The search then moves to the best neighbouring model until none is better.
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
    regressors: Regressors,
    settings: Settings,
}

impl Default for AutoArima {
    fn default() -> Self {
        Self {
            period: 1,
            differences: [None; 2],
            most_lags: [5, 5, 2, 2],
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

/// The orders p, q, P and Q, and whether there is a constant.
type Point = ([usize; 4], bool);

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

    /// The largest p, q, P and Q to try. The defaults are 5, 5, 2 and 2.
    pub fn max_orders(self, p: usize, q: usize, seasonal_p: usize, seasonal_q: usize) -> Self {
        Self { most_lags: [p, q, seasonal_p, seasonal_q], ..self }
    }

    /// Adds a regressor to every candidate. The tests then use the residuals from least squares.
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
        check_fittable(&series, 2)?;
        self.regressors.check(Some(series.steps()), &[])?;
        let (orders, tests) = self.choose_differences(&series)?;
        let may_have_constant = orders.differences.iter().sum::<usize>() <= 1;
        let most = if self.period > 1 {
            self.most_lags
        } else {
            [self.most_lags[0], self.most_lags[1], 0, 0]
        };
        // An ordinary lag at the period would repeat a seasonal one.
        let most: [usize; 4] = std::array::from_fn(|k| {
            if k < 2 && self.period > 1 { most[k].min(self.period - 1) } else { most[k] }
        });

        let firsts = [[0, 0, 0, 0], [1, 0, 1, 0], [0, 1, 0, 1], [2, 2, 1, 1]];
        let mut pending: Vec<Point> = firsts
            .map(|lags| (std::array::from_fn(|k| lags[k].min(most[k])), may_have_constant))
            .to_vec();
        pending.insert(0, ([0; 4], false));
        let (mut points, mut candidates) = (Vec::<Point>::new(), Vec::new());
        loop {
            for point in pending {
                let is_allowed = point.0.iter().zip(most).all(|(&order, most)| order <= most)
                    && (may_have_constant || !point.1);
                if is_allowed && !points.contains(&point) {
                    points.push(point);
                }
            }
            let fresh = points[candidates.len()..].to_vec();
            let is_settled = fresh.is_empty();
            candidates.extend(parallel::map(fresh, |point| {
                candidate(&self.specification(orders, point).standard_errors(false), &series)
            }));
            let comparison = Comparison::new(candidates.iter().cloned())?;
            let best = points[comparison.ranking(Criterion::Aicc).first().copied().unwrap_or(0)];
            if is_settled {
                // The same starts as in the search give the same maximum, which has passed its checks.
                let mut best = self.specification(orders, best).fit_with(&series, false)?;
                if self.period > 1
                    && self.differences[1].is_none()
                    && tests.iter().all(|test| test.name == "KPSS")
                {
                    best.summary.warnings.push(
                        "too few seasons to test for a seasonal difference, so none was taken"
                            .into(),
                    );
                }
                return Ok(Selection { best, comparison, tests });
            }
            pending = neighbours(best);
        }
    }

    fn choose_differences(&self, series: &Series) -> Result<(Orders, Vec<DifferencingTest>)> {
        check::positive("the seasonal period", self.period as f64)?;
        let mut orders = Orders {
            lags: [0; 4],
            differences: self.differences.map(|given| given.unwrap_or(0)),
            period: self.period,
        };
        orders.check()?;
        let values = differencing::residuals(&centred(series).0, &self.regressors.columns);
        let mut tests = Vec::new();
        let mut rejects = |test: Option<DifferencingTest>| {
            tests.extend(test.clone());
            test.is_some_and(|test| test.rejects())
        };
        if self.differences[1].is_none()
            && self.period > 1
            && rejects(differencing::seasonal_strength(&values, self.period))
        {
            orders.differences[1] = 1;
        }
        while self.differences[0].is_none()
            && orders.differences[0] < 2
            && rejects(differencing::kpss(&orders.difference(&values)))
        {
            orders.differences[0] += 1;
        }
        Ok((orders, tests))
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

fn candidate(arima: &Arima, series: &Series) -> Candidate {
    let screen = |(summary, _): (FitSummary, usize)| {
        let coefficients: Vec<f64> =
            summary.estimates.iter().map(|estimate| estimate.value).collect();
        let reason = match arima.orders.root_within(&coefficients, ROOT_MARGIN) {
            Some(name) => format!("the {name} polynomial has a root within 1% of the unit circle"),
            None if matches!(summary.status, FitStatus::IterationLimit | FitStatus::Stalled) => {
                "the search did not converge".into()
            }
            None if summary.aicc().is_none() => {
                "there are too few observations for its parameters".into()
            }
            None => return Ok(summary),
        };
        Err(Error::undefined("its AICc", reason))
    };
    Candidate::new(arima.to_string(), arima.estimate(series, false).and_then(screen))
}

/// The models with one order changed, both of a pair changed together, or the constant switched.
fn neighbours((lags, has_constant): Point) -> Vec<Point> {
    let mut points = vec![(lags, !has_constant)];
    for first in [0, 2] {
        for (a, b) in [(-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (1, 1)] {
            if let (Some(ar), Some(ma)) =
                (lags[first].checked_add_signed(a), lags[first + 1].checked_add_signed(b))
            {
                let mut moved = lags;
                (moved[first], moved[first + 1]) = (ar, ma);
                points.push((moved, has_constant));
            }
        }
    }
    points
}
