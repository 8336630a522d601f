//! `ssm counts`.

use anyhow::{Result, bail};
use clap::Args;
use ssm_core::PseudoResidual;
use ssm_pgss::{Counts, Filter, Horizon, Model, Observation, PoissonGamma};

use super::{Band, Context, Curve, Detail, Fitted, Fitter, Live, Outlook, State};
use crate::args::{Shared, number, require, up_to};
use crate::checks::CHECKED_STEPS;
use crate::input::{Columns, Dataset, Steps};
use crate::limits;

#[derive(Args, Debug)]
pub(crate) struct Options {
    /// The share of what is known of the rate that each step keeps [default: estimated]
    #[arg(long, value_name = "G", value_parser = discount)]
    discount: Option<f64>,
    /// The column of amounts at risk, such as a population, which the mean is in proportion to
    #[arg(long, value_name = "COLUMN")]
    exposure: Option<String>,
    /// The steps in a seasonal cycle, such as 7 for days
    #[arg(long, value_name = "N", value_parser = up_to(2, limits::LINEAR_STATES))]
    season: Option<usize>,
    /// Columns whose effects are estimated. Closing rows with these and no count are forecast
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    regressors: Vec<String>,
}

fn discount(text: &str) -> Result<f64, String> {
    number(text, |value| value > 0.0 && value <= 1.0, "above 0 and at most 1")
}

/// The counts of `steps`, with each regressor under the name that is `known` for it.
fn counts<'a>(steps: &Steps<'a>, known: impl Iterator<Item = impl Into<String>>) -> Counts<'a> {
    let counts = steps.exposure.into_iter().fold(Counts::new(steps.values[0]), Counts::exposure);
    known
        .zip(&steps.regressors)
        .fold(counts, |counts, (name, (_, values))| counts.regressor(name, *values))
}

fn names(model: &Model) -> impl Iterator<Item = &str> {
    model.coefficients().iter().map(|coefficient| coefficient.name.as_str())
}

impl Fitter for Options {
    fn fit(&self, data: &Dataset, context: &Context) -> Result<Fitted> {
        let history = data.history();
        if let Some(step) =
            history.exposure.and_then(|all| all.iter().position(|&exposure| exposure < 0.0))
        {
            bail!("{}: its exposure is negative", data.place(step));
        }
        let all = counts(&history, history.regressors.iter().map(|(name, _)| *name));
        let specification =
            self.season.into_iter().fold(PoissonGamma::new(), PoissonGamma::seasonal);
        let fit =
            self.discount.into_iter().fold(specification, PoissonGamma::discount).fit(&all)?;

        let checked = if context.wants_detail { data.past } else { data.past.min(CHECKED_STEPS) };
        let residuals =
            fit.model().forecast_residuals(counts(&data.steps(0..checked), names(fit.model())));
        let residuals = residuals.map_or_else(|_| Vec::new(), |all| all.to_vec());
        let mut detail = None;
        if context.wants_detail {
            let smoothed = fit.model().smooth(&all)?;
            let rate = Band::new(smoothed.states.mean(), smoothed.states.interval(context.level)?);
            let scaled = |(step, multiplier)| rate.at(step).map(|rate| rate * multiplier);
            let mean = smoothed.multipliers.iter().enumerate().map(scaled).collect();
            let states = vec![Curve::new("rate", rate)];
            detail = Some(Detail { states, ..Detail::new("Smoothed mean", mean, &residuals) });
        }
        let mut summary = fit.summary().clone();
        if let Some(discount) = self.discount {
            summary.estimates.insert(0, ssm_core::Estimate::new("discount", discount));
        }
        Ok(Fitted { detail, ..Fitted::new(summary, State::Counts(fit.into_filter()), residuals) })
    }

    fn columns(&self) -> Columns {
        Columns {
            exposure: self.exposure.clone(),
            regressors: self.regressors.clone(),
            ..Columns::default()
        }
    }

    fn check(&self, shared: &Shared) -> Result<()> {
        require(!shared.log, "--log does not go with counts; try ssm structural --log")
    }

    fn lacks_season(&self) -> bool {
        self.season.is_none()
    }
}

impl Live for Filter {
    fn take(&mut self, steps: &Steps) -> Result<f64> {
        let counts = counts(steps, names(self.model()));
        Ok(self.update_all(counts)?)
    }

    fn residual(&self, step: &Steps) -> Result<PseudoResidual> {
        let regressors: Vec<_> =
            step.regressors.iter().map(|(name, values)| (*name, values[0])).collect();
        let observation = Observation::new(step.values[0][0]).regressors(&regressors);
        Ok(self.residual(
            step.exposure.map_or(observation, |exposure| observation.exposure(exposure[0])),
        )?)
    }

    fn forecast(&self, ahead: &Steps, context: &Context) -> Result<Outlook> {
        let horizon = ahead.exposure.into_iter().fold(Horizon::new(ahead.count), Horizon::exposure);
        let regressors = names(self.model()).zip(&ahead.regressors);
        let forecast = self.forecast(
            regressors
                .fold(horizon, |horizon, (name, (_, values))| horizon.regressor(name, *values)),
        )?;
        let band = Band::of_laws(ahead.count, context.level, |step| forecast.distribution(step))?;
        let outlook = Outlook::new(forecast.mean()?.into_iter().map(Some), band);
        Ok(Outlook { warnings: forecast.warnings(context.level)?, ..outlook })
    }

    fn suits(&self, columns: &Columns) -> bool {
        columns.values.len() == 1 && columns.regressors.len() == self.model().coefficients().len()
    }
}
