//! Particle smoothers, forecasts and EM.

use anyhow::Result;
use ssm_kalman::{LinearGaussian, Start};
use ssm_particle::distribution::{Mixture, Normal};
use ssm_particle::extremes::{self, Extremes, OrderStatistics, Tail};
use ssm_particle::linear::{Gaussian, Linear, LinearState, stochastic_volatility};
use ssm_particle::proposal::{Auxiliary, Bridge, Guide};
use ssm_particle::{
    Domain, Generative, Parameter, Particles, PseudoResidual, Simulation, Specification,
};

use super::trial::{HORIZON, LEVEL, Parameters, Trial, split};

/// Monte Carlo EM wanders about its maximum. This much log-likelihood is one standard error.
const MISS: f64 = 0.5;

fn particles(trial: &Trial) -> Particles<Auxiliary> {
    Particles::new(2000).auxiliary().seed(trial.seed)
}

/// The Kalman filter knows this model's likelihood, and so can judge EM.
pub(super) fn autoregression(trial: &mut Trial) -> Result<()> {
    let build = |x: &[f64]| {
        Linear::new(LinearState::new([[x[0]]], [[x[1]]], ([0.0], [[2.0]]))?, Gaussian::scalar(1.0)?)
    };
    let exact = |x: &[f64]| {
        let moves = LinearGaussian::builder().transition(x[0]).state_covariance(x[1]);
        let start = Start::known([0.0], ssm_kalman::ndarray::array![[2.0]]);
        moves.design(1.0).observation_covariance(1.0).start(start).build()
    };
    let truth = build(&[0.8, 1.0])?;
    let drawn = truth.simulate(200 + HORIZON, &mut trial.rng)?;
    let (past, _) = split(drawn.values.clone());
    let parameters = [
        Parameter::new("persistence", 0.3, Domain::Interval { lower: -1.0, upper: 1.0 }),
        Parameter::variance("variance", 0.5),
    ];
    let few = Particles::new(500).auxiliary().seed(trial.seed);
    let fit = Specification::new(parameters.clone(), build).em(few, &past)?;
    trial.recovery(fit.summary(), &[("persistence", 0.8), ("variance", 1.0)])?;

    let found: Vec<f64> = fit.summary().estimates.iter().map(|estimate| estimate.value).collect();
    let best = ssm_kalman::Specification::new(parameters, exact).fit(&past)?.log_likelihood();
    trial.optimum(best - exact(&found)?.log_likelihood(&past)?, MISS);
    intervals(trial, Parameters::True, &truth, &drawn)?;
    intervals(trial, Parameters::Fitted, fit.model(), &drawn)
}

pub(super) fn volatility(trial: &mut Trial) -> Result<()> {
    let truth = stochastic_volatility(-1.0, 0.95, 0.3)?;
    let drawn = truth.simulate(100 + HORIZON, &mut trial.rng)?;
    let (mut live, mut residuals) =
        (Particles::new(2000).seed(trial.seed).into_filter(truth.clone())?, Vec::new());
    for &value in &drawn.values {
        let ahead = live.forecast_states(1)?;
        let cloud = &ahead.clouds()[0];
        let laws = cloud.states().iter().map(|&[state]| Normal::new(0.0, (state / 2.0).exp()));
        let law = Mixture::new(cloud.weights(), laws.collect::<Result<_, _>>()?)?;
        residuals.push(PseudoResidual::new(&law, value));
        live.update(value)?;
    }
    trial.residuals(&residuals.into_iter().collect());
    intervals(trial, Parameters::True, &truth, &drawn)
}

pub(super) fn extremes(trial: &mut Trial) -> Result<()> {
    let start = ([100.0, 0.0], [[25.0, 0.0], [0.0, 1.0]]);
    let truth = extremes::model(OrderStatistics::new(Tail::Maxima, 4.0, -0.1)?, 0.5, start)?;
    let drawn = truth.simulate(80 + HORIZON, &mut trial.rng)?;
    let (past, _) = split(drawn.values.clone());
    let search = Extremes::maxima().slope_variances([0.5]).start(start).particles(1000);
    let selection = search.seed(trial.seed).fit(&past)?;
    trial.recovery(selection.chosen().summary(), &[("scale", 4.0), ("shape", -0.1)])?;
    trial.residuals(&extremes::forecast_residuals(&truth, particles(trial), &past)?[0]);
    intervals(trial, Parameters::True, &truth, &drawn)?;
    intervals(trial, Parameters::Fitted, selection.chosen().model(), &drawn)
}

fn intervals<M>(trial: &mut Trial, from: Parameters, model: &M, drawn: &Simulation) -> Result<()>
where
    M: Guide + Bridge + Generative + Clone,
{
    let (particles, (past, future)) = (particles(trial), split(drawn.values.clone()));
    trial.states(
        from,
        particles.smooth(model, &past)?.states.interval(0, LEVEL)?,
        drawn.states.column(0),
    );
    let mut live = particles.into_filter(model.clone())?;
    live.update_all(&past)?;
    trial.forecast(from, live.forecast(HORIZON)?.interval(LEVEL)?, &future);
    Ok(())
}
