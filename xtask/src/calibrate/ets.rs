//! Exponential smoothing.

use anyhow::Result;
use ssm_ets::{Effect, Ets, Model, Predictive};

use super::trial::{HORIZON, LEVEL, MISS, Trial, past};

pub(super) fn damped(trial: &mut Trial) -> Result<()> {
    let model = |sigma| anyhow::Ok(Model::new(0.5, 50.0, sigma)?.trend(0.2, 1.0)?.damped(0.9)?);
    study(trial, &model, &[("sigma", 2.0), ("alpha", 0.5), ("beta", 0.2), ("phi", 0.9)])
}

pub(super) fn multiplicative(trial: &mut Trial) -> Result<()> {
    let model = |sigma| {
        let seasonal = Model::new(0.3, 100.0, sigma)?.seasonal(
            Effect::Multiplicative,
            0.2,
            [0.8, 1.1, 1.2, 0.9],
        )?;
        anyhow::Ok(seasonal.multiplicative_error())
    };
    study(trial, &model, &[("sigma", 0.05), ("alpha", 0.3), ("gamma", 0.2)])
}

/// `model` takes its sigma, which is the first of the `truths`.
fn study(
    trial: &mut Trial,
    model: &dyn Fn(f64) -> Result<Model>,
    truths: &[(&str, f64)],
) -> Result<()> {
    let values = model(truths[0].1)?.simulate(200 + HORIZON, &mut trial.rng)?.to_vec();
    let (truth, past) = (model(truths[0].1 * trial.distortion().sqrt())?, past(&values));
    let forecast = trial.true_forecasts(&mut truth.clone().into_filter(), &values)?;
    trial.residuals(&truth.filter(past)?.residuals);
    if !trial.refits {
        return Ok(());
    }
    let ets = Ets::new(truth.form()).seasonal(truth.period());
    let fit = ets.fit(past)?;
    trial.recovery(fit.summary(), truths)?;
    trial.optimum(ets.starts(40).fit(past)?.log_likelihood() - fit.log_likelihood(), MISS);
    trial.fitted_forecast(&*forecast, fit.forecast(HORIZON)?.interval(LEVEL)?)
}
