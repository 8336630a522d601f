//! A model of the user's own, with parameters to estimate.

use std::fmt;
use std::sync::Arc;

use ssm_core::internal::settings::Settings;
use ssm_core::internal::{check, estimate};
use ssm_core::{Domain, Parameter, Result, Series};

use super::Fit;
use super::refinement::{Axis, Refinement};
use crate::{Grid, Model, Observation, Transition};

type Build<T, O> = dyn Fn(&[f64]) -> Result<Model<T, O>> + Send + Sync;

/// Any [`Model`] as a function of some parameters.
///
/// The function may return an error for values that make no model, and the search backs away. The
/// search is local, so the start should be of the right order. It chooses the grid itself.
///
/// ```
/// use ssm_grid::distribution::{Normal, StudentT};
/// use ssm_grid::{Domain, Measurement, Model, Parameter, Specification, random::stream};
///
/// let model = |x: &[f64]| {
///     let noise = StudentT::new(0.0, x[0], 3.0)?;
///     Model::random_walk(Normal::new(0.0, 1.0)?, noise, Measurement::gaussian(x[1])?)
/// };
/// let data = model(&[0.3, 1.0])?.simulate(300, &mut stream(1, 0))?.values;
///
/// let parameters = ["scale", "variance"].map(|name| Parameter::new(name, 0.5, Domain::Positive));
/// let fit = Specification::new(parameters, model).fit(&data)?;
/// assert!((fit.summary().estimates[0].value - 0.3).abs() < 0.15);
/// # Ok::<(), ssm_grid::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "a specification does nothing until it is fitted"]
pub struct Specification<T, O> {
    name: String,
    parameters: Vec<Parameter>,
    build: Arc<Build<T, O>>,
    grid: Grid,
    settings: Settings,
}

impl<T: Transition, O: Observation + Clone> Specification<T, O> {
    /// `build` is given a value for each of `parameters`, in order. Their values are the start.
    pub fn new(
        parameters: impl IntoIterator<Item = Parameter>,
        build: impl Fn(&[f64]) -> Result<Model<T, O>> + Send + Sync + 'static,
    ) -> Self {
        let (name, parameters) = ("non-Gaussian model".into(), parameters.into_iter().collect());
        Self {
            name,
            parameters,
            build: Arc::new(build),
            grid: Grid::default(),
            settings: Settings::default(),
        }
    }

    /// Names the model in summaries.
    pub fn name(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Overrides the choice of grid. That of the models from `build` is not used.
    pub fn grid(self, grid: Grid) -> Self {
        Self { grid, ..self }
    }

    ssm_core::fit_settings!(for any search);

    /// Finds the maximum-likelihood model. Check its [`status`](Fit::status) before using it.
    ///
    /// # Errors
    /// If a start value is not strictly inside its domain, or makes no model; as for
    /// [`Model::log_likelihood`] at the start; if the data are constant or too few; or if the fit
    /// is cancelled.
    pub fn fit<'a>(&self, data: impl Into<Series<'a>>) -> Result<Fit<T, O>> {
        let series = data.into();
        self.parameters.iter().try_for_each(estimate::check_start)?;
        let axis = |parameter: &Parameter| {
            let mut parameter = parameter.clone();
            parameter.observations *= series.observed().max(1) as f64;
            let limits = Vec::from_iter(
                matches!(parameter.domain, Domain::NonNegative { .. }).then_some(0.0),
            );
            Axis { trials: vec![parameter.value], error: None, limits, parameter }
        };
        let axes: Vec<Axis> = self.parameters.iter().map(axis).collect();
        let search = Refinement::new(&axes, &*self.build, &series, (&self.settings, self.grid))?;
        check::fittable(&series, axes.len())?;
        let report =
            |values: &[f64]| search.parameters(values).iter().map(estimate::to_estimate).collect();
        Ok(search.fit(self.name.clone(), &report)?.0)
    }
}

impl<T, O> fmt::Debug for Specification<T, O> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { name, parameters, grid, .. } = self;
        write!(
            f,
            "Specification {{ name: {name:?}, parameters: {parameters:?}, grid: {grid:?}, .. }}"
        )
    }
}
