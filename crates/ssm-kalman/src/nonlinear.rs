//! The extended and the unscented filter, for a user's own functions.

use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayView1, Axis, concatenate, s};
use ssm_core::internal::check;
use ssm_core::{Error, Result, Series};

use crate::infer::Record;
use crate::kernel::regression::Outcome;
use crate::kernel::totals::Totals;
use crate::model::{MAX_DIMENSION, MAX_STATES, check_values};
use crate::{Filtered, Varying, covariance};

/// The step, in standard deviations, for a Jacobian by differences.
const DIFFERENCE_STEP: f64 = 1e-4;

type Shared<T> = Arc<dyn Fn(usize, ArrayView1<f64>) -> T + Send + Sync>;

/// A function of the step and the state, plus normal noise.
#[derive(Clone)]
pub struct Equation {
    function: Shared<Array1<f64>>,
    jacobian: Option<Shared<Array2<f64>>>,
    noise: Varying<2>,
}

impl Equation {
    /// `function(step, state)` plus noise of covariance `noise`.
    pub fn new(
        function: impl Fn(usize, ArrayView1<f64>) -> Array1<f64> + Send + Sync + 'static,
        noise: impl Into<Varying<2>>,
    ) -> Self {
        Self { function: Arc::new(function), jacobian: None, noise: noise.into() }
    }

    /// The function's derivatives, with a column for each state. Without them, the extended
    /// filter takes differences.
    #[must_use]
    pub fn jacobian(
        self,
        jacobian: impl Fn(usize, ArrayView1<f64>) -> Array2<f64> + Send + Sync + 'static,
    ) -> Self {
        Self { jacobian: Some(Arc::new(jacobian)), ..self }
    }
}

impl std::fmt::Debug for Equation {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Equation").field("noise", &self.noise).finish_non_exhaustive()
    }
}

/// How a normal distribution is carried through a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Approximation {
    /// Through the tangent at the mean.
    Extended,
    /// Through the mean and a pair of points for each state, √max(m, 3) standard deviations out
    /// for m states. No weight is negative, so no variance can be.
    Unscented,
}

/// A model x_t = f(t, x_{t-1}) + η_t, y_t = g(t, x_t) + ε_t, and its filter.
///
/// The state, its covariance and the likelihood are normal approximations.
///
/// ```
/// use ssm_kalman::{Approximation, Equation, NonlinearFilter, ndarray::array};
///
/// // A drifting position, seen only through its distance from a mast of height 3.
/// let moves = Equation::new(|_, x| &x + 1.0, 0.01);
/// let range = Equation::new(|_, x| array![x[0].hypot(3.0)], 0.01);
/// let mut live = NonlinearFilter::new(moves, range, [3.5], array![[1.0]], Approximation::Unscented)?;
/// let filtered = live.filter(&[5.0, 5.83, 6.71])?;
/// assert!((filtered.states.means[[2, 0]] - 6.0).abs() < 0.05);
/// live.update_all(&[5.0, 5.83, 6.71])?;
/// assert_eq!(live.mean()[0], filtered.states.means[[2, 0]]);
/// # Ok::<(), ssm_kalman::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct NonlinearFilter {
    transition: Equation,
    observation: Equation,
    approximation: Approximation,
    belief: Belief,
}

#[derive(Clone, Debug)]
struct Belief {
    mean: Array1<f64>,
    covariance: Array2<f64>,
    totals: Totals,
    steps: usize,
}

impl NonlinearFilter {
    /// A filter whose state at the first observation has this `mean` and `covariance`.
    ///
    /// # Errors
    /// If sizes disagree, a value is not finite, or a covariance is not one.
    pub fn new(
        transition: Equation,
        observation: Equation,
        mean: impl IntoIterator<Item = f64>,
        covariance: Array2<f64>,
        approximation: Approximation,
    ) -> Result<Self> {
        let mean: Array1<f64> = mean.into_iter().collect();
        let states = check::count("the number of states", mean.len(), 1, MAX_STATES)?;
        let series =
            check::count("the number of series", observation.noise.rows(), 1, MAX_DIMENSION)?;
        Varying::<1>::from(mean.clone()).check("mean", states, 1)?;
        Varying::<2>::from(covariance.clone()).check_covariances("covariance", states)?;
        transition.noise.check_covariances("the transition's noise", states)?;
        observation.noise.check_covariances("the observation's noise", series)?;
        let belief = Belief { mean, covariance, totals: Totals::default(), steps: 0 };
        Ok(Self { transition, observation, approximation, belief })
    }

    /// What would be known at each step of `data`. The filter does not take them in.
    ///
    /// # Errors
    /// If the data have the wrong dimension or an infinity, or a function returns the wrong size
    /// or a value that is not finite.
    pub fn filter<'a>(&self, data: impl Into<Series<'a>>) -> Result<Filtered> {
        let (series, dimension) = (data.into(), self.observation.noise.rows());
        let mut record =
            Record::new(self.belief.mean.len(), dimension, "the number of steps", series.steps())?;
        let (_, gain) = self.run(&series, Some(&mut record))?;
        record.finish(gain)
    }

    /// Takes in one value, or NaN for a missing one. Returns what it adds to the log-likelihood.
    ///
    /// # Errors
    /// As for [`filter`](Self::filter). The filter is then unchanged.
    pub fn update(&mut self, observation: f64) -> Result<f64> {
        self.update_row(&[observation])
    }

    /// As [`update`](Self::update), for a value of each series.
    ///
    /// # Errors
    /// As for [`update`](Self::update).
    pub fn update_row(&mut self, observation: &[f64]) -> Result<f64> {
        self.update_all(ArrayView1::from(observation).insert_axis(Axis(0)))
    }

    /// Takes in many observations.
    ///
    /// # Errors
    /// As for [`update`](Self::update). None of the observations is then taken in.
    pub fn update_all<'a>(&mut self, data: impl Into<Series<'a>>) -> Result<f64> {
        let (belief, gain) = self.run(&data.into(), None)?;
        self.belief = belief;
        Ok(gain)
    }

    /// The mean of the state at the latest step.
    pub fn mean(&self) -> Array1<f64> {
        self.belief.mean.clone()
    }

    /// The covariance of the state at the latest step.
    pub fn covariance(&self) -> Array2<f64> {
        self.belief.covariance.clone()
    }

    /// The approximate log-likelihood of everything taken in.
    pub fn log_likelihood(&self) -> f64 {
        self.belief.totals.log_likelihood()
    }

    /// The number of steps taken, missing ones included.
    pub fn steps(&self) -> usize {
        self.belief.steps
    }

    /// The belief after `series`, and what that adds to the log-likelihood.
    fn run(&self, series: &Series, mut record: Option<&mut Record>) -> Result<(Belief, f64)> {
        check_values(series, self.observation.noise.rows(), self.belief.steps)?;
        let mut belief = self.belief.clone();
        series.rows().try_for_each(|row| self.step(&mut belief, row, record.as_deref_mut()))?;
        let gain = belief.totals.log_likelihood() - self.log_likelihood();
        Ok((belief, check::finite("the log-likelihood", gain)?))
    }

    fn step(
        &self,
        belief: &mut Belief,
        row: &[f64],
        mut record: Option<&mut Record>,
    ) -> Result<()> {
        let states = belief.mean.len();
        if belief.steps > 0 {
            let (mean, covariance) = self.joint(&self.transition, "transition", belief)?;
            belief.mean = mean.slice_move(s![states..]);
            belief.covariance = covariance.slice_move(s![states.., states..]);
        }
        let (mut mean, mut covariance) = self.joint(&self.observation, "observation", belief)?;
        if let Some(record) = &mut record {
            record.predictions[0].extend(mean.slice(s![states..]));
            record.predictions[1].extend(covariance.slice(s![states.., states..]));
        }
        let scales = covariance.diag().to_owned();
        for (index, &value) in (states..).zip(row) {
            let mut standardized = f64::NAN;
            if !value.is_nan() {
                match covariance::condition(
                    (&mut mean, &mut covariance),
                    index,
                    value,
                    scales[index],
                ) {
                    Some((innovation, variance)) => {
                        belief.totals.add(Outcome::Predicted { innovation, variance });
                        standardized = innovation / variance.sqrt();
                    }
                    None if (value - mean[index]).abs() <= 1e-10 * value.abs() => {}
                    None => return Err(Error::impossible(belief.steps)),
                }
            }
            if let Some(record) = &mut record {
                record.innovations.push(standardized);
            }
        }
        covariance.diag_mut().mapv_inplace(|variance| variance.max(0.0));
        belief.mean = mean.slice_move(s![..states]);
        belief.covariance = covariance.slice_move(s![..states, ..states]);
        belief.steps += 1;
        if let Some(record) = record {
            record.states[0].extend(&belief.mean);
            record.states[1].extend(&belief.covariance);
        }
        Ok(())
    }

    /// The joint normal distribution of the state and of the equation's output.
    fn joint(
        &self,
        equation: &Equation,
        name: &str,
        belief: &Belief,
    ) -> Result<(Array1<f64>, Array2<f64>)> {
        let (step, states, outputs) = (belief.steps, belief.mean.len(), equation.noise.rows());
        let refuse = |reason: &str| Error::undefined(format!("the {name} at step {step}"), reason);
        if equation.noise.steps().is_some_and(|steps| step >= steps) {
            return Err(refuse("its noise is not given that far"));
        }
        // Each point is the state beside its image.
        let point = |offset: Array1<f64>| {
            let state = &belief.mean + &offset;
            let image = (equation.function)(step, state.view());
            check::size(&format!("the length of the {name}'s result"), outputs, image.len())?;
            Ok(concatenate![Axis(0), state, image])
        };
        let root = covariance::root(&belief.covariance.iter().copied().collect::<Vec<_>>(), states);
        let centre = point(Array1::zeros(states))?;
        let (mut mean, mut deviations) = (centre.clone(), Vec::new());
        match (self.approximation, &equation.jacobian) {
            (Approximation::Extended, Some(jacobian)) => {
                let slopes = jacobian(step, belief.mean.view());
                check::size(
                    &format!("the number of rows of the {name}'s Jacobian"),
                    outputs,
                    slopes.nrows(),
                )?;
                check::size(
                    &format!("the number of columns of the {name}'s Jacobian"),
                    states,
                    slopes.ncols(),
                )?;
                deviations.extend(
                    root.columns()
                        .into_iter()
                        .map(|column| concatenate![Axis(0), column, slopes.dot(&column)]),
                );
            }
            (Approximation::Extended, None) => {
                for column in root.columns() {
                    let change =
                        point(&column * DIFFERENCE_STEP)? - point(&column * -DIFFERENCE_STEP)?;
                    deviations.push(change / (2.0 * DIFFERENCE_STEP));
                }
            }
            (Approximation::Unscented, _) => {
                let spread = states.max(3) as f64;
                let offsets = root
                    .columns()
                    .into_iter()
                    .flat_map(|column| [&column * spread.sqrt(), &column * -spread.sqrt()]);
                let points: Vec<Array1<f64>> = offsets.map(point).collect::<Result<_>>()?;
                points.iter().for_each(|point| mean.scaled_add(0.5 / spread, &(point - &centre)));
                deviations
                    .extend(points.iter().map(|point| (point - &mean) * (0.5 / spread).sqrt()));
                deviations.push((centre - &mean) * (1.0 - states as f64 / spread).sqrt());
            }
        }
        let deviations =
            Array2::from_shape_fn((deviations.len(), mean.len()), |(k, i)| deviations[k][i]);
        let mut covariance = deviations.t().dot(&deviations);
        covariance.slice_mut(s![states.., states..]).scaled_add(1.0, &equation.noise.view(step));
        if mean.iter().chain(&covariance).all(|value| value.is_finite()) {
            Ok((mean, covariance))
        } else {
            Err(refuse("its result is not finite"))
        }
    }
}
