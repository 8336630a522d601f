//! The log-likelihood of a parameterised model, and its gradient.
//!
//! For a parameter that moves only Q, a diagonal H or the start's covariance, one backward pass
//! gives the derivative (Koopman and Shephard 1992). Any other takes differences.

use ssm_core::internal::estimate;
use ssm_core::{Parameter, Result, Series};

use crate::LinearGaussian;
use crate::kernel::backward::Backward;
use crate::kernel::matrix::Matrix;
use crate::kernel::totals::Totals;
use ssm_core::internal::search::Likelihood;

pub(super) type Build = dyn Fn(&[f64]) -> Result<LinearGaussian> + Send + Sync;

pub(super) struct ModelLikelihood<'a> {
    pub(super) build: &'a Build,
    pub(super) series: &'a Series<'a>,
    /// The model at the start.
    pub(super) first: &'a LinearGaussian,
}

impl ModelLikelihood<'_> {
    /// Likelihoods with different diffuse states are on different scales, so that set is fixed.
    fn model(&self, values: &[f64]) -> Option<LinearGaussian> {
        let shape = |model: &LinearGaussian| (model.states(), model.dimension(), model.steps());
        let is_alike = |model: &LinearGaussian| {
            shape(model) == shape(self.first)
                && model.diffuse_states() == self.first.diffuse_states()
        };
        (self.build)(values).ok().filter(is_alike)
    }

    pub(super) fn totals(&self, values: &[f64]) -> Option<Totals> {
        Some(self.model(values)?.last_state(self.series).ok()?.totals)
    }

    /// The models just either side of a parameter's value, and the gap between the two values,
    /// if the analytic score covers their difference.
    fn variance_step(
        &self,
        parameter: &Parameter,
        values: &[f64],
        index: usize,
    ) -> Option<([LinearGaussian; 2], f64)> {
        let (low, high) = estimate::bracket(parameter.domain, values[index]);
        let at = |value| self.model(&[&values[..index], &[value], &values[index + 1..]].concat());
        let (a, b) = (at(low)?, at(high)?);
        let same_means =
            (&a.transition, &a.state_intercept, &a.design, &a.observation_intercept, &a.start.mean)
                == (
                    &b.transition,
                    &b.state_intercept,
                    &b.design,
                    &b.observation_intercept,
                    &b.start.mean,
                );
        let state_noise = a.state_covariance == b.state_covariance
            || !(a.state_covariance.varies() || b.state_covariance.varies());
        let is_plain =
            |model: &LinearGaussian| !model.correlated && !model.observation_covariance.varies();
        let observation_noise =
            a.observation_covariance == b.observation_covariance || (is_plain(&a) && is_plain(&b));
        (same_means && state_noise && observation_noise).then_some(([a, b], high - low))
    }
}

impl Likelihood for ModelLikelihood<'_> {
    fn value(&self, values: &[f64]) -> Option<f64> {
        Some(self.totals(values)?.log_likelihood())
    }

    fn with_gradient(
        &self,
        parameters: &[Parameter],
        values: &[f64],
        gradient: &mut [f64],
    ) -> Option<f64> {
        let (model, mut score) = (self.model(values)?, None);
        let centre = model.last_state(self.series).ok()?.totals.log_likelihood();
        for (index, slope) in gradient.iter_mut().enumerate() {
            *slope = match self.variance_step(&parameters[index], values, index) {
                Some((models, gap)) => {
                    score
                        .get_or_insert_with(|| Score::new(&model, self.series))
                        .as_ref()
                        .ok()?
                        .change(&models)
                        / gap
                }
                None => estimate::differentiate(parameters, (values, centre), index, &mut |x| {
                    self.value(x)
                })?,
            };
        }
        Some(centre)
    }
}

/// The derivatives of the log-likelihood with respect to each entry of the covariances.
struct Score {
    start: Matrix,
    state_noise: Matrix,
    /// Row-major, and zero off the diagonal.
    observation_noise: Vec<f64>,
}

impl Score {
    /// Each step adds (r r' - N)/2 for the noise that entered it.
    fn new(model: &LinearGaussian, series: &Series) -> Result<Self> {
        let (zeros, dimension) = (Matrix::zeros(model.states()), model.dimension());
        let mut score = Self {
            start: zeros.clone(),
            state_noise: zeros,
            observation_noise: vec![0.0; dimension * dimension],
        };
        let mut pass = Backward::new(model, series, false)?;
        for step in (0..series.steps()).rev() {
            pass.load_step(step)?;
            pass.observe(step, |i, slope| score.observation_noise[i * dimension + i] += slope);
            let sum = if step == 0 { &mut score.start } else { &mut score.state_noise };
            sum.add_outer(0.5, &pass.gradient, &pass.gradient);
            sum.add_scaled(-0.5, pass.marginal_curvature());
            pass.propagate_back(step);
        }
        Ok(score)
    }

    /// The first-order change in the log-likelihood from one model to the other.
    fn change(&self, [a, b]: &[LinearGaussian; 2]) -> f64 {
        let along = |slopes: &mut dyn Iterator<Item = &f64>, from: &[f64], to: &[f64]| -> f64 {
            slopes.zip(from.iter().zip(to)).map(|(slope, (from, to))| slope * (to - from)).sum()
        };
        along(&mut self.start.rows(a.states()).flatten(), &a.start.covariance, &b.start.covariance)
            + along(
                &mut self.state_noise.rows(a.states()).flatten(),
                a.state_covariance.at(0),
                b.state_covariance.at(0),
            )
            + along(
                &mut self.observation_noise.iter(),
                a.observation_covariance.at(0),
                b.observation_covariance.at(0),
            )
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use ndarray::{Array2, array};
    use ssm_core::Domain;
    use ssm_core::random::stream;

    use super::*;

    /// A diffuse trend and a stationary AR(1), seen through two series.
    fn build(x: &[f64]) -> Result<LinearGaussian> {
        LinearGaussian::builder()
            .transition(array![[1.0, 1.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, x[5]]])
            .state_covariance(array![[x[0], x[1], 0.0], [x[1], 0.5, 0.0], [0.0, 0.0, x[2] * x[2]]])
            .design(array![[1.0, 0.0, 1.0], [0.5, 2.0, 0.0]])
            .observation_covariance(Array2::from_diag(&array![x[3], x[3] + x[4]]))
            .build()
    }

    #[test]
    fn the_analytic_score_equals_differences() {
        let values = [0.8, 0.2, 1.3, 0.6, 0.3, 0.7];
        let parameters = values.map(|value| Parameter::new("", value, Domain::Real { scale: 1.0 }));
        let first = build(&values).unwrap();
        // Long enough for the diffuse part to be folded in.
        let mut data = first.simulate(150, &mut stream(1, 0)).unwrap().values;
        data.iter_mut().step_by(7).for_each(|value| *value = f64::NAN);
        let series = Series::from(&data);
        let likelihood = ModelLikelihood { build: &build, series: &series, first: &first };

        let mut gradient = [0.0; 6];
        let centre = likelihood.with_gradient(&parameters, &values, &mut gradient).unwrap();
        for (index, analytic) in gradient.into_iter().enumerate() {
            assert_eq!(
                likelihood.variance_step(&parameters[index], &values, index).is_some(),
                index < 5
            );
            let numeric =
                estimate::differentiate(&parameters, (&values, centre), index, &mut |x| {
                    likelihood.value(x)
                });
            assert_relative_eq!(analytic, numeric.unwrap(), epsilon = 1e-6, max_relative = 1e-7);
        }
    }
}
