//! `ssm arima`.

use anyhow::Result;
use clap::Args;
use serde::{Deserialize, Serialize};
use ssm_core::Criterion;
use ssm_core::distribution::{Distribution, Normal};
use ssm_kalman::{Arima, Fit, LinearGaussian};

use super::{Band, Context, Detail, Fitted, Fitter, Ranking, linear};
use crate::args::{Shared, require, up_to};
use crate::input::{Columns, Dataset, Steps};
use crate::limits;

/// The highest orders that a search can reach, and so the most states that it can need.
const SEARCHED: [[usize; 3]; 2] = [[5, 2, 5], [2, 1, 2]];

#[derive(Args, Debug)]
pub(crate) struct Options {
    /// Autoregressive lags, differences and moving-average lags [default: the best by AICc]
    #[arg(long, value_name = "p,d,q", value_parser = orders)]
    order: Option<[usize; 3]>,
    /// The same in steps of the season
    #[arg(long, value_name = "P,D,Q", value_parser = orders, requires_all = ["order", "season"])]
    seasonal: Option<[usize; 3]>,
    /// The steps in a seasonal cycle, such as 12 for months
    #[arg(long, value_name = "N", value_parser = up_to(2, limits::LINEAR_STATES))]
    season: Option<usize>,
    /// Add a steady change at each step, to a model with one difference
    #[arg(long, requires = "order")]
    drift: bool,
    /// Columns whose effects are estimated. Closing rows with these and no value are forecast
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    regressors: Vec<String>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Shape {
    order: [usize; 3],
    seasonal: [usize; 3],
    season: usize,
    /// Whether there is a mean or, after a difference, a drift.
    has_constant: bool,
}

fn orders(text: &str) -> Result<[usize; 3], String> {
    let order =
        |text: &str| text.trim().parse().ok().filter(|&order| order <= limits::LINEAR_STATES);
    let orders =
        text.trim_matches(['(', ')']).split(',').map(order).collect::<Option<Vec<usize>>>();
    let requirement =
        || format!("it must be three whole numbers up to {}, such as 0,1,1", limits::LINEAR_STATES);
    orders.and_then(|orders| orders.try_into().ok()).ok_or_else(requirement)
}

impl Shape {
    fn of(fit: &Fit<Arima>, regressors: usize) -> Self {
        let ((p, d, q), (big_p, big_d, big_q, season)) =
            (fit.specification().order(), fit.specification().seasonal_order());
        // The last estimate is the variance.
        let has_constant = fit.summary().estimates.len() > p + q + big_p + big_q + regressors + 1;
        Self { order: [p, d, q], seasonal: [big_p, big_d, big_q], season, has_constant }
    }

    fn differences(&self) -> usize {
        self.order[1].saturating_add(self.seasonal[1])
    }

    fn states(&self) -> usize {
        let [p, d, q] = std::array::from_fn(|k| self.order[k] + self.season * self.seasonal[k]);
        p.max(q + 1) + d
    }

    fn specification(&self, regressors: Vec<(&str, Vec<f64>)>) -> Arima {
        let ([p, d, q], [big_p, big_d, big_q]) = (self.order, self.seasonal);
        let orders = Arima::new(p, d, q).seasonal(big_p, big_d, big_q, self.season);
        let model = match (self.has_constant, self.differences()) {
            (false, _) => orders.no_constant(),
            (true, 0) => orders,
            (true, _) => orders.drift(),
        };
        regressors.into_iter().fold(model, |model, (name, values)| model.regressor(name, values))
    }

    pub(super) fn model(
        &self,
        parameters: &[(String, f64)],
        regressors: Vec<(&str, Vec<f64>)>,
    ) -> ssm_core::Result<LinearGaussian> {
        self.specification(regressors)
            .model(&parameters.iter().map(|pair| pair.1).collect::<Vec<_>>())
    }
}

impl Options {
    /// The model asked for, or else the largest that the search could choose.
    fn shape(&self) -> Shape {
        let searched =
            if self.order.is_none() && self.season.is_some() { SEARCHED[1] } else { [0; 3] };
        let (order, seasonal) =
            (self.order.unwrap_or(SEARCHED[0]), self.seasonal.unwrap_or(searched));
        let has_constant = self.drift || order[1] + seasonal[1] == 0;
        Shape { order, seasonal, season: self.season.unwrap_or(1), has_constant }
    }

    fn search(&self, history: &Steps, seed: u64) -> Result<(Fit<Arima>, Option<Ranking>)> {
        let search = Arima::auto().period(self.season.unwrap_or(1)).seed(seed);
        let search = history
            .regressors
            .iter()
            .fold(search, |search, &(name, values)| search.regressor(name, values));
        let selection = search.fit(history.values[0])?;
        let ranking = Ranking::of(selection.comparison(), Criterion::Aicc);
        Ok((selection.into_chosen(), ranking))
    }
}

impl Fitter for Options {
    fn fit(&self, data: &Dataset, context: &Context) -> Result<Fitted> {
        let (history, asked) = (data.history(), self.shape());
        let (fit, ranking) = if self.order.is_some() {
            linear::check_size(asked.states() + self.regressors.len(), &history, context)?;
            let regressors =
                history.regressors.iter().map(|&(name, values)| (name, values.to_vec())).collect();
            (asked.specification(regressors).seed(context.seed).fit(history.values[0])?, None)
        } else {
            linear::check_size(
                asked.states() + self.regressors.len(),
                &history,
                &Context { wants_detail: false, ..*context },
            )?;
            self.search(&history, context.seed)?
        };
        let shape = Shape::of(&fit, self.regressors.len());
        linear::check_size(shape.states(), &history, context)?;

        let (mut fitted, filtered) =
            linear::fitted(fit, linear::Shape::Arima(shape), &history, context)?;
        if context.wants_detail {
            let z = Normal::new(0.0, 1.0)?.interval(context.level)?.1;
            let mean = filtered.predictions.means.column(0).to_owned();
            let reach = filtered.predictions.variances().column(0).sqrt() * z;
            fitted.detail = Some(Detail {
                label: "One-step forecast",
                fitted: Band::new(mean.clone(), (&mean - &reach, &mean + &reach)),
                residuals: filtered.standardized_innovations.into_iter().collect(),
                states: Vec::new(),
            });
        }
        Ok(Fitted { ranking, ..fitted })
    }

    fn columns(&self) -> Columns {
        Columns { regressors: self.regressors.clone(), ..Columns::default() }
    }

    fn check(&self, _: &Shared) -> Result<()> {
        let has_unused_season =
            self.order.is_some() && self.season.is_some() && self.seasonal.is_none();
        require(!has_unused_season, "with --order, --season needs --seasonal P,D,Q")?;
        require(
            !self.drift || self.shape().differences() == 1,
            "--drift needs exactly one difference",
        )
    }

    fn lacks_season(&self) -> bool {
        self.season.is_none() && self.order.is_none()
    }
}
