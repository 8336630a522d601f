//! Every fast path against the textbook recursion.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use nalgebra::{DMatrix, DVector};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, s};
use ndarray_rand::{RandomExt, rand_distr::StandardNormal};
use ssm_kalman::textbook::{self, Equation, Gaussian};
use ssm_kalman::{Gaussians, LinearGaussian, Start, random::stream};

use crate::NAN;

/// Which entries of the transition are not zero. Each pattern takes its own path.
type Pattern = fn(usize, usize) -> bool;
const DENSE: Pattern = |_, _| true;
const BANDED: Pattern = |i, j| i == 0 || i.abs_diff(j) < 2;
const SPARSE: Pattern = |i, j| (i + 3 * j) % 7 == 0;

fn model(states: usize, series: usize, pattern: Pattern) -> LinearGaussian {
    let rng = &mut stream(1, states as u64);
    let mut random = |shape| Array2::<f64>::random_using(shape, StandardNormal, rng);
    let mask = Array2::from_shape_fn((states, states), |(i, j)| f64::from(pattern(i, j)));
    let (noise, errors) = (random((states, states)), random((series, series)));
    LinearGaussian::builder()
        .transition(random((states, states)) * mask * 0.6 / (states as f64).sqrt())
        .state_intercept(Array1::linspace(0.3, -0.2, states))
        .state_covariance(noise.dot(&noise.t()) / states as f64 + Array2::<f64>::eye(states))
        .design(random((series, states)))
        .observation_intercept(Array1::linspace(5.0, 7.0, series))
        .observation_covariance(errors.dot(&errors.t()) + Array2::<f64>::eye(series))
        .start(Start::known(vec![0.0; states], Array2::<f64>::eye(states)))
        .build()
        .unwrap()
}

fn matrix(values: ArrayView2<f64>) -> DMatrix<f64> {
    DMatrix::from_fn(values.nrows(), values.ncols(), |i, j| values[[i, j]])
}

fn equation(m: ArrayView2<f64>, intercept: ArrayView1<f64>, noise: ArrayView2<f64>) -> Equation {
    Equation { matrix: matrix(m), intercept: intercept.to_vec().into(), noise: matrix(noise) }
}

#[track_caller]
fn assert_same(found: &Gaussians, expected: &[Gaussian]) {
    assert_eq!(found.steps(), expected.len());
    for (t, Gaussian { mean, covariance }) in expected.iter().enumerate() {
        assert_abs_diff_eq!(found.means.row(t).to_vec()[..], mean.as_slice(), epsilon = 1e-9);
        assert!((matrix(found.covariances.slice(s![t, .., ..])) - covariance).amax() < 1e-9);
    }
}

#[test]
fn the_filters_and_smoothers_equal_the_textbook_ones() {
    let shapes = [
        (1, 1, DENSE),
        (3, 1, BANDED),
        (7, 2, DENSE),
        (13, 1, BANDED),
        (20, 3, SPARSE),
        (29, 1, BANDED),
        (35, 2, DENSE),
    ];
    for (states, series, pattern) in shapes {
        let model = model(states, series, pattern);
        // Long enough for several checkpoints, and for the covariance to settle after the gap.
        let mut data = model.simulate(150, &mut stream(2, 0)).unwrap().values;
        data.slice_mut(s![20..23, ..]).fill(NAN);
        let at = model.at(0).unwrap();
        let transition = equation(at.transition, at.state_intercept, at.state_covariance);
        let observation = equation(at.design, at.observation_intercept, at.observation_covariance);
        let start = Gaussian {
            mean: DVector::zeros(states),
            covariance: DMatrix::identity(states, states),
        };
        let rows: Vec<_> =
            data.outer_iter().map(|y| (!y[0].is_nan()).then(|| y.to_vec().into())).collect();
        let (filtered, log_likelihood) =
            textbook::filter(start, &transition, &observation, &rows).unwrap();
        let smoothed = textbook::smooth(filtered.clone(), &transition).unwrap();

        for model in [model.clone().square_root(), model] {
            assert_relative_eq!(
                model.log_likelihood(&data).unwrap(),
                log_likelihood,
                max_relative = 1e-11
            );
            assert_same(&model.filter(&data).unwrap().states, &filtered);
            let whole = model.smooth(&data).unwrap().states;
            assert_same(&whole, &smoothed);
            let marginals = model.smooth_marginals(&data).unwrap();
            assert_abs_diff_eq!(marginals.means, whole.means, epsilon = 1e-10);
            assert_abs_diff_eq!(marginals.variances, whole.variances(), epsilon = 1e-10);
        }
    }
}
