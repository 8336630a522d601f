//! Hidden Markov models.

use anyhow::Result;
use ssm_hmm::distribution::{Distribution, Gamma, Normal, Poisson};
use ssm_hmm::emission::Estimable;
use ssm_hmm::ndarray::Array2;
use ssm_hmm::{Hmm, Specification};

use super::trial::{Claim, HORIZON, LEVEL, MISS, Parameters, Trial, split};

const STAY: f64 = 0.9;

pub(super) fn poisson(trial: &mut Trial) -> Result<()> {
    let laws = vec![Poisson::new(5.0)?, Poisson::new(12.0)?, Poisson::new(22.0)?];
    judge(trial, Hmm::poisson(3), laws, &[("rate[0]", 5.0), ("rate[1]", 12.0), ("rate[2]", 22.0)])
}

pub(super) fn gaussian(trial: &mut Trial) -> Result<()> {
    let laws = vec![Normal::new(0.0, 1.0)?, Normal::new(2.5, 0.7)?, Normal::new(5.0, 1.5)?];
    judge(trial, Hmm::gaussian(3), laws, &[("mean[0]", 0.0), ("mean[2]", 5.0), ("sd[1]", 0.7)])
}

pub(super) fn gamma(trial: &mut Trial) -> Result<()> {
    let laws = vec![Gamma::new(2.0, 2.0)?, Gamma::new(6.0, 1.5)?];
    judge(trial, Hmm::gamma(2), laws, &[("shape[0]", 2.0), ("mean[1]", 4.0)])
}

/// A state that the data do not need gives the likelihood many maxima, as in any search over sizes.
pub(super) fn too_many_states(trial: &mut Trial) -> Result<()> {
    let truth = sticky(vec![Poisson::new(5.0)?, Poisson::new(12.0)?])?;
    let data = truth.simulate(200, &mut trial.rng)?.values;
    let specification = Hmm::poisson(3).standard_errors(false);
    let found = specification.fit(&data)?.log_likelihood();
    let best = specification.starts(300).seed(trial.seed).fit(&data)?.log_likelihood();
    trial.optimum(best - found, MISS);
    Ok(())
}

fn sticky<E: Estimable>(laws: Vec<E>) -> Result<Hmm<E>> {
    let states = laws.len();
    let chance = |(from, to)| if from == to { STAY } else { (1.0 - STAY) / (states - 1) as f64 };
    Ok(Hmm::stationary(Array2::from_shape_fn((states, states), chance), laws)?)
}

fn judge<E: Estimable + Distribution>(
    trial: &mut Trial,
    specification: Specification<E>,
    laws: Vec<E>,
    truths: &[(&str, f64)],
) -> Result<()> {
    let truth = sticky(laws)?;
    let drawn = truth.simulate(400 + HORIZON, &mut trial.rng)?;
    let (past, future) = split(drawn.values);
    let fit = specification.fit(&past)?;
    trial.recovery(fit.summary(), &[truths, &[("transition[0, 0]", STAY)]].concat())?;

    let thorough = specification.starts(100).seed(trial.seed).fit(&past)?;
    let best = thorough.log_likelihood().max(truth.log_likelihood(&past)?);
    trial.optimum(best - fit.log_likelihood(), MISS);
    for (from, model, claim) in [
        (Parameters::True, &truth, Claim::Exactly(0.0)),
        (Parameters::Fitted, fit.model(), Claim::Nearly(0.0)),
    ] {
        // A state has no interval, but a guess should be right as often as it claims.
        let smoothed = model.smooth(&past)?.states;
        let excess = |(step, &guess): (usize, &usize)| {
            f64::from(guess == drawn.states[step]) - smoothed.probabilities[[step, guess]]
        };
        let total: f64 = smoothed.most_probable().iter().enumerate().map(excess).sum();
        let measure = format!("states guessed rightly less claimed, {}", from.name());
        trial.read(measure, total / past.len() as f64, claim);
        trial.forecast(from, model.forecast(&past, HORIZON)?.interval(LEVEL)?, &future);
    }
    trial.residuals(&truth.forecast_residuals(&past)?);
    Ok(())
}
