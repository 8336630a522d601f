//! The distribution of the values to come.

use ndarray::{Array1, Array2};
use ssm_core::distribution::{Distribution, Normal};
use ssm_core::internal::{allocate, check};
use ssm_core::rand::Rng;
use ssm_core::rand_distr::StandardNormal;
use ssm_core::random::{DEFAULT_SEED, stream};
use ssm_core::{Error, Predictive, Result};

use crate::Filter;
use crate::filter::normal;
use crate::recursion::State;
use crate::simulated::Simulated;

/// The paths behind a simulated forecast. Half mirror the errors of the others.
const PATHS: usize = 2000;
/// Each simulated step keeps a law for every path, so this many take about half a gigabyte.
const LONGEST_HORIZON: usize = 10_000;

/// The predictive distribution at each of the next steps. [`Predictive`] gives its quantiles.
///
/// It is exactly normal if nothing in the model multiplies, with the variance σ²(1 + c₁² + … + cₕ₋₁²)
/// of Hyndman, Koehler, Ord and Snyder (2008, chapter 6). Otherwise it is the mixture of the normal
/// one-step forecasts along 2,000 simulated paths. The parameters are taken as known.
///
/// ```
/// use ssm_ets::{Model, Predictive};
///
/// let forecast = Model::new(0.5, 10.0, 2.0)?.trend(0.0, 1.0)?.into_filter().forecast(3)?;
/// assert_eq!(forecast.point().to_vec(), [11.0, 12.0, 13.0]);
/// assert!((forecast.variance()?[2] - 4.0 * (1.0 + 0.25 + 0.25)).abs() < 1e-12);
/// # Ok::<(), ssm_ets::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Forecast {
    point: Array1<f64>,
    /// The leading steps, as far as they are exactly normal.
    exact: Vec<Normal>,
    simulated: Vec<Simulated>,
}

impl Forecast {
    /// The classical point forecast, which takes every future error as zero. It is the mean, except
    /// beyond one cycle of a multiplicative season.
    pub fn point(&self) -> &Array1<f64> {
        &self.point
    }
}

impl Predictive for Forecast {
    fn horizon(&self) -> usize {
        self.point.len()
    }

    fn distribution(&self, index: usize) -> Result<Box<dyn Distribution + '_>> {
        check::count("index", index, 0, self.horizon() - 1)?;
        Ok(match self.exact.get(index) {
            Some(law) => Box::new(law),
            None => Box::new(&self.simulated[index - self.exact.len()]),
        })
    }
}

impl Filter {
    /// The forecast of the next `horizon` steps. Any simulation in it has a fixed seed.
    ///
    /// # Errors
    /// Unless the horizon is from 1 to 10,000, or if the forecast overflows.
    pub fn forecast(&self, horizon: usize) -> Result<Forecast> {
        check::count("horizon", horizon, 1, LONGEST_HORIZON)?;
        let (model, mut state) = (&self.model, self.started());
        let index = |step: usize| self.steps.saturating_add(step);
        let unseen = |step| {
            let moments = model.moments(&state);
            state.advance(model.form, &model.weights, f64::NAN);
            normal(moments, index(step)).map(|law| (moments.0, law))
        };
        let (point, mut exact): (Vec<f64>, Vec<Normal>) =
            (0..horizon).map(unseen).collect::<Result<_>>()?;
        let mut simulated = Vec::new();
        if model.form.is_multiplicative() && horizon > 1 {
            exact.truncate(1);
            let (mut paths, mut rng) = (vec![self.started(); PATHS], stream(DEFAULT_SEED, 0));
            for step in 1..horizon {
                for pair in paths.chunks_exact_mut(2) {
                    let error: f64 = rng.sample(StandardNormal);
                    self.draw(&mut pair[0], error);
                    self.draw(&mut pair[1], -error);
                }
                let laws = paths.iter().map(|path| {
                    // A path that has shrunk to nothing stays there.
                    let (mean, sd) = model.moments(path);
                    normal((mean, sd.max(f64::MIN_POSITIVE)), index(step))
                });
                simulated.push(Simulated::new(laws.collect::<Result<_>>()?)?);
            }
        }
        Ok(Forecast { point: point.into(), exact, simulated })
    }

    /// Draws of the next `horizon` values, with steps on axis 0 and draws on axis 1.
    ///
    /// ```
    /// use ssm_ets::{Model, ndarray::Axis, random::stream};
    ///
    /// let live = Model::new(0.3, 20.0, 1.0)?.into_filter();
    /// let totals = live.sample_paths(12, 500, &mut stream(1, 0))?.sum_axis(Axis(0));
    /// assert!((totals.mean().unwrap() - 240.0).abs() < 2.0);
    /// # Ok::<(), ssm_ets::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there would be none or too many for memory, or a path overflows.
    pub fn sample_paths(
        &self,
        horizon: usize,
        draws: usize,
        rng: &mut (impl Rng + ?Sized),
    ) -> Result<Array2<f64>> {
        check::count("the number of steps", horizon, 1, usize::MAX)?;
        check::count("the number of draws", draws, 1, usize::MAX)?;
        let mut values = allocate::room("the number of steps", draws, horizon)?;
        for _ in 0..draws {
            let mut state = self.started();
            values.extend((0..horizon).map(|_| self.draw(&mut state, rng.sample(StandardNormal))));
        }
        match values.iter().position(|value| !value.is_finite()) {
            Some(index) => Err(Error::overflow(
                "a path",
                self.steps.saturating_add(index % horizon),
                "its errors multiply",
            )),
            None => Ok(allocate::matrix(values, horizon)?.reversed_axes()),
        }
    }

    /// The state, such that steps with no value move it even if none has had one yet.
    fn started(&self) -> State {
        State { gap: Some(self.state.gap(&self.model.weights)), ..self.state.clone() }
    }

    /// Moves `state` by a standard normal `error`, and returns the value that this makes.
    fn draw(&self, state: &mut State, error: f64) -> f64 {
        let (mean, sd) = self.model.moments(state);
        let value = mean + sd * error;
        state.advance(self.model.form, &self.model.weights, value);
        value
    }
}
