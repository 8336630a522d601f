//! Particle smoothers, forecasts and EM.

use anyhow::Result;
use ssm_kalman::{LinearGaussian, Start};
use ssm_particle::distribution::{Mixture, Normal};
use ssm_particle::extremes::{self, Extremes, OrderStatistics, Tail};
use ssm_particle::linear::{Gaussian, Linear, LinearState, stochastic_volatility};
use ssm_particle::proposal::{Auxiliary, Bridge, Guide};
use ssm_particle::{
    Domain, Generative, Parameter, Particles, Predictive, PseudoResidual, Simulation, Specification,
};

use super::trial::{HORIZON, LEVEL, Parameters, Trial, past};

/// Monte Carlo EM wanders about its maximum. This much log-likelihood is one standard error.
const MISS: f64 = 0.5;

fn particles(trial: &Trial) -> Particles<Auxiliary> {
    // A run that goes badly is part of what is measured.
    Particles::new(600).auxiliary().allow_collapse().seed(trial.seed)
}

/// The Kalman filter knows this model's likelihood, and so can judge EM.
pub(super) fn autoregression(trial: &mut Trial) -> Result<()> {
    let model = |persistence, variance, noise| {
        Linear::new(
            LinearState::new([[persistence]], [[variance]], ([0.0], [[2.0]]))?,
            Gaussian::scalar(noise)?,
        )
    };
    let exact = |x: &[f64]| {
        let moves = LinearGaussian::builder().transition(x[0]).state_covariance(x[1]);
        let start = Start::known([0.0], ssm_kalman::ndarray::array![[2.0]]);
        moves.design(1.0).observation_covariance(1.0).start(start).build()
    };
    let drawn = model(0.8, 1.0, 1.0)?.simulate(200 + HORIZON, &mut trial.rng)?;
    let forecast =
        under_the_truth(trial, &model(0.8, trial.distortion(), trial.distortion())?, &drawn)?;
    if !trial.refits {
        return Ok(());
    }
    let (values, few) = (values(&drawn), Particles::new(500).auxiliary().seed(trial.seed));
    let parameters = [
        Parameter::new("persistence", 0.3, Domain::Interval { lower: -1.0, upper: 1.0 }),
        Parameter::variance("variance", 0.5),
    ];
    let fit = Specification::new(parameters.clone(), move |x| model(x[0], x[1], 1.0))
        .em(few, past(&values))?;
    trial.recovery(fit.summary(), &[("persistence", 0.8), ("variance", 1.0)])?;

    let found: Vec<f64> = fit.summary().estimates.iter().map(|estimate| estimate.value).collect();
    let best =
        ssm_kalman::Specification::new(parameters, exact).fit(past(&values))?.log_likelihood();
    trial.optimum(best - exact(&found)?.log_likelihood(past(&values))?, MISS);
    under_the_fit(trial, fit.model(), &drawn, &*forecast)
}

pub(super) fn volatility(trial: &mut Trial) -> Result<()> {
    let drawn = stochastic_volatility(-1.0, 0.95, 0.3)?.simulate(100 + HORIZON, &mut trial.rng)?;
    let truth =
        stochastic_volatility(-1.0 + trial.distortion().ln(), 0.95, 0.3 * trial.distortion())?;
    let (mut live, mut residuals) =
        (Particles::new(300).seed(trial.seed).into_filter(truth.clone())?, Vec::new());
    for &value in &drawn.values {
        let ahead = live.forecast_states(1)?;
        let cloud = &ahead.clouds()[0];
        let laws = cloud.states().iter().map(|&[state]| Normal::new(0.0, (state / 2.0).exp()));
        let law = Mixture::new(cloud.weights(), laws.collect::<Result<_, _>>()?)?;
        residuals.push(PseudoResidual::new(&law, value));
        live.update(value)?;
    }
    trial.residuals(&residuals.into_iter().collect());
    under_the_truth(trial, &truth, &drawn).map(drop)
}

pub(super) fn extremes(trial: &mut Trial) -> Result<()> {
    let start = ([100.0, 0.0], [[25.0, 0.0], [0.0, 1.0]]);
    let model = |factor: f64| {
        extremes::model(
            OrderStatistics::new(Tail::Maxima, 4.0 * factor.sqrt(), -0.1)?,
            0.5 * factor,
            start,
        )
    };
    let (drawn, truth) =
        (model(1.0)?.simulate(80 + HORIZON, &mut trial.rng)?, model(trial.distortion())?);
    let (forecast, values) = (under_the_truth(trial, &truth, &drawn)?, values(&drawn));
    trial.residuals(&extremes::forecast_residuals(&truth, particles(trial), past(&values))?[0]);
    if !trial.refits {
        return Ok(());
    }
    let search = Extremes::maxima().slope_variances([0.5]).start(start).particles(1000);
    let selection = search.seed(trial.seed).fit(past(&values))?;
    trial.recovery(selection.chosen().summary(), &[("scale", 4.0), ("shape", -0.1)])?;
    under_the_fit(trial, selection.chosen().model(), &drawn, &*forecast)
}

fn values(drawn: &Simulation) -> Vec<f64> {
    drawn.values.column(0).to_vec()
}

fn states<M: Guide + Bridge>(
    trial: &mut Trial,
    from: Parameters,
    model: &M,
    drawn: &Simulation,
) -> Result<()> {
    // A band from an effective sample of n covers about 1.8/n too little, so this needs many particles.
    let particles = Particles::new(3000).auxiliary().allow_collapse().seed(trial.seed);
    let smoothed = particles.smooth(model, past(&values(drawn)))?;
    trial.states(from, smoothed.states.interval(0, LEVEL)?, drawn.states.column(0));
    Ok(())
}

/// Returns the forecast of the steps that are held back.
fn under_the_truth<M>(
    trial: &mut Trial,
    model: &M,
    drawn: &Simulation,
) -> Result<Box<dyn Predictive>>
where
    M: Guide + Bridge + Generative + Clone,
{
    // A band has a step at every time, so a third of the trials are enough.
    if trial.seed.is_multiple_of(3) {
        states(trial, Parameters::True, model, drawn)?;
    }
    trial.true_forecasts(&mut particles(trial).into_filter(model.clone())?, &values(drawn))
}

fn under_the_fit<M>(
    trial: &mut Trial,
    model: &M,
    drawn: &Simulation,
    truth: &dyn Predictive,
) -> Result<()>
where
    M: Guide + Bridge + Generative + Clone,
{
    states(trial, Parameters::Fitted, model, drawn)?;
    // The truth's draws must not also be the fit's, or its errors would flatter the interval.
    let mut live = particles(trial).seed(!trial.seed).into_filter(model.clone())?;
    live.update_all(past(&values(drawn)))?;
    trial.fitted_forecast(truth, live.forecast(HORIZON)?.interval(LEVEL)?)
}
