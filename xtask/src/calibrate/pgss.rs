//! Poisson-gamma counts.

use anyhow::Result;
use ssm_pgss::distribution::Gamma;
use ssm_pgss::{Model, PoissonGamma};

use super::trial::{Claim, HORIZON, LEVEL, MISS, Parameters, Trial, covered, split};

pub(super) fn drifting_rate(trial: &mut Trial) -> Result<()> {
    let prior = Gamma::new(200.0, 5.0)?;
    let truth = Model::new(0.8)?.with_prior(prior);
    let drawn = truth.simulate(200 + HORIZON, &mut trial.rng)?;
    let (past, future) = split(drawn.values);
    let fit = PoissonGamma::new().prior(prior).fit(&past)?;
    trial.recovery(fit.summary(), &[("discount", 0.8)])?;

    let mut best = f64::NEG_INFINITY;
    for discount in (1..=100).map(|percent| f64::from(percent) / 100.0) {
        best = best.max(Model::new(discount)?.with_prior(prior).log_likelihood(&past)?);
    }
    trial.optimum(best - fit.log_likelihood(), MISS);
    let filtered = covered(&truth.filter(&past)?.states.interval(LEVEL)?, drawn.states.view());
    trial.read("filtered state coverage, true model", filtered, Claim::Exactly(LEVEL));
    for (from, model) in [(Parameters::True, &truth), (Parameters::Fitted, fit.model())] {
        trial.states(from, model.smooth(&past)?.states.interval(LEVEL)?, drawn.states.view());
        trial.forecast(from, model.forecast(&past, HORIZON)?.interval(LEVEL)?, &future);
    }
    trial.residuals(&truth.forecast_residuals(&past)?);
    Ok(())
}
