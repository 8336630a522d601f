//! The truth for small models: every state and observation as one big normal vector.

use nalgebra::{DMatrix, DVector};
use ndarray::{Array1, Array2, ArrayView2};
use ssm_kalman::LinearGaussian;

/// `constant` + `on_noise` w + `on_diffuse` δ, where w stacks the start, each η and each ε.
#[derive(Clone)]
pub(crate) struct Linear {
    constant: DVector<f64>,
    on_noise: DMatrix<f64>,
    on_diffuse: DMatrix<f64>,
}

pub(crate) struct Joint {
    covariance: DMatrix<f64>,
    pub(crate) states: Vec<Linear>,
    pub(crate) observations: Vec<Linear>,
    pub(crate) state_noise: Vec<Linear>,
    pub(crate) observation_noise: Vec<Linear>,
}

fn matrix(view: ArrayView2<f64>) -> DMatrix<f64> {
    DMatrix::from_fn(view.nrows(), view.ncols(), |i, j| view[[i, j]])
}

impl Linear {
    fn through(&self, map: &DMatrix<f64>, intercept: Vec<f64>, noise: &Self) -> Self {
        Self {
            constant: map * &self.constant + DVector::from(intercept),
            on_noise: map * &self.on_noise + &noise.on_noise,
            on_diffuse: map * &self.on_diffuse,
        }
    }

    /// Chosen rows of several, as one.
    pub(crate) fn stack<'a>(rows: impl IntoIterator<Item = (&'a Self, usize)>) -> Self {
        let rows: Vec<_> = rows.into_iter().collect();
        let gather = |part: fn(&Self) -> &DMatrix<f64>| {
            DMatrix::from_fn(rows.len(), part(rows[0].0).ncols(), |i, j| {
                part(rows[i].0)[(rows[i].1, j)]
            })
        };
        let constant = DVector::from_fn(rows.len(), |i, _| rows[i].0.constant[rows[i].1]);
        Self { constant, on_noise: gather(|x| &x.on_noise), on_diffuse: gather(|x| &x.on_diffuse) }
    }
}

impl Joint {
    /// `mean` and `spread` are the start's. Variance in a diffuse state changes nothing.
    pub(crate) fn new(
        model: &LinearGaussian,
        mean: &Array1<f64>,
        spread: &Array2<f64>,
        steps: usize,
    ) -> Self {
        let (m, p, diffuse) = (model.states(), model.dimension(), model.diffuse_states());
        let size = steps * (m + p);
        let mut joint = Self {
            covariance: DMatrix::zeros(size, size),
            states: vec![],
            observations: vec![],
            state_noise: vec![],
            observation_noise: vec![],
        };
        for t in 0..steps {
            let at = model.at(t).unwrap();
            let mut noise = |offset: usize, covariance: ArrayView2<f64>| {
                let count = covariance.nrows();
                joint
                    .covariance
                    .view_mut((offset, offset), (count, count))
                    .copy_from(&matrix(covariance));
                let on_noise = DMatrix::from_fn(count, size, |i, j| f64::from(offset + i == j));
                Linear {
                    constant: DVector::zeros(count),
                    on_noise,
                    on_diffuse: DMatrix::zeros(count, diffuse.len()),
                }
            };
            let eta = noise(t * (m + p), if t == 0 { spread.view() } else { at.state_covariance });
            let epsilon = noise(t * (m + p) + m, at.observation_covariance);
            let state = match joint.states.last() {
                Some(last) => {
                    last.through(&matrix(at.transition), at.state_intercept.to_vec(), &eta)
                }
                None => {
                    let on_diffuse =
                        DMatrix::from_fn(m, diffuse.len(), |i, j| f64::from(diffuse[j] == i));
                    Linear { constant: mean.to_vec().into(), on_diffuse, ..eta.clone() }
                }
            };
            joint.observations.push(state.through(
                &matrix(at.design),
                at.observation_intercept.to_vec(),
                &epsilon,
            ));
            joint.states.push(state);
            joint.state_noise.push(eta);
            joint.observation_noise.push(epsilon);
        }
        joint
    }

    /// The log-likelihood of `data`, and the mean and covariance of `target` given them, by
    /// generalised least squares. `None` if they are too few, or too near singular to trust.
    pub(crate) fn given(
        &self,
        data: ArrayView2<f64>,
        target: &Linear,
    ) -> Option<(f64, Array1<f64>, Array2<f64>)> {
        let present: Vec<_> = data.indexed_iter().filter(|(_, value)| !value.is_nan()).collect();
        let (n, k) = (present.len(), target.on_diffuse.ncols());
        let seen = (n > k).then(|| {
            Linear::stack(present.iter().map(|((t, i), _)| (&self.observations[*t], *i)))
        })?;
        let errors = DVector::from_fn(n, |i, _| *present[i].1) - &seen.constant;
        let invert = |matrix: DMatrix<f64>| {
            let inverse = matrix.clone().try_inverse()?;
            (inverse.norm() * matrix.norm().max(1.0) < 1e5)
                .then(|| (inverse, matrix.determinant().ln()))
        };
        let (precision, ln_variance) =
            invert(&seen.on_noise * &self.covariance * seen.on_noise.transpose())?;
        let (spread, ln_information) =
            invert(seen.on_diffuse.tr_mul(&precision) * &seen.on_diffuse)?;
        let estimate = &spread * seen.on_diffuse.tr_mul(&precision) * &errors;
        let errors = errors - &seen.on_diffuse * &estimate;
        let squares = errors.dot(&(&precision * &errors));
        let log_likelihood =
            -((n - k) as f64 * std::f64::consts::TAU.ln() + ln_variance + ln_information + squares)
                / 2.0;

        let cross = &target.on_noise * &self.covariance * seen.on_noise.transpose();
        let mean = &target.constant + &target.on_diffuse * estimate + &cross * &precision * errors;
        let loading = &target.on_diffuse - &cross * &precision * &seen.on_diffuse;
        let covariance = &target.on_noise * &self.covariance * target.on_noise.transpose()
            - &cross * precision * cross.transpose()
            + &loading * spread * loading.transpose();
        Some((
            log_likelihood,
            mean.iter().copied().collect(),
            Array2::from_shape_fn(covariance.shape(), |at| covariance[at]),
        ))
    }
}

/// The covariance of a wholly diffuse first state, given `steps` values of one series.
pub(crate) fn first_state_covariance(model: &LinearGaussian, steps: usize) -> DMatrix<f64> {
    let size = model.states();
    let joint = Joint::new(model, &Array1::zeros(size), &Array2::zeros((size, size)), steps);
    let seen = Linear::stack(joint.observations.iter().map(|observation| (observation, 0)));
    let variance = &seen.on_noise * &joint.covariance * seen.on_noise.transpose();
    seen.on_diffuse
        .tr_mul(&variance.cholesky().unwrap().solve(&seen.on_diffuse))
        .try_inverse()
        .unwrap()
}
