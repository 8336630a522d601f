//! The distribution of the first state.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use ssm_core::internal::check;
use ssm_core::{Error, Result};

use super::Varying;

/// Squarings of T within which its powers must vanish. That admits roots up to about 1 - 1e-6.
const SQUARINGS: usize = 28;

/// How the state at the first observation is distributed.
///
/// A diffuse state has a flat prior, handled exactly. A stationary one has the distribution that
/// the matrices of step 0 leave unchanged. Any start can be mixed with those two:
///
/// ```
/// use ssm_kalman::{Start, ndarray::Array2};
///
/// // State 0 is diffuse, state 1 stationary, and state 2 is N(5, 1).
/// let start = Start::known([0.0, 0.0, 5.0], Array2::eye(3)).with_diffuse([0]).with_stationary([1]);
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Start {
    base: Base,
    /// Later entries override earlier ones.
    overrides: Vec<(usize, Kind)>,
}

#[derive(Clone, Debug, Default)]
enum Base {
    #[default]
    Automatic,
    All(Kind),
    Known(Array1<f64>, Array2<f64>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Known,
    Diffuse,
    Stationary,
}

/// A start worked out for one model. Diffuse states have no variance here.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub(crate) struct Initial {
    pub(crate) mean: Vec<f64>,
    pub(crate) covariance: Vec<f64>,
    pub(crate) diffuse: Vec<usize>,
}

impl Start {
    /// Stationary where that is possible, and otherwise diffuse.
    ///
    /// A state is diffuse if it depends, directly or not, on a group of states whose transition
    /// has a root within about 1e-6 of the unit circle, or outside it.
    pub fn automatic() -> Self {
        Self::default()
    }

    /// Every state diffuse.
    pub fn diffuse() -> Self {
        Self { base: Base::All(Kind::Diffuse), overrides: Vec::new() }
    }

    /// Every state stationary.
    pub fn stationary() -> Self {
        Self { base: Base::All(Kind::Stationary), overrides: Vec::new() }
    }

    /// A normal distribution, whose covariance may be singular.
    pub fn known(mean: impl IntoIterator<Item = f64>, covariance: Array2<f64>) -> Self {
        Self { base: Base::Known(mean.into_iter().collect(), covariance), overrides: Vec::new() }
    }

    /// Makes these states diffuse.
    pub fn with_diffuse(self, states: impl IntoIterator<Item = usize>) -> Self {
        self.with(states, Kind::Diffuse)
    }

    /// Makes these states stationary, and independent of the rest. They must not depend on others.
    pub fn with_stationary(self, states: impl IntoIterator<Item = usize>) -> Self {
        self.with(states, Kind::Stationary)
    }

    fn with(mut self, states: impl IntoIterator<Item = usize>, kind: Kind) -> Self {
        self.overrides.extend(states.into_iter().map(|state| (state, kind)));
        self
    }

    pub(crate) fn resolve(
        &self,
        transition: ArrayView2<f64>,
        intercept: ArrayView1<f64>,
        noise: ArrayView2<f64>,
    ) -> Result<Initial> {
        let size = intercept.len();
        let kinds = self.kinds(transition)?;
        let states_of = |kind| (0..size).filter(|&i| kinds[i] == kind).collect::<Vec<_>>();
        let (mut mean, mut covariance) = (vec![0.0; size], vec![0.0; size * size]);
        let mut place = |states: &[usize], means: &Array1<f64>, covariances: &Array2<f64>| {
            for ((a, b), value) in covariances.indexed_iter() {
                (mean[states[a]], covariance[states[a] * size + states[b]]) = (means[a], *value);
            }
        };
        if let Base::Known(means, covariances) = &self.base {
            Varying::<1>::from(means.clone()).check("the start's mean", size, 1)?;
            Varying::<2>::from(covariances.clone())
                .check_covariances("the start's covariance", size)?;
            let known = states_of(Kind::Known);
            place(&known, &means.select(Axis(0), &known), &block(covariances.view(), &known));
        }

        let steady = states_of(Kind::Stationary);
        let refuse = |reason: String| Error::undefined("the stationary start", reason);
        for &i in &steady {
            if let Some(j) =
                (0..size).find(|&j| kinds[j] != Kind::Stationary && transition[[i, j]] != 0.0)
            {
                return Err(refuse(format!(
                    "state {i} depends on state {j}, which is not stationary"
                )));
            }
        }
        let moments = stationary(
            block(transition, &steady),
            intercept.select(Axis(0), &steady),
            block(noise, &steady),
        );
        let reason = "the transition has a root outside the unit circle, or too near it";
        let (means, covariances) = moments.ok_or_else(|| refuse(reason.into()))?;
        place(&steady, &means, &covariances);
        Ok(Initial { mean, covariance, diffuse: states_of(Kind::Diffuse) })
    }

    fn kinds(&self, transition: ArrayView2<f64>) -> Result<Vec<Kind>> {
        let size = transition.nrows();
        let mut kinds = match self.base {
            Base::Automatic => classify(transition),
            Base::All(kind) => vec![kind; size],
            Base::Known(..) => vec![Kind::Known; size],
        };
        for &(state, kind) in &self.overrides {
            kinds[check::count("a state of the start", state, 0, size - 1)?] = kind;
        }
        Ok(kinds)
    }
}

fn block(matrix: ArrayView2<f64>, states: &[usize]) -> Array2<f64> {
    Array2::from_shape_fn((states.len(), states.len()), |(i, j)| matrix[[states[i], states[j]]])
}

/// Stationary for the states that depend on no unstable group, and diffuse for the others.
fn classify(transition: ArrayView2<f64>) -> Vec<Kind> {
    let size = transition.nrows();
    let mut depends =
        Array2::from_shape_fn((size, size), |(i, j)| i == j || transition[[i, j]] != 0.0);
    for via in 0..size {
        for i in 0..size {
            if depends[[i, via]] {
                (0..size).for_each(|j| depends[[i, j]] |= depends[[via, j]]);
            }
        }
    }
    let mut kinds = vec![Kind::Stationary; size];
    for first in 0..size {
        let group: Vec<usize> =
            (0..size).filter(|&j| depends[[first, j]] && depends[[j, first]]).collect();
        let (none, no_noise) =
            (Array1::zeros(group.len()), Array2::zeros((group.len(), group.len())));
        if group[0] == first && stationary(block(transition, &group), none, no_noise).is_none() {
            (0..size).filter(|&i| depends[[i, first]]).for_each(|i| kinds[i] = Kind::Diffuse);
        }
    }
    kinds
}

/// The sums over k of T^k c and of T^k Q T'^k, by doubling the number of terms.
fn stationary(
    mut power: Array2<f64>,
    mut mean: Array1<f64>,
    mut covariance: Array2<f64>,
) -> Option<(Array1<f64>, Array2<f64>)> {
    for _ in 0..=SQUARINGS {
        if power.iter().all(|value| value.abs() < 1e-100) {
            let finite = mean.iter().chain(&covariance).all(|value| value.is_finite());
            return finite.then(|| (mean, (&covariance + &covariance.t()) / 2.0));
        }
        // Powers this large come from repeated roots near 1, and their squares lose every digit.
        if power.diag().iter().any(|value| value.is_nan() || value.abs() > 1e4) {
            return None;
        }
        mean += &power.dot(&mean);
        covariance += &power.dot(&covariance).dot(&power.t());
        power = power.dot(&power);
    }
    None
}
