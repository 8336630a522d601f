//! Sizing the cells, and measuring the error that they leave.

use ssm_core::Result;
use ssm_core::distribution::{Distribution, Family};
use ssm_core::internal::check;

use crate::kernel::lattice::Lattice;
use crate::{Dependence, Observation, Transition};

/// Cells in one standard deviation of the state, once the filter has settled. Rounding distorts
/// many small steps more than it does a few jumps.
const CELLS_PER_SD_OF_DRIFT: f64 = 10.0;
const CELLS_PER_SD_OF_JUMPS: f64 = 4.0;
/// Cells in the standard error of a typical observation, and of the most precise one.
const CELLS_PER_TYPICAL: f64 = 8.0;
const CELLS_PER_FINEST: f64 = 2.0;
/// The most cells in the standard error of the least precise one, if the others allow.
const MOST_CELLS_PER_COARSEST: f64 = 256.0;
/// Cells between the quartiles of the noise, for a transition that is not a random walk.
const CELLS_PER_QUARTILES: f64 = 4.0;
/// Where a move stretches the state, a cell is to be stretched no wider than twice the noise's quartiles. That
/// is looked for at this many states, and narrows the cells by no more than this.
const PROBES: usize = 200;
const MOST_REFINEMENT: f64 = 8.0;
/// A settled Gaussian filter underflows just inside this many standard deviations.
const MARGIN_IN_SDS: f64 = 40.0;
const MARGIN_IN_OBSERVATIONS: f64 = 8.0;
/// A model that has seen no data is made ready for a state that stays put this long.
const ASSUMED_OBSERVATIONS: usize = 1000;

/// What a series asks of the grid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Needs {
    /// The most observations that can bear on one state.
    observations: usize,
    /// The least, the median and the greatest state that the data point to.
    states: Option<[f64; 3]>,
}

impl Needs {
    pub(crate) fn of_any_data() -> Self {
        Self { observations: ASSUMED_OBSERVATIONS, states: None }
    }

    pub(crate) fn of(values: &[f64], observation: &dyn Observation) -> Self {
        let present = values.iter().filter(|value| !value.is_nan());
        let mut states: Vec<f64> =
            present.clone().filter_map(|&y| observation.best_state(y)).collect();
        states.sort_by(f64::total_cmp);
        let states = (!states.is_empty())
            .then(|| [0, states.len() / 2, states.len() - 1].map(|i| states[i]));
        Self { observations: present.count().max(1), states }
    }

    /// As if no more than this many observations bore on one state.
    pub(crate) fn at_most(self, observations: usize) -> Self {
        Self { observations: self.observations.min(observations), ..self }
    }

    /// The widest cell that every observation allows.
    pub(crate) fn widest_cell(&self, observation: &dyn Observation) -> f64 {
        let resolutions = self.states.iter().flatten().map(|&state| observation.resolution(state));
        resolutions.fold(f64::INFINITY, f64::min) / 1.3
    }

    pub(crate) fn lattice<T: Transition>(
        &self,
        initial: &Family,
        transition: &T,
        observation: &dyn Observation,
    ) -> Result<Lattice> {
        let origin = initial.quantile(0.5)?;
        let (lower, upper) = initial.interval(0.5)?;
        let states = self.states.unwrap_or([lower, origin, upper]);
        let is_walk = transition.dependence() == Dependence::RandomWalk;
        let is_informed = states.iter().all(|&state| observation.resolution(state).is_finite());
        let probes =
            if is_walk && is_informed { Vec::new() } else { probes(initial, transition, states)? };
        let resolutions = probes.iter().map(|&state| observation.resolution(state));
        let sharpest = resolutions.fold(f64::INFINITY, f64::min);
        // An observation may say nothing at one state, as a square does at zero.
        let resolution = |state| match observation.resolution(state) {
            f64::INFINITY => check::positive("the observation's resolution", sharpest),
            own => check::positive("the observation's resolution", own),
        };
        let mut typical = resolution(states[1])?;
        let mut finest = typical.min(resolution(states[0])?).min(resolution(states[2])?);
        if !is_walk && self.states.is_none() && sharpest > 0.0 {
            // Nothing says where the state will go, and the move can take it far from its start.
            finest = finest.min(sharpest).max(finest / MOST_REFINEMENT);
            typical = typical.min(MOST_REFINEMENT * finest);
        }

        let least_sd = typical / (self.observations as f64).sqrt();
        let (sd, jumps) = settled(&transition.noise(0, states[1])?, typical, least_sd)?;
        let cells = jumps * CELLS_PER_SD_OF_JUMPS + (1.0 - jumps) * CELLS_PER_SD_OF_DRIFT;
        let mut cell_width =
            (sd / cells).min(typical / CELLS_PER_TYPICAL).min(finest / CELLS_PER_FINEST);
        // Counts from zero to thousands would otherwise spend the finest cells on the widest windows.
        let coarsest = typical.max(resolution(states[0])?).max(resolution(states[2])?);
        cell_width =
            cell_width.max((coarsest / MOST_CELLS_PER_COARSEST).min(finest / CELLS_PER_FINEST));
        let mut margin = (MARGIN_IN_SDS * sd).max(MARGIN_IN_OBSERVATIONS * typical);
        if !is_walk {
            // Such a step costs the square of the window, which is wide enough without a margin.
            margin = MARGIN_IN_OBSERVATIONS * sd;
            for state in states {
                let (lower, upper) = transition.noise(0, state)?.interval(0.5)?;
                cell_width = cell_width.min(((upper - lower) / CELLS_PER_QUARTILES).max(sd / 16.0));
            }
            let finest = cell_width / MOST_REFINEMENT;
            for pair in probes.windows(2).take(PROBES) {
                let slope = (transition.centre(0, pair[1]) - transition.centre(0, pair[0]))
                    / (pair[1] - pair[0]);
                let spread = transition.noise(0, pair[0]).and_then(|noise| noise.interval(0.5));
                let allowed =
                    spread.map_or(f64::NAN, |(lower, upper)| 2.0 * (upper - lower) / slope.abs());
                cell_width =
                    if allowed > 0.0 { cell_width.min(allowed.max(finest)) } else { cell_width };
            }
        }
        Lattice { origin, cell_width, margin, cells: None, plain: false }.checked()
    }
}

/// Even steps over the bulk of the `initial` law and the `states`, and then where each moves to.
fn probes(initial: &Family, transition: &impl Transition, states: [f64; 3]) -> Result<Vec<f64>> {
    let (lower, upper) = initial.interval(0.95)?;
    let (lower, upper) = (lower.min(states[0]), upper.max(states[2]));
    let even = (0..=PROBES).map(|index| lower + (upper - lower) * index as f64 / PROBES as f64);
    Ok(even.clone().chain(even.map(|state| transition.centre(0, state))).collect())
}

/// The standard deviation s at which the filter settles, but at least `least`, for observations of
/// standard error σ. Also the share of the state's movement that comes from jumps larger than s.
///
/// It takes n = σ²/s² observations to fix the state within s, and in that time the noise v must
/// move it by about s: n E min(v², s²) = s². For Gaussian noise this is the Kalman steady state.
fn settled(noise: &dyn Distribution, resolution: f64, least: f64) -> Result<(f64, f64)> {
    const RATIO: f64 = 1.2;
    const RUNGS: i32 = 80;
    let median = noise.quantile(0.5)?;
    let (mut clipped_square, mut found) = (0.0, (least, 1.0));
    for s in (0..RUNGS).rev().map(|rung| RATIO.powi(-rung)) {
        let distance = s / RATIO.sqrt() * resolution;
        let beyond = noise.cdf(median - distance) + noise.survival(median + distance);
        clipped_square += s * s * (1.0 - RATIO.powi(-2)) * beyond;
        if s.powi(4) <= clipped_square && s * resolution > least {
            found = (s * resolution, (s * s * beyond / clipped_square).min(1.0));
        }
    }
    Ok(found)
}
