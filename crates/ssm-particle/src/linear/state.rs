//! A linear Gaussian state.

use std::fmt;
use std::marker::PhantomData;

use ssm_core::internal::check;
use ssm_core::{Error, Result};

use super::factor::{Matrix, Triangular};
use super::small::{Affine, GaussianDensity, Noise, Square, matrix};

/// The mean and the covariance of the state at step 0.
///
/// A pair of the two goes wherever this does.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Start<const D: usize> {
    /// The mean of each component.
    pub mean: [f64; D],
    /// The covariance matrix.
    pub covariance: [[f64; D]; D],
}

impl<const D: usize> Start<D> {
    /// A normal start. It is checked when a state is built from it.
    pub const fn known(mean: [f64; D], covariance: [[f64; D]; D]) -> Self {
        Self { mean, covariance }
    }
}

impl<const D: usize> From<([f64; D], [[f64; D]; D])> for Start<D> {
    fn from((mean, covariance): ([f64; D], [[f64; D]; D])) -> Self {
        Self::known(mean, covariance)
    }
}

/// Marks a state whose noise reaches every direction, so that its moves have a density.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Regular {}

/// Marks a state whose moves may have no density. The smoothers that need one do not compile for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Singular {}

/// The state x_t = F x_{t−1} + c + N(0, Q). Matrices are arrays of rows.
#[derive(Clone)]
pub struct LinearState<const D: usize, K = Regular> {
    pub(super) parts: Parts<D>,
    pub(super) kind: PhantomData<K>,
}

#[derive(Clone)]
pub(super) struct Parts<const D: usize> {
    given: ([[f64; D]; D], [[f64; D]; D], Start<D>),
    pub(super) transition: Matrix,
    pub(super) noise_factor: Matrix,
    pub(super) start_factor: Matrix,
    pub(super) start_mean: [f64; D],
    pub(super) next: Affine<D>,
    pub(super) noise: GaussianDensity<D>,
    pub(super) start: GaussianDensity<D>,
    /// At step 0, and at the others.
    pub(super) draws: [Noise<D>; 2],
}

impl<const D: usize, K> LinearState<D, K> {
    fn build(
        transition: [[f64; D]; D],
        covariance: [[f64; D]; D],
        start: impl Into<Start<D>>,
    ) -> Result<Self> {
        let start = start.into();
        check::count("the dimension of the state", D, 1, 64)?;
        for (name, values) in
            [("transition", transition.as_flattened()), ("the start's mean", &start.mean)]
        {
            values.iter().try_for_each(|&value| {
                check::finite(&format!("each entry of {name}"), value).map(drop)
            })?;
        }
        let noise = Triangular::of_covariance("the state's covariance", &matrix(&covariance))?;
        let first =
            Triangular::of_covariance("the start's covariance", &matrix(&start.covariance))?;
        let parts = Parts {
            given: (transition, covariance, start),
            transition: matrix(&transition),
            start_mean: start.mean,
            next: Affine { from: [0.0; D], slope: Square::new(&matrix(&transition)), to: [0.0; D] },
            noise: GaussianDensity::new(&noise),
            start: GaussianDensity::new(&first),
            draws: [Noise::new(&first.factor), Noise::new(&noise.factor)],
            noise_factor: noise.factor,
            start_factor: first.factor,
        };
        Ok(Self { parts, kind: PhantomData })
    }

    /// Sets c, which is otherwise zero. The start is left as it is.
    ///
    /// # Errors
    /// If an entry is not finite.
    pub fn with_intercept(mut self, intercept: [f64; D]) -> Result<Self> {
        intercept
            .iter()
            .try_for_each(|&value| check::finite("each entry of the intercept", value).map(drop))?;
        self.parts.next.to = intercept;
        Ok(self)
    }

    /// F.
    pub fn transition(&self) -> [[f64; D]; D] {
        self.parts.given.0
    }

    /// Q.
    pub fn covariance(&self) -> [[f64; D]; D] {
        self.parts.given.1
    }

    /// c.
    pub fn intercept(&self) -> [f64; D] {
        self.parts.next.to
    }

    /// The law at step 0.
    pub fn start(&self) -> Start<D> {
        self.parts.given.2
    }
}

impl<const D: usize> LinearState<D> {
    /// The state with F = `transition` and Q = `covariance`.
    ///
    /// # Errors
    /// If an entry is not finite, or a covariance is not symmetric and positive definite.
    pub fn new(
        transition: [[f64; D]; D],
        covariance: [[f64; D]; D],
        start: impl Into<Start<D>>,
    ) -> Result<Self> {
        let state = Self::build(transition, covariance, start)?;
        if state.parts.noise_factor.ncols().min(state.parts.start_factor.ncols()) < D {
            let reason = "a covariance is singular; use `LinearState::singular`";
            return Err(Error::undefined("the state's density", reason));
        }
        Ok(state)
    }
}

impl<const D: usize> LinearState<D, Singular> {
    /// As [`new`](LinearState::new), but the covariances may be singular.
    ///
    /// # Errors
    /// If an entry is not finite, or a covariance is not symmetric and positive semi-definite.
    pub fn singular(
        transition: [[f64; D]; D],
        covariance: [[f64; D]; D],
        start: impl Into<Start<D>>,
    ) -> Result<Self> {
        Self::build(transition, covariance, start)
    }

    /// A stationary autoregression with mean zero. Its state is its last `D` values, newest first.
    ///
    /// # Errors
    /// Unless `variance`, that of the noise, is positive, and the process is stationary.
    pub fn autoregression(coefficients: [f64; D], variance: f64) -> Result<Self> {
        use std::array::from_fn;
        check::positive("variance", variance)?;
        let transition =
            from_fn(
                |row| if row == 0 { coefficients } else { from_fn(|c| f64::from(c + 1 == row)) },
            );
        let covariance = from_fn(|row| from_fn(|column| variance * f64::from(row + column == 0)));
        // Each round doubles the number of past steps in the sum.
        let (mut power, mut sum) = (matrix(&transition), matrix(&covariance));
        for _ in 0..50 {
            sum += &power * &sum * power.transpose();
            power = &power * &power;
        }
        if !power.iter().all(|entry| entry.abs() < 1e-9) {
            return Err(Error::undefined(
                "the stationary start",
                "the autoregression is not stationary",
            ));
        }
        Self::build(
            transition,
            covariance,
            ([0.0; D], from_fn(|i| from_fn(|j| sum[(i.min(j), i.max(j))]))),
        )
    }
}

impl LinearState<2> {
    /// A level, and a slope that is Brownian motion with this `variance` for each step: ν² in
    /// section 4 of Fearnhead, Wyncoll and Tawn (2008).
    ///
    /// # Errors
    /// Unless `variance` is positive, and as for [`new`](Self::new).
    pub fn integrated_random_walk(variance: f64, start: impl Into<Start<2>>) -> Result<Self> {
        let v = check::positive("variance", variance)?;
        Self::new([[1.0, 1.0], [0.0, 1.0]], [[v / 3.0, v / 2.0], [v / 2.0, v]], start)
    }
}

impl<const D: usize, K> fmt::Debug for LinearState<D, K> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("LinearState")
            .field("transition", &self.transition())
            .field("intercept", &self.intercept())
            .field("covariance", &self.covariance())
            .field("start", &self.start())
            .finish()
    }
}
