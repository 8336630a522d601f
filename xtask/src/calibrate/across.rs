//! One model through several crates, which share no recursion.

use anyhow::Result;
use ssm_grid::distribution::{Distribution, Normal, Poisson};
use ssm_grid::ndarray::{Array1, array};
use ssm_grid::{Measurement, Model};
use ssm_kalman::{LinearGaussian, Start};
use ssm_particle::Particles;
use ssm_particle::linear::{Density, Gaussian, Linear, LinearState};

use super::trial::{Claim, Trial};

/// The mean and the variance of the first state, and the variance of each move.
const STATE: [f64; 3] = [1.5, 0.25, 0.04];

/// A log-likelihood with the smoothed means and variances.
struct Answer(f64, Array1<f64>, Array1<f64>);

pub(super) fn level(trial: &mut Trial) -> Result<()> {
    let [mean, variance, moves] = STATE;
    let model = LinearGaussian::builder().transition(1.0).state_covariance(moves).design(1.0);
    let model = model
        .observation_covariance(0.5)
        .start(Start::known([mean], array![[variance]]))
        .build()?;
    let data = with_gaps(model.simulate(60, &mut trial.rng)?.values);
    let smoothed = model.smooth(&data)?;
    let exact =
        Answer(smoothed.log_likelihood, smoothed.states.mean(0)?, smoothed.states.variance(0)?);

    let grid = by_grid(&grid_model(Measurement::gaussian(0.5 * trial.distortion())?)?, &data)?;
    let [means, variances] =
        errors(&grid, &exact).map(|errors| errors.fold(0.0, |most, x| x.abs().max(most)));
    trial.read("grid: error in log L", (grid.0 - exact.0).abs(), Claim::AtMost(0.01));
    trial.read("grid: largest error of a mean, in sd", means, Claim::AtMost(0.01));
    trial.read("grid: largest relative error of a variance", variances, Claim::AtMost(0.01));
    compare_particles(trial, Gaussian::scalar(0.5)?, &data, &exact)
}

pub(super) fn counts(trial: &mut Trial) -> Result<()> {
    struct Counts;

    impl Density for Counts {
        type Signal = f64;

        fn ln_density(&self, _step: usize, signal: f64, value: &[f64]) -> f64 {
            Poisson::new(signal.exp()).map_or(f64::NEG_INFINITY, |law| law.ln_density(value[0]))
        }
    }

    let model = grid_model(Measurement::poisson())?;
    let data = with_gaps(model.simulate(60, &mut trial.rng)?.values);
    compare_particles(trial, Counts, &data, &by_grid(&model, &data)?)
}

fn with_gaps(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    values
        .into_iter()
        .zip(1..)
        .map(|(value, step)| if step % 7 == 0 { f64::NAN } else { value })
        .collect()
}

type Walk = Model<ssm_grid::RandomWalk<Normal>>;

fn grid_model(observation: Measurement) -> Result<Walk> {
    let [mean, variance, moves] = STATE;
    let (start, noise) =
        (Normal::from_variance(mean, variance)?, Normal::from_variance(0.0, moves)?);
    Ok(Model::random_walk(start, noise, observation)?.starting_at_first_step())
}

fn by_grid(model: &Walk, data: &[f64]) -> Result<Answer> {
    let smoothed = model.adapted_to(data)?.smooth(data)?;
    Ok(Answer(smoothed.log_likelihood, smoothed.states.mean(), smoothed.states.variance()))
}

fn compare_particles(
    trial: &mut Trial,
    density: impl Density,
    data: &[f64],
    exact: &Answer,
) -> Result<()> {
    let [mean, variance, moves] = STATE;
    let model = Linear::new(
        LinearState::new([[1.0]], [[moves * trial.distortion()]], ([mean], [[variance]]))?,
        density,
    )?;
    let smoothed = Particles::new(5000).auxiliary().seed(trial.seed).smooth(&model, data)?;
    let found =
        Answer(smoothed.log_likelihood, smoothed.states.mean(0)?, smoothed.states.variance(0)?);
    let [means, variances] = errors(&found, exact);
    let steps = data.len() as f64;
    trial.read("particle: ratio of likelihoods", (found.0 - exact.0).exp(), Claim::Exactly(1.0));
    trial.read("particle: error of the means, in sd", means.sum() / steps, Claim::Exactly(0.0));
    trial.read(
        "particle: its root mean square",
        (means.dot(&means) / steps).sqrt(),
        Claim::AtMost(0.1),
    );
    trial.read(
        "particle: relative error of the variances",
        variances.sum() / steps,
        Claim::Nearly(0.0),
    );
    Ok(())
}

/// The errors of the means in standard deviations, and the relative errors of the variances.
fn errors(found: &Answer, exact: &Answer) -> [Array1<f64>; 2] {
    [(&found.1 - &exact.1) / exact.2.sqrt(), &found.2 / &exact.2 - 1.0]
}
