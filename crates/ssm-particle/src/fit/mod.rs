//! Estimating a model's parameters.

mod em;
mod fitted;
mod metropolis;

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use ssm_core::internal::progress::Callback;
use ssm_core::internal::{check, estimate};
use ssm_core::{Parameter, Progress, Result, Series};

pub use fitted::Fit;
pub use metropolis::Chain;

use crate::{Model, model};

type Build<M> = dyn Fn(&[f64]) -> Result<M> + Send + Sync;

/// Any [`Model`] as a function of some parameters.
///
/// The function may return an error for values that make no model, which are then avoided.
///
/// | Method | Gives | The model must be |
/// |---|---|---|
/// | [`em`](Self::em) | The maximum-likelihood values | [`Bridge`](crate::proposal::Bridge) and [`TransitionDensity`](crate::TransitionDensity) |
/// | [`em_for_observation`](Self::em_for_observation) | The same, if only the observation's density depends on them | [`Bridge`](crate::proposal::Bridge) |
/// | [`metropolis`](Self::metropolis) | Draws from their posterior | [`Model`] |
///
/// ```
/// use ssm_particle::linear::stochastic_volatility;
/// use ssm_particle::{Domain, Generative, Parameter, Particles, Specification, random::stream};
///
/// let model = |x: &[f64]| stochastic_volatility(x[0], 0.5, 0.6);
/// let returns = model(&[-2.0])?.simulate(100, &mut stream(1, 0))?.values;
///
/// let mean = Parameter::new("mean", 0.0, Domain::Real { scale: 2.0 });
/// let specification = Specification::new([mean], model);
/// let fit = specification.em(Particles::new(300).auxiliary(), &returns)?;
/// assert!((fit.summary().estimates[0].value + 2.0).abs() < 0.8);
///
/// let ln_prior = |x: &[f64]| -0.5 * (x[0] / 10.0).powi(2);
/// let chain = specification.metropolis(Particles::new(100), &returns, ln_prior, 500)?;
/// let (lower, upper) = chain.marginal("mean")?.interval(0.95)?;
/// assert!(upper - lower < 1.5);
/// # Ok::<(), ssm_particle::Error>(())
/// ```
#[must_use = "a specification does nothing until it is fitted"]
pub struct Specification<M> {
    name: String,
    parameters: Vec<Parameter>,
    build: Arc<Build<M>>,
    max_iterations: usize,
    pub(crate) progress: Option<Callback>,
}

impl<M: Model> Specification<M> {
    /// `build` is given a value for each of `parameters`, in order. Their values are the start.
    pub fn new(
        parameters: impl IntoIterator<Item = Parameter>,
        build: impl Fn(&[f64]) -> Result<M> + Send + Sync + 'static,
    ) -> Self {
        let (name, parameters) = ("state-space model".into(), parameters.into_iter().collect());
        Self { name, parameters, build: Arc::new(build), max_iterations: 300, progress: None }
    }

    /// Names the model in summaries.
    pub fn name(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Caps the iterations of EM. The default is 300.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// Calls `callback` at each iteration. It cancels the work by returning `Break`.
    pub fn progress(
        self,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { progress: Some(Callback::new(callback)), ..self }
    }

    /// The start, once it and the data have been checked.
    fn start(&self, series: &Series) -> Result<Vec<f64>> {
        check::count("the number of parameters", self.parameters.len(), 1, 1000)?;
        self.parameters.iter().try_for_each(estimate::check_start)?;
        let values: Vec<f64> = self.parameters.iter().map(|parameter| parameter.value).collect();
        model::check_series(&(self.build)(&values)?, series)?;
        Ok(values)
    }
}

impl<M> Clone for Specification<M> {
    fn clone(&self) -> Self {
        let (name, parameters) = (self.name.clone(), self.parameters.clone());
        Self {
            name,
            parameters,
            build: self.build.clone(),
            progress: self.progress.clone(),
            ..*self
        }
    }
}

impl<M> fmt::Debug for Specification<M> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "Specification {{ name: {:?}, parameters: {:?}, .. }}",
            self.name, self.parameters
        )
    }
}
