//! A random-walk trend with noise of a supplied family, fitted with no start values.

use std::fmt;

use ssm_core::distribution::{Family, Normal};
use ssm_core::internal::scant::{self, Extent};
use ssm_core::internal::settings::Settings;
use ssm_core::internal::{check, estimate};
use ssm_core::{Error, Estimate, FitStatus, FitSummary, Parameter, Result, Series};

use super::refinement::{Axis, Point, Refinement};
use super::unknown::{LEAST_NOISE, Sizes, Unknown};
use super::{Fit, NoiseFamily};
use crate::resolution::Needs;
use crate::{Grid, Measurement, Model, Observation, RandomWalk, model};
use ssm_core::internal::estimate::LocalFit;

/// The noise that constant data are given, as a share of their value. With much less, the grid could
/// not reach a later value that differed.
const CONSTANT_NOISE: f64 = 1e-3;

/// The trend model of Kitagawa (2024), to be fitted. Settings are checked by [`fit`](Self::fit).
///
/// By default the observations are Gaussian, with parameter `observation_variance`, and x₀ is
/// Gaussian with the mean and the variance of the data. [`NoiseFamily`] names the other parameters.
///
/// ```
/// use ssm_grid::{NoiseFamily, Trend};
///
/// let data = [0.3, -0.5, 0.1, 0.6, -0.2, -0.4, 0.2, 5.3, 4.4, 5.1, 5.6, 4.8, 4.7, 5.2];
/// let fit = Trend::new(NoiseFamily::Pearson).fix("shape", 0.75).fit(&data)?;
/// assert_eq!(fit.summary().free_parameters, 2);
/// assert!(fit.model().smooth(&data)?.jump_probabilities(2.0)?[7] > 0.99);
/// # Ok::<(), ssm_grid::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a specification does nothing until it is fitted"]
pub struct Trend {
    pub(super) family: NoiseFamily,
    observed: Observed,
    initial: Option<Family>,
    /// Each parameter that was fixed, with its value, or freed. The latest entry counts.
    pub(super) choices: Vec<(String, Option<f64>)>,
    grid: Grid,
    pub(super) settings: Settings,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Observed {
    Gaussian,
    Student,
    Poisson,
}

impl Trend {
    /// A trend whose steps are of this family.
    pub fn new(family: NoiseFamily) -> Self {
        Self {
            family,
            observed: Observed::Gaussian,
            initial: None,
            choices: Vec::new(),
            grid: Grid::default(),
            settings: Settings::default(),
        }
    }

    /// Short for [`NoiseFamily::Cauchy`], a good first choice for a series that jumps.
    pub fn cauchy() -> Self {
        Self::new(NoiseFamily::Cauchy)
    }

    /// Takes the observation noise to be Student's t, so that an outlier need not move the trend.
    /// Its parameters are `observation_scale` and `degrees_of_freedom`, which is held at 3.
    /// The default x₀ and sizes of jump then take no account of isolated outliers.
    pub fn with_outliers(self) -> Self {
        Self { observed: Observed::Student, ..self }
    }

    /// Takes the observations to be Poisson counts, and the trend to be the log of their rate.
    pub fn of_counts(self) -> Self {
        Self { observed: Observed::Poisson, ..self }
    }

    /// Sets the law of x₀, the state before the first step.
    pub fn initial(self, law: impl Into<Family>) -> Self {
        Self { initial: Some(law.into()), ..self }
    }

    /// Holds the parameter `name` at `value`.
    pub fn fix(mut self, name: impl Into<String>, value: f64) -> Self {
        self.choices.push((name.into(), Some(value)));
        self
    }

    /// Estimates the parameter `name`, which would otherwise be held.
    pub fn free(mut self, name: impl Into<String>) -> Self {
        self.choices.push((name.into(), None));
        self
    }

    /// Overrides the choice of grid.
    pub fn grid(self, grid: Grid) -> Self {
        Self { grid, ..self }
    }

    ssm_core::fit_settings!(for any search);

    /// Finds the maximum-likelihood model. Check its [`status`](Fit::status) before using it.
    ///
    /// Data that are constant, or no more than the parameters, get a rough guess at each, and the
    /// status `Exact` or `TooLittleData`.
    ///
    /// # Errors
    /// If a name or a fixed value is not valid; as for [`Model::log_likelihood`]; or if the fit is
    /// cancelled.
    pub fn fit<'a>(&self, data: impl Into<Series<'a>>) -> Result<Fit> {
        let series = data.into();
        let layout = Layout::new(self, &series)?;
        let extent = Extent::of(series.values())?;
        if extent.is_constant() || extent.count <= layout.axes.len().max(1) {
            return layout.guess(&series, &extent);
        }
        let build = |coordinates: &[f64]| layout.model(coordinates);
        let search = Refinement::new(&layout.axes, &build, &series, (&self.settings, self.grid))?;

        let (mut fit, found) = search.fit(self.to_string(), &|x| layout.estimates(x))?;
        explain_least_noise(&layout, &search, &found, &mut fit);
        Ok(fit)
    }

    pub(super) fn unknowns(&self) -> Vec<Unknown> {
        let own: &[Unknown] = match self.observed {
            Observed::Gaussian => &[Unknown::ObservationVariance],
            Observed::Student => &[Unknown::ObservationScale, Unknown::DegreesOfFreedom],
            Observed::Poisson => &[],
        };
        [own, self.family.unknowns()].concat()
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.unknowns().iter().any(|unknown| unknown.name() == name)
    }

    fn measurement(&self, values: &[f64]) -> Result<Measurement> {
        let positive = |index: usize| check::positive(self.unknowns()[index].name(), values[index]);
        match self.observed {
            Observed::Gaussian => Measurement::gaussian(positive(0)?),
            Observed::Student => Measurement::student(positive(0)?, positive(1)?),
            Observed::Poisson => Ok(Measurement::poisson()),
        }
    }
}

/// Describes the model, such as "Cauchy trend with outliers".
impl fmt::Display for Trend {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let observed = match self.observed {
            Observed::Gaussian => "",
            Observed::Student => " with outliers",
            Observed::Poisson => " of counts",
        };
        write!(f, "{} trend{observed}", self.family)
    }
}

pub(super) fn no_such_parameter(name: &str, reason: String) -> Error {
    Error::undefined(format!("the parameter {name}"), reason)
}

/// A trend's parameters for one series: those that are held, and an axis for each of the rest.
struct Layout<'a> {
    trend: &'a Trend,
    sizes: Sizes,
    initial: Family,
    held: Vec<(Unknown, Option<f64>)>,
    axes: Vec<Axis>,
}

impl<'a> Layout<'a> {
    fn new(trend: &'a Trend, series: &Series) -> Result<Self> {
        let unknowns = trend.unknowns();
        if let Some((name, _)) = trend.choices.iter().find(|(name, _)| !trend.has(name)) {
            let names: Vec<_> = unknowns.iter().map(|unknown| unknown.name()).collect();
            return Err(no_such_parameter(
                name,
                format!("a {trend} has only {}", names.join(", ")),
            ));
        }
        let any_measurement = trend.measurement(&[1.0; 2])?;
        model::checked(&any_measurement, series, 0)?;
        let values = series.values().iter().filter(|value| !value.is_nan());
        let mut states: Vec<f64> = values.filter_map(|&y| any_measurement.best_state(y)).collect();
        let extent = Extent::of(&states)?;
        if extent.least == extent.most {
            let reach = match trend.observed {
                Observed::Poisson => 1.0,
                _ if extent.is_constant() => CONSTANT_NOISE * extent.scale(),
                _ => extent.scale(),
            };
            states = vec![extent.least - reach / 2.0, extent.least + reach / 2.0];
        }
        let sizes = Sizes::new(&states)?;
        let (sizes, start) = match trend.observed {
            Observed::Student => sizes.without_outliers(&states)?,
            _ => (sizes, Normal::new(sizes.mean, sizes.sd)?),
        };
        let held = unknowns.iter().map(|&unknown| {
            let choice = trend.choices.iter().rfind(|(name, _)| name == unknown.name());
            (unknown, choice.map_or_else(|| unknown.held(&sizes), |choice| choice.1))
        });
        let held: Vec<_> = held.collect();
        let axes =
            held.iter().filter(|(_, value)| value.is_none()).map(|(u, _)| u.axis(&sizes)).collect();
        let initial = trend.initial.clone().unwrap_or(start.into());
        Ok(Self { trend, sizes, initial, held, axes })
    }

    /// The fit with noise that explains the changes in `series`, and a trend that seldom moves.
    fn guess(&self, series: &Series, extent: &Extent) -> Result<Fit> {
        let middle = |axis: &Axis| axis.trials[axis.trials.len() / 2];
        let coordinates: Vec<f64> = self.axes.iter().map(middle).collect();
        let model = self.model(&coordinates)?;
        let lattice = model.lattice_for(&Needs::of(model.checked(series)?, model.observation()))?;
        let mut filter = model.on(self.trend.grid.apply(lattice)?).into_filter()?;
        filter.update_all(series)?;
        let (name, log_likelihood) = (self.trend.to_string(), filter.log_likelihood());
        let mut summary = FitSummary::new(name, FitStatus::Exact, log_likelihood, 0, extent.count);
        summary.estimates = self.estimates(&coordinates);
        if extent.is_constant() {
            let warning = format!(
                "all {} values are {}, so no parameter can be estimated",
                extent.count, extent.least
            );
            scant::mark(&mut summary, FitStatus::Exact, warning);
        } else {
            extent.mark_too_few("estimate the parameters", &mut summary);
        }
        Ok(Fit { filter, summary, iterations: 0, discretization_error: None })
    }

    fn estimates(&self, coordinates: &[f64]) -> Vec<Estimate> {
        let (mut free, mut shape) = (self.axes.iter().zip(coordinates), 1.0);
        let estimate = |&(unknown, held): &(Unknown, Option<f64>)| {
            let mut estimate = Estimate::new(unknown.name(), held.unwrap_or(f64::NAN));
            if let Some((axis, &coordinate)) = held.is_none().then(|| free.next()).flatten() {
                estimate.value = unknown.value(coordinate, shape, &self.sizes);
                let at = Parameter::new("", coordinate, axis.parameter.domain);
                estimate.on_boundary = estimate::on_boundary(&at);
            }
            if unknown.is_shape() {
                shape = estimate.value;
            }
            estimate
        };
        self.held.iter().map(estimate).collect()
    }

    fn model(&self, coordinates: &[f64]) -> Result<Model> {
        let values: Vec<f64> =
            self.estimates(coordinates).iter().map(|estimate| estimate.value).collect();
        let (observed, noise) = values.split_at(values.len() - self.trend.family.unknowns().len());
        let noise = RandomWalk::new(self.trend.family.law(noise)?);
        Model::new(self.initial.clone(), noise, self.trend.measurement(observed)?)
    }
}

/// Says what it means if the observation noise has ended at its least value.
fn explain_least_noise(
    layout: &Layout,
    search: &Refinement<RandomWalk, Measurement>,
    found: &LocalFit<Point>,
    fit: &mut Fit,
) {
    // Each value that is matched exactly gains ln 2 when the noise is halved.
    const EXACT_FIT: f64 = 0.3;
    const GAIN_OF_ANY_FIT: f64 = 0.002;
    let summary = &mut fit.summary;
    let is_free = matches!(layout.held[0], (unknown, None) if unknown.is_observation_noise());
    if !is_free || found.point.values[0] > (1.05 * LEAST_NOISE).ln() {
        return;
    }
    let mut doubled = found.point.values.clone();
    doubled[0] += 2f64.ln();
    let allowed = EXACT_FIT.max(GAIN_OF_ANY_FIT * summary.observations as f64);
    if search
        .log_likelihood(&doubled, found.point.lattice)
        .is_ok_and(|ln| found.log_likelihood - ln > allowed)
    {
        summary.status = FitStatus::Degenerate;
        summary.estimates.iter_mut().for_each(|estimate| estimate.standard_error = None);
        summary.warnings.push(
            "the likelihood keeps rising as the observation noise shrinks, so it has no maximum; \
             look for repeated values"
                .into(),
        );
    } else {
        summary.warnings.push(
            "the data show no observation noise, so it is at the least that the search allows"
                .into(),
        );
    }
}
