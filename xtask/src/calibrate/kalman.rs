//! Structural and ARIMA models.

use anyhow::Result;
use ssm_kalman::{Arima, Fit, LinearGaussian, Structural};

use super::trial::{HORIZON, LEVEL, MISS, Parameters, Trial, split};

const MANY_STARTS: usize = 60;

pub(super) fn level(trial: &mut Trial) -> Result<()> {
    let truths = [("observation_variance", 1.0), ("level_variance", 0.25)];
    structural(trial, Structural::level(), &truths)
}

pub(super) fn seasonal(trial: &mut Trial) -> Result<()> {
    let truths = [
        ("observation_variance", 1.0),
        ("level_variance", 0.5),
        ("slope_variance", 0.05),
        ("seasonal_variance", 0.2),
    ];
    structural(trial, Structural::linear_growth().seasonal(4), &truths)
}

pub(super) fn arma_1_1(trial: &mut Trial) -> Result<()> {
    let truths = [("ar[1]", 0.7), ("ma[1]", 0.4), ("mean", 10.0), ("variance", 1.0)];
    arima(trial, Arima::new(1, 0, 1), &truths)
}

pub(super) fn arma_2_2(trial: &mut Trial) -> Result<()> {
    let truths =
        [("ar[1]", 0.9), ("ar[2]", -0.5), ("ma[1]", 0.3), ("ma[2]", 0.4), ("variance", 1.0)];
    arima(trial, Arima::new(2, 0, 2).no_constant(), &truths)
}

pub(super) fn airline(trial: &mut Trial) -> Result<()> {
    let truths = [("ma[1]", -0.4), ("seasonal_ma[1]", -0.6), ("variance", 1.0)];
    arima(trial, Arima::new(0, 1, 1).seasonal(0, 1, 1, 12), &truths)
}

/// Terms that the data do not need give the likelihood many maxima, as in any search over orders.
pub(super) fn too_many_terms(trial: &mut Trial) -> Result<()> {
    let data = Arima::new(1, 0, 0).model(&[0.5, 0.0, 1.0])?.simulate(200, &mut trial.rng)?.values;
    let specification = Arima::new(2, 0, 2).standard_errors(false);
    let found = specification.fit(&data)?.log_likelihood();
    let best = specification.starts(5 * MANY_STARTS).seed(trial.seed).fit(&data)?.log_likelihood();
    trial.optimum(best - found, MISS);
    Ok(())
}

fn structural(trial: &mut Trial, specification: Structural, truths: &[(&str, f64)]) -> Result<()> {
    let fix = |known: Structural, &(name, value): &(&str, f64)| known.fix(name, value);
    let truth = truths.iter().fold(specification.clone(), fix).model()?;
    let drawn = truth.simulate(200 + HORIZON, &mut trial.rng)?;
    let (past, future) = split(drawn.values);
    let fit = specification.fit(&past)?;
    let thorough = specification.starts(MANY_STARTS / 2).seed(trial.seed).fit(&past)?;
    judge(trial, (&truth, truths), [&fit, &thorough], (&past, &future))?;
    for (from, model) in [(Parameters::True, &truth), (Parameters::Fitted, fit.model())] {
        trial.states(
            from,
            model.smooth_marginals(&past)?.interval(0, LEVEL)?,
            drawn.states.column(0),
        );
    }
    Ok(())
}

fn arima(trial: &mut Trial, specification: Arima, truths: &[(&str, f64)]) -> Result<()> {
    let truth = specification.model(&truths.iter().map(|truth| truth.1).collect::<Vec<_>>())?;
    let (past, future) = split(truth.simulate(200 + HORIZON, &mut trial.rng)?.values);
    let fit = specification.fit(&past)?;
    let thorough = specification.starts(2 * MANY_STARTS).seed(trial.seed).fit(&past)?;
    judge(trial, (&truth, truths), [&fit, &thorough], (&past, &future))
}

fn judge<D>(
    trial: &mut Trial,
    (truth, truths): (&LinearGaussian, &[(&str, f64)]),
    [fit, thorough]: [&Fit<D>; 2],
    (past, future): (&[f64], &[f64]),
) -> Result<()> {
    trial.recovery(fit.summary(), truths)?;
    let best = thorough.log_likelihood().max(truth.log_likelihood(past)?);
    trial.optimum(best - fit.log_likelihood(), MISS);
    trial.forecast(Parameters::True, truth.forecast(past, HORIZON)?.interval(LEVEL)?, future);
    trial.forecast(Parameters::Fitted, fit.forecast(HORIZON)?.interval(LEVEL)?, future);
    trial.residuals(&truth.forecast_residuals(past)?);
    Ok(())
}
