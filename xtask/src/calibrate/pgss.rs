//! Poisson-gamma counts.

use anyhow::Result;
use ssm_pgss::distribution::Gamma;
use ssm_pgss::{Model, PoissonGamma};

use super::trial::{Claim, HORIZON, LEVEL, MISS, Parameters, Trial, covered, past};

pub(super) fn drifting_rate(trial: &mut Trial) -> Result<()> {
    let prior = Gamma::new(200.0, 5.0)?;
    let model = |discount| anyhow::Ok(Model::new(discount)?.with_prior(prior));
    let drawn = model(0.8)?.simulate(200 + HORIZON, &mut trial.rng)?;
    let (truth, values) = (model(1.0 - 0.2 * trial.distortion())?, Vec::from_iter(drawn.values));
    let (past, states) = (past(&values), drawn.states.view());

    let filtered = covered(&truth.filter(past)?.states.interval(LEVEL)?, states);
    trial.read("filtered state coverage, true model", filtered, Claim::Exactly(LEVEL));
    trial.states(Parameters::True, truth.smooth(past)?.states.interval(LEVEL)?, states);
    let forecast = trial.true_forecasts(&mut truth.clone().into_filter(), &values)?;
    trial.residuals(&truth.forecast_residuals(past)?);
    if !trial.refits {
        return Ok(());
    }
    let fit = PoissonGamma::new().prior(prior).fit(past)?;
    trial.recovery(fit.summary(), &[("discount", 0.8)])?;
    let mut best = f64::NEG_INFINITY;
    for discount in (1..=100).map(|percent| f64::from(percent) / 100.0) {
        best = best.max(model(discount)?.log_likelihood(past)?);
    }
    trial.optimum(best - fit.log_likelihood(), MISS);
    trial.states(Parameters::Fitted, fit.model().smooth(past)?.states.interval(LEVEL)?, states);
    trial.fitted_forecast(&*forecast, fit.forecast(HORIZON)?.interval(LEVEL)?)
}
