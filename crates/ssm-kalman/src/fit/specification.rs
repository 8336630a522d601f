//! A model of the user's own, with parameters to estimate.

use std::fmt;
use std::sync::Arc;

use ssm_core::internal::scant::Extent;
use ssm_core::internal::search::{Report, Search};
use ssm_core::internal::settings::Settings;
use ssm_core::internal::{check, estimate};
use ssm_core::rand::Rng;
use ssm_core::random::Generator;
use ssm_core::{Domain, Error, FitStatus, FitSummary, Parameter, Result, Series};

use super::data::magnitude;
use super::score::{Build, ModelLikelihood};
use super::{Fit, scales};
use crate::kernel::totals::Totals;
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
    /// If the model reproduces the data, or they are too few for its parameters, the variances are
    /// only scaled together, and the status is `Exact` or `TooLittleData`.
    ///
    /// # Errors
    /// If a start value is not strictly inside its domain, or makes no model; as for
    /// [`LinearGaussian::log_likelihood`]; if the data are exact or too few and no parameter is a
    /// variance; if they are constant and the model does not reproduce them; or if cancelled.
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
        let extent = Extent::of(series.values())?;
        let observations = extent.count;
        let totals = first.last_state(&first.checked(stand_in)?)?.totals;
        let is_short = observations < first.diffuse_states().len() + free_parameters;
        if free_parameters > 0 && (is_short || totals.is_exact_fit(magnitude(series))) {
            return self.scaled(&self.parameters, (stand_in, series), report);
        } else if free_parameters > 0 && extent.is_constant() {
            return Err(Error::constant(extent.least));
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

        let (mut fit, totals) = self.at(&best.point, (stand_in, series), report)?;
        if free_parameters > 0 && totals.is_exact_fit(magnitude(series)) {
            return self.scaled(&best.point, (stand_in, series), report);
        }
        (fit.summary.status, fit.iterations) = (best.status(&best.point), best.iterations);
        search.conclude(&likelihood, &best, report, &mut fit.summary)?;
        Ok(fit)
    }

    /// The fit at `parameters`, before anything is known of how good it is.
    fn at(
        &self,
        parameters: &[Parameter],
        (stand_in, series): (&Series, &Series),
        report: Report,
    ) -> Result<(Fit, Totals)> {
        let model = (self.build)(&estimate::values(parameters))?;
        let totals = model.last_state(stand_in)?.totals;
        let mut summary = FitSummary::new(
            &self.name,
            FitStatus::Converged,
            totals.log_likelihood(),
            estimate::free_parameters(parameters),
            Extent::of(series.values())?.count,
        );
        summary.diffuse_observations = totals.diffuse;
        let shown = estimate::with_values(parameters, &report(&estimate::values(parameters)));
        for (parameter, shown) in parameters.iter().zip(shown) {
            let mut estimate = estimate::to_estimate(parameter);
            estimate.value = shown.value;
            summary.estimates.push(estimate);
        }
        let filter = Filter::resume(model.last_state(series)?, model, series.steps());
        Ok((Fit { filter, summary, iterations: 0, detail: () }, totals))
    }

    /// The fit to data that are exact or too few: `parameters`, with one factor on the variances.
    fn scaled(
        &self,
        parameters: &[Parameter],
        data: (&Series, &Series),
        report: Report,
    ) -> Result<Fit> {
        let (Fit { summary, .. }, totals) = self.at(parameters, data, report)?;
        let (extent, is_exact) =
            (Extent::of(data.1.values())?, totals.is_exact_fit(magnitude(data.1)));
        let variances = || parameters.iter().filter(|parameter| scales::is_variance(parameter));
        let total: f64 = variances().map(|parameter| parameter.value).sum();
        let factor = match totals.predicted {
            _ if total == 0.0 && is_exact => {
                let reason =
                    "the model reproduces the data exactly, so the likelihood has no maximum";
                return Err(Error::undefined("the fit", reason));
            }
            _ if total == 0.0 => {
                return Err(Error::too_few(totals.diffuse + summary.free_parameters, extent.count));
            }
            _ if is_exact => extent.negligible_sd().powi(2) / total,
            0 => extent.scale().powi(2) / total,
            _ => totals.best_scale(),
        };
        let mut scaled = parameters.to_vec();
        for parameter in scaled.iter_mut().filter(|parameter| scales::is_variance(parameter)) {
            parameter.value *= check::positive("the variance of the data", factor)?;
        }
        let mut fit = self.at(&scaled, data, report)?.0;
        if is_exact {
            extent.mark_exact(&mut fit.summary);
        } else {
            extent.mark_too_few("estimate each variance", &mut fit.summary);
        }
        Ok(fit)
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
