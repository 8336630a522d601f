//! Hidden Markov models.

use anyhow::Result;
use ssm_hmm::distribution::{Distribution, Gamma, Normal, Poisson};
use ssm_hmm::emission::Estimable;
use ssm_hmm::ndarray::Array2;
use ssm_hmm::{Hmm, Specification};

use super::trial::{Claim, HORIZON, LEVEL, MISS, Parameters, Trial, past};

const STAY: f64 = 0.9;

pub(super) fn poisson(trial: &mut Trial) -> Result<()> {
    // A Poisson law has no variance of its own to get wrong, so its rate is 6% too low.
    let laws = |factor: f64| {
        [5.0, 12.0, 22.0].map(|rate| Poisson::new(rate * factor.powf(0.25))).into_iter().collect()
    };
    judge(trial, Hmm::poisson(3), laws, &[("rate[0]", 5.0), ("rate[1]", 12.0), ("rate[2]", 22.0)])
}

pub(super) fn gaussian(trial: &mut Trial) -> Result<()> {
    let laws = |factor: f64| {
        let law = |(mean, sd): (f64, f64)| Normal::new(mean, sd * factor.sqrt());
        [(0.0, 1.0), (2.5, 0.7), (5.0, 1.5)].map(law).into_iter().collect()
    };
    judge(trial, Hmm::gaussian(3), laws, &[("mean[0]", 0.0), ("mean[2]", 5.0), ("sd[1]", 0.7)])
}

pub(super) fn gamma(trial: &mut Trial) -> Result<()> {
    let laws = |factor: f64| {
        let law = |(shape, rate): (f64, f64)| Gamma::new(shape / factor, rate / factor);
        [(2.0, 2.0), (6.0, 1.5)].map(law).into_iter().collect()
    };
    judge(trial, Hmm::gamma(2), laws, &[("shape[0]", 2.0), ("mean[1]", 4.0)])
}

/// A state that the data do not need gives the likelihood many maxima, as in any search over sizes.
pub(super) fn too_many_states(trial: &mut Trial) -> Result<()> {
    let truth = sticky(vec![Poisson::new(5.0)?, Poisson::new(12.0)?])?;
    let data = truth.simulate(200, &mut trial.rng)?.values;
    let specification = Hmm::poisson(3).standard_errors(false);
    let search = if trial.is_wrong {
        specification.clone().max_iterations(3)
    } else {
        specification.clone()
    };
    let found = search.fit(&data)?.log_likelihood();
    let best = specification.starts(300).seed(trial.seed).fit(&data)?.log_likelihood();
    trial.optimum(best - found, MISS);
    Ok(())
}

fn sticky<E: Estimable>(laws: Vec<E>) -> Result<Hmm<E>> {
    let states = laws.len();
    let chance = |(from, to)| if from == to { STAY } else { (1.0 - STAY) / (states - 1) as f64 };
    Ok(Hmm::stationary(Array2::from_shape_fn((states, states), chance), laws)?)
}

/// `laws` gives the states' laws, with a factor on their variances.
fn judge<E: Estimable + Distribution + 'static>(
    trial: &mut Trial,
    specification: Specification<E>,
    laws: fn(f64) -> ssm_hmm::Result<Vec<E>>,
    truths: &[(&str, f64)],
) -> Result<()> {
    let drawn = sticky(laws(1.0)?)?.simulate(400 + HORIZON, &mut trial.rng)?;
    let (truth, values) = (sticky(laws(trial.distortion())?)?, Vec::from_iter(drawn.values));
    let past = past(&values);
    // A state has no interval, but a guess should be right as often as it claims.
    let guesses = |trial: &mut Trial, from: Parameters, model: &Hmm<E>, claim| {
        let smoothed = model.smooth(past)?.states;
        let excess = |(step, &guess): (usize, &usize)| {
            f64::from(guess == drawn.states[step]) - smoothed.probabilities[[step, guess]]
        };
        let total: f64 = smoothed.most_probable().iter().enumerate().map(excess).sum();
        let measure = format!("states guessed rightly less claimed, {}", from.name());
        trial.read(measure, total / past.len() as f64, claim);
        anyhow::Ok(())
    };
    guesses(trial, Parameters::True, &truth, Claim::Exactly(0.0))?;
    let forecast = trial.true_forecasts(&mut truth.clone().into_filter(), &values)?;
    trial.residuals(&truth.forecast_residuals(past)?);
    if !trial.refits {
        return Ok(());
    }
    let fit = specification.fit(past)?;
    trial.recovery(fit.summary(), &[truths, &[("transition[0, 0]", STAY)]].concat())?;
    let thorough = specification.starts(100).seed(trial.seed).fit(past)?;
    let best = thorough.log_likelihood().max(truth.log_likelihood(past)?);
    trial.optimum(best - fit.log_likelihood(), MISS);
    guesses(trial, Parameters::Fitted, fit.model(), Claim::Nearly(0.0))?;
    trial.fitted_forecast(&*forecast, fit.forecast(HORIZON)?.interval(LEVEL)?)
}
