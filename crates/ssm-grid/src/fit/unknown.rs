//! The parameters of a trend, and the coordinates in which they are searched for.
//!
//! Each coordinate is a logarithm that is free of the units of the data. That of the noise's scale
//! is also nearly free of its shape: it is about the log of the mean square of the steps, each cut
//! off at the size of the observation noise. So one short list of trial values suits every family,
//! although τ² itself ranges over hundreds of decades.

use ssm_core::distribution::Normal;
use ssm_core::{Domain, Error, Parameter, Result};

use super::refinement::Axis;

/// At this coordinate, less than one step in 10⁸ is noticeable, and the noise is taken as none.
const STILL: f64 = -36.0;
/// At this log of the odds of a jump, there are taken to be none.
const NO_JUMPS: f64 = -22.0;
/// The observation noise goes no lower than this share of a typical change in the data.
pub(super) const LEAST_NOISE: f64 = 0.02;

/// The sizes of a series, on the scale of the state.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sizes {
    pub(super) mean: f64,
    pub(super) sd: f64,
    range: f64,
    /// The observation noise that would explain a typical change.
    unit: f64,
    /// The root mean square of the changes.
    change: f64,
    /// The widest that the trend's usual steps may be.
    widest_step: f64,
    count: f64,
}

impl Sizes {
    /// `states` are two or more, and not missing.
    pub(super) fn new(states: &[f64]) -> Result<Self> {
        // The median of |x - y| for independent standard normals.
        const MEDIAN_CHANGE: f64 = 0.953_872_552;
        let count = states.len() as f64;
        let (least, most) =
            states.iter().fold((f64::MAX, f64::MIN), |(a, b), &x| (a.min(x), b.max(x)));
        let range = most - least;
        if !(1e-140..1e140).contains(&range) {
            let requirement = "from 1e-140 to 1e140, so that its square can be stored";
            return Err(Error::parameter("the range of the data", range, requirement));
        }
        let mean = least + states.iter().map(|x| x - least).sum::<f64>() / count;
        let sd = (states.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / count).sqrt();
        let mut changes: Vec<f64> =
            states.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
        changes.sort_by(f64::total_cmp);
        let change = (changes.iter().map(|x| x * x).sum::<f64>() / (count - 1.0)).sqrt();
        let median = changes[changes.len() / 2];
        let unit = if median > 0.0 { median / MEDIAN_CHANGE } else { change / 2f64.sqrt() };
        Ok(Self { mean, sd, range, unit, change, widest_step: 4.0 * range, count })
    }

    /// The same with no part for isolated outliers, and the law of x₀ that goes with that.
    pub(super) fn without_outliers(self, states: &[f64]) -> Result<(Self, Normal)> {
        const SPAN: usize = 5;
        const WIDEST: f64 = 30.0;
        let clipped = |index: usize| {
            let start = index.saturating_sub(SPAN / 2).min(states.len().saturating_sub(SPAN));
            let mut near = states[start..states.len().min(start + SPAN)].to_vec();
            near.sort_by(f64::total_cmp);
            let median = near[near.len() / 2];
            states[index].clamp(median - 4.0 * self.unit, median + 4.0 * self.unit)
        };
        let states: Vec<f64> = (0..states.len()).map(clipped).collect();
        let sizes = Self::new(&states)?;
        // Such an observation does not narrow a window, so far wider steps would take an age.
        let widest_step = sizes.widest_step.min(WIDEST * self.unit);
        let sizes = Self { unit: self.unit, widest_step, ..sizes };
        // The first value may be an outlier, so every state that x₀ allows must be kept.
        let start = if sizes.sd < WIDEST * self.unit {
            (sizes.mean, sizes.sd)
        } else {
            (states[0], WIDEST * self.unit)
        };
        Ok((sizes, Normal::new(start.0, start.1)?))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unknown {
    ObservationVariance,
    ObservationScale,
    DegreesOfFreedom,
    PearsonShape,
    LaplaceShape,
    Variance,
    Dispersion,
    Rate,
    Weight,
    JumpSd,
    JumpBound,
}

impl Unknown {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::ObservationVariance => "observation_variance",
            Self::ObservationScale => "observation_scale",
            Self::DegreesOfFreedom => "degrees_of_freedom",
            Self::PearsonShape | Self::LaplaceShape => "shape",
            Self::Variance => "variance",
            Self::Dispersion => "dispersion",
            Self::Rate => "rate",
            Self::Weight => "weight",
            Self::JumpSd => "jump_sd",
            Self::JumpBound => "jump_bound",
        }
    }

    /// Its value unless it is freed, for one that the data seldom pin down.
    pub(super) fn held(self, sizes: &Sizes) -> Option<f64> {
        match self {
            // With any more, a Cauchy trend would sooner jump to a far outlier and back.
            Self::DegreesOfFreedom => Some(3.0),
            Self::JumpSd => Some(2.0 * sizes.sd),
            Self::JumpBound => Some((4.0 * sizes.sd).max(sizes.range)),
            _ => None,
        }
    }

    pub(super) fn is_shape(self) -> bool {
        matches!(self, Self::PearsonShape | Self::LaplaceShape)
    }

    pub(super) fn is_observation_noise(self) -> bool {
        matches!(self, Self::ObservationVariance | Self::ObservationScale)
    }

    /// Its value at `coordinate`, in a family of this `shape`.
    pub(super) fn value(self, coordinate: f64, shape: f64, sizes: &Sizes) -> f64 {
        let (unit, is_still) = (sizes.unit, coordinate <= STILL);
        match self {
            Self::ObservationVariance => (unit * coordinate.exp()).powi(2),
            Self::ObservationScale | Self::JumpSd | Self::JumpBound => unit * coordinate.exp(),
            Self::DegreesOfFreedom | Self::LaplaceShape => coordinate.exp(),
            Self::PearsonShape => 0.5 + coordinate.exp(),
            Self::Variance | Self::Dispersion if is_still => 0.0,
            Self::Variance => unit * unit * coordinate.exp(),
            Self::Dispersion => {
                // A share (τ/x)^ν of the steps exceeds x, where ν is the degrees of freedom.
                let freedom = 2.0 * shape - 1.0;
                (2.0 * unit.ln() + freedom.ln() + coordinate * (1.0 + freedom.recip())).exp()
            }
            Self::Rate if is_still => f64::INFINITY,
            Self::Rate => {
                // τ |x|ᵇ has a gamma law, of shape 1/b.
                let steepness = (shape * shape / 4.0 + shape / 6.0).sqrt();
                (-shape * unit.ln() - shape.ln() - steepness * coordinate).exp()
            }
            Self::Weight if coordinate <= NO_JUMPS => 1.0,
            Self::Weight => 1.0 / (1.0 + coordinate.exp()),
        }
    }

    /// The range of its coordinate, and the values to try first.
    pub(super) fn axis(self, sizes: &Sizes) -> Axis {
        let ln_in_units = |x: f64| (x / sizes.unit).ln();
        let widest = ln_in_units(4.0 * sizes.range);
        let precise = sizes.count.sqrt().recip();
        let (lower, upper, trials, error): (_, _, Vec<f64>, _) = match self {
            // One wild value can be explained by wide noise in the observations, or in the trend.
            Self::ObservationVariance | Self::ObservationScale
                if sizes.change > 3.0 * sizes.unit =>
            {
                (
                    LEAST_NOISE.ln(),
                    widest,
                    vec![ln_in_units(sizes.change / 2f64.sqrt()), 0.0],
                    precise,
                )
            }
            Self::ObservationVariance | Self::ObservationScale => {
                (LEAST_NOISE.ln(), widest, vec![0.0], precise)
            }
            Self::DegreesOfFreedom => (0.0, 5.0, vec![1.1], 0.5),
            Self::PearsonShape => (0.03f64.ln(), 50f64.ln(), vec![-1.4, 1.0], 1.0),
            Self::LaplaceShape => (0.03f64.ln(), 4f64.ln(), vec![-2.0, 0.3], 1.0),
            Self::Variance | Self::Dispersion | Self::Rate => {
                // Light tails must stretch to the largest jumps.
                let mean_square =
                    (2.0 * ln_in_units(sizes.change.min(sizes.widest_step / 10.0))).max(0.5);
                (
                    STILL,
                    2.0 * ln_in_units(sizes.widest_step),
                    vec![-13.0, -10.0, -7.5, -5.5, -3.5, -1.5, mean_square],
                    0.5,
                )
            }
            Self::Weight => (NO_JUMPS, 7.0, vec![-7.0, -4.5, -2.0], 0.7),
            Self::JumpSd | Self::JumpBound => (
                -3.0,
                widest + 1.0,
                vec![ln_in_units(self.held(sizes).unwrap_or(sizes.range))],
                0.5,
            ),
        };
        let trials: Vec<f64> = trials.iter().map(|x| x.clamp(lower + 0.1, upper - 0.1)).collect();
        let parameter = Parameter::new(self.name(), trials[0], Domain::Interval { lower, upper });
        let limits = match self {
            Self::Variance | Self::Dispersion | Self::Rate | Self::Weight => vec![lower],
            Self::PearsonShape | Self::LaplaceShape | Self::DegreesOfFreedom => vec![upper, lower],
            _ => Vec::new(),
        };
        Axis { parameter, trials, error: Some(error), limits }
    }
}
