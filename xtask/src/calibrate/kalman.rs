//! Structural and ARIMA models.

use anyhow::Result;
use ssm_kalman::{Arima, Fit, LinearGaussian, Structural};

use super::trial::{HORIZON, LEVEL, MISS, Parameters, Trial, past};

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
    let search = if trial.is_wrong {
        specification.clone().max_iterations(3)
    } else {
        specification.clone()
    };
    let best = specification.starts(5 * MANY_STARTS).seed(trial.seed).fit(&data)?.log_likelihood();
    trial.optimum(best - search.fit(&data)?.log_likelihood(), MISS);
    Ok(())
}

fn structural(trial: &mut Trial, specification: Structural, truths: &[(&str, f64)]) -> Result<()> {
    let model = |factor: f64| {
        let fix = |known: Structural, &(name, value): &(&str, f64)| known.fix(name, factor * value);
        truths.iter().fold(specification.clone(), fix).model()
    };
    let (drawn, truth) =
        (model(1.0)?.simulate(200 + HORIZON, &mut trial.rng)?, model(trial.distortion())?);
    let values = Vec::from_iter(drawn.values);
    let fit = judge(trial, (&truth, truths), &values, &|thorough| match thorough {
        Some(seed) => specification.clone().starts(MANY_STARTS / 2).seed(seed).fit(past(&values)),
        None => specification.fit(past(&values)),
    })?;
    let fitted = fit.iter().map(|fit| (Parameters::Fitted, fit.model()));
    for (from, model) in [(Parameters::True, &truth)].into_iter().chain(fitted) {
        trial.states(
            from,
            model.smooth_marginals(past(&values))?.interval(0, LEVEL)?,
            drawn.states.column(0),
        );
    }
    Ok(())
}

fn arima(trial: &mut Trial, specification: Arima, truths: &[(&str, f64)]) -> Result<()> {
    let model = |factor: f64| {
        let value =
            |&(name, value): &(&str, f64)| if name == "variance" { factor * value } else { value };
        specification.model(&truths.iter().map(value).collect::<Vec<_>>())
    };
    let values = Vec::from_iter(model(1.0)?.simulate(200 + HORIZON, &mut trial.rng)?.values);
    judge(trial, (&model(trial.distortion())?, truths), &values, &|thorough| match thorough {
        Some(seed) => specification.clone().starts(2 * MANY_STARTS).seed(seed).fit(past(&values)),
        None => specification.fit(past(&values)),
    })
    .map(drop)
}

/// `fit` makes the default fit, or given a seed a thorough one. Returns the former, if there is one.
fn judge<D>(
    trial: &mut Trial,
    (truth, truths): (&LinearGaussian, &[(&str, f64)]),
    values: &[f64],
    fit: &dyn Fn(Option<u64>) -> ssm_kalman::Result<Fit<D>>,
) -> Result<Option<Fit<D>>> {
    let forecast = trial.true_forecasts(&mut truth.clone().into_filter(), values)?;
    trial.residuals(&truth.forecast_residuals(past(values))?);
    if !trial.refits {
        return Ok(None);
    }
    let (thorough, fit) = (fit(Some(trial.seed))?, fit(None)?);
    trial.recovery(fit.summary(), truths)?;
    let best = thorough.log_likelihood().max(truth.log_likelihood(past(values))?);
    trial.optimum(best - fit.log_likelihood(), MISS);
    trial.fitted_forecast(&*forecast, fit.forecast(HORIZON)?.interval(LEVEL)?)?;
    Ok(Some(fit))
}
