//! Trends on a grid.

use anyhow::Result;
use ssm_grid::distribution::{Cauchy, Distribution, Normal};
use ssm_grid::{Measurement, Model, NoiseFamily, RandomWalk, Trend};

use super::trial::{HORIZON, LEVEL, Parameters, Trial, past};

/// A grid's log-likelihood is itself good only to about 0.01.
const MISS: f64 = 0.05;

pub(super) fn cauchy(trial: &mut Trial) -> Result<()> {
    let start = Normal::new(0.0, 1.0)?;
    let model = |factor: f64| {
        Model::random_walk(
            start,
            Cauchy::new(0.0, 0.05 * factor.sqrt())?,
            Measurement::gaussian(factor)?,
        )
    };
    let truths = [("dispersion", 0.0025), ("observation_variance", 1.0)];
    judge(trial, &model, Trend::cauchy().initial(start), &truths)
}

pub(super) fn counts(trial: &mut Trial) -> Result<()> {
    let start = Normal::new(2.0, 0.5)?;
    // The state's posterior variance goes with the root of this one.
    let model = |factor: f64| {
        Model::random_walk(start, Normal::new(0.0, 0.1 * factor)?, Measurement::poisson())
    };
    let trend = Trend::new(NoiseFamily::Gaussian).of_counts().initial(start);
    judge(trial, &model, trend, &[("variance", 0.01)])
}

/// `model` takes a factor on its variances.
fn judge<D: Distribution + Clone + Send + Sync + 'static>(
    trial: &mut Trial,
    model: &dyn Fn(f64) -> ssm_grid::Result<Model<RandomWalk<D>>>,
    trend: Trend,
    truths: &[(&str, f64)],
) -> Result<()> {
    let drawn = model(1.0)?.simulate(200 + HORIZON, &mut trial.rng)?;
    let (truth, values) = (model(trial.distortion())?, Vec::from_iter(drawn.values));
    let (past, states) = (past(&values), drawn.states.view());
    trial.states(Parameters::True, truth.smooth(past)?.states.interval(LEVEL)?, states);
    let forecast = trial.true_forecasts(&mut truth.clone().into_filter()?, &values)?;
    trial.residuals(&truth.forecast_residuals(past)?);
    if !trial.refits {
        return Ok(());
    }
    let fit = trend.fit(past)?;
    trial.recovery(fit.summary(), truths)?;

    // The search has no random starts to multiply, so its rival is a profile of the first parameter.
    let (name, value) = truths[0];
    let mut best = truth.log_likelihood(past)?;
    for factor in [0.03, 0.3, 3.0] {
        let rival = trend.clone().fix(name, factor * value).standard_errors(false).fit(past);
        best = rival.map_or(best, |rival| rival.log_likelihood().max(best));
    }
    trial.optimum(best - fit.log_likelihood(), MISS);
    trial.states(Parameters::Fitted, fit.model().smooth(past)?.states.interval(LEVEL)?, states);
    trial.fitted_forecast(&*forecast, fit.forecast(HORIZON)?.interval(LEVEL)?)
}
