//! The extended and unscented filters against the exact one, and against exact moments.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use ndarray::{Array2, array, s};
use ssm_kalman::Approximation::{Extended, Unscented};
use ssm_kalman::{Equation, LinearGaussian, NonlinearFilter, Start, random::stream};

use crate::{NAN, assert_says};

#[test]
fn a_linear_model_is_filtered_exactly() {
    let (transition, design) = (array![[0.9, 0.5], [0.0, 0.7]], array![[1.0, 0.0], [0.5, -1.0]]);
    let (noise, error, spread) = (
        array![[0.0, 0.0], [0.0, 1.0]],
        array![[1.0, 0.4], [0.4, 0.5]],
        array![[1.0, 1.0], [1.0, 1.0]],
    );
    let pushes = Array2::from_shape_fn((30, 2), |(t, _)| t as f64);
    let builder = LinearGaussian::builder()
        .transition(transition.clone())
        .state_intercept(pushes)
        .state_covariance(noise.clone());
    let builder = builder.design(design.clone()).observation_covariance(error.clone());
    let model = builder.start(Start::known([1.0, 2.0], spread.clone())).build().unwrap();
    let mut data = model.simulate(30, &mut stream(1, 0)).unwrap().values;
    data.iter_mut().step_by(5).for_each(|value| *value = NAN);
    let exact = model.filter(&data).unwrap();

    let (matrix, loadings) = (transition.clone(), design.clone());
    let moves = Equation::new(move |step, x| matrix.dot(&x) + step as f64, noise);
    let sees = Equation::new(move |_, x| loadings.dot(&x), error);
    let with_jacobians = (
        moves.clone().jacobian(move |_, _| transition.clone()),
        sees.clone().jacobian(move |_, _| design.clone()),
    );
    for ((moves, sees), approximation) in [
        ((moves.clone(), sees.clone()), Extended),
        (with_jacobians, Extended),
        ((moves, sees), Unscented),
    ] {
        let mut filter =
            NonlinearFilter::new(moves, sees, [1.0, 2.0], spread.clone(), approximation).unwrap();
        filter.update_all(data.slice(s![..10, ..])).unwrap();
        let rest = filter.filter(data.slice(s![10.., ..])).unwrap();
        assert_eq!(filter.update_all(data.slice(s![10.., ..])), Ok(rest.log_likelihood));
        assert_relative_eq!(filter.log_likelihood(), exact.log_likelihood, max_relative = 1e-8);
        assert_abs_diff_eq!(
            rest.states.means,
            exact.states.means.slice(s![10.., ..]),
            epsilon = 1e-7
        );
        assert_abs_diff_eq!(
            rest.states.covariances,
            exact.states.covariances.slice(s![10.., .., ..]),
            epsilon = 1e-7
        );
    }
}

/// For x ~ N(3, 4), x² has mean 13, variance 176 and covariance 24 with x. The tangent gives 9 and 144.
#[test]
fn a_square_has_its_exact_moments_unscented_and_its_tangent_s_extended() {
    for (approximation, mean, variance) in [(Unscented, 13.0, 176.0), (Extended, 9.0, 144.0)] {
        let (stays, square) =
            (Equation::new(|_, x| x.to_owned(), 0.0), Equation::new(|_, x| x.pow2(), 1.0));
        let filtered = NonlinearFilter::new(stays, square, [3.0], array![[4.0]], approximation)
            .unwrap()
            .filter(&[20.0])
            .unwrap();
        assert_relative_eq!(filtered.predictions.means[[0, 0]], mean, max_relative = 1e-10);
        assert_relative_eq!(
            filtered.predictions.covariances[[0, 0, 0]],
            variance + 1.0,
            max_relative = 1e-10
        );
        assert_relative_eq!(
            filtered.states.means[[0, 0]],
            3.0 + 24.0 * (20.0 - mean) / (variance + 1.0),
            max_relative = 1e-10
        );
    }
}

#[test]
fn a_faulty_function_is_named_and_changes_nothing() {
    let filter = |observe: Equation| {
        NonlinearFilter::new(
            Equation::new(|_, x| &x - 5.0, 0.01),
            observe,
            [9.0],
            array![[0.01]],
            Unscented,
        )
        .unwrap()
    };
    let mut root = filter(Equation::new(|_, x| x.sqrt(), 1.0));
    assert_says(root.update_all(&[3.0, 2.0, 1.0]), "the observation at step 2 is undefined");
    assert_eq!(root.mean(), array![9.0]);
    assert_says(
        filter(Equation::new(|_, _| array![1.0, 2.0], 1.0)).update_all(&[1.0]),
        "length of the observation's result",
    );
}
