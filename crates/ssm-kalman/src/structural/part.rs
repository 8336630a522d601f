//! The parts of a structural model, each a block of the state.

use std::f64::consts::TAU;

use ndarray::{Array2, array, s};
use ssm_core::internal::check;
use ssm_core::{Domain, Error, Parameter, Result};

use crate::model::MAX_STATES;

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
pub(super) enum Part {
    Level,
    LinearGrowth,
    SmoothTrend,
    IntegratedRandomWalk,
    DummySeasonal { period: usize },
    Trigonometric { period: f64, harmonics: usize },
    Cycle { period: f64 },
    Autoregressive { order: usize },
}

/// How a block's first state is distributed.
pub(super) enum Onset {
    Diffuse,
    Stationary,
    /// Independent states of this variance.
    Known(f64),
}

pub(super) struct Block {
    pub(super) transition: Array2<f64>,
    pub(super) noise: Array2<f64>,
    pub(super) onset: Onset,
}

impl Part {
    /// The name of its component.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Level | Self::LinearGrowth | Self::SmoothTrend | Self::IntegratedRandomWalk => {
                "level"
            }
            Self::DummySeasonal { .. } | Self::Trigonometric { .. } => "seasonal",
            Self::Cycle { .. } => "cycle",
            Self::Autoregressive { .. } => "ar",
        }
    }

    pub(super) fn description(self) -> String {
        match self {
            Self::Level => "local level".into(),
            Self::LinearGrowth => "linear growth".into(),
            Self::SmoothTrend => "smooth trend".into(),
            Self::IntegratedRandomWalk => "integrated random walk".into(),
            Self::DummySeasonal { period } => format!("seasonal({period})"),
            Self::Trigonometric { period, harmonics } => {
                format!("trigonometric({period}, {harmonics})")
            }
            Self::Cycle { .. } => "cycle".into(),
            Self::Autoregressive { order } => format!("AR({order})"),
        }
    }

    pub(super) fn is_diffuse(self) -> bool {
        !matches!(self, Self::Cycle { .. } | Self::Autoregressive { .. })
    }

    pub(super) fn has_slope(self) -> bool {
        matches!(self, Self::LinearGrowth | Self::SmoothTrend | Self::IntegratedRandomWalk)
    }

    /// The number of states, if the part's settings are valid.
    pub(super) fn size(self) -> Result<usize> {
        Ok(match self {
            Self::DummySeasonal { period } => {
                check::count("the seasonal period", period, 2, MAX_STATES)? - 1
            }
            Self::Trigonometric { period, harmonics } => {
                let most = (check_period(period, period >= 2.0, "at least 2")? / 2.0) as usize;
                // At the highest frequency the sine is always zero.
                2 * check::count("harmonics", harmonics, 1, most.min(MAX_STATES))?
                    - usize::from(2.0 * harmonics as f64 == period)
            }
            Self::Autoregressive { order } => {
                check::count("the autoregressive order", order, 1, MAX_STATES)?
            }
            Self::Level => 1,
            _ => 2,
        })
    }

    /// Whether state `index` of the block is part of the observation.
    pub(super) fn is_observed(self, index: usize) -> bool {
        index == 0 || (matches!(self, Self::Trigonometric { .. }) && index.is_multiple_of(2))
    }

    /// Its parameters, for a component called `name`, with variances at `variance`.
    pub(super) fn parameters(self, name: &str, variance: f64) -> Vec<Parameter> {
        let own = Parameter::variance(format!("{name}_variance"), variance);
        let slope = Parameter::variance("slope_variance", variance / 100.0);
        match self {
            Self::Level => vec![own],
            Self::LinearGrowth => vec![own, slope],
            Self::SmoothTrend | Self::IntegratedRandomWalk => vec![slope],
            Self::DummySeasonal { .. } | Self::Trigonometric { .. } => {
                vec![Parameter::variance(own.name, variance / 100.0)]
            }
            Self::Cycle { period } => vec![
                own,
                Parameter::new(
                    format!("{name}_damping"),
                    0.9,
                    Domain::Interval { lower: 0.0, upper: 1.0 },
                ),
                Parameter::new(format!("{name}_period"), period, Domain::Positive),
            ],
            Self::Autoregressive { order } => {
                let coefficient = |lag| {
                    Parameter::new(
                        format!("{name}[{lag}]"),
                        if lag == 1 { 0.5 } else { 0.0 },
                        Domain::Real { scale: 1.0 },
                    )
                };
                [own].into_iter().chain((1..=order).map(coefficient)).collect()
            }
        }
    }

    /// Its matrices, given a value for each of its parameters.
    pub(super) fn block(self, values: &[f64]) -> Result<Block> {
        let (size, variance) = (self.size()?, values[0]);
        let growth = array![[1.0, 1.0], [0.0, 1.0]];
        let first_only =
            Array2::from_shape_fn((size, size), |at| if at == (0, 0) { variance } else { 0.0 });
        let companion = |top: &dyn Fn(usize) -> f64| {
            Array2::from_shape_fn(
                (size, size),
                |(i, j)| if i == 0 { top(j) } else { f64::from(i == j + 1) },
            )
        };
        let diffuse = |transition, noise| Block { transition, noise, onset: Onset::Diffuse };
        Ok(match self {
            Self::Level => diffuse(array![[1.0]], first_only),
            Self::LinearGrowth => diffuse(growth, array![[variance, 0.0], [0.0, values[1]]]),
            Self::SmoothTrend => diffuse(growth, array![[0.0, 0.0], [0.0, variance]]),
            Self::IntegratedRandomWalk => {
                diffuse(growth, array![[1.0 / 3.0, 0.5], [0.5, 1.0]] * variance)
            }
            Self::DummySeasonal { .. } => diffuse(companion(&|_| -1.0), first_only),
            Self::Trigonometric { period, harmonics } => {
                let mut transition = Array2::zeros((2 * harmonics, 2 * harmonics));
                for k in 0..harmonics {
                    transition
                        .slice_mut(s![2 * k..2 * k + 2, 2 * k..2 * k + 2])
                        .assign(&rotation(period / (k + 1) as f64));
                }
                diffuse(transition.slice_move(s![..size, ..size]), Array2::eye(size) * variance)
            }
            Self::Cycle { .. } => {
                let damping = check::probability("the cycle's damping", values[1])?;
                let period = check_period(values[2], values[2] > 2.0, "above 2")?;
                let noise = Array2::eye(2) * variance * (1.0 - damping * damping);
                Block {
                    transition: rotation(period) * damping,
                    noise,
                    onset: Onset::Known(variance),
                }
            }
            Self::Autoregressive { .. } => Block {
                transition: companion(&|j| values[1 + j]),
                noise: first_only,
                onset: Onset::Stationary,
            },
        })
    }
}

fn check_period(period: f64, holds: bool, requirement: &str) -> Result<f64> {
    if holds && period.is_finite() {
        Ok(period)
    } else {
        Err(Error::parameter("the period", period, requirement))
    }
}

fn rotation(period: f64) -> Array2<f64> {
    let (sin, cos) = (TAU / period).sin_cos();
    array![[cos, sin], [-sin, cos]]
}
