//! Where each part's states and parameters lie, and the model they make.

use std::ops::Range;

use ndarray::{Array1, Array2, Array3, Axis, s};
use ssm_core::internal::{allocate, check};
use ssm_core::{Domain, Error, Parameter, Result};

use super::Structural;
use super::part::{Onset, Part};
use crate::model::MAX_STATES;
use crate::{LinearGaussian, Start, Varying};

pub(super) struct Placed {
    pub(super) part: Part,
    pub(super) name: String,
    pub(super) states: Range<usize>,
    parameters: Range<usize>,
}

pub(super) struct Layout {
    pub(super) parts: Vec<Placed>,
    /// `observation_variance` and then each part's, with whether it is fixed.
    parameters: Vec<(Parameter, bool)>,
    /// The parts' states, and then a coefficient for each regressor.
    pub(super) state_names: Vec<String>,
    design: Varying<2>,
    /// The coefficients that are held at zero.
    left_out: Vec<String>,
}

impl Layout {
    /// For a series of `steps`, where known, with variances that start near `variance`.
    pub(super) fn new(
        structural: &Structural,
        steps: Option<usize>,
        variance: f64,
    ) -> Result<Self> {
        let mut parameters = vec![Parameter::variance("observation_variance", variance)];
        let (mut parts, mut state_names, mut loadings) =
            (Vec::<Placed>::new(), Vec::new(), Vec::new());
        for &part in &structural.parts {
            let name =
                match parts.iter().filter(|earlier| earlier.part.name() == part.name()).count() {
                    0 => part.name().to_string(),
                    earlier => format!("{}_{}", part.name(), earlier + 1),
                };
            let (first_state, first_parameter) = (state_names.len(), parameters.len());
            for index in 0..part.size()? {
                state_names.push(match index {
                    0 => name.clone(),
                    _ if part.has_slope() => "slope".into(),
                    _ => format!("{name} (state {index})"),
                });
                loadings.push(f64::from(part.is_observed(index)));
            }
            parameters.extend(part.parameters(&name, variance));
            parts.push(Placed {
                part,
                name,
                states: first_state..state_names.len(),
                parameters: first_parameter..parameters.len(),
            });
        }

        let regressors = &structural.regressors;
        let others =
            parameters.iter().map(|parameter| parameter.name.clone()).chain(["irregular".into()]);
        let steps = regressors
            .check(steps, &state_names.iter().cloned().chain(others).collect::<Vec<_>>())?;
        state_names.extend(regressors.names.iter().cloned());
        let size = check::count("the number of states", state_names.len(), 1, MAX_STATES)?;
        let loading = |step: usize, state: usize| {
            loadings
                .get(state)
                .copied()
                .unwrap_or_else(|| regressors.columns[state - loadings.len()][step])
        };
        allocate::room::<f64>("the number of steps", steps.unwrap_or(1), size)?;
        let design = match steps.filter(|&steps| steps > 0) {
            Some(steps) => {
                Array3::from_shape_fn((steps, 1, size), |(step, _, state)| loading(step, state))
                    .into()
            }
            None if steps.is_some() => return Err(Error::too_few(size, 0)),
            None => Array1::from(loadings).insert_axis(Axis(0)).into(),
        };
        let parameters = fix(parameters, &structural.fixed)?;
        Ok(Self { parts, parameters, state_names, design, left_out: Vec::new() })
    }

    pub(super) fn leaving_out(self, regressors: &[String]) -> Self {
        Self { left_out: regressors.to_vec(), ..self }
    }

    /// The parameters that are not fixed.
    pub(super) fn free(&self) -> Vec<Parameter> {
        self.parameters
            .iter()
            .filter(|(_, fixed)| !fixed)
            .map(|(parameter, _)| parameter.clone())
            .collect()
    }

    /// Where in the free parameters lies each autoregression that has none of its coefficients fixed.
    pub(super) fn free_autoregressions(&self) -> Vec<Range<usize>> {
        let free_before =
            |index: usize| self.parameters[..index].iter().filter(|(_, fixed)| !fixed).count();
        let all =
            self.parts.iter().filter(|placed| matches!(placed.part, Part::Autoregressive { .. }));
        let ranges = all.map(|placed| {
            (
                placed.states.len(),
                free_before(placed.parameters.start + 1)..free_before(placed.parameters.end),
            )
        });
        ranges.filter(|(order, range)| range.len() == *order).map(|(_, range)| range).collect()
    }

    /// The model, given a value for each free parameter.
    pub(super) fn model(&self, free: &[f64]) -> Result<LinearGaussian> {
        let mut free = free.iter().copied();
        let value = |(parameter, fixed): &(Parameter, bool)| {
            if *fixed { parameter.value } else { free.next().unwrap_or(f64::NAN) }
        };
        let values: Vec<f64> = self.parameters.iter().map(value).collect();

        let size = self.state_names.len();
        let (mut transition, mut noise, mut spread) =
            (Array2::eye(size), Array2::zeros((size, size)), Array2::zeros((size, size)));
        let mut diffuse: Vec<bool> =
            self.state_names.iter().map(|name| !self.left_out.contains(name)).collect();
        let mut stationary = Vec::new();
        for Placed { part, states, parameters, .. } in &self.parts {
            let block = part.block(&values[parameters.clone()])?;
            transition.slice_mut(s![states.clone(), states.clone()]).assign(&block.transition);
            noise.slice_mut(s![states.clone(), states.clone()]).assign(&block.noise);
            diffuse[states.clone()].fill(matches!(block.onset, Onset::Diffuse));
            match block.onset {
                Onset::Diffuse => {}
                Onset::Stationary => stationary.extend(states.clone()),
                Onset::Known(variance) => states.clone().for_each(|i| spread[[i, i]] = variance),
            }
        }
        let start =
            Start::known(vec![0.0; size], spread).with_diffuse((0..size).filter(|&i| diffuse[i]));
        LinearGaussian::builder()
            .transition(transition)
            .state_covariance(noise)
            .design(self.design.clone())
            .observation_covariance(values[0])
            .start(start.with_stationary(stationary))
            .state_names(&self.state_names)
            .build()
    }
}

fn fix(parameters: Vec<Parameter>, fixed: &[(String, f64)]) -> Result<Vec<(Parameter, bool)>> {
    let names: Vec<String> = parameters.iter().map(|parameter| parameter.name.clone()).collect();
    let mut parameters: Vec<_> =
        parameters.into_iter().map(|parameter| (parameter, false)).collect();
    for (name, value) in fixed {
        let Some((parameter, is_fixed)) =
            parameters.iter_mut().find(|(parameter, _)| parameter.name == *name)
        else {
            return Err(Error::undefined(
                format!("the parameter \"{name}\""),
                format!("the model has {}", names.join(", ")),
            ));
        };
        let check = if matches!(parameter.domain, Domain::NonNegative { .. }) {
            check::non_negative
        } else {
            check::finite
        };
        (parameter.value, *is_fixed) = (check(name, *value)?, true);
    }
    Ok(parameters)
}
