//! The stepwise search over orders of Hyndman and Khandakar (2008).

use ssm_core::internal::parallel;
use ssm_core::{Candidate, Comparison, Criterion, Error, FitStatus, Result};

/// A candidate with a root by the unit circle is admitted if it scores this far below all the rest.
const DECISIVE: f64 = 10.0;

/// The orders p, q, P and Q, and whether there is a constant.
pub(super) type Point = ([usize; 4], bool);

/// A fitted candidate.
pub(super) struct Trial {
    pub(super) candidate: Candidate,
    /// The polynomial that has a root by the unit circle, if any.
    pub(super) near_unit_root: Option<&'static str>,
}

/// Moves to the best neighbour until none is better. `constants` are the choices open for that.
pub(super) fn stepwise(
    most: [usize; 4],
    constants: &[bool],
    criterion: Criterion,
    fit: &(dyn Fn(Point) -> Trial + Sync),
) -> Result<(Point, Comparison)> {
    let firsts = [[0, 0, 0, 0], [1, 0, 1, 0], [0, 1, 0, 1], [2, 2, 1, 1]];
    let within = |lags: [usize; 4]| std::array::from_fn(|k| lags[k].min(most[k]));
    let mut pending: Vec<Point> = vec![([0; 4], false)];
    pending.extend(firsts.map(|lags| (within(lags), constants.contains(&true))));
    let (mut points, mut trials) = (Vec::<Point>::new(), Vec::new());
    loop {
        for point in pending {
            if within(point.0) == point.0
                && constants.contains(&point.1)
                && !points.contains(&point)
            {
                points.push(point);
            }
        }
        let fresh = points[trials.len()..].to_vec();
        let is_settled = fresh.is_empty();
        trials.extend(parallel::map(fresh, fit));
        let comparison = compare(&trials, criterion)?;
        let first_fit = || comparison.candidates().iter().position(|it| it.outcome.is_ok());
        let best = comparison.ranking(criterion).first().copied().or_else(first_fit).unwrap_or(0);
        if is_settled || trials[best].status() == Some(FitStatus::Exact) {
            return Ok((points[best], comparison));
        }
        pending = neighbours(points[best]);
    }
}

/// The table of `trials`, with the reason for each that is set aside.
fn compare(trials: &[Trial], criterion: Criterion) -> Result<Comparison> {
    let sound =
        trials.iter().filter(|trial| trial.near_unit_root.is_none() && trial.has_converged());
    let bar = sound.filter_map(|trial| trial.candidate.score(criterion)).fold(f64::MAX, f64::min);
    Comparison::new(trials.iter().map(|trial| {
        let score = trial.candidate.score(criterion);
        let reason = match (trial.status(), trial.near_unit_root) {
            (None | Some(FitStatus::Exact | FitStatus::TooLittleData), _) => None,
            (_, Some(name)) if score.is_none_or(|score| score > bar - DECISIVE) => {
                Some(format!("the {name} polynomial has a root within 1% of the unit circle"))
            }
            _ if !trial.has_converged() => Some("the search did not converge".into()),
            _ => {
                score.is_none().then(|| "there are too few observations for its parameters".into())
            }
        };
        let rejected = |reason| Candidate::new(&trial.candidate.model, Err(no_score(reason)));
        reason.map_or_else(|| trial.candidate.clone(), rejected)
    }))
}

pub(super) fn no_score(reason: String) -> Error {
    Error::undefined("its AICc", reason)
}

impl Trial {
    fn status(&self) -> Option<FitStatus> {
        Some(self.candidate.outcome.as_ref().ok()?.status)
    }

    fn has_converged(&self) -> bool {
        matches!(self.status(), Some(FitStatus::Converged | FitStatus::Boundary))
    }
}

/// The models with one order changed, both of a pair changed together, or the constant switched.
fn neighbours((lags, has_constant): Point) -> Vec<Point> {
    let mut points = vec![(lags, !has_constant)];
    for first in [0, 2] {
        for (a, b) in [(-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (1, 1)] {
            if let (Some(ar), Some(ma)) =
                (lags[first].checked_add_signed(a), lags[first + 1].checked_add_signed(b))
            {
                let mut moved = lags;
                (moved[first], moved[first + 1]) = (ar, ma);
                points.push((moved, has_constant));
            }
        }
    }
    points
}
