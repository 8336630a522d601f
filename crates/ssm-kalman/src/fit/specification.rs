//! A model of the user's own, with parameters to estimate.

use std::fmt;
use std::sync::Arc;

use ssm_core::internal::estimate;
use ssm_core::rand::Rng;
use ssm_core::{Domain, FitSummary, Parameter, Result, Series};

use super::Fit;
use super::score::{Build, ModelLikelihood};
use super::search::{self, Likelihood, Search, Settings, settings_methods};
use crate::{Filter, LinearGaussian};

/// Default starts times observations is held to this, from 2 to `MOST_STARTS`.
const BUDGET: usize = 60_000;
const MOST_STARTS: usize = 6;

/// Any [`LinearGaussian`] model as a function of some parameters.
///
/// The function may return an error for values that make no model, and the search backs away.
/// Variances need start only in about the right proportion to one another: they are first scaled
/// together to the data.
///
/// ```
/// use ssm_kalman::{Domain, LinearGaussian, Parameter, Specification, random::stream};
///
/// // An AR(1) seen through noise.
/// let model = |x: &[f64]| {
///     let builder = LinearGaussian::builder().transition(x[0]).state_covariance(x[1]);
///     builder.design(1.0).observation_covariance(x[2]).build()
/// };
/// let data = model(&[0.9, 1.0, 2.0])?.simulate(2000, &mut stream(1, 0))?.values;
///
/// let parameters = [
///     Parameter::new("persistence", 0.5, Domain::Interval { lower: -1.0, upper: 1.0 }),
///     Parameter::variance("signal", 1.0),
///     Parameter::variance("noise", 1.0),
/// ];
/// let fit = Specification::new(parameters, model).fit(&data)?;
/// assert!((fit.summary().estimates[0].value - 0.9).abs() < 0.05);
/// # Ok::<(), ssm_kalman::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "a specification does nothing until it is fitted"]
pub struct Specification {
    name: String,
    parameters: Vec<Parameter>,
    build: Arc<Build>,
    pub(crate) settings: Settings,
}

impl Specification {
    /// `build` is given a value for each of `parameters`, in order. Their values are the start.
    pub fn new(
        parameters: impl IntoIterator<Item = Parameter>,
        build: impl Fn(&[f64]) -> Result<LinearGaussian> + Send + Sync + 'static,
    ) -> Self {
        let (name, parameters) = ("linear Gaussian model".into(), parameters.into_iter().collect());
        Self { name, parameters, build: Arc::new(build), settings: Settings::default() }
    }

    /// Names the model in summaries.
    pub fn name(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    settings_methods!();

    /// Finds the maximum-likelihood model. Check its [`status`](Fit::status) before using it.
    ///
    /// # Errors
    /// If a start value is not strictly inside its domain, or makes no model; as for
    /// [`LinearGaussian::log_likelihood`]; if the data are constant, too few, or fitted exactly;
    /// or if the fit is cancelled.
    pub fn fit<'a>(&self, data: impl Into<Series<'a>>) -> Result<Fit> {
        let series = data.into();
        self.fit_as(&series, &series)
    }

    /// Searches on `stand_in`, which has the same likelihood as `series` for every model.
    pub(crate) fn fit_as(&self, stand_in: &Series, series: &Series) -> Result<Fit> {
        self.parameters.iter().try_for_each(estimate::check_start)?;
        let first = (self.build)(
            &self.parameters.iter().map(|parameter| parameter.value).collect::<Vec<_>>(),
        )?;
        crate::model::check_values(series, first.dimension(), 0)?;
        let free_parameters = estimate::free_parameters(&self.parameters);
        let observations =
            search::check_fittable(series, first.diffuse_states().len() + free_parameters.max(1))?;
        let totals = first.last_state(&first.checked(stand_in)?)?.totals;
        if free_parameters > 0 && totals.is_exact_fit(search::magnitude(series)) {
            return Err(search::exact_fit());
        }

        let likelihood = ModelLikelihood { build: &*self.build, series: stand_in, first: &first };
        let start = self.scaled_start(&likelihood, totals.best_scale(), observations);
        let variances = start.iter().filter(|parameter| is_variance(parameter)).count();
        let starts = if variances < 2 { 1 } else { (BUDGET / observations).clamp(2, MOST_STARTS) };
        let search = Search::new(&likelihood, &self.settings, observations, starts)?;
        let mut climb = search.best(&start, |parameters, rng| {
            for parameter in parameters.iter_mut().filter(|parameter| is_variance(parameter)) {
                parameter.value *= 10f64.powf(rng.random_range(-4.0..0.5));
            }
        })?;
        // Variances can end many decades from their start, so the last steps use their own scale.
        if climb.converged {
            for parameter in climb
                .parameters
                .iter_mut()
                .filter(|parameter| is_variance(parameter) && parameter.value > 0.0)
            {
                parameter.domain = Domain::NonNegative { scale: parameter.value };
            }
            climb = search.climb(&climb.parameters, climb.iterations)?;
        }

        let model = (self.build)(&climb.values())?;
        let totals = model.last_state(stand_in)?.totals;
        let mut summary = FitSummary::new(
            &self.name,
            climb.status(),
            totals.log_likelihood(),
            free_parameters,
            observations,
        );
        summary.diffuse_observations = totals.diffuse;
        summary.estimates = climb.parameters.iter().map(estimate::to_estimate).collect();
        if free_parameters > 0 && totals.is_exact_fit(search::magnitude(series)) {
            return Err(search::exact_fit());
        }
        search.conclude(&climb, &<[f64]>::to_vec, &mut summary)?;
        let filter = Filter::resume(model.last_state(series)?, model, series.steps());
        Ok(Fit { filter, summary, iterations: climb.iterations, detail: () })
    }

    /// The start, with every variance multiplied by `scale` if that fits better.
    fn scaled_start(
        &self,
        likelihood: &ModelLikelihood,
        scale: f64,
        observations: usize,
    ) -> Vec<Parameter> {
        let mut plain = self.parameters.clone();
        plain.iter_mut().for_each(|parameter| parameter.observations *= observations as f64);
        let mut scaled = plain.clone();
        for parameter in &mut scaled {
            if let Domain::NonNegative { scale: unit } = &mut parameter.domain {
                (parameter.value, *unit) = (parameter.value * scale, *unit * scale);
            }
        }
        let height = |parameters: &[Parameter]| {
            likelihood.value(&parameters.iter().map(|p| p.value).collect::<Vec<_>>())
        };
        if height(&scaled) > height(&plain) { scaled } else { plain }
    }
}

fn is_variance(parameter: &Parameter) -> bool {
    matches!(parameter.domain, Domain::NonNegative { .. })
}

impl fmt::Debug for Specification {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut shown = f.debug_struct("Specification");
        shown
            .field("name", &self.name)
            .field("parameters", &self.parameters)
            .finish_non_exhaustive()
    }
}
