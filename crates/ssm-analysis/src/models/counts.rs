//! Poisson-gamma counts.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use ssm_core::Steps;
use ssm_pgss::{Filter, PoissonGamma};
use ssm_table::TimeSeries;
use ssm_table::internal::{set, set_to};

use crate::answers::{Band, Curve, InSample};
use crate::checks::CHECKED_STEPS;
use crate::family::{Context, Estimated, Family, Live, State, Stored, Takes};
use crate::{Options, Result, limits};

const TAKES: Takes = Takes { several_columns: false, exposure: true, regressors: true };

/// Poisson counts whose rate drifts (Harvey and Fernandes 1989), with any exposure and regressors.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Counts {
    /// The share of what is known of the rate that each step keeps. `None` estimates it.
    pub discount: Option<f64>,
    /// The steps in a seasonal cycle, such as 7 for days.
    pub season: Option<usize>,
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
        let fit = self
            .discount
            .into_iter()
            .fold(specification, PoissonGamma::discount)
            .progress(context.progress())
            .fit(&all)?;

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
        if let Some(discount) = self.discount {
            summary.estimates.insert(0, ssm_core::Estimate::new("discount", discount));
        }
        Ok(Estimated { in_sample, ..Estimated::new(summary, fit.into_filter(), residuals) })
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
        "Each count is Poisson, with a rate that drifts. The discount is the share of what is \
         known of the rate that a step keeps, so 1 means a constant rate. A seasonal factor \
         multiplies the mean, counting from the first row, and a regressor adds to its logarithm."
    }

    fn takes(&self) -> Takes {
        TAKES
    }

    fn regressors(&self) -> Vec<String> {
        self.model().coefficients().iter().map(|coefficient| coefficient.name.clone()).collect()
    }
}
