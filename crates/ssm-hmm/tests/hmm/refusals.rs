//! Bad input gets an error that names the cause, and nothing else: no panic and no NaN.

use ndarray::{Array2, array};
use proptest::prelude::*;
use ssm_hmm::distribution::Distribution;
use ssm_hmm::emission::*;
use ssm_hmm::{
    Error, Hmm, Method, Result, Sequences, Specification, rand::RngCore, random::stream,
};
use ssm_testing::awkward::{answered, property};

use crate::{NAN, normals, two_normals, two_poissons};

#[track_caller]
fn assert_says<T>(result: Result<T>, expected: &str) {
    let message = result.err().expect("an error").to_string();
    assert!(message.contains(expected), "{message}");
}

#[test]
fn bad_models() {
    let with =
        |initial: &[f64], transition| Hmm::new(initial.to_vec(), transition, normals(&[0.0, 1.0]));
    assert_says(with(&[0.5, 0.4], Array2::eye(2)), "the sum of initial must be 1, but is 0.9");
    assert_says(with(&[1.0], Array2::eye(2)), "length of initial must be 2, but is 1");
    assert_says(with(&[1.0, 0.0], Array2::eye(3)), "rows of transition must be 2");
    assert_says(
        with(&[1.0, 0.0], array![[1.0, 0.0], [NAN, 1.0]]),
        "transition[1][0] must be from 0 to 1",
    );
    assert_says(
        Hmm::stationary(Array2::eye(2), normals(&[0.0, 1.0])),
        "stationary distribution is undefined",
    );
    assert_says(Hmm::independent([], normals(&[])), "number of states must be from 1");
    let unlike = vec![Categorical::new([0.5, 0.5]).unwrap(), Categorical::new([1.0]).unwrap()];
    assert_says(Hmm::independent([0.5, 0.5], unlike), "state 1 a category");
    assert_says(
        MultivariateNormal::new([0.0; 2], array![[1.0, 2.0], [2.0, 1.0]]),
        "not positive definite",
    );
    assert_says(
        MultivariateNormal::new([0.0; 2], array![[1.0, 0.5], [0.0, 1.0]]),
        "covariance[0, 1]",
    );
}

#[test]
fn bad_observations() {
    let counts = two_poissons();
    assert_says(counts.smooth(&[1.0, 2.5]), "index 1 must be a count");
    assert_says(
        counts.viterbi(Sequences::new([&[1.0, 2.0], &[3.0, -1.0]])),
        "index 3 must be a count",
    );
    assert_says(counts.filter(&array![[1.0, 2.0]]), "values at each step must be 1, but is 2");
    assert_says(Hmm::gamma(1).fit(&[1.0, 0.0]), "index 1 must be a finite number above zero");
    assert_says(Hmm::categorical(1, 3).fit(&[1.0, 3.0]), "a whole number below 3");
    assert_says(two_normals().log_likelihood(&[1.3e154; 9]), "overflows");
}

#[test]
fn bad_settings() {
    let (data, model) = ([1.0, 2.0, 5.0], two_poissons());
    assert_says(Hmm::poisson(0).fit(&data), "number of states");

    assert_says(Hmm::poisson(2).starts(0).fit(&data), "starts");
    assert_says(Hmm::poisson(2).tolerance(NAN).fit(&data), "tolerance");
    assert_says(Hmm::categorical(2, 0).fit(&data), "categories");
    assert_says(Hmm::poisson(1).select_states(1.., &data), "number of states");
    assert_says(model.forecast(&data, 0), "horizon");
    assert_says(model.forecast(&data, usize::MAX), "horizon must be small enough");
    assert_says(model.forecast(&data, 1).unwrap().interval(95.0), "level");
    assert_says(model.simulate(usize::MAX, &mut stream(1, 0)), "steps must be small enough");
    assert_says(
        model.sample_paths(&data, usize::MAX, &mut stream(1, 0)),
        "draws must be small enough",
    );
    assert_says(model.autocorrelation(usize::MAX), "max_lag");
}

#[test]
fn an_impossible_observation_is_located_and_leaves_a_filter_unchanged() {
    let emissions = [[1.0, 0.0], [0.0, 1.0]].map(|p| Categorical::new(p).unwrap());
    let model = Hmm::new([0.5, 0.5], array![[0.5, 0.5], [0.0, 1.0]], emissions.to_vec()).unwrap();
    let data = [0.0, 1.0, 1.0, 0.0, 1.0];
    assert_eq!(model.log_likelihood(&data), Err(Error::impossible(3)));
    assert_eq!(model.smooth(&data), Err(Error::impossible(3)));
    assert_eq!(model.viterbi(&data), Err(Error::impossible(3)));

    let mut live = model.into_filter();
    live.update_all(&data[..2]).unwrap();
    let before = (live.steps(), live.log_likelihood(), live.probabilities());
    assert_eq!(live.update_all(&data[2..]), Err(Error::impossible(3)));
    assert_eq!(live.update(0.0), Err(Error::impossible(2)));
    assert_eq!((live.steps(), live.log_likelihood(), live.probabilities()), before);
}

#[test]
fn a_nan_density_is_a_different_error() {
    #[derive(Clone)]
    struct Root(f64);
    impl Emission for Root {
        fn support(&self) -> Support {
            Support::Real
        }
        fn log_likelihood(&self, observation: &[f64]) -> f64 {
            -(observation[0] - self.0).sqrt()
        }
        fn draw(&self, _: &mut dyn RngCore, observation: &mut [f64]) {
            observation[0] = self.0;
        }
    }
    for states in [[0.0, 2.0], [2.0, 0.0]] {
        let model = Hmm::independent([0.5, 0.5], states.map(Root).to_vec()).unwrap();
        assert_says(model.log_likelihood(&[3.0, 1.0]), "index 1 is NaN");
        assert_says(model.viterbi(&[3.0, 1.0]), "index 1 is NaN");
    }
}

/// Fits, and if that succeeds uses the fit in every way.
#[track_caller]
fn exercise<E: Estimable + Distribution>(
    specification: Specification<E>,
    method: Method,
    data: &[f64],
) {
    let Some(fit) = answered(specification.method(method).starts(3).max_iterations(60).fit(data))
    else {
        return;
    };
    let (model, summary, data) = (fit.model(), fit.summary(), &mut data.to_vec());
    fit.outliers().iter().for_each(|&step| data[step] = NAN);
    let data = &data[..];
    assert!(fit.log_likelihood().is_finite() && !fit.to_string().contains("NaN"), "{fit}");
    assert!(
        summary.estimates.iter().all(|e| (e.value + e.standard_error.unwrap_or(0.0)).is_finite()),
        "{fit}"
    );
    for row in model.smooth(data).unwrap().states.probabilities.rows() {
        assert!((row.sum() - 1.0).abs() < 1e-9, "{fit}");
    }
    assert!(model.viterbi(data).unwrap().log_joint_density.is_finite());
    for residuals in [model.ordinary_residuals(data), model.forecast_residuals(data)] {
        assert!(
            residuals.unwrap().normal().iter().zip(data).all(|(z, x)| z.is_nan() == x.is_nan()),
            "{fit}"
        );
    }
    let (lower, upper) = fit.forecast(2).unwrap().interval(0.9).unwrap();
    assert!(lower[1] <= upper[1]);
}

#[test]
fn awkward_data_give_an_error_or_a_usable_fit() {
    let data = prop::collection::vec(
        prop_oneof![
            6 => (1..4u8).prop_map(f64::from),
            1 => prop::sample::select(vec![NAN, 0.0, 1e15, 1e9, 1e300, -1e300, 1e-300, 5e-324, 0.5]),
        ],
        0..14,
    );
    let method = prop::sample::select(vec![Method::Hybrid, Method::Em, Method::Direct]);
    property(400, (data, 1..4usize, method), |(data, states, method)| {
        exercise(Hmm::poisson(states), method, &data);
        exercise(Hmm::negative_binomial(states).free_initial(), method, &data);
        exercise(Hmm::gaussian(states), method, &data);
        exercise(Hmm::gamma(states).independent(), method, &data);
        exercise(Hmm::categorical(states, 5), method, &data);
        let pairs = Array2::from_shape_fn((data.len() / 2, 2), |(t, k)| data[2 * t + k]);
        if let Some(fit) =
            answered(Hmm::multivariate_gaussian(states, 2).method(method).starts(3).fit(&pairs))
        {
            assert!(fit.log_likelihood().is_finite() && !fit.to_string().contains("NaN"));
        }
    });
}
