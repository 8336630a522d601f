//! Poisson-gamma counts.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use ssm_core::{Criterion, Steps};
use ssm_pgss::{Filter, PoissonGamma};
use ssm_table::internal::{set, set_to};
use ssm_table::{Message, TimeSeries, message};

use crate::answers::{Band, Curve, InSample, Ranking};
use crate::checks::CHECKED_STEPS;
use crate::family::{Context, Estimated, Family, Live, State, Stored, Takes};
use crate::{Options, Result, limits};

const TAKES: Takes = Takes { several_columns: false, exposure: true, regressors: true };

/// Counts whose rate drifts (Harvey and Fernandes 1989), with any exposure and regressors.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Counts {
    /// The share of what is known of the rate that each step keeps. `None` estimates it.
    pub discount: Option<f64>,
    /// The steps in a seasonal cycle, such as 7 for days.
    pub season: Option<usize>,
    /// The law of a count, given the rate. `None` takes the negative binomial if its AIC is lower by
    /// more than 10.
    pub family: Option<CountFamily>,
}

/// The law of a count, given its rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CountFamily {
    /// A variance equal to the mean.
    Poisson,
    /// A larger variance, as of lumpy demand.
    NegativeBinomial,
}

impl Family for Counts {
    fn takes(&self) -> Takes {
        TAKES
    }

    fn check(&self, options: &Options) -> Result<()> {
        limits::check_number(
            "discount",
            self.discount,
            |g| g > 0.0 && g <= 1.0,
            "above 0 and at most 1",
        )?;
        limits::check_range("season", self.season, 2..=limits::LINEAR_STATES)?;
        ensure!(
            !options.log,
            Usage,
            set("log"),
            " does not go with counts; try ",
            set_to("model", "structural"),
            " ",
            set("log")
        );
        Ok(())
    }

    fn fit(&self, series: &TimeSeries, steps: &Steps, context: &Context) -> Result<Estimated> {
        if let Some(step) = steps.exposure().and_then(|all| all.iter().position(|&it| it < 0.0)) {
            bail!(Data, series.place(step, 0), ": its exposure is negative");
        }
        let all = ssm_pgss::Counts::of_steps(steps);
        let specification =
            self.season.into_iter().fold(PoissonGamma::new(), PoissonGamma::seasonal);
        let specification = self
            .discount
            .into_iter()
            .fold(specification, PoissonGamma::discount)
            .progress(context.progress());
        let (fit, ranking) = match self.family {
            Some(CountFamily::Poisson) => (specification.fit(&all)?, None),
            Some(CountFamily::NegativeBinomial) => {
                (specification.negative_binomial().fit(&all)?, None)
            }
            None => {
                let selection = specification.select_family(&all)?;
                let has_switched = selection.chosen().model().dispersion() > 0.0;
                let ranking =
                    Ranking::of(selection.comparison(), Criterion::Aic).filter(|_| has_switched);
                (selection.into_chosen(), ranking)
            }
        };

        let checked =
            steps.slice(0..if context.wants_detail { steps.count() } else { CHECKED_STEPS });
        let residuals = fit.model().forecast_residuals(ssm_pgss::Counts::of_steps(&checked));
        let residuals = residuals.map_or_else(|_| Vec::new(), |all| all.to_vec());
        let mut in_sample = None;
        if context.wants_detail {
            let smoothed = fit.model().smooth(&all)?;
            let rate =
                Band::new(smoothed.states.mean(), smoothed.states.interval(context.options.level)?);
            let scaled = |(step, multiplier)| rate.at(step).map(|rate| rate * multiplier);
            let mean = Band::from_rows(smoothed.multipliers.iter().enumerate().map(scaled));
            let states = vec![Curve::new("rate", rate)];
            in_sample =
                Some(InSample { states, ..InSample::new("Smoothed mean", mean, &residuals) });
        }
        let mut summary = fit.summary().clone();
        // The table of estimates says as much.
        summary.warnings.retain(|warning| !warning.starts_with("the discount is 1"));
        if summary.estimate("dispersion").is_none() && fit.model().dispersion() > 0.0 {
            summary.estimates.push(ssm_core::Estimate::new("dispersion", fit.model().dispersion()));
        }
        if summary.estimate("discount").is_none() {
            summary
                .estimates
                .insert(0, ssm_core::Estimate::new("discount", fit.model().discount()));
        }
        Ok(Estimated {
            in_sample,
            ranking,
            ..Estimated::new(summary, fit.into_filter(), residuals)
        })
    }

    fn mentions(&self) -> Vec<(&'static str, Message)> {
        vec![
            ("the negative binomial family", set_to("family", "negative-binomial")),
            ("exposure of zero", set("exposure")),
        ]
    }

    fn is_of_counts(&self, _: &TimeSeries) -> bool {
        true
    }

    fn outlier_advice(&self) -> Message {
        message!("mark such steps in a column of ", set("regressors"))
    }

    fn season(&self) -> Option<usize> {
        self.season
    }

    fn lacks_season(&self) -> bool {
        self.season.is_none()
    }

    fn restore(tag: &str, state: &RawValue) -> Option<serde_json::Result<State>> {
        Filter::restore(tag, state)
    }
}

impl Stored for Filter {
    const TAG: &'static str = "counts";
}

impl Live for Filter {
    fn explanation(&self) -> &'static str {
        "Each count is Poisson, with a rate that drifts, or with a dispersion is negative binomial and \
         scatters more widely. The discount is the share of what is known of the rate that a step \
         keeps, so 1 means a constant rate. A seasonal factor multiplies the mean, counting from the \
         first row, and a regressor adds to its logarithm."
    }

    fn takes(&self) -> Takes {
        TAKES
    }

    fn regressors(&self) -> Vec<String> {
        self.model().coefficients().iter().map(|coefficient| coefficient.name.clone()).collect()
    }
}
