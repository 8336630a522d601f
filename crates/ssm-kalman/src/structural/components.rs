//! A fitted series taken apart.

use ndarray::{Array1, ArrayView2, s};

use ssm_core::{Error, Result, Series};

use super::{Layout, Structural};
use crate::{Fit, gaussians};

/// One part of a series at each step, given all the data.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Component {
    /// `level`, `slope`, `seasonal`, `cycle`, `ar`, a regressor's name, or `irregular`.
    pub name: String,
    /// Its mean. For a regressor, that of its value times its coefficient.
    pub mean: Array1<f64>,
    /// Its variance.
    pub variance: Array1<f64>,
}

impl Component {
    /// The lower and the upper ends of the equal-tailed interval at each step.
    ///
    /// # Errors
    /// If `level` is not strictly between 0 and 1.
    pub fn interval(&self, level: f64) -> Result<(Array1<f64>, Array1<f64>)> {
        gaussians::interval(&self.mean, &self.variance, level)
    }
}

/// The components of a series. All but `slope` add up to the data.
#[derive(Clone, Debug, PartialEq)]
pub struct Components {
    parts: Vec<Component>,
    signal: Component,
}

impl Components {
    /// The component called `name`.
    ///
    /// # Errors
    /// If there is none. The error lists those there are.
    pub fn get(&self, name: &str) -> Result<&Component> {
        self.iter().find(|component| component.name == name).ok_or_else(|| {
            let names: Vec<&str> = self.iter().map(|component| component.name.as_str()).collect();
            Error::undefined(
                format!("the component \"{name}\""),
                format!("the model has {}", names.join(", ")),
            )
        })
    }

    /// Every component, in the model's order.
    pub fn iter(&self) -> impl Iterator<Item = &Component> {
        self.parts.iter()
    }

    /// The series without its noise: the sum of all but `slope` and `irregular`.
    pub fn signal(&self) -> &Component {
        &self.signal
    }
}

impl Fit<Structural> {
    /// Smooths `data`, usually the fitted series, and names its parts.
    ///
    /// # Errors
    /// As for [`LinearGaussian::smooth`](crate::LinearGaussian::smooth), and if a season is
    /// never observed, since the level and the seasonal then cannot be told apart.
    pub fn components<'a>(&self, data: impl Into<Series<'a>>) -> Result<Components> {
        let (series, model) = (data.into(), self.model());
        let states = model.smooth(&series)?.states;
        model.check_determined(&states)?;
        let (steps, size) = states.means.dim();
        let observed = |name: &str, range: std::ops::Range<usize>| {
            let moments = (0..steps).map(|step| {
                let loadings = ndarray::aview1(&model.design.at(step)[range.clone()]);
                let covariance: ArrayView2<f64> =
                    states.covariances.slice(s![step, range.clone(), range.clone()]);
                (
                    loadings.dot(&states.means.row(step).slice(s![range.clone()])),
                    loadings.dot(&covariance.dot(&loadings)).max(0.0),
                )
            });
            let (mean, variance): (Vec<_>, Vec<_>) = moments.unzip();
            Component { name: name.into(), mean: mean.into(), variance: variance.into() }
        };

        let mut components = Vec::new();
        for placed in Layout::new(&self.detail, None, 1.0)?.parts {
            components.push(observed(&placed.name, placed.states));
            if placed.part.has_slope() {
                let (mean, variance) = (
                    states.means.column(1).to_owned(),
                    states.covariances.slice(s![.., 1, 1]).to_owned(),
                );
                components.push(Component { name: "slope".into(), mean, variance });
            }
        }
        let names = &self.detail.regressors.names;
        components.extend(
            (size - names.len()..).zip(names).map(|(state, name)| observed(name, state..state + 1)),
        );

        // Where a value is missing, its noise keeps its prior.
        let signal = observed("signal", 0..size);
        let mut irregular = Component { name: "irregular".into(), ..signal.clone() };
        for (step, &value) in series.values().iter().enumerate() {
            irregular.mean[step] = if value.is_nan() { 0.0 } else { value - irregular.mean[step] };
            if value.is_nan() {
                irregular.variance[step] = model.observation_covariance.at(step)[0];
            }
        }
        components.push(irregular);
        Ok(Components { parts: components, signal })
    }
}
