//! A model of the user's own, with parameters to estimate.

use std::fmt;
use std::sync::Arc;

use ssm_core::internal::estimate;
use ssm_core::internal::search::{Report, Search};
use ssm_core::internal::settings::Settings;
use ssm_core::rand::Rng;
use ssm_core::random::Generator;
use ssm_core::{Domain, FitSummary, Parameter, Result, Series};

use super::data::{check_fittable, exact_fit, magnitude};
use super::score::{Build, ModelLikelihood};
use super::{Fit, scales};
use crate::{Filter, LinearGaussian};

/// Default starts times observations is held to this, where that leaves two.
const BUDGET: usize = 60_000;
const FINISHING_ROUNDS: usize = 8;

/// Any [`LinearGaussian`] model as a function of some parameters.
///
/// The function may return an error for values that make no model, and the search backs away.
/// Variances need start only in about the right proportion to one another: they are first scaled
/// together to the data. The scale of a real parameter is likewise measured before the search.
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

    ssm_core::fit_settings!();

    /// Finds the maximum-likelihood model. Check its [`status`](Fit::status) before using it.
    ///
    /// # Errors
    /// If a start value is not strictly inside its domain, or makes no model; as for
    /// [`LinearGaussian::log_likelihood`]; if the data are constant, too few, or fitted exactly;
    /// or if the fit is cancelled.
    pub fn fit<'a>(&self, data: impl Into<Series<'a>>) -> Result<Fit> {
        let series = data.into();
        self.fit_as(&series, &series, &<[f64]>::to_vec)
    }

    /// Searches on `stand_in`, which has the same likelihood as `series` for every model.
    pub(crate) fn fit_as(&self, stand_in: &Series, series: &Series, report: Report) -> Result<Fit> {
        self.parameters.iter().try_for_each(estimate::check_start)?;
        let first = (self.build)(&estimate::values(&self.parameters))?;
        crate::model::check_values(series, first.dimension(), 0)?;
        let free_parameters = estimate::free_parameters(&self.parameters);
        let observations =
            check_fittable(series, first.diffuse_states().len() + free_parameters.max(1))?;
        let totals = first.last_state(&first.checked(stand_in)?)?.totals;
        if free_parameters > 0 && totals.is_exact_fit(magnitude(series)) {
            return Err(exact_fit());
        }

        let likelihood = ModelLikelihood { build: &*self.build, series: stand_in, first: &first };
        let mut start = self.parameters.clone();
        start.iter_mut().for_each(|parameter| parameter.observations *= observations as f64);
        scales::settle(&mut start, &likelihood);
        let starts = if free_parameters < 2 {
            1
        } else {
            (BUDGET / observations).clamp(2, 2 * free_parameters + 2)
        };
        let search =
            Search::new(&self.settings, observations, self.settings.starts.unwrap_or(starts))?;
        let mut best = search.multistart(&likelihood, &start, scatter)?;
        // Values can end many decades from their start, so the last steps use their own scales.
        for _ in 0..FINISHING_ROUNDS {
            let before = best.log_likelihood;
            if !best.is_capped() {
                scales::refresh(&mut best.point, &likelihood);
                best = search.local(&likelihood, &best.point, best.iterations)?;
            }
            if best.log_likelihood - before < 1e-3 {
                break;
            }
        }

        let model = (self.build)(&estimate::values(&best.point))?;
        let totals = model.last_state(stand_in)?.totals;
        let mut summary = FitSummary::new(
            &self.name,
            best.status(&best.point),
            totals.log_likelihood(),
            free_parameters,
            observations,
        );
        summary.diffuse_observations = totals.diffuse;
        summary.estimates = best.point.iter().map(estimate::to_estimate).collect();
        summary
            .estimates
            .iter_mut()
            .zip(report(&estimate::values(&best.point)))
            .for_each(|(estimate, value)| estimate.value = value);
        if free_parameters > 0 && totals.is_exact_fit(magnitude(series)) {
            return Err(exact_fit());
        }
        search.conclude(&likelihood, &best, report, &mut summary)?;
        let filter = Filter::resume(model.last_state(series)?, model, series.steps());
        Ok(Fit { filter, summary, iterations: best.iterations, detail: () })
    }
}

/// Moves a start at random, leaving real parameters alone since their range is unknown.
fn scatter(parameters: &mut [Parameter], rng: &mut Generator) {
    let moves_all: bool = rng.random();
    for parameter in parameters {
        match parameter.domain {
            Domain::NonNegative { .. } => {
                parameter.value *= 10f64.powf(rng.random_range(-4.0..0.5))
            }
            Domain::Positive if moves_all => {
                parameter.value *= 10f64.powf(rng.random_range(-0.7..0.7))
            }
            Domain::Interval { lower, upper } if moves_all => {
                parameter.value = lower + (upper - lower) * rng.random_range(0.05..0.99)
            }
            _ => {}
        }
    }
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
