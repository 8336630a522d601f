//! Trends on a grid.

use anyhow::Result;
use ssm_grid::distribution::{Cauchy, Distribution, Normal};
use ssm_grid::{Measurement, Model, NoiseFamily, RandomWalk, Simulation, Trend};

use super::trial::{HORIZON, LEVEL, Parameters, Trial, split};

/// A grid's log-likelihood is itself good only to about 0.01.
const MISS: f64 = 0.05;

pub(super) fn cauchy(trial: &mut Trial) -> Result<()> {
    let start = Normal::new(0.0, 1.0)?;
    let truth = Model::random_walk(start, Cauchy::new(0.0, 0.05)?, Measurement::gaussian(1.0)?)?;
    let truths = [("dispersion", 0.0025), ("observation_variance", 1.0)];
    judge(trial, &truth, Trend::cauchy().initial(start), &truths)
}

pub(super) fn counts(trial: &mut Trial) -> Result<()> {
    let start = Normal::new(2.0, 0.5)?;
    let truth = Model::random_walk(start, Normal::new(0.0, 0.1)?, Measurement::poisson())?;
    let trend = Trend::new(NoiseFamily::Gaussian).of_counts().initial(start);
    judge(trial, &truth, trend, &[("variance", 0.01)])
}

fn judge<D: Distribution + Clone + Send + Sync + 'static>(
    trial: &mut Trial,
    truth: &Model<RandomWalk<D>>,
    trend: Trend,
    truths: &[(&str, f64)],
) -> Result<()> {
    let Simulation { states, values, .. } = truth.simulate(200 + HORIZON, &mut trial.rng)?;
    let (past, future) = split(values);
    let fit = trend.fit(&past)?;
    trial.recovery(fit.summary(), truths)?;

    // The search has no random starts to multiply, so its rival is a profile of the first parameter.
    let (name, value) = truths[0];
    let mut best = truth.log_likelihood(&past)?;
    for factor in [0.03, 0.3, 3.0] {
        let rival = trend.clone().fix(name, factor * value).standard_errors(false).fit(&past);
        best = rival.map_or(best, |rival| rival.log_likelihood().max(best));
    }
    trial.optimum(best - fit.log_likelihood(), MISS);
    trial.states(Parameters::True, truth.smooth(&past)?.states.interval(LEVEL)?, states.view());
    trial.states(
        Parameters::Fitted,
        fit.model().smooth(&past)?.states.interval(LEVEL)?,
        states.view(),
    );
    trial.forecast(Parameters::True, truth.forecast(&past, HORIZON)?.interval(LEVEL)?, &future);
    trial.forecast(Parameters::Fitted, fit.forecast(HORIZON)?.interval(LEVEL)?, &future);
    trial.residuals(&truth.forecast_residuals(&past)?);
    Ok(())
}
