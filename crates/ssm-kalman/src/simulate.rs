//! Drawing from a model, freely or given data.

use ndarray::{Array1, Array2, Array3, ArrayView1, Axis};
use ssm_core::internal::{allocate, check};
use ssm_core::rand::Rng;
use ssm_core::{Error, Result, Series};

use crate::covariance::{draw, root};
use crate::{LinearGaussian, Varying};

/// A simulated series with its states.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Simulation {
    /// The state at each step.
    pub states: Array2<f64>,
    /// One row for each step. A reference to it is valid data for any method of the model.
    pub values: Array2<f64>,
}

impl LinearGaussian {
    /// Draws a series of `steps` observations. Diffuse states start at zero.
    ///
    /// # Errors
    /// If `steps` is too large for memory or for the model's matrices, or the values overflow.
    pub fn simulate(&self, steps: usize, rng: &mut (impl Rng + ?Sized)) -> Result<Simulation> {
        self.check_reach(steps)?;
        let mut states = allocate::room("steps", steps, self.states())?;
        let mut values = allocate::room("steps", steps, self.dimension())?;
        let mut state_noise = Noise::new(&self.state_covariance);
        let mut observation_noise = Noise::new(&self.observation_covariance);
        let mut state = draw(&root(&self.start.covariance, self.states()), rng)
            + ArrayView1::from(&self.start.mean);
        for step in 0..steps {
            if step > 0 {
                state = self.transition.view(step).dot(&state)
                    + self.state_intercept.view(step)
                    + state_noise.draw(step, rng);
            }
            let signal = self.design.view(step).dot(&state) + self.observation_intercept.view(step);
            values.extend(signal + observation_noise.draw(step, rng));
            states.extend(&state);
        }
        if !states.iter().chain(&values).all(|value: &f64| value.is_finite()) {
            return Err(Error::undefined("the simulation", "its values overflow"));
        }
        Ok(Simulation {
            states: allocate::matrix(states, self.states())?,
            values: allocate::matrix(values, self.dimension())?,
        })
    }

    /// Independent draws of the whole path of the state given the data, indexed by step, draw and
    /// state. This is the simulation smoother of Durbin and Koopman (2002).
    ///
    /// # Errors
    /// As for [`log_likelihood`](Self::log_likelihood), if `draws` is zero or too large for
    /// memory, and if the model is so explosive that free simulations outgrow the posterior by 1e13.
    pub fn sample_paths<'a>(
        &self,
        data: impl Into<Series<'a>>,
        draws: usize,
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<Array3<f64>> {
        let series = self.checked(data)?;
        check::positive("draws", draws as f64)?;
        allocate::room::<f64>("draws", draws, series.steps() * self.states())?;
        let crate::Marginals { means, variances, .. } = self.smooth_marginals(&series)?;
        let spread = variances
            .iter()
            .filter(|variance| variance.is_finite())
            .fold(0.0, |a: f64, b| a.max(*b))
            .sqrt();
        let mut paths = Array3::zeros((series.steps(), draws, self.states()));
        // The error of the smoother has the same distribution whatever the data are.
        for mut path in paths.axis_iter_mut(Axis(1)) {
            let Simulation { states, mut values } = self.simulate(series.steps(), rng)?;
            if spread > 0.0
                && states.iter().any(|state| state.abs() > 1e13 * spread)
                && !means.iter().any(|mean| mean.abs() > 1e10 * spread)
            {
                return Err(Error::undefined(
                    "the draws",
                    "the model is so explosive that rounding would swamp them",
                ));
            }
            values
                .iter_mut()
                .zip(series.values())
                .filter(|(_, seen)| seen.is_nan())
                .for_each(|(value, _)| *value = f64::NAN);
            path.assign(&(states - self.smooth_marginals(&values)?.means + &means));
        }
        Ok(paths)
    }
}

/// Draws noise, factoring its covariance only when that changes.
struct Noise<'a> {
    covariances: &'a Varying<2>,
    root: Array2<f64>,
}

impl<'a> Noise<'a> {
    fn new(covariances: &'a Varying<2>) -> Self {
        Self { covariances, root: root(covariances.at(0), covariances.rows()) }
    }

    fn draw(&mut self, step: usize, rng: &mut (impl Rng + ?Sized)) -> Array1<f64> {
        if self.covariances.varies() {
            self.root = root(self.covariances.at(step), self.covariances.rows());
        }
        draw(&self.root, rng)
    }
}
