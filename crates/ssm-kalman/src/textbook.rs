//! The Kalman filter and the Rauch-Tung-Striebel smoother, as a textbook writes them.
//!
//! Read this first. `kernel/` computes the same numbers faster and more safely, and is tested against
//! it. This form has no diffuse start and no singular covariance.

use std::f64::consts::TAU;

use nalgebra::{DMatrix as Matrix, DVector as Vector};

/// N(a, P).
#[derive(Clone, Debug)]
pub struct Gaussian {
    /// a.
    pub mean: Vector<f64>,
    /// P.
    pub covariance: Matrix<f64>,
}

/// The state equation x' = T x + c + N(0, Q), or the observation equation y = Z x + d + N(0, H).
#[derive(Clone, Debug)]
pub struct Equation {
    /// T or Z.
    pub matrix: Matrix<f64>,
    /// c or d.
    pub intercept: Vector<f64>,
    /// Q or H.
    pub noise: Matrix<f64>,
}

/// The distribution of the left side of `equation`, given that of the state.
pub fn predict(state: &Gaussian, equation: &Equation) -> Gaussian {
    let Equation { matrix: t, intercept: c, noise: q } = equation;
    Gaussian { mean: t * &state.mean + c, covariance: t * &state.covariance * t.transpose() + q }
}

/// The state given the observation `y`, and the log-density of `y`.
pub fn update(
    state: &Gaussian,
    observation: &Equation,
    y: &Vector<f64>,
) -> Option<(Gaussian, f64)> {
    let Gaussian { mean: forecast, covariance: f } = predict(state, observation);
    let (innovation, precision) = (y - forecast, f.clone().try_inverse()?);
    let gain = &state.covariance * observation.matrix.transpose() * &precision;
    let filtered = Gaussian {
        mean: &state.mean + &gain * &innovation,
        covariance: &state.covariance - &gain * &f * gain.transpose(),
    };
    let distance = innovation.dot(&(precision * &innovation));
    Some((filtered, -0.5 * (y.len() as f64 * TAU.ln() + f.determinant().ln() + distance)))
}

/// The filtered state at each step, and the log-likelihood. `None` is a missing observation, and
/// `start` is the state at the first step.
pub fn filter(
    start: Gaussian,
    transition: &Equation,
    observation: &Equation,
    data: &[Option<Vector<f64>>],
) -> Option<(Vec<Gaussian>, f64)> {
    let (mut predicted, mut states, mut log_likelihood) = (start, Vec::new(), 0.0);
    for y in data {
        let (filtered, ln_density) = match y {
            Some(y) => update(&predicted, observation, y)?,
            None => (predicted, 0.0),
        };
        log_likelihood += ln_density;
        predicted = predict(&filtered, transition);
        states.push(filtered);
    }
    Some((states, log_likelihood))
}

/// Turns the filtered states into the smoothed ones, from the last step back.
pub fn smooth(mut states: Vec<Gaussian>, transition: &Equation) -> Option<Vec<Gaussian>> {
    for t in (1..states.len()).rev() {
        let (filtered, later) = (&states[t - 1], &states[t]);
        let predicted = predict(filtered, transition);
        let precision = predicted.covariance.clone().try_inverse()?;
        let gain = &filtered.covariance * transition.matrix.transpose() * precision;
        states[t - 1] = Gaussian {
            mean: &filtered.mean + &gain * (&later.mean - predicted.mean),
            covariance: &filtered.covariance
                + &gain * (&later.covariance - predicted.covariance) * gain.transpose(),
        };
    }
    Some(states)
}
