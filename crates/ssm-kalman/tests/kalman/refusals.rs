//! Bad input gets an error that names the cause, and nothing else: no panic and no NaN.

use ndarray::{Array2, Array3, array};
use proptest::prelude::*;
use ssm_kalman::{
    Arima, Builder, Fit, LinearGaussian, Parameter, Specification, Start, Structural,
    random::stream,
};
use ssm_testing::awkward::{answered, property};

use crate::{NAN, SHORT, assert_says, local_level, unit_level};

fn pair() -> Builder {
    LinearGaussian::builder().transition(array![[1.0, 0.0], [0.5, 0.5]]).design(array![[1.0, 0.0]])
}

#[test]
fn bad_models() {
    assert_says(LinearGaussian::builder().transition(1.0).build(), "it has no design");
    assert_says(pair().design(1.0).build(), "columns of design must be 2, but is 1");
    assert_says(
        pair().state_intercept(array![0.0, NAN]).build(),
        "state_intercept[1] must be finite",
    );
    assert_says(
        pair().state_covariance(array![[1.0, 2.0], [2.0, 1.0]]).build(),
        "positive semidefinite",
    );
    assert_says(pair().state_covariance(array![[1.0, 0.5], [0.0, 1.0]]).build(), "not symmetric");
    assert_says(
        pair().state_covariance(array![[0.0, 0.1], [0.1, 1.0]]).build(),
        "positive semidefinite",
    );
    assert_says(
        pair().observation_covariance(array![[[1.0]], [[-1.0]]]).build(),
        "observation_covariance[1][0, 0]",
    );
    assert_says(
        pair().design(Array3::ones((3, 1, 2))).state_intercept(Array2::ones((4, 2))).build(),
        "number of steps",
    );
    assert_says(pair().design(Array3::ones((0, 1, 2))).build(), "values in design");
    assert_says(pair().start(Start::stationary()).build(), "root outside the unit circle");
    assert_says(
        pair().start(Start::diffuse().with_stationary([1])).build(),
        "state 1 depends on state 0",
    );
    assert_says(pair().start(Start::diffuse().with_diffuse([2])).build(), "a state of the start");
    assert_says(pair().start(Start::known([0.0], Array2::eye(2))).build(), "the start's mean");
}

#[test]
fn bad_specifications() {
    assert_says(
        Structural::level().fix("levle_variance", 1.0).fit(&SHORT),
        "has observation_variance, level_variance",
    );
    assert_says(Structural::level().model(), "observation_variance is not fixed");
    assert_says(local_level(1.0, -1.0).model(), "level_variance must be finite and not negative");
    assert_says(Structural::level().seasonal(1).fit(&SHORT), "seasonal period");
    assert_says(
        Structural::level().trigonometric(4.0, 3).fit(&SHORT),
        "harmonics must be from 1 to 2",
    );
    assert_says(Structural::level().cycle(1.0).fit(&SHORT), "period must be above 2");
    assert_says(
        Structural::level().regressor("x", &[1.0; 3]).fit(&SHORT),
        "length of \"x\" must be 12",
    );
    assert_says(Structural::level().regressor("x", &[NAN; 12]).fit(&SHORT), "x[0] must be finite");
    assert_says(Structural::level().regressor("level", &SHORT).fit(&SHORT), "used twice");
    assert_says(Arima::new(0, 0, 1).regressor("mean", &SHORT).fit(&SHORT), "used twice");
    assert_says(Arima::new(0, 2, 1).drift().fit(&SHORT), "differences under a drift");
    assert_says(Arima::new(usize::MAX, 0, 0).fit(&SHORT), "an order");
    assert_says(Arima::new(0, 0, 0).seasonal(1, 0, 0, 0).fit(&SHORT), "seasonal period");
    assert_says(Arima::new(1, 0, 0).model(&[1.0, 0.0, 1.0]), "not stationary");
    assert_says(Arima::auto().period(0).fit(&SHORT), "seasonal period");
    assert_says(
        Specification::new([Parameter::variance("q", 0.0)], |_| Ok(unit_level())).fit(&SHORT),
        "the start of q",
    );
}

#[test]
fn bad_requests() {
    let rng = &mut stream(1, 0);
    assert_says(unit_level().filter(&array![[1.0, 2.0]]), "values at each step must be 1");
    assert_says(unit_level().into_filter().forecast(1), "do not determine");
    assert_says(unit_level().forecast(&SHORT, 0), "horizon");
    assert_says(unit_level().forecast(&SHORT, usize::MAX), "horizon must be small enough");
    assert_says(unit_level().simulate(usize::MAX, rng), "steps must be small enough");
    assert_says(unit_level().sample_paths(&SHORT, usize::MAX, rng), "draws must be small enough");
    assert_says(pair().build().unwrap().smooth(&[1.0]), "2 needed");
    let explosive = LinearGaussian::builder()
        .transition(1e40)
        .state_covariance(1.0)
        .design(1.0)
        .observation_covariance(1.0)
        .build()
        .unwrap();
    assert_says(explosive.forecast(&[1.0], 10), "overflow");
    assert_says(explosive.log_likelihood(&[1.0, NAN, NAN, NAN, NAN, NAN, NAN, 1.0]), "overflow");
    assert_says(explosive.simulate(20, rng), "overflow");
}

/// Uses a fit in every way, if there is one.
#[track_caller]
fn exercise<D>(fit: ssm_kalman::Result<Fit<D>>, data: &[f64]) {
    let Some(fit) = answered(fit) else { return };
    let finite = |estimate: &ssm_kalman::Estimate| {
        (estimate.value + estimate.standard_error.unwrap_or(0.0)).is_finite()
    };
    assert!(
        fit.log_likelihood().is_finite() && fit.summary().estimates.iter().all(finite),
        "{fit}"
    );
    let states = fit.model().smooth_disturbances(data).unwrap().states;
    assert!(
        states.means.iter().all(|mean| mean.is_finite())
            && states.variances().iter().all(|&variance| variance >= 0.0),
        "{fit}"
    );
    let (lower, upper) = fit.forecast(2).unwrap().interval(0.9).unwrap();
    assert!(lower[1] <= upper[1], "{fit}");
}

#[test]
fn awkward_data_give_an_error_or_a_usable_fit() {
    let data = prop::collection::vec(
        prop_oneof![
            10 => (1..4u8).prop_map(f64::from),
            1 => prop::sample::select(vec![NAN, NAN, NAN, 0.0, 1e15, -1e9, 1e300, 1e150, 5e-324]),
        ],
        0..16,
    );
    property(300, data, |data| {
        exercise(Structural::level().fit(&data), &data);
        exercise(Structural::linear_growth().seasonal(3).starts(1).fit(&data), &data);
        exercise(
            Structural::level()
                .cycle(5.0)
                .autoregressive(1)
                .starts(1)
                .max_iterations(30)
                .fit(&data),
            &data,
        );
        exercise(Arima::new(2, 0, 1).fit(&data), &data);
        exercise(Arima::new(0, 1, 1).seasonal(0, 1, 1, 2).fit(&data), &data);
        exercise(
            Arima::auto().period(3).starts(1).fit(&data).map(|selection| selection.into_chosen()),
            &data,
        );
    });
}
